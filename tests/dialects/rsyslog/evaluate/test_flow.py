import pytest

from rulels.core import limits
from rulels.core.evaluation import EventError
from tests.dialects.rsyslog.evaluate.helpers import LINE, OLD, RSYSLOG, evaluate, evaluator, noted

ROUTES = """\
set $!team = "ops";
if $programname == "cron" then /cron
else if $msg contains "Failed" and $!team != "" then {
    auth.* /auth
    stop
} else /other
:hostname, isequal, "web1" /web
"""


def steps(text, **options):
    lines = text.splitlines()
    return [
        (each["kind"], lines[each["line"] - 1][each["column"] - 1 : each["end_column"] - 1], each["value"])
        for each in evaluate(text, **options)["trace"]
    ]


def titles(text, event=LINE):
    return [each["title"] for each in evaluate(text, event)["outcome"][:-1]]


def test_the_trace_has_each_condition_after_its_operands():
    assert steps(ROUTES) == [
        ("assignment", 'set $!team = "ops";', "ops"),
        ("operand", "$programname", "sshd"),
        ("condition", '$programname == "cron"', False),
        ("operand", "$msg", " Failed password for ann"),
        ("operand", '$msg contains "Failed"', True),
        ("operand", "$!team", "ops"),
        ("operand", '$!team != ""', True),
        ("condition", '$msg contains "Failed" and $!team != ""', True),
        ("condition", "auth.*", True),
        ("action", "/auth", "/auth"),
        ("action", "stop", "stop"),
    ]


def test_a_property_filter_and_a_bare_value_show_what_they_read():
    assert steps(':procid, !isequal, "7" stop\nif $hostname then stop\n') == [
        ("operand", "procid", "7"),
        ("condition", ':procid, !isequal, "7"', False),
        ("operand", "$hostname", "web1"),
        ("condition", "$hostname", False),
    ]


def test_traced_and_plain_runs_agree_and_share_their_sites():
    rules = evaluator(ROUTES)
    plain, traced = rules.run(LINE), rules.run(LINE, trace=True)
    assert (plain.data, plain.reached, list(plain.steps)) == (traced.data, traced.reached, [])
    taken = [(site.label, site in plain.reached) for site in rules.sites() if site.takes]
    assert taken == [
        ("omfile /cron", False),
        ("omfile /auth", True),
        ("stop", True),
        ("omfile /other", False),
        ("omfile /web", False),
    ]
    assert [each["line"] for each in evaluate(ROUTES, LINE)["skipped"]] == [2, 6, 7]


def test_the_outcome_in_words():
    assert titles(ROUTES) == ["writes to /auth", "stops here", "ends with these variables"]
    assert titles("auth.* stop\n*.* /f\n") == ["is dropped: it stops here, before any action took it"]
    assert titles("mail.* /f\n") == ["no action takes this message"]
    bound = 'module(load="imudp")\ninput(type="imudp" port="514" ruleset="net")\nruleset(name="net") { *.* /f\n}\n'
    assert "`net`" in titles(bound.replace("{ ", "{\n") + 'input(type="imudp" port="515")')[0]


def test_a_part_that_does_not_load_is_skipped_and_named():
    result = evaluate('action(type="omfile" flie="/a")\nif $mgs == "" then /b\n*.* /c\n')
    assert result["targets"] == ["/c"]
    assert noted(result, "rsyslog.conf:1 does not load")
    assert noted(result, "rsyslog.conf:2 does not load")


def test_global_variables_last_until_reset():
    rules = evaluator("set $/count = $/count + 1;\nset $.count = $.count + 1;\n")
    assert [rules.run(LINE).data["variables"] for _ in range(2)][1] == {"$.count": "1", "$/count": "2"}
    rules.reset()
    assert rules.run(LINE).data["variables"]["$/count"] == "1"


def test_a_queued_ruleset_works_later_on_a_copy():
    text = """
        ruleset(name="later" queue.size="1000") { set $!a = 2; set $/seen = $!a;
            action(type="omfile" file="/queued") stop }
        set $!a = 1;
        call later
        *.* /after
    """
    result = evaluate(text)
    assert (result["targets"], result["variables"]) == (["/after", "/queued"], {"$!a": "1", "$/seen": "2"})


def test_a_legacy_ruleset_can_have_a_queue():
    text = "call later\n*.* /after\n$RuleSet later\n$RulesetCreateMainQueue on\n*.* /queued\nstop\n"
    assert evaluate(text)["targets"] == ["/after", "/queued"]


def test_a_loop_that_cannot_unset_its_variable_ends_the_message():
    text = "foreach ($.i in $!list) do set $.n = 1;\n*.* /after\n"
    assert evaluate(text, {"$!list": [None, 1]})["targets"] == ["/after"]
    result = evaluate(text, {"$!list": [1, None]})
    assert result["targets"] == []
    assert noted(result, "abandons the message")


