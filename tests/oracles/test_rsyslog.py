"""Random rules and messages go through rulels, as version 8.2302, and through the real rsyslogd. They must agree."""

import re
import subprocess
from collections import defaultdict
from datetime import UTC, datetime

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.oracles import rsyslog_strategies as made
from tests.oracles.rsyslog_daemon import IN, OUT, run_daemon
from tests.support import Harness, missing, require

RSYSLOG = Harness("rsyslog")
VERSION = '[rsyslog]\nversion = "8.2302"\n'
END = "<end>"
ORDINARY = [
    '<34>Oct 11 22:14:15 web1 su[123]: Failed  foo,1 for "Bob" \\n it\'s a.b/c 4022',
    '<165>1 2021-01-01T01:14:15.003+02:00 db1 app 77 ID47 [ex@1 k="v"] 12 é\tx\x7f\n',
    "<14>1 2016-12-30T23:59:60-07:30 - . - - -",
]
EVERY_PROPERTY = (
    "%pri%|%pri-text%|%syslogfacility%|%syslogseverity-text%|%hostname%|%syslogtag%|%programname%|%app-name%|%procid%|"
    "%msgid%|%structured-data%|%protocol-version%|%msg%|%rawmsg%|%rawmsg-after-pri%|%$.time%"
)
# A message with no time of its own gets the time of arrival, which differs between the two.
OWN_TIME = """
    template(name="reported" type="string" string="%timereported:::date-rfc3339%")
    template(name="arrived" type="string" string="%timegenerated:::date-rfc3339%")
    if exec_template("reported") != exec_template("arrived") then set $.time = exec_template("reported");
"""


@pytest.fixture(scope="module", autouse=True)
def _the_modelled_release():
    said = subprocess.run([require("rsyslogd"), "-v"], capture_output=True, text=True, timeout=20, check=True).stdout
    if "8.2302" not in said:
        missing("rsyslogd 8.2302")


def drawn(strategy, times=1):
    """Many examples at once, since one start of the daemon can try them all."""
    found = {}

    @settings(max_examples=int(settings().max_examples * times), phases=[Phase.generate])
    @given(strategy)
    def collect(example):
        found[example] = None

    collect()
    return list(found)


def write(number, template="show"):
    return f'action(type="omfile" file="{OUT}{number}" template="{template}")'


def show(text):
    return f'template(name="show" type="string" string="{text}{END}")\n'


def predicted(config, messages, files, by):
    document = RSYSLOG.open(f'global(net.enableDNS="off")\n{config}', settings=VERSION, files=files)
    assert [each.finding.message for each in document.diagnostics() if each.finding.severity == "error"] == []
    evaluator, writes = document.analysis.evaluator(datetime.now(UTC)), defaultdict(str)
    evaluator.choose_input(by)
    for number, message in enumerate(messages):
        for file, text in evaluator.run(message, trace=number % 2 == 1).data["writes"].items():
            writes[file] += text
    return writes


def assert_agree(config, messages, rules=("",), files=None, by="imtcp"):
    """Rule number N writes to the file named N."""
    real = run_daemon(config, [each.encode() for each in messages], files, by)
    ours = predicted(config, messages, files, by)
    assert any(real.values())
    differences = []
    for number, rule in enumerate(rules):
        wanted = real.get(f"{OUT}{number}", b"").decode(errors="backslashreplace").split(END)
        got = ours[f"{OUT}{number}"].split(END)
        if len(wanted) == len(got) == len(messages) + 1:
            differences += [(rule, *row) for row in zip(messages, wanted, got, strict=False) if row[1] != row[2]]
        elif wanted != got:
            differences.append((rule, "", wanted, got))
    assert not differences, "\n".join(
        "{}\n  on {!r}\n  rsyslogd {!r}\n  rulels   {!r}".format(*d) for d in differences[:8]
    )


def test_expressions():
    expressions = drawn(made.EXPRESSIONS, 6)
    rules = (
        f"reset $.r = {each}; if {each} then reset $.if = 1; else reset $.if = 0; {write(number)}"
        for number, each in enumerate(expressions)
    )
    config = 'module(load="fmhash")\n' + show("%$.r%|%$.if%") + made.SET_UP + "\n".join(rules)
    assert_agree(config, ORDINARY[:2], expressions)


def test_assignments_and_loops():
    programs = drawn(made.PROGRAMS, 1.5)
    # Each has a message of its own, since a loop can end the message.
    rules = (f'if $msg == "{number}" then {{ {each} {write(number)} }}' for number, each in enumerate(programs))
    numbered = [f"<13>a:{number}" for number in range(len(programs))]
    assert_agree(show("%$!% %$.%") + made.SET_UP + "\n".join(rules), numbered, programs)


