import pytest

from tests.dialects.patterndb.documents import OLD, action, database, emit, example, one, pdb, rule, ruleset, run, value

FAIL = "fail @STRING:user@"
CONTEXT = 'context-id="$user" context-timeout="60"'


def condition(text, **options):
    return one(FAIL, emit("x", f"condition='{text}'"), **options)


def creating(attributes, message="<message/>"):
    return action(inside=f'<create-context context-id="u-$user" {attributes}>{message}</create-context>')


@pytest.mark.parametrize(
    ("text", "on"),
    [
        ('match("a" value(user) type(regex))', "regex"),
        ('match("a" value(user) flags(ignorecase))', "ignorecase"),
        ('message("a" value(user))', "value"),
        ('match(value(user) "a")', "value"),
        ('match("a" value("$a-$b"))', "$a-$b"),
        ('"$user" eq "a" # why', "# why"),
        ("level()", "level"),
    ],
)
def test_conditions_that_do_not_load(text, on):
    pdb.fires("invalid-condition", condition(text), on=on)


@pytest.mark.parametrize(
    ("template", "on"),
    [("$(sanitize --replace _ a)", "--replace"), ("$(sanitize a -r)", "-r"), ("$(sha1 -l x a)", "x")],
)
def test_options_that_do_not_load(template, on):
    pdb.fires("invalid-template", one(FAIL, value(template)), on=on)


def test_options_are_simulated():
    text = one(FAIL, value("$(sanitize -r X --invalid-chars=n $user) $(md5 --length 4 a)"))
    assert run(text, "fail ann")["values"]["out"] == "aXX 0cc1"


@pytest.mark.parametrize(
    ("code", "on", "wrong", "right"),
    [
        ("name-not-inherited", "$user", one(FAIL, emit("by $user")), one(FAIL, emit("by $user", inherit="context"))),
        ("name-not-inherited", "$HOST", one(FAIL, emit("$HOST")), one(FAIL, emit("$HOST"), attributes=CONTEXT)),
        (
            "name-not-inherited",
            "host",
            one(FAIL, creating('context-scope="host"'), attributes='context-timeout="9"'),
            one(
                FAIL,
                creating('context-scope="host"', '<message inherit-properties="TRUE"/>'),
                attributes='context-timeout="9"',
            ),
        ),
        (
            "timeout-without-context",
            "timeout",
            one(FAIL, emit("x", 'trigger="timeout"')),
            one(FAIL, creating("") + emit("x", 'trigger="timeout"'), attributes='context-timeout="9"'),
        ),
        ("reference-without-context", "${user}@2", one(FAIL, emit("${user}@2")), one(FAIL, emit("${user}@1"))),
        (
            "reference-without-context",
            "$(context-length)",
            condition('"$(context-length)" > 3'),
            condition('"$(context-length)" > 3', attributes=CONTEXT),
        ),
        (
            "name-needs-braces",
            "$user@1",
            one(FAIL, value("$user@1"), attributes=CONTEXT),
            one(FAIL, value("$user@192.0.2.1"), attributes=CONTEXT),
        ),
        (
            "counts-generated-message",
            "$(context-length)",
            one(FAIL, emit("$(context-length) tries"), attributes=CONTEXT),
            one(FAIL, emit("$(- $(context-length) 1) tries"), attributes=CONTEXT),
        ),
        (
            "ignored-setting",
            "inherit-mode",
            one(FAIL, action(inside='<message inherit-mode="context" inherit-properties="FALSE"/>')),
            one(FAIL, action(inside='<message inherit-mode="none" inherit-properties="FALSE"/>')),
        ),
        (
            "unset-name",
            "${user}",
            condition('match("a" value("${user}"))'),
            condition('match("a" value("user")) or match("a" value("from.elsewhere"))'),
        ),
    ],
)
def test_traps(code, on, wrong, right):
    pdb.fires(code, wrong, on=on)
    assert pdb.codes(right) == []


@pytest.mark.parametrize(
    ("attributes", "rate", "says"),
    [
        ('context-timeout="5m"', "1/60", "as 5"),
        ('context-timeout="010"', "1/60", "as 8"),
        ('context-timeout="5"', "1/2h", "1 in 2 seconds"),
        ('context-timeout="5"', "0/60", "no limit"),
        ('context-timeout="5"', "300", "crashes"),
    ],
)
def test_numbers_are_read_as_c_reads_them(attributes, rate, says):
    pdb.fires(
        "odd-attribute", one(FAIL, emit("x", f'rate="{rate}"'), attributes=f'context-id="a" {attributes}'), says=says
    )


def test_the_fix_for_a_name_that_is_not_inherited():
    assert "by ${user}@1<" in pdb.fixed("name-not-inherited", one(FAIL, emit("by $user")))


