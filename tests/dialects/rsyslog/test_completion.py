import re

import pytest

from tests.support import Harness

rsyslog = Harness("rsyslog")
OLD = '[rsyslog]\nversion = "8.2302"'
BEFORE = """module(load="imtcp")
template(name="perHost" type="string" string="/var/log/%hostname%.log")
lookup_table(name="sites" file="sites.json")
"""
AFTER = """
*.* /var/log/all
ruleset(name="Remote") {
    set $!user!id = 7;
    set $.seen = "yes";
    action(type="omfile" file="/var/log/remote")
}
"""
CONTEXTS = [
    ("‸", "if action ruleset module mail", "else then property $msg"),
    ("act‸", "action", ""),
    ("if 1 then {\n  ‸", "set action include stop", "ruleset module else"),
    ("if 1 then ‸", "stop action", "template mail else"),
    ("if 1 then {\n  stop\n} ‸", "else if ruleset", ""),
    ("mail.* ‸", "action stop call", "module mail"),
    ("mail.* /a\n& ‸", "stop action", "if set"),
    ('template(name="l" type="list") {\n  ‸', "property constant", "if action"),
    ('template(name="l" type="list") {\n  constant(value="a")\n}\n‸', "if template", "property"),
    ("if ‸", "$msg $$year re_match not", "contains if"),
    ("if $‸", "$msg $fromhost-ip $$myhostname $!", "re_match $year"),
    ("if $fromhost-‸", "$fromhost-ip", ""),
    ("if (tol‸", "tolower", ""),
    ("if strlen(‸", "$msg", ""),
    ("if $msg ‸", "contains == and then", "$msg not"),
    ("if $msg con‸", "contains contains_i", ""),
    ('if $msg contains "a" and\n   ‸', "$msg strlen", "set"),
    ('if $msg contains "a"\n   ‸', "and then", "$msg"),
    ('if $syslogseverity-text == "‸', "err warning", "none mail"),
    ('if $syslogfacility-text == ["mail", "‸', "cron", "err"),
    ("if $parsesuccess == ‸", '"OK" "FAIL"', ""),
    ('if prifilt("mail.‸', "err none *", "mail"),
    ('set $.a = lookup("‸', "sites", "perHost"),
    ('set $.a = exec_template("‸', "perHost", "sites"),
    ('set $.a = format_time(1, "‸', "date-rfc3339", ""),
    ('reload_lookup_table("‸', "sites", ""),
    ("set ‸", "$. $! $/", "$msg"),
    ("set $.a = 1 ‸", "+ &", "then"),
    ("foreach ($.i ‸", "in", "do"),
    ("foreach ($.i in $!a) ‸", "do", "in"),
    ('module(load="‸', "imudp mmjsonparse builtin:omfile", "omfile"),
    ('input(type="‸', "imtcp imfile", "omfile"),
    ('action(type="om‸', "omfile omfwd mmjsonparse", "imtcp"),
    ("action(‸", "type name queue.type", "file"),
    ('action(type="omfile" ‸', "file dynaFile queue.size action.resumeRetryCount", "type target cry.key"),
    ('action(type="omfile" FILE="/a"\n       ‸', "template", "file"),
    ('action(type="omfwd" streamDriverMode="1" ‸', "target", "streamDriver.mode"),
    ('action(type="omfile" cry.provider="gcry" ‸', "cry.key", ""),
    ('input(type="imtcp" ‸', "port ruleset", "queue.size"),
    ('global(workDirectory="/a")\nglobal(‸', "maxMessageSize", "workDirectory"),
    ('action(type="omfwd" protocol="‸', "tcp udp", ""),
    ('action(type="omfwd" protocol=‸', '"tcp"', "tcp"),
    ('action(type="omfile" sync="‸', "on off", ""),
    ('action(type="omfile" queue.type="‸', "LinkedList Disk", ""),
    ('action(type="omfile" dynaFile="‸', "perHost RSYSLOG_FileFormat", ""),
    ('action(type="omkafka" dynaTopic="on" topic="‸', "perHost", ""),
    ('input(type="imfile" severity="‸', "info", "none"),
    ('ruleset(name="r" parser=["rsyslog.rfc5424", "‸', "rsyslog.rfc3164", ""),
    ('template(name="l" type="‸', "list string", ""),
    ('template(name="l" type="list") {\n  property(name="‸', "msg $year", "$msg"),
    ('template(name="s" type="string" string="%‸', "msg $year $!all-json", "$msg"),
    ('template(name="s" type="string" string="\\t%msg% %host‸', "hostname", ""),
    ('template(name="s" type="string" string="%msg:::‸', "lowercase json", "msg"),
    ('$template s,"%msg:::json,‸', "lowercase", "json csv"),
    ('$template s,"%msg:R,‸', "ERE BRE", ""),
    ('$template s,"%msg:R,ERE,1,‸', "BLANK", "ERE"),
    ('$template s,"%msg%",‸', "sql json", ""),
    ("$‸", "$FileCreateMode $ModLoad $template", "$msg $sleep"),
    ("$RuleSet Re‸", "RSYSLOG_DefaultRuleset", "Re"),
    ("$ModLoad ‸", "imudp", "omfile builtin:omfile"),
    ("$RepeatedMsgReduction ‸", "on off", ""),
    ("$ActionQueueType ‸", "LinkedList", "segmentedDisk"),
    ("$ActionFileDefaultTemplate ‸", "perHost RSYSLOG_TraditionalFileFormat", ""),
    ("auth,‸", "authpriv *", "err"),
    ("auth.‸", "err none *", "mail"),
    ("auth.!=‸", "err", "mail"),
    ("*.info;‸", "mail", "err"),
    (":‸", "msg programname $myhostname", "$msg"),
    (":msg, ‸", "contains regex", "msg"),
    (":msg, !‸", "contains", ""),
    (':syslogseverity-text, isequal, "‸', "err", ""),
    ("*.emerg :‸", "omusrmsg:", "msg"),
    ("*.* /var/log/a;‸", "perHost", ""),
    ("*.* -?‸", "perHost", ""),
]