def test_an_if_with_nothing_to_do_is_removed_with_its_condition():
    result = evaluate("if parse_json('[1]', '\\$!a') == 0 then continue\n")
    assert result["variables"] == {}
    assert noted(result, "removes the `if`")


def test_setting_an_object_over_a_variable_depends_on_the_version():
    text = "set $!to!x = 1;\nset $.from!y = 2;\nset $!to = $.from;\n"
    assert "$!to!y" in evaluate(text)["variables"]
    assert "$!y" in evaluate(text, settings=OLD)["variables"]


@pytest.mark.parametrize("queue", ["", 'queue.type="LinkedList"'])
def test_an_endless_call_ends_with_a_note(queue):
    assert noted(evaluate(f'ruleset(name="again" {queue}) {{ call again }}\ncall again\n'), "endless loop")


def test_a_deep_call_that_ends_is_fine():
    text = 'ruleset(name="up") { set $.n = $.n + 1; if $.n < 900 then call up }\ncall up\n'
    assert evaluate(text)["variables"] == {"$.n": "900"}


@pytest.mark.parametrize(
    "growth",
    [
        "set $.s = $.s & $.s & 'x';",
        "set $.s = replace($.s & 'x', 'x', $.s & 'xx');",
        "reset $!a!b = $!; reset $!c = $!;",
    ],
)
def test_values_that_explode_end_with_a_note(growth, monkeypatch):
    monkeypatch.setattr(limits, "EVALUATION_STEPS", 5000)
    assert noted(evaluate(f'ruleset(name="grow") {{ {growth} call grow }}\ncall grow\n'), "5,000 steps")


def test_a_slow_regex_ends_with_a_note(monkeypatch):
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.02)
    result = evaluate("*.* /before\nif re_match($msg, '^(a*)*\\\\1(a|aa)*b$') then stop\n", {"msg": "a" * 200 + "bc"})
    assert result["targets"] == ["/before"]
    assert noted(result, "regular expression takes more than")


def test_long_and_deep_statements():
    ladder = " else ".join(f"if $procid == {number} then set $.n = {number};" for number in range(1000, 0, -1))
    assert evaluate(ladder + "\n")["variables"] == {"$.n": "7"}
    depth = limits.NESTING - 1
    assert evaluate("if 1 then {\n" * depth + "/deep\n" + "}\n" * depth)["targets"] == ["/deep"]


def selected(select, text=ROUTES, event=LINE):
    result = evaluate(text, event, select=select)
    return result["value"], result["type"], result["matched"]


def test_a_selection_is_evaluated_alone():
    assert selected("$programname") == ("sshd", "string", False)
    assert selected(' $msg contains "Failed" ') == (1, "number", True)
    assert selected("auth.*") == (1, "number", True)
    assert selected(':hostname, isequal, "web1"') == (1, "number", True)
    with pytest.raises(EventError, match="is not an expression"):
        selected("then /cron")


def test_a_selection_sees_variables_as_they_are_at_its_place():
    text = "set $.n = 1;\nset $.a = $.n * 5;\nset $.n = 2;\nstop\nset $.b = $.n * 6;\n"
    assert selected("$.n * 5", text)[0] == 5
    result = evaluate(text, select="$.n * 6")
    assert result["value"] == 12
    assert noted(result, "does not get as far")


def test_an_expression_on_its_own():
    document = RSYSLOG.open("strlen($msg) + 1")
    diagnostics, alone = RSYSLOG.dialect.expression(document.source, document.analysis.host, None)
    assert (diagnostics, alone.run({"msg": "abc"}).data) == ([], {"value": 4, "type": "number"})


def test_an_expression_with_an_error_is_not_guessed_at():
    document = RSYSLOG.open("strln($msg) + 1")
    diagnostics, alone = RSYSLOG.dialect.expression(document.source, document.analysis.host, None)
    result = alone.run({})
    assert (len(diagnostics), result.data["value"]) == (1, "")
    assert "does not load" in result.notes[0]


def test_reading_a_large_variable_over_and_over_ends_with_a_note(monkeypatch):
    monkeypatch.setattr(limits, "EVALUATION_STEPS", 5000)
    event = {"$!list": [1] * 100, "$!text": "x" * 10_000}
    assert noted(evaluate("foreach ($.i in $!list) do if $!text contains 'y' then stop\n", event), "5,000 steps")


def test_the_listing_of_variables_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "EVENT_BYTES", 100)
    result = evaluate("set $!a = 1;\nset $!b!c!d!e = $msg;\n")
    assert result["variables"]["$!a"] == "1"
    assert "$!b!c!d!e" not in result["variables"]
    assert noted(result, "listed only up to 100")