def test_another_rules_name_needs_a_way_to_its_message():
    def closing(inside):
        opening = rule("open @STRING:user@ @NUMBER:tty@", id="open", attributes=CONTEXT)
        return database(ruleset(opening, rule("close @STRING:user@", inside, attributes=CONTEXT)))

    pdb.fires("unset-name", closing(emit("$tty", inherit="last-message")), says="only another rule")
    for inside in (emit("$tty", inherit="context"), emit("${tty}@2"), value('$(grep ("$tty" > 0) $tty)')):
        assert pdb.codes(closing(inside)) == []


def test_rules_of_two_programs_meet_only_in_a_wider_scope():
    def both(scope, inside=""):
        attributes = f'{CONTEXT} context-scope="{scope}"'
        opening = ruleset(rule(FAIL, inside, "a", attributes), programs=["web"])
        return database(opening, ruleset(rule(FAIL, emit("${user}@2"), "b", attributes)))

    pdb.fires("context-scopes-differ", both("program"), says="keeps programs apart")
    assert pdb.codes(both("host")) == pdb.codes(both("program", emit("x"))) == []


def test_a_rule_that_cancels_an_alarm_needs_no_timeout():
    alarm = rule("open @STRING:user@", emit("late", 'trigger="timeout"'), "open", CONTEXT)
    assert pdb.codes(database(ruleset(alarm, rule(FAIL, attributes='context-id="$user"')))) == []


def test_words_are_equal_before_4():
    assert '"$user" eq "bob"' in pdb.fixed("comparison-by-wrong-type", condition('"$user" == "bob"'), settings=OLD)
    assert pdb.codes(condition('"$user" == "bob"')) == pdb.codes(condition('"$user" == "7"'), settings=OLD) == []


def test_a_blank_as_the_opening_quote():
    text = one("[kind:@QSTRING:kind: ]@")
    assert "[kind: @ESTRING:kind:]@" in pdb.fixed("nesting-quote", text)
    assert pdb.codes(text, settings=OLD) == []
    assert "from 4.5 only one" in pdb.hover(text.replace("QSTR", "QS‸TR")).doc
    assert "from syslog-ng 4.5" in run(text, "[kind: bad login]")["nearest"][0]["reason"]


def test_alternatives_in_a_program_pattern():
    fixed = pdb.fixed("regex-in-pattern", database(ruleset(rule("a|b"), programs=["ftpd|sshd"], id="s")))
    assert "<pattern>ftpd</pattern><pattern>sshd</pattern>" in fixed and pdb.codes(fixed) == []


def test_bare_test_values_are_wrapped():
    whole = one("@NUMBER:a@ @NUMBER:b@", example("1 2", a="1", b="2"))
    assert pdb.fixed("unexpected-element", whole.replace("<test_values>", "").replace("</test_values>", "")) == whole


@pytest.mark.parametrize(("pattern", "is_safe"), [("n=@number:n@", True), ("root@hostname:22 ann@", False)])
def test_the_case_of_a_parser_is_fixed_only_where_it_is_surely_one(pattern, is_safe):
    assert pdb.fires("unknown-parser", one(pattern)).fix.safe == is_safe


@pytest.mark.parametrize(
    ("typed", "first", "snippet"),
    [
        ("‸", "context-length", '"\\$(context-length)" >= ${1:3}'),
        ('"$user" ‸', "eq", "eq"),
        ('"$user" eq "a" ‸', "and", ""),
        ("level(err..‸", "emerg", ""),
        ('match("a" ‸', "value", "value($1)"),
        ('match("a" value("‸', "user", ""),
        ('not (message("a" type(‸', "pcre", ""),
    ],
)
def test_completion_in_a_condition(typed, first, snippet):
    offered = next(iter(pdb.complete(condition(typed, attributes=CONTEXT)).values()))
    assert (offered.label, offered.snippet) == (first, snippet)


@pytest.mark.parametrize("typed", ['"$user" eq "a"‸', 'message("‸', "tags(a)‸"])
def test_nothing_is_offered_where_a_condition_may_end_or_in_free_text(typed):
    assert pdb.complete(condition(typed)) == {}


def test_hover_tells_which_message_is_read():
    assert pdb.hover(one(FAIL, emit("$us‸er"))).facts[0] == ("read from", "the new message, which inherits nothing")
    assert pdb.hover(one(FAIL, emit("${us‸er}@1"))).facts[0] == ("read from", "the latest message")
    assert "`global`" in pdb.hover(one(FAIL, creating('context-sc‸ope="host"'))).doc
    assert "ignores" in pdb.hover(one(FAIL, creating('context-ti‸meout="9"'))).doc