@pytest.mark.parametrize("after", ["", AFTER], ids=["at the end", "in the middle"])
@pytest.mark.parametrize(("text", "offers", "withholds"), CONTEXTS)
def test_by_context(text, offers, withholds, after):
    found = rsyslog.complete(BEFORE + text + after)
    assert [each for each in offers.split() if each not in found] == []
    assert [each for each in withholds.split() if each in found] == []


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("if $‸", "$!user!id"),
        ("if $!‸", "$!user"),
        ("unset $.‸", "$.seen"),
        ('$template s,"%$.‸', "$.seen"),
        ('set $.r = parse_json($msg, "‸', "\\$!user"),
        ("call ‸", "Remote"),
        ('call_indirect "‸', "Remote"),
        ('input(type="imtcp" ruleset="‸', "Remote"),
        ("$InputTCPServerBindRuleset ‸", "Remote"),
    ],
)
def test_names_from_further_down_and_from_other_files(text, label):
    assert label in rsyslog.complete(text + AFTER)
    assert label in rsyslog.complete(f'include(file="a.conf")\n{text}', files={"a.conf": AFTER})


def test_a_variable_comes_with_its_type_and_does_not_offer_itself():
    found = rsyslog.complete("set $.count = 1;\nset $.co‸ = 2;")
    assert found["$.count"].detail == "number"
    assert "$.co" not in found


def test_each_of_thousands_of_variables_that_copy_one_another_has_its_type():
    chain = "".join(f"set $.v{n} = $.v{n + 1};\n" for n in range(2000))
    found = rsyslog.complete(f"{chain}set $.v2000 = 1;\nif $.‸")
    assert {each.detail for label, each in found.items() if label.startswith("$.v")} == {"number"}


