import os

import pytest

from rulels.core import limits
from tests.dialects.drweb.documents import FUNCTIONS, drweb, icapd, rule
from tests.support import SAMPLES

SAMPLE = (SAMPLES / "drweb" / "drweb-icapd.ini").read_text(encoding="utf-8")


def only(code, text, on, **options):
    """One mistake gives one diagnostic, and nothing else."""
    assert drweb.codes(text, **options) == [code]
    return drweb.fires(code, text, on=on, **options)


@pytest.mark.parametrize(
    "saved",
    [
        SAMPLE.encode(),
        SAMPLE.replace("\n", "\r\n").encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        SAMPLE.replace("small office", "малый офис").rstrip().encode("cp1251"),
    ],
    ids=["plain", "crlf-bom", "utf-16", "cp1251"],
)
def test_the_sample_is_clean_however_it_is_saved(saved):
    assert drweb.codes(saved) == []


def test_five_planted_mistakes_give_five_errors():
    text = SAMPLE
    mistakes = {"= 10m": "= 10 megs", '8.0/22" }': "8.0/22 }", "&& marketing": "AND marketing"}
    mistakes |= {"!lunch()\n{": "!lunch()\n", "BlockAll = Yes": "BlockAl = Yes"}
    for right, wrong in mistakes.items():
        text = text.replace(right, wrong)
    assert drweb.error_lines(text) == [6, 20, 30, 35, 42]


def test_five_mistakes_in_one_condition_give_five_errors():
    condition = 'NOT olga() and request_ip = "10.0.0.1" && system_time > "9" || nobody()'
    assert len(drweb.error_lines(rule(condition))) == 5


@pytest.mark.parametrize(
    ("condition", "code", "on", "mended"),
    [
        ("olga() AND lunch()", "wrong-logical-operator", "AND", "olga() && lunch()"),
        ("olga() | lunch()", "wrong-logical-operator", "|", "olga() || lunch()"),
        ("not olga()", "wrong-logical-operator", "not ", "!olga()"),
        ("olga", "bare-name", "olga", "olga()"),
        ("olag()", "undefined-function", "olag", "olga()"),
        ('olga("x")', "function-arguments", '"x"', "olga()"),
        ("olga( && lunch()", "syntax-error", "(", "olga() && lunch()"),
        ("olga())", "syntax-error", ")", "olga()"),
        ('request_username = "o"', "wrong-operator", "=", 'request_username == "o"'),
        ('request_url !~ "o"', "wrong-operator", "!~", '!(request_url ~ "o")'),
        ('request_ip in "10.0.0.0/8"', "wrong-operator", "in", 'request_ip <<= "10.0.0.0/8"'),
        ('system_time => "9:00"', "wrong-operator", "=>", 'system_time >= "9:00"'),
        ('"9:00" < system_time', "constant-on-left", '"9:00"', 'system_time > "9:00"'),
        ('client_ip <<= "10.0.0.1"', "unknown-variable", "client_ip", 'request_ip <<= "10.0.0.1"'),
        ("request_username == “o b”", "wrong-quotes", "“o b”", 'request_username == "o b"'),
        ('request_url ~ (a|b){2}"', "wrong-quotes", '(a|b){2}"', 'request_url ~ "(a|b){2}"'),
        ('system_time > "0930"', "invalid-time", '"0930"', 'system_time > "09:30"'),
        (r'request_url ~ "\"[[:digt:]]"', "invalid-regex", "[:digt:]", r'request_url ~ "\"[[:digit:]]"'),
        (r'request_url ~ "a\d"', "doubtful-regex", r"\d", 'request_url ~ "a[0-9]"'),
        ('request_url ~ "(?i)a"', "doubtful-regex", "(?i)", 'request_url ~ "a"'),
        ('!request_url ~ "a"', "negated-comparison", 'request_url ~ "a"', '!(request_url ~ "a")'),
        ('request_ip <<= "10.1.1.1/16"', "bits-beyond-mask", '"10.1.1.1/16"', 'request_ip <<= "10.1.0.0/16"'),
    ],
)
def test_a_slip_in_a_condition_is_named_and_mended(condition, code, on, mended):
    only(code, rule(condition), on)
    assert drweb.fixed(code, rule(condition)) == rule(mended)
    assert drweb.codes(rule(mended)) == []


