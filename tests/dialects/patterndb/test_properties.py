from tests.dialects.patterndb.documents import database, example, rule, ruleset
from tests.properties import Properties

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
