"""Builders of small pattern databases, so that a test shows only what it is about."""

from tests.support import Harness

pdb = Harness("patterndb")
OLD = '[patterndb]\nversion = "3.38"\n'


def example(message, program="app", **values):
    expected = "".join(f'<test_value name="{name}">{text}</test_value>' for name, text in values.items())
    tests = f'<test_message program="{program}">{message}</test_message><test_values>{expected}</test_values>'
    return f"<examples><example>{tests}</example></examples>"


def value(template, name="out", more=""):
    return f'<value name="{name}"{more}>{template}</value>'


def action(attributes="", inside="<message/>"):
    return f"<actions><action {attributes}>{inside}</action></actions>"


def rule(pattern, inside="", id="r", attributes=""):
    return f'<rule id="{id}" provider="t" {attributes}><pattern>{pattern}</pattern>{inside}</rule>\n'


def ruleset(*rules, programs=("app",), id=None):
    id = id or "-".join(programs) or "default"
    patterns = "".join(f"<pattern>{each}</pattern>" for each in programs)
    return f'<ruleset name="{id}" id="{id}">{patterns}<rules>\n{"".join(rules)}</rules></ruleset>\n'


def database(*rulesets, version=5):
    return f'<patterndb version="{version}" pub_date="2025-01-01">\n{"".join(rulesets)}</patterndb>\n'


def one(pattern, inside="", *, attributes="", version=5):
    """A database of one rule, `r`, for the program `app`."""
    return database(ruleset(rule(pattern, inside, attributes=attributes)), version=version)


def competing(*patterns):
    """A database with the rules `r0`, `r1` and so on."""
    return database(ruleset(*(rule(pattern, id=f"r{number}") for number, pattern in enumerate(patterns))))


def run(text, message, program="app", **options):
    return pdb.evaluate(text, {"PROGRAM": program, "MESSAGE": message}, **options)