@pytest.mark.parametrize(
    ("text", "code", "on"),
    [
        (rule('request_username == "olga'), "unclosed-quote", '"olga'),
        (rule('(request_url ~ "a{2}) && olga()'), "unclosed-quote", '"a{2}) && olga()'),
        (rule('request_url ~ "(a && request_username == "b"'), "syntax-error", "b"),
        (rule("olga()\u00a0&& lunch()"), "syntax-error", "\u00a0"),
        (rule("request_url =="), "syntax-error", "=="),
        (rule('request_url ~ "[z-a]"'), "invalid-regex", "z-a"),
        (rule('request_url ~ "(?i)a{3,1}"'), "invalid-regex", "{3,1}"),
        (rule('request_url ~ "*.exe"'), "doubtful-regex", "*"),
        (rule('request_ip <<= "10.0.0"'), "invalid-network", '"10.0.0"'),
        (rule('request_ip <<= "10.0.0.0/255.0.255.0"'), "invalid-network", '"10.0.0.0/255.0.255.0"'),
        (rule('system_time < "24:01"'), "invalid-time", '"24:01"'),
        (rule('system_time < "9:60"'), "invalid-time", '"9:60"'),
        (rule('request_url == "example.org"'), "partial-url", '"example.org"'),
        (rule("olga()", "BlockChats ="), "invalid-value", "BlockChats"),
        (rule("olga()", "BlockChats = y\\\nes"), "invalid-value", "y\\\nes"),
        (rule("olga()", "BlockChats == Yes"), "syntax-error", "=="),
        (rule("olga()", "BlockChats = True"), "undocumented-value", "True"),
        (rule("olga()", "UsePreview = Yes"), "not-overridable", "UsePreview"),
        (rule("olga()", "BlockAll = No\n  blockall = Yes"), "duplicate-setting", "blockall = Yes"),
        (rule("olga()", "if lunch() { }"), "undocumented-syntax", "if"),
        (rule("olga()").replace(") {", ")"), "syntax-error", ")"),
        (rule("olga()").replace("if ", "when "), "syntax-error", "when"),
        (rule("olga()").replace("if ", ""), "syntax-error", "olga"),
        (rule("olga()").replace("[match]", ""), "wrong-section", "if"),
        (rule("olga()").replace("[match]", "match]"), "malformed-header", "match]"),
        (rule("olga()").replace("[match]\n", "[match] "), "malformed-header", "[match]"),
        (rule("olga()").removesuffix("}\n") + "[match]\nif lunch() { }", "unclosed-block", "{"),
        (rule("olga()") + "elif lunch() { }", "syntax-error", "elif"),
        (rule("olga()") + "[match]\nelse { }", "syntax-error", "else"),
        (rule("olga()") + "late = { lunch() }", "wrong-section", "late"),
        (FUNCTIONS.replace('"olga" }', '"olga"'), "unclosed-block", "{"),
        (FUNCTIONS + "Olga = { lunch() }", "duplicate-function", "Olga"),
        (FUNCTIONS + "2nd = { lunch() }", "syntax-error", "2nd"),
        (FUNCTIONS + "late-lunch = { lunch() }", "syntax-error", "late-lunch"),
        (FUNCTIONS + "a = { b() }\nb = { lunch() && a() }", "recursive-function", "a"),
        (FUNCTIONS + "a = { b() }\nb = { lunch() }", "call-above-definition", "b"),
        ("Loglevel = 1\nMaxLogSize = 0\n", "wrong-section", "Loglevel"),
        ("[Icap]\nLoglevel = 1\n", "unknown-section", "Icap"),
        (icapd("Loglevel = -2"), "invalid-value", "-2"),
        (icapd("MaxLogSize = 1t"), "invalid-value", "1t"),
        (icapd("SyslogPriority = Debug"), "undocumented-value", "Debug"),
        (icapd("Hostmaster = The Admin"), "unquoted-value", "The Admin"),
        (icapd('Logfile = "a'), "unquoted-value", '"a'),
        (icapd("Loglevel = 1", "[Icapd]", "loglevel = 2"), "duplicate-setting", "Loglevel"),
        (icapd("MaxLogSise = 1m"), "unknown-parameter", "MaxLogSise"),
        (icapd("MimeEnd"), "unpaired-mime-marker", "MimeEnd"),
        (icapd("* scan all", "text pass all", "MimeEnd"), "unpaired-mime-marker", "* scan all"),
        (icapd("MimeStart", "* scan all", "Loglevel = 1"), "unpaired-mime-marker", "MimeStart"),
        (icapd("MimeStart", "Loglevel = 1", "MimeEnd"), "malformed-mime-rule", "Loglevel"),
        (icapd("MimeStart", "* scan big pass", "MimeEnd"), "malformed-mime-rule", "big"),
        (icapd("MimeStart", "* scan all pass pass", "MimeEnd"), "malformed-mime-rule", "pass"),
        (icapd("UsePreview = No", "MimeStart", "MimeEnd"), "mime-without-preview", "MimeStart"),
    ],
    ids=lambda value: ascii(value.removeprefix(FUNCTIONS))[:60],
)
def test_one_mistake_gives_one_diagnostic(text, code, on):
    only(code, text, on)


