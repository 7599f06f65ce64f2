import pytest

from tests.dialects.rsyslog.evaluate.helpers import LINE, OLD, evaluate, evaluator, noted, value


def action(module, parameters=""):
    return f'module(load="{module}")\naction(type="{module}" {parameters})\n'


def parsed(module, line, parameters="", then="$RulesetParser rsyslog.rfc3164\n", **options):
    text = f'module(load="{module}")\nparser(name="p" type="{module}" {parameters})\n$RulesetParser p\n{then}'
    return evaluate(text + "*.* /f\n", line, **options)


def test_mmanon_rewrites_addresses_and_tells_of_random_bits():
    event = {"msg": "from 192.0.2.77 and 2001:db8::17"}
    result = evaluate(action("mmanon"), event)
    assert result["properties"]["msg"] == "from 192.0.0.0 and 2001:db8:0:0:0:0:0:0"
    assert not noted(result, "random")
    assert noted(evaluate(action("mmanon", 'ipv4.mode="random-consistent"'), event), "random bits")
    assert not noted(evaluate(action("mmanon", 'ipv4.mode="random"')), "random bits")


def test_counters_go_on_from_event_to_event_until_a_reset():
    rules = evaluator(action("mmsequence", 'from="1" to="3"') + action("mmcount", 'appname="sshd"'))
    lines = [LINE, LINE.replace("sshd", "cron"), LINE.replace("38", "35"), LINE]
    assert [list(rules.run(line).data["variables"].values()) for line in lines] == [
        ["1", "1"],
        ["2"],
        ["1", "1"],
        ["2", "2"],
    ]
    assert rules.remembers
    rules.reset()
    assert list(rules.run(LINE).data["variables"].values()) == ["1", "1"]


@pytest.mark.parametrize(
    ("parameters", "counts"), [("", ["1", "1", "2", None]), ('value="b"', [None, "1", None, None])]
)
def test_mmcount_counts_by_the_value_of_a_variable(parameters, counts):
    rules = evaluator(action("mmcount", f'appname="sshd" key="!k" {parameters}'))
    events = [{"rawmsg": LINE, "$!k": key} for key in "aba"] + [LINE]
    assert [rules.run(event).data["variables"].get("$!mmcount") for event in events] == counts


def test_mmtaghostname_leaves_a_program_name_that_was_already_read():
    text = 'global(localHostname="here")\n{}' + action("mmtaghostname", 'tag="new:" forceLocalHostname="on"')
    assert value("$hostname & $syslogtag & $programname", text.format("")) == "herenew:new"
    assert value("$programname", text.format("set $.p = $programname;\n")) == "sshd"


def test_the_event_supplies_what_a_module_would_fetch():
    text = action("mmkubernetes") + 'if $!kubernetes!namespace_name == "shop" then /shop\n'
    result = evaluate(text, {"rawmsg": LINE, "$!kubernetes!namespace_name": "shop"})
    assert result["targets"] == ["/shop"]
    assert noted(result, "asks the Kubernetes API")


def test_newer_mmutf8fix_also_mends_the_tag():
    text, line = action("mmutf8fix", 'replacementChar="?"'), "<13>h caf\udce9: x"
    assert evaluate(text, line)["properties"]["syslogtag"] == "caf?:"
    assert evaluate(text, line, settings=OLD)["properties"]["syslogtag"] == "caf\\xe9:"


def test_pmnull_leaves_the_line_whole():
    found = parsed("pmnull", LINE, 'tag="raw" syslogSeverity="err"')["properties"]
    assert (found["msg"], found["syslogtag"], found["pri"]) == (LINE, "raw", "11")


def test_the_names_of_parsers_keep_their_case():
    parsers = 'parser(name="Raw" type="pmnull" tag="upper")\nparser(name="raw" type="pmnull" tag="lower")\n'
    result = evaluate(f'module(load="pmnull")\n{parsers}$RulesetParser Raw\n*.* /f\n', LINE)
    assert result["properties"]["syslogtag"] == "upper"


def test_a_line_that_no_parser_takes_is_dropped():
    result = parsed("pmciscoios", LINE, then="")
    assert (result["matched"], result["outcome"][0]["title"]) == (False, "is dropped: no parser takes it: `p` declined")


def test_a_parser_that_is_not_simulated_is_a_note():
    result = parsed("pmdb2diag", LINE)
    assert result["targets"] == ["/f"]
    assert noted(result, "parser `p` is not simulated")


def test_unflatten_cuts_a_long_part_of_a_key():
    before = f'module(load="fmunflatten")\nset $!{"k" * 300}.a = 1;'
    assert value('unflatten($!, ".")', before) == f'{{ "{"k" * 255}": {{ "a": 1 }} }}'
