from itertools import permutations

from tests.dialects.patterndb.documents import database, example, rule, ruleset
from tests.properties import Properties, Session

# Rules that compete for each other's examples, so that an edit in one changes the verdict on another.
RIVALS = database(
    ruleset(
        rule("n=@NUMBER:n@", example("n=7", n="7"), id="a"),
        rule("n=@STRING:s@ x", example("n=7 x"), id="b"),
        rule("n=77", example("n=77"), id="c"),
        rule("n=@ANYSTRING:rest@", example("n=?"), id="d"),
    ),
    ruleset(rule("n=777", example("n=777", "apps"), id="e"), programs=["apps"]),
)


class TestProperties(Properties):
    dialect = "patterndb"
    documents = (("rivals.pdb", RIVALS),)
    events = ({"PROGRAM": "app", "MESSAGE": "n=7 é"}, "<38>Mar  1 10:00:00 h sshd[1]: Failed password for x")
    # An example is as far from its pattern as the rule is long.
    far_codes = ("example-fails", "wrong-test-value")


def test_an_edit_of_one_pattern_renews_the_verdicts_on_other_rules():
    """The outer rules stay, so what is known of their examples is carried over unless the new pattern competes."""

    def version(pattern):
        first, last = rule("n=@NUMBER@", example("n=7"), id="a"), rule("m=@STRING@", example("m=x"), id="z")
        # The rules next to an edit are read again, and so have nothing to carry over.
        return database(ruleset(first, rule("x", id="x"), rule(pattern, id="edited"), rule("y", id="y"), last))

    for before, after in permutations(["other", "n=7", "n=@FLOAT@", "m=x", "m=@NUMBER@"], 2):
        session = Session("patterndb", "rules.pdb")
        session.show(version(before)).findings()
        fresh = Session("patterndb", "rules.pdb").show(version(after))
        assert session.show(version(after)).findings() == fresh.findings(), (before, after)