@pytest.mark.parametrize(
    "text",
    [
        rule("OLGA ( ) \\\n && # why\n !!lunch()").replace("if ", "IF "),
        rule('system_time < "24:00" && system_time >= "0:00"'),
        rule('request_url ~ "" || request_url ~ "a)[Z\\]#;"'),
        rule('request_url == "example.org:443"'),
        rule("olga()", "BlockChats = \\\n Yes"),
        rule("not() || and() || blocked() || iffy()").replace(
            "[match]", "".join(f"{name} = {{ olga() }}\n" for name in ("not", "and", "blocked", "iffy")) + "[match]"
        ),
        icapd("Log\\\nlevel = 1\\\n2", 'Hostmaster = "a # b" # c', "MaxLogSize = 10KB", "Logfile ="),
        icapd("BlackHosts = a, b", "BlackHosts = c", "WhiteDwsFiles = d", "BlockUnchecked = maybe", "if = 1"),
        icapd("mimestart ; types", "x/y SCAN \\", " 0 Reject", "* pass ALL", "MIMEEND"),
    ],
    ids=lambda value: ascii(value.removeprefix(FUNCTIONS))[:60],
)
def test_near_misses_are_left_alone(text):
    assert drweb.codes(text) == []


def test_a_wrong_operator_says_which_ones_suit():
    drweb.fires("wrong-operator", rule('system_time ~ "9"'), says="a time; use `<`, `<=`, `>` or `>=`")


@pytest.mark.parametrize(
    ("condition", "codes"),
    [
        ('system_time > "22:00" && olga() && system_time < "6:00"', ["never-true"]),
        ('lunch() && system_time >= "13:30"', ["never-true"]),
        ('lunch() && system_time >= "13:29"', []),
        ('system_time > "23:59"', ["never-true"]),
        ("olga() || (office() && guest())", ["never-true"]),
        ('!office() && request_ip <<= "10.20.3.0/24"', ["never-true"]),
        ('office() && !(request_ip <<= "10.20.3.0/24")', []),
        ('office() && request_ip <<= ""', ["never-true"]),
        ("(office() || olga()) && guest()", []),
        ('olga() && request_username == "ivan"', ["never-true"]),
        ('olga() && request_username == "OLGA"', []),
        ('request_username != "a" || request_username != "b"', ["always-true"]),
        ('system_time >= "9:00" || system_time < "17:00"', ["always-true"]),
        ('system_time >= "17:00" || system_time < "9:00"', []),
    ],
)
def test_conditions_with_one_possible_outcome(condition, codes):
    assert drweb.codes(rule(condition)) == codes


def test_bad_entries_of_a_list_are_one_error_on_its_operand():
    files = {"nets": "# ours\n10.0.0.0/8 ; all\n10.1.0.0/16\n10/8\n"}
    finding = only("invalid-list-entry", rule('request_ip <<= FILE: "nets"'), 'FILE: "nets"', files=files)
    assert "line 2 of `nets`" in finding.message
    assert [each.span.of(each.source.text) for each in finding.related] == ["10.0.0.0/8 ; all", "10/8"]


def test_a_list_is_checked_as_what_its_operator_needs():
    files = {"list": "a(\n"}
    assert drweb.codes(rule('request_username == file:"list"'), files=files) == []
    assert drweb.codes(rule('request_username ~ file:"list"'), files=files) == ["invalid-list-entry"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_list_that_is_a_pipe_is_a_warning(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    drweb.fires("unreadable-list", rule(f'request_url ~ file:"{tmp_path}/pipe"'), says="a pipe")


def test_an_ignore_comment_covers_the_next_rule():
    text = rule("olga()", "BlockAll = On").replace("if ", "# rulels: ignore[undocumented-value]\nif ")
    assert drweb.codes(text) == []


@pytest.mark.parametrize("depth", [limits.NESTING, limits.NESTING + 1, 9000])
def test_brackets_nest_up_to_the_limit(depth):
    expected = [] if depth == limits.NESTING else ["nesting-too-deep"]
    assert drweb.codes(rule("(" * depth + "olga()" + ")" * depth)) == expected


@pytest.mark.parametrize(
    ("start", "end"), [("MimeStrat", "MimeEnd"), ("Mime Start", "MimeEnd"), ("MimeStart", "MimeStop")]
)
def test_a_misspelt_mime_marker_is_one_error(start, end):
    text = f"[Icapd]\n{start}\n* scan all\n{end}\n"
    assert drweb.codes(text) == ["syntax-error"]
    assert drweb.codes(drweb.fixed("syntax-error", text)) == []


def test_a_list_name_inside_the_quotes_is_a_warning():
    drweb.fires("quoted-list", rule('request_url ~ "file:blocked.txt"'))
    drweb.quiet("quoted-list", rule('request_url ~ "^file://"'))


@pytest.mark.parametrize(("first", "second", "shadowed"), [("8", "16", True), ("16", "8", False)])
def test_an_exception_below_its_general_rule_is_a_warning(first, second, shadowed):
    text = f'[match]\nif request_ip <<= "10.0.0.0/{first}" {{\n BlockAll = Yes\n}}\n'
    text += f'if request_ip <<= "10.0.0.0/{second}" {{\n BlockAll = No\n}}\n'
    assert drweb.codes(text) == ["shadowed-rule"] * shadowed
