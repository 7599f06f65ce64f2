"""`rulebase=` and `rule=`, as rsyslog's side sees them."""

import pytest

from rulels.core.diagnostics import Severity
from rulels.dialects.rsyslog.model.inference import Types
from tests.support import Harness

rsyslog = Harness("rsyslog")
LOAD = 'module(load="mmnormalize")\n'
PEOPLE = {"people.rb": "version=2\nrule=:%name:word% %age:number%\n"}
ACTION = LOAD + 'action(type="mmnormalize" rulebase="people.rb")\n'


@pytest.mark.parametrize(
    "text",
    [
        ACTION,
        "$ModLoad mmnormalize\n$mmnormalizeRuleBase people.rb\n*.* :mmnormalize:\n",
        'module(load="pmnormalize")\nparser(name="own" type="pmnormalize" rulebase="people.rb")\n',
    ],
)
def test_an_error_in_a_rulebase_is_reported_there_and_where_it_is_named(text):
    found = rsyslog.diagnostics(text, files={"people.rb": "version=2\nrule=:%name:wrod%\n"})
    errors = {
        (error.source.path.name, error.location.text) for error in found if error.finding.severity is Severity.ERROR
    }
    assert errors == {("people.rb", "wrod"), ("rsyslog.conf", "people.rb")}


def test_a_rulebase_that_two_actions_share_is_read_once():
    model = rsyslog.analyse(ACTION + ACTION.removeprefix(LOAD), files=PEOPLE).model
    first, second = model.rulebases.values()
    assert first is second


def test_a_missing_rulebase_is_an_error_that_hides_no_other():
    text = ACTION + "call nowhere\n"
    assert sorted(rsyslog.codes(text, files={"other.rb": ""})) == ["missing-include", "undefined-ruleset"]


def test_a_rulebase_out_of_sight_may_set_any_name():
    text = LOAD + 'action(type="mmnormalize" rulebase="/opt/app/people.rb")\nif $!any == "a" then /a\n'
    assert [found.finding.severity for found in rsyslog.diagnostics(text)] == [Severity.INFO]


def test_a_fragments_rulebase_may_be_deployed_from_elsewhere():
    rsyslog.quiet("missing-include", ACTION, name="files/20-parse.conf", files={"notes": ""})


@pytest.mark.parametrize("before", ["", "\\t", '\\" \\\n   '])
def test_a_rule_is_checked_in_its_string(before):
    rsyslog.fires("unknown-field-type", LOAD + f'action(type="mmnormalize" rule=["rule=:{before}%a:wrod%"])', on="wrod")


def test_a_name_that_no_rule_sets():
    rsyslog.fires("variable-never-set", ACTION + 'if $!nmae == "a" then /a\n', says="`$!name`", files=PEOPLE)
    rsyslog.quiet("variable-never-set", ACTION + 'if $!name & $!unparsed-data == "a" then /a\n', files=PEOPLE)


@pytest.mark.parametrize(("container", "name"), [("", "$!iplocation!city"), (' container="!geo"', "$!geo!city")])
def test_a_modifier_with_a_place_of_its_own_excuses_no_other_name(container, name):
    lookup = f'module(load="mmdblookup"{container})\naction(type="mmdblookup" mmdbfile="/a" key="!name" fields="a")\n'
    text = ACTION + lookup + f'if {name} == "a" and $!nmae == "b" then /a\n'
    rsyslog.fires("variable-never-set", text, on="$!nmae", files=PEOPLE)


def test_fields_go_under_the_actions_path():
    text = ACTION.replace('.rb"', '.rb" path="$!who"') + 'if $!who!age > 1 and $!name == "a" then /a\n'
    rsyslog.fires("variable-never-set", text, on="$!name", files=PEOPLE)


def test_a_json_field_may_hold_any_name():
    files = {"people.rb": "version=2\nrule=:%data:json%\n"}
    rsyslog.quiet("variable-never-set", ACTION + 'if $!data!any == "a" then /a\n', files=files)


def test_fields_have_the_types_of_the_rulebase():
    files = {"people.rb": 'version=2\nrule=:%name:word% %age:number{"format":"number"}%\n'}
    types = Types(rsyslog.analyse(ACTION, files=files).model)
    assert (types.of_variable("$!name"), types.of_variable("$!age")) == ({"string"}, {"number"})


def test_mmnormalize_sets_the_fields_and_its_trace_leads_into_the_rulebase():
    text = ACTION + 'if $parsesuccess == "OK" and $!age > 17 then /adults\n'
    result = rsyslog.evaluate(text, {"msg": "ann 41"}, files=PEOPLE)
    assert (
        result["targets"],
        result["variables"]["$!name"],
    ) == (["/adults"], "ann")
    assert any(step["path"].endswith("people.rb") for step in result["trace"])


def test_pmnormalize_sets_properties():
    text = 'module(load="pmnormalize")\n$RulesetParser own\n*.* /a\n'.replace(
        "$Rules", 'parser(name="own" type="pmnormalize" rule=["rule=:%hostname:word% %msg:rest%"])\n$Rules'
    )
    assert rsyslog.evaluate(text, "web7 is up")["properties"]["hostname"] == "web7"


def test_a_field_whose_name_holds_the_separator_is_no_variable():
    result = rsyslog.evaluate(ACTION, {"msg": "1 2"}, files={"people.rb": "version=2\nrule=:%a:word% %b!c:word%\n"})
    assert result["variables"] == {"$!a": "1"}
