"""After an edit, only the top-level statements near it are read again."""

from itertools import product

from tests.properties import Session

LINES = [
    'if $msg contains "a" then',
    "stop",
    "else",
    "$FileCreateMode 0640",
    "& stop",
    "mail.* /var/log/mail",
    'ruleset(name="r1")',
    "{ stop }",
    "{",
    "}",
    "",
]
AROUND = "".join(f"local{number}.* /var/log/{number}\n" for number in range(3))
# More directives than the parser reads again before an edit, and which the `if` looks past for an `else`.
DIRECTIVES = "$DirCreateMode 0750\n" * 5


def outline(statements):
    return [(it.node, it.error, it.chained, outline(it.body), outline(it.branches)) for it in statements]


def reading(session, text):
    model = session.show(text).analysis.model
    return outline(model.statements), [found.finding._replace(related=()) for found in model.diagnostics]


def test_a_changed_line_gives_what_a_fresh_reading_gives():
    session = Session("rsyslog", "rsyslog.conf")
    for before, between, changed in product(LINES, ("", DIRECTIVES), LINES):
        text = f"{AROUND}if $msg == 'b' then {before}\n{between}{changed}\n{between}{before}\n{AROUND}"
        assert reading(session, text) == reading(Session("rsyslog", "rsyslog.conf"), text), text


def test_distant_statements_are_the_same_objects():
    session = Session("rsyslog", "rsyslog.conf")
    old, new = (
        session.show(f"{AROUND * 3}if $msg == '{word}' then {{ stop }}\n{AROUND * 3}").analysis.model.statements
        for word in "ab"
    )
    assert old[:5] == new[:5] and old[-5:] == new[-5:]
    assert old[9] is not new[9]
