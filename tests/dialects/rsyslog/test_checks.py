import pytest

from rulels.core import limits
from rulels.core.diagnostics import Severity
from tests.dialects.rsyslog.verdicts import FILE, LOADS, REFUSED
from tests.support import SAMPLES, Harness

rsyslog = Harness("rsyslog")
OLD = '[rsyslog]\nversion = "8.2302"'


def errors(text, **options):
    return [each for each in rsyslog.diagnostics(text, **options) if each.finding.severity is Severity.ERROR]


@pytest.mark.parametrize("text", LOADS)
def test_what_loads_has_no_error(text):
    assert [each.finding for each in errors(text + "\n")] == []


@pytest.mark.parametrize(("text", "code", "underlined"), REFUSED)
def test_one_mistake_is_one_error(text, code, underlined):
    assert [(each.finding.code, each.location.text) for each in errors(text + "\n")] == [(code, underlined)]


@pytest.mark.parametrize(("text", "code", "underlined"), REFUSED)
def test_a_safe_fix_leaves_no_error(text, code, underlined):
    fix = errors(text + "\n")[0].finding.fix
    assert not (fix and fix.safe) or errors(rsyslog.fixed(code, text + "\n")) == []


@pytest.mark.parametrize("path", sorted((SAMPLES / "rsyslog").iterdir()), ids=lambda path: path.name)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", " \t\n"])
def test_the_samples_are_clean(path, line_end):
    assert rsyslog.codes(path.read_text(encoding="utf-8").replace("\n", line_end)) == []


def test_five_mistakes_give_five_errors():
    text = """
        if $msg contains "denied then {
            action(type="omfile" file="/var/log/denied.log"
            set $.a = tolower($msg)
            set $.b = "fine";
        }
        action(type="omfwd" target="logs.example.net
               protocol="tcp")
        mail.inof /var/log/mail.log
        cron.* /var/log/cron.log
        """
    assert sorted(rsyslog.error_lines(text)) == [1, 2, 3, 6, 8]


def test_an_object_with_a_syntax_error_is_still_checked_on_its_other_lines():
    assert sorted(rsyslog.error_lines('action(type="omfwd" port=514\n  protocl="tcp" target="a")\n')) == [1, 2]


@pytest.mark.parametrize(
    ("code", "text", "fixed"),
    [
        ("wrong-operator", "if 1||2 then stop", "if 1 or 2 then stop"),
        ("wrong-operator", "if!(1) then stop", "if not (1) then stop"),
        ("invalid-escape", 'set $.a = "\\.\\d";', 'set $.a = "\\\\.\\\\d";'),
        ("syntax-error", "set $.a = 1\nstop", "set $.a = 1;\nstop"),
        ("syntax-error", "if 1 {\nstop }", "if 1 then {\nstop }"),
        ("unknown-parameter", 'main_queue(size="1")', 'main_queue(queue.size="1")'),
        ("unknown-property", "set $.a = $severity;", "set $.a = $syslogseverity;"),
        ("invalid-value", "$FileCreateMode 644", "$FileCreateMode 0644"),
        ("module-not-loaded", "$UDPServerRun 514", 'module(load="imudp")\n$UDPServerRun 514'),
        ("unknown-severity", "*.info;\\\n  mail.nnoe /x", "*.info;\\\n  mail.none /x"),
    ],
)
def test_fixes(code, text, fixed):
    assert rsyslog.fixed(code, text) == fixed


def test_a_place_in_a_template_allows_for_its_escapes():
    rsyslog.fires("unknown-property", 'template(name="t" type="string" string="\\"\\n%mesg%")', on="mesg", says="`msg`")