def test_selectors_and_tests_of_the_priority():
    heads = drawn(made.SELECTORS | made.PRIORITY_TESTS.map("if {} then".format), 1.5)
    config = show("%pri%") + "\n".join(f"{each} {write(number)}" for number, each in enumerate(heads))
    facilities = (0, 1, 2, 4, 9, 10, 11, 12, 14, 16, 23, 30)
    assert_agree(config, [f"<{8 * each + level}>x" for each in facilities for level in range(8)], heads)


def test_property_filters():
    heads = drawn(made.PROPERTY_FILTERS, 2)
    config = show("%rawmsg%") + "\n".join(f"{each} {write(number)}" for number, each in enumerate(heads))
    assert_agree(config, ORDINARY, heads)


def test_templates():
    templates = drawn(made.TEMPLATES, 3)
    rules = (
        f'template(name="t{number}" {each}\nreset $.r = exec_template("t{number}"); {write(number)}'
        for number, each in enumerate(templates)
    )
    head = 'global(parser.escapeControlCharactersOnReceive="off" parser.dropTrailingLFOnReception="off")\n'
    assert_agree(head + show("%$.r%") + made.SET_UP + "\n".join(rules), ORDINARY, templates)


def test_dates():
    parts = "rfc3339 unixtimestamp wday ordinal week iso-week iso-week-year subseconds"
    text = "|".join(f"%timereported:::date-{part}{utc}%" for part in parts.split() for utc in ("", ",date-utc"))
    # Hour 24 is no time, and the daemon crashes on the day of the year when New Year's Day is far enough east.
    times = [each for each in drawn(made.TIMES_3339, 2) if not re.search(r"T24|-01-01T.*\+13", each)]
    assert_agree(show(text) + write(0), [f"<13>1 {each} h a - - - x" for each in times])


@pytest.fixture(scope="module")
def messages():
    return [*drawn(made.MESSAGES, 5), "<13>Oct 11 22:14:15 2019", "<13>Oct 11 22:14:15 2019:"]


@pytest.mark.parametrize(
    "options",
    [
        "",
        'global(parser.escapeControlCharactersOnReceive="off" parser.permitSlashInProgramName="on")',
        'global(parser.escapeControlCharactersCStyle="on" parser.escape8BitCharactersOnReceive="on")',
        'global(parser.spaceLFOnReceive="on" parser.escape8BitCharactersOnReceive="on")',
        'global(parser.escapeControlCharacterTab="off" parser.controlCharacterEscapePrefix="@")',
        'global(parser.parseHostnameAndTag="off" parser.dropTrailingLFOnReception="off")',
        'parser(name="p" type="pmrfc3164" permit.squareBracketsInHostname="on" permit.slashesInHostname="on" '
        'permit.atSignsInHostname="on" detect.yearAfterTimestamp="on" remove.msgFirstSpace="on")\n$RulesetParser p',
    ],
)
def test_raw_messages(messages, options):
    if "spaceLF" in options:
        # This is the one way to leave a NUL in a message, and each of the daemon's C strings then ends somewhere else.
        messages = [each for each in messages if "\0" not in each]
    assert_agree(f"{options}\n{show(EVERY_PROPERTY)}{OWN_TIME}{write(0)}", messages)


def test_json_in_messages():
    config = f"""
        module(load="mmjsonparse")
        {show("%parsesuccess%|%$!%|%$.%")}
        action(type="mmjsonparse")
        set $.failed = parse_json(substring($msg, 6, 999), "\\$.parsed");
        set $.copy = $.parsed;
        {write(0)}
    """
    texts = drawn(made.spelt("{}{}", made.JSON_TEXTS, made.pick("|| | x", "|")), 3)
    assert_agree(config, [f"<13>a: @cee:{each}" for each in texts])


def test_other_message_modifiers(messages):
    modules = ("mmpstrucdata", "mmfields", "mmrm1stspace", "mmutf8fix")
    config = "".join(f'module(load="{each}")\naction(type="{each}")\n' for each in modules)
    assert_agree(config + show("%msg%|%rawmsg%|%$!%") + write(0), messages)


@pytest.mark.parametrize(
    "options",
    [
        "",
        'ipv4.bits="9" ipv6.bits="3" embeddedipv4.bits="12"',
        'ipv4.mode="simple" ipv4.bits="24" ipv4.replaceChar="*" embeddedipv4.enable="off" ipv6.bits="70"',
        'ipv4.enable="off" embeddedipv4.enable="off" ipv6.bits="1"',
    ],
)
def test_anonymizing(options):
    config = f'module(load="mmanon")\naction(type="mmanon" {options})\n' + show("%msg%|%rawmsg%") + write(0)
    assert_agree(config, [f"<13>h a: {text}" for text in drawn(made.ADDRESSES, 8)])


