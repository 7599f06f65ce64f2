import pytest

from rulels.core.text import Location, Span
from rulels.workspace import results
from tests.dialects.patterndb.documents import action, database, emit, one, pdb, rule, ruleset
from tests.support import SAMPLES

CONTEXT = 'context-id="$user" context-timeout="60"'
CREATES = action(inside='<create-context context-id="s-$id"><message/></create-context>')
JOINS = 'context-id="s-$session" context-scope="global" context-timeout="9"'


def unreached(text):
    evaluator = pdb.analyse(text).evaluator(None)

    def reaches(site, scenario):
        evaluation = results.evaluate(evaluator, scenario)
        return site in (*evaluation.result.reached, *evaluation.pending.reached)

    sites = evaluator.sites()
    return [site.label for site in sites if not any(reaches(site, made) for made in evaluator.scenarios_for(site))]


@pytest.mark.parametrize(
    "text",
    [
        (SAMPLES / "patterndb" / "logins.pdb").read_text(encoding="utf-8"),
        one("@ESTRING:a:x@@QSTRING:b:&lt;>@ @PCRE:c:[0-9]{3}-[a-f]+@ @LLADDR:d:2@ @SET:e:+-@@IPv6@&#10;@HOSTNAME@"),
        database(ruleset(rule("n=@NUMBER@", id="a"), rule("n=@STRING@", id="b"), rule("n=@ANYSTRING@", id="c"))),
        one("@STRING:user@", emit("x", """condition='"$(context-length)" == 7 and level(err)'"""), attributes=CONTEXT),
        one("@STRING:user@ @NUMBER:n@", emit("x", """condition='100 &lt; "$n" and not "$user" ne "root"'""")),
        one("@ANYSTRING:rest@", emit("x", """condition='message("disk [0-9]+") and host("^db")'""")),
        one("@STRING:user@", emit("late", 'trigger="timeout"'), attributes=CONTEXT),
        database(
            ruleset(
                rule("open @NUMBER:id@", CREATES, "open", 'context-timeout="9"'),
                rule("close @STRING:session@", emit("x", """condition='"$(context-length)" > 1'"""), "close", JOINS),
            )
        ),
    ],
)
def test_every_rule_and_action_is_reached(text):
    assert unreached(text) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [(">= 3", ">= 4"), ('"60"', '"61"'), ("STRING", "ANYSTRING"), ('"host"', '"program"'), ("2/60", "3/60")],
)
def test_an_edit_is_shown_by_a_scenario_near_it(old, new):
    inside = emit("x", """condition='"$(context-length)" >= 3' rate="2/60\"""")
    text = one("fail @STRING:user@", inside, attributes=f'{CONTEXT} context-scope="host"')
    before, after = (pdb.analyse(version) for version in (text, text.replace(old, new)))
    evaluators = [before.evaluator(None), after.evaluator(None)]

    def outcome(evaluator, scenario):
        data = results.evaluate(evaluator, scenario).result.data
        return data["values"], len(data["generated"])

    scenarios = evaluators[0].scenarios_near([Location(before.main, Span(text.index(old), text.index(old) + 1))])
    assert any(outcome(evaluators[0], scenario) != outcome(evaluators[1], scenario) for scenario in scenarios)