@pytest.mark.parametrize(
    "text",
    [
        'if $msg endswith "a" then stop',
        ':msg, endswith, "a" stop',
        "set $.a = toupper($msg);",
        "set $.a = $fromhost-port;",
        'module(load="fmpcre")',
        'ratelimit(name="slow")',
        f'{FILE} queue.type="segmentedDisk")',
        f'{FILE} name="\\x41")',
        'global(compactJsonString="on")',
    ],
)
def test_what_an_older_release_lacks(text):
    rsyslog.fires("not-in-version", text, settings=OLD, says="8.2302")
    rsyslog.quiet("not-in-version", text)


def test_before_6_4_there_are_no_objects_and_or_binds_loosest():
    settings = '[rsyslog]\nversion = "5.8"'
    rsyslog.fires("not-in-version", f"{FILE})", settings=settings, on="action")
    rule = "if 1 or 0 and 0 then /var/log/x"
    grouped = [rsyslog.analyse(rule, settings=each).model.statements[0].node.condition for each in (settings, OLD)]
    assert [[operator.text for operator in each.operators] for each in grouped] == [["or"], ["or", "and"]]


def test_modules_of_ones_own():
    text = 'module(load="omours")\n$OursLevel 1\naction(type="omours" any=`echo $A`)\nset $.a = ours(1);\n'
    settings = '[rsyslog]\nmodules = ["omours"]\nfunctions = ["ours"]\ndirectives = ["$OursLevel"]'
    assert errors(text, settings=settings) == []
    assert sorted(rsyslog.error_lines(text)) == [1, 2, 3, 4]
    assert errors('module(load="/opt/lib/omours.so")') == []


def test_a_byte_order_mark_is_one_error_and_the_rest_is_checked():
    assert sorted(rsyslog.codes(b"\xef\xbb\xbfmail.inof /x\n")) == ["byte-order-mark", "unknown-severity"]


def test_the_yaml_form_gets_one_note():
    assert rsyslog.codes('version: 2\nmodules:\n  - load: "imudp"\n') == ["yaml-not-checked"]


def test_a_long_line_is_measured_in_bytes():
    rsyslog.fires("line-too-long", f'stop\nset $.a = "{"é" * 5200}";\n')
    rsyslog.quiet("line-too-long", f'set $.a = "{"e" * 5200}";\n' * 3)


def test_long_chains_are_flat():
    branches = " else ".join(f"if $pri == {n} then {{ set $.a = {n}; }}\n" for n in range(1000))
    terms = "\n or ".join(f"$pri == {n}" for n in range(3000))
    model = rsyslog.analyse(f"{branches}if {terms} then stop\n").model
    assert model.diagnostics == []
    assert (len(model.statements[0].branches), len(model.statements[1].node.condition.operands)) == (999, 3000)


@pytest.mark.parametrize(
    "nested",
    [
        lambda n: f"if {'(' * n}1{')' * n} then stop\n",
        lambda n: f"set $.a = {'cstr(' * n}1{')' * n};\n",
        lambda n: "if $pri then {\n" * n + "stop\n" + "}\n" * n,
        lambda n: "if $pri then\n" * n + "stop\n",
    ],
)
def test_nesting_is_bounded(nested):
    assert errors(nested(limits.NESTING)) == []
    assert [each.finding.code for each in errors(nested(limits.NESTING * 10))] == ["nesting-too-deep"]


@pytest.mark.parametrize(
    ("module", "use", "right", "wrong", "severity"),
    [
        ("omhiredis", 'action(type="omhiredis" key="k" mode="{}")', "queue", "qeue", Severity.ERROR),
        ("omrelp", 'action(type="omrelp" target="h" tls.authMode="{}")', "Name", "nmae", Severity.WARNING),
        ("imrelp", 'input(type="imrelp" port="2514" tls.authMode="{}")', "certvalid", "certvald", Severity.WARNING),
    ],
)
def test_choices_of_modules_that_the_oracle_lacks(module, use, right, wrong, severity):
    head = f'module(load="{module}")\n'
    rsyslog.quiet("invalid-value", head + use.format(right))
    assert rsyslog.fires("invalid-value", head + use.format(wrong), on=wrong).severity is severity