def accepted(text, label, **options):
    """The text after choosing a completion, with each placeholder as its default."""
    document, offset = rsyslog.at_cursor(text, **options)
    item = next(each for each in document.analysis.complete(document.source, offset) if each.label == label)
    new = item.snippet or item.label
    for _ in range(2):
        new = re.sub(r"(?<!\\)\$(?:\d|\{\d:((?:\\.|[^}$])*)\})", lambda found: found[1] or "", new)
    new = re.sub(r"\\([$\\])", r"\1", new) if item.snippet else new
    return document.source.text[: item.span.start] + new + document.source.text[item.span.end :]


@pytest.mark.parametrize(
    ("text", "label", "expected"),
    [
        ("if $from‸ then", "$fromhost-ip", "if $fromhost-ip then"),
        ("if $ho‸stnme==1", "$hostname", "if $hostname==1"),
        ("set $.a = 1-$‸;", "$pri", "set $.a = 1-$pri;"),
        ("if re_m‸", "re_match", 'if re_match(text, "pattern")'),
        ("if re_m‸($msg", "re_match", "if re_match($msg"),
        ('action(type="omfile" dy‸)', "dynaFile", 'action(type="omfile" dynaFile="")'),
        ('action(type="omfile" fi‸le="a")', "dynaFile", 'action(type="omfile" dynaFile="a")'),
        ('action(type="omfile" queue.‸)', "queue.size", 'action(type="omfile" queue.size="")'),
        ('action(type="om‸")', "omfwd", 'action(type="omfwd")'),
        ('$template t,"%msg%%host‸%"', "hostname", '$template t,"%msg%%hostname%"'),
        ("$filecr‸ 0640", "$FileCreateMode", "$FileCreateMode 0640"),
        ("mail.=in‸ /a", "info", "mail.=info /a"),
        ("if $msg == \\\n  $ho‸", "$hostname", "if $msg == \\\n  $hostname"),
    ],
)
def test_what_is_replaced(text, label, expected):
    assert accepted(text, label) == expected


@pytest.mark.parametrize("label", ["template", "template list", "action omfile", "action omfwd", "timezone", "ruleset"])
def test_a_filled_snippet_loads(label):
    assert rsyslog.error_lines(accepted("‸", label)) == []


def test_parameters_after_the_cursor_count():
    found = rsyslog.complete('action(‸ type="omfile"\n  file="/a")')
    assert "template" in found
    assert not {"type", "file"} & set(found)


def test_required_parameters_come_first():
    assert list(rsyslog.complete('input(type="imfile" ‸)'))[:2] == ["file", "tag"]


def test_inside_a_string_of_several_lines():
    assert "hostname" in rsyslog.complete('template(name="t" type="string" string="a\nb %‸%")')
    assert rsyslog.complete('set $.a = "one\n‸\ntwo";') == {}


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("if ‸", "toupper"),
        ("if $‸", "$fromhost-port"),
        ("if $msg ‸", "endswith"),
        (":msg, ‸", "endswith"),
        ("‸", "ratelimit"),
        ('module(load="‸', "imbeats"),
        ('action(type="omfile" ‸', "addLF"),
        ('main_queue(queue.type="‸', "segmentedDisk"),
        ('$template t,"a",‸', "jsonftree"),
        ("$‸", "$DefaultOpenSSLEngine"),
    ],
)
def test_nothing_that_the_target_version_lacks(text, label):
    assert label in rsyslog.complete(text)
    assert label not in rsyslog.complete(text, settings=OLD)


def test_no_objects_before_they_existed():
    found = rsyslog.complete("‸", settings='[rsyslog]\nversion = "5.8"')
    assert "if" in found
    assert not {"action", "set", "action omfile"} & set(found)