def test_counting():
    options = ('from="2" to="9" step="3"', 'mode="key" key="k" to="5"', 'mode="key" key="k" from="3" to="8" step="2"')
    actions = "".join(f'action(type="mmsequence" var="$!v{at}" {given})\n' for at, given in enumerate(options))
    config = f'module(load="mmsequence")\n{actions}set $/sum = $/sum + $!v0;\n' + show("%$!% %$/sum%") + write(0)
    assert_agree(config, ORDINARY * 4)


@pytest.mark.parametrize(
    ("module", "options"),
    [
        ("pmciscoios", ""),
        ("pmciscoios", 'present.origin="on"'),
        ("pmciscoios", 'present.xr="on"'),
        ("pmsnare", "rsyslog.snare"),
        ("pmcisconames", "rsyslog.cisconames"),
        ("pmaixforwardedfrom", "rsyslog.aixforwardedfrom"),
        ("pmlastmsg", "rsyslog.lastline"),
    ],
)
def test_vendor_parsers(module, options):
    is_builtin = options.startswith("rsyslog.")
    parser = (
        f"$RulesetParser {options}" if is_builtin else f'parser(name="p" type="{module}" {options})\n$RulesetParser p'
    )
    head = f'module(load="{module}")\ntimezone(id="CET" offset="+01:00")\n{parser}\n$RulesetParser rsyslog.rfc3164\n'
    assert_agree(head + show(EVERY_PROPERTY) + OWN_TIME + write(0), drawn(made.VENDOR_LINES[module], 2))


@pytest.mark.parametrize(
    "options",
    [
        'tag="shop:"',
        'tag="a[7]" facility="mail" severity="3" addMetadata="off"',
        'tag="t" facility="128" needParse="on"',
    ],
)
def test_lines_from_a_file(messages, options):
    head = f'global(localHostname="here" workDirectory="{IN}")\nmodule(load="imfile")\n'
    head += f'input(type="imfile" file="{IN}source" {options})\n'
    text = f"{EVERY_PROPERTY}|%inputname%|%fromhost%|%fromhost-ip%|%$.metadata%"
    lines = [line for line in messages if "\n" not in line and "\0" not in line]
    rules = OWN_TIME + "set $.metadata = exists($!metadata!filename);" + write(0)
    assert_agree(head + show(text) + rules, lines, by="imfile")


@pytest.mark.parametrize(
    "options",
    [
        'useSysTimeStamp="off"',
        'useSysTimeStamp="off" ignoreTimestamp="off" hostName="jail"',
        'useSpecialParser="off"',
        'useSpecialParser="off" parseHostname="on" ignoreTimestamp="off"',
    ],
)
def test_lines_from_a_local_socket(messages, options):
    head = 'global(localHostname="here")\nmodule(load="imuxsock" SysSock.Use="off")\n'
    head += f'input(type="imuxsock" socket="{IN}source" {options})\n'
    text = f"{EVERY_PROPERTY}|%inputname%|%fromhost%|%fromhost-ip%"
    # The C library always sends a sound priority.
    lines = [line for line in messages if re.match(r"<(1[0-8]?|[2-9])?[0-9]>.", line) and "\0" not in line]
    assert_agree(head + show(text) + OWN_TIME + write(0), lines, by="imuxsock")


def test_lookup_tables():
    kinds = {"string": ["a", "12", 7], "array": [6, "7", 8], "sparseArray": [12, 7, 3000000000]}
    rows = {kind: [{"index": each, "value": f"v{each}"} for each in keys] for kind, keys in kinds.items()}
    files = {kind: str({"version": 1, "type": kind, "nomatch": "none", "table": rows[kind]}) for kind in kinds}
    lookups = drawn(made.spelt('lookup("{}", {})', st.sampled_from(list(kinds)), made.EXPRESSIONS | made.NUMBERS))
    head = "".join(f'lookup_table(name="{kind}" file="{kind}")\n' for kind in kinds) + 'module(load="fmhash")\n'
    rules = "\n".join(f"reset $.r = {each}; {write(number)}" for number, each in enumerate(lookups))
    assert_agree(head + show("%$.r%") + made.SET_UP + rules, ORDINARY[:1], lookups, files)


def test_actions_that_share_a_file_write_in_the_order_of_their_definitions():
    config = f"""
        template(name="inner" type="string" string="inner %$.i%;")
        {show("outer %$.i%")}
        ruleset(name="first") {{ {write(0, "inner")} }}
        {made.SET_UP}
        foreach ($.i in $!d!a) do {{ {write(0)} call first }}
    """
    assert_agree(config, ORDINARY[:1])
