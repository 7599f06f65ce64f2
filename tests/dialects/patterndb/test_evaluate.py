import pytest

from rulels.core.evaluation import EventError
from tests.dialects.patterndb.documents import OLD, competing, database, one, pdb, rule, ruleset, run, value


@pytest.mark.parametrize(
    ("patterns", "message", "winner"),
    [
        (["a@STRING@", "ab"], "ab", "r1"),
        (["a@STRING@", "ab"], "abc", "r0"),
        (["@STRING@", "@NUMBER@"], "7", "r0"),
        (["@NUMBER@ x", "@STRING@ y"], "7 y", "r1"),
        (["a", "a b"], "a b c", "r1"),
        (["a b c", "a"], "a b", "r1"),
        (["a@ESTRING::@", "a@ANYSTRING@"], "abc", "r1"),
        (["a@OPTIONALSET:: @"], "a", None),
        (["@STRING@b"], "ab", None),
        (["a&#10;b", "a&#10;c"], "a\r\nc", "r1"),
        (["é", "è"], "è", "r1"),
        (["@NUMBER@ @BAD@", "@STRING@ x", "@NUMBER@ x"], "7 x", "r2"),
    ],
)
def test_the_order_of_the_search(patterns, message, winner):
    assert run(competing(*patterns), message)["rule"] == winner


@pytest.mark.parametrize(
    ("parser", "message", "newest", "old"),
    [
        ("QSTRING:v:()", "(a (b) c)", "a (b) c", "a (b"),
        ("QSTRING:v:()", "((a)", None, "(a"),
        ("NLSTRING:v", "last", "last", None),
        ("NLSTRING:v", "a\r\nb", "a", "a"),
        ("NUMBER:v", "-0x1f", "-0x1f", "-0"),
        ("FLOAT:v", "1e+3", "1e+3", "1e"),
        ("IPv6:v", "abc12001::7", "abc12001::7", "abc12001::7"),
        ("EMAIL:v:[]", "[a@b.c] x", "a@b.c", "a@b.c"),
        ("PCRE:v:..", "éa", "é", "é"),
    ],
)
def test_parsers_by_release(parser, message, newest, old):
    assert run(one(f"@{parser}@"), message)["values"].get("v") == newest
    assert run(one(f"@{parser}@"), message, settings=OLD)["values"].get("v") == old


def test_the_program_picks_one_tree_by_prefix():
    text = database(ruleset(rule("a"), programs=["db@NUMBER:shard@"]), ruleset(rule("b", id="default"), programs=[]))
    assert (run(text, "a", "db7x")["rule"], run(text, "b", "db")["rule"]) == ("r", "default")
    unmatched = run(text, "b", "db7")
    assert (unmatched["rule"], unmatched["class"], unmatched["values"]) == (None, "unknown", {"shard": "7"})


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ("$PROGRAM ${.classifier.class} ${n}@@x $$n ${none:-d}", "app system 10@x $n d"),
        ("${empty:-d}", ""),
        ("$(+ $n 1) $(/ -7 2) $(% -7 2) $(+ a 1) $(round 2.5) $(ceil 1.2)", "11 -3 -1 NaN 3 2"),
        ("$(substr hello 1 -1) $(padding $n 4 0) $(echo a\\ b 'c d')", "ell 0010 a b c d"),
        ("$(basename /a/b/) $(dirname /a/b) $(list-nth -1 a,b) $(md5 a)", "b /a b 0cc175b9c0f1b6a831c399e269772661"),
        ('$(if ("$n" > 9) y n)$(if ("10" > "9") y n)$(if ("$n" gt "9" or not program(^a)) y n)', "ynn"),
        ('$(if (match("1*" value("n") type(glob)) and tags(t)) y n)', "y"),
    ],
)
def test_templates(template, text):
    result = run(one("@ESTRING:empty: @@NUMBER:n@", "<tag>t</tag>" + value(template)), " 10")
    assert (result["values"]["out"], result["notes"]) == (text, [])