@pytest.mark.parametrize(
    "text",
    [
        "# if $‸",
        "stop # ‸",
        "/* if $‸ */",
        "/*\n‸",
        'action(type="omfile" # ‸\n)',
        "if /* $‸ */ 1 then stop",
        "if $msg == /* $‸",
        "if $msg == 1 /* a\n b ‸ */ then stop",
        "$ModLoad imudp # ‸",
        "*.* /a # b;‸",
        'if $msg contains "a $‸',
        'template(name="t" type="string" string="%msg% ‸',
        "*.* /var/log/‸",
        "set $.a = 1‸",
    ],
)
def test_nothing_in_comments_and_free_text(text):
    assert rsyslog.complete(text) == {}


@pytest.mark.parametrize("line", ['include(file="{}‸', "$IncludeConfig {}‸"])
def test_include_paths(line):
    files = {"rsyslog.d/10-a.conf": "", "rsyslog.d/more/b.conf": ""}
    assert list(rsyslog.complete(line.format(""), files=files)) == ["rsyslog.d/"]
    for folder in ("rsyslog.d/", "/etc/rsyslog.d/1"):
        assert list(rsyslog.complete(line.format(folder), files=files)) == ["*.conf", "10-a.conf", "more/"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("if re_match(‸", ("re_match", 0)),
        ('if re_match($msg, "a,(b‸', ("re_match", 1)),
        ("if substring($msg,\n   strlen($msg), ‸) then stop", ("substring", 2)),
        ("if substring($msg, strlen(‸), 1) then stop", ("strlen", 0)),
        ("if substring($msg, (1 + ‸", ("substring", 1)),
        ('reload_lookup_table("t", ‸', ("reload_lookup_table", 1)),
        ("if strlen($msg)‸ then stop", None),
        ("if nosuch(‸", None),
    ],
)
def test_signature_help(text, expected):
    document, offset = rsyslog.at_cursor(text + AFTER)
    found = document.analysis.signature(document.source, offset)
    assert (found and (found.name, found.active)) == expected


@pytest.mark.parametrize(
    "text",
    [
        'action(type="omfile"‸',
        'action(type="omfile"‸)',
        'action(type="omfile" file="/a")‸',
        'ruleset(name="r" parser=["a"]‸',
        'if $msg contains "a"‸',
        "if $msg contains 'a'‸",
        'if ($msg contains "a")‸',
        ':msg, contains, "a"‸',
        "if 1 then {\n  stop\n}‸",
        "*.emerg root‸",
    ],
)
def test_nothing_is_offered_where_enter_comes_next(text):
    assert rsyslog.complete(text) == {}


@pytest.mark.parametrize(
    ("text", "label"),
    [("if 1 then stop\nelse‸", "else"), ("if 1 then‸", "then"), ("mail.* stop‸", "stop"), ("mail.warn‸", "warn")],
)
def test_accepting_a_word_that_ends_a_line_leaves_it_as_typed(text, label):
    assert accepted(text, label) == text.replace("‸", "")


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("‸", "action if module"),
        ('if $msg contains "a" ‸', "then"),
        ("if $msg ‸", "== != contains"),
        ("if $‸", "$msg $hostname"),
        ('action(type="‸', "omfwd omfile"),
        ("$‸", "$WorkDirectory $IncludeConfig"),
    ],
)
def test_what_people_write_most_comes_first(text, first):
    assert list(rsyslog.complete(text))[: len(first.split())] == first.split()


def test_a_common_queue_parameter_comes_before_a_rare_one_of_the_module():
    labels = list(rsyslog.complete('action(type="omfwd" ‸'))
    assert labels.index("target") < labels.index("queue.type") < labels.index("zipLevel")


@pytest.mark.parametrize(
    ("text", "label", "opens"),
    [
        ("‸", "action", True),
        ("‸", "module", True),
        ("‸", "ruleset", False),
        ('act‸(type="omfile")', "action", False),
        ('action(type="omfwd" ‸', "protocol", True),
        ('action(type="omfwd" ‸', "target", False),
    ],
)
def test_accepting_opens_the_next_list_where_there_is_one(text, label, opens):
    assert rsyslog.complete(text)[label].suggests_more is opens