def test_captures_after_the_message_is_replaced_read_the_new_one():
    assert run(one("@ESTRING:MSG: @@ANYSTRING:rest@"), "ab cd")["values"] == {"MESSAGE": "ab", "rest": ""}


def test_what_is_not_simulated_or_does_not_load_is_noted():
    notes = run(one("a", value("$(uuid)") + value("${", "b")), "a")["notes"]
    assert [word in note for word, note in zip(["skipped", "uuid"], notes, strict=True)] == [True] * 2


@pytest.mark.parametrize(
    "line",
    [
        "<38>Mar  1 10:00:00 web1 app[7]: up\n",
        "2025-03-01T10:00:00.5+01:00 web1 app[7]: up",
        '<38>1 2025-03-01T10:00:00Z web1 app 7 - [a@1 b="\\]"] up',
    ],
)
def test_a_syslog_line(line):
    assert pdb.evaluate(one("up", value("$HOST $PID $MSG")), line)["values"] == {"out": "web1 7 up"}


@pytest.mark.parametrize("event", [{}, {"message": "a"}, {"MESSAGE": "a", "program": "app"}, {"MESSAGE": ["a"]}])
def test_a_bad_event_is_refused(event):
    with pytest.raises(EventError, match=r"MESSAGE|PROGRAM"):
        pdb.evaluate(one("a"), event)


def test_the_trace_shows_each_part_and_why_a_rival_lost():
    trace = run(competing("job @NUMBER:n@", "job @STRING:s@", "job"), "job 7")["trace"]
    assert [(each["value"], each["type"]) for each in trace if each["kind"] == "pattern"] == [
        ("job ", "literal"),
        ("7", "integer"),
    ]
    lost = [each["note"] for each in trace if each["value"] is False]
    assert "only the start" in lost[0] and "`@NUMBER:n@` comes earlier" in lost[1]


def test_the_nearest_rules_are_shown_with_a_caret():
    result = run(competing("other", "jöb @NUMBER@ failed", "jöb @NUMBER@ done in @FLOAT@"), "jöb 7 done in x")
    assert [(each["rule"], each["offset"]) for each in result["nearest"][:2]] == [("r2", 14), ("r1", 6)]
    assert [row["value"] for row in result["outcome"][1]["rows"]] == [
        "jöb 7 done in x",
        "              ^",
        "jöb @NUMBER@ done in @FLOAT@",
        "                     ^ expected a number",
    ]


def test_a_wrong_program_is_pointed_out():
    assert "if the program were `app`" in run(one("up"), "up", "other")["outcome"][-1]["title"]


def test_a_selection():
    text, event = one("n=@NUMBER:n@", value("n is $(+ $n 1)")), {"PROGRAM": "app", "MESSAGE": "n=7"}
    assert pdb.evaluate(text, event, select="<pattern>n=@NUMBER:n@</pattern>")["values"] == {"n": "7"}
    assert pdb.evaluate(text, event, select="$(+ $n 1)")["value"] == "8"
    with pytest.raises(EventError, match="select a pattern"):
        pdb.evaluate(text, event, select="provider")


def test_a_pattern_of_thousands_of_parsers():
    assert run(competing("@NUMBER@," * 5000 + "a", "@NUMBER@," * 5000 + "b"), "1," * 5000 + "b")["rule"] == "r1"


def test_values_that_double_over_and_over_are_bounded():
    result = run(one("a", value("x") + value("$out$out") * 80), "a")
    assert "grows beyond" in result["notes"][0]


def test_a_plain_program_is_one_step_of_the_trace():
    assert [step["value"] for step in run(one("a"), "a")["trace"] if step["line"] == 2] == [True]


def test_a_line_without_a_header():
    text = one("job @NUMBER:n@")
    assert "first word is the program" in pdb.evaluate(text, "job 7")["notes"][0]
    assert pdb.evaluate(text, "app: job x")["notes"] == []
    for line in ("job 7", "app[1]: job 7"):
        assert pdb.evaluate(text, line, select="job @NUMBER:n@")["values"] == {"n": "7"}
