"""Builders of small pattern databases, so that a test shows only what it is about."""

from rulels.core.evaluation import Scenario
from rulels.workspace import results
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


def emit(template, attributes="", inherit=""):
    """An action whose message has this text."""
    mode = f' inherit-mode="{inherit}"' if inherit else ""
    return action(attributes, f"<message{mode}>{value(template, 'MESSAGE')}</message>")


def line(text, second=0, host="web1", pid=7):
    return f"<30>2024-03-01T10:{second // 60:02}:{second % 60:02}Z {host} app[{pid}]: {text}"


def replay(text, *lines, now=None, **options):
    """What `eval --format json` prints for the last line, with the others as its history."""
    evaluator = pdb.analyse(text, **options).evaluator(now)
    return results.evaluate_to_json("patterndb", evaluator, Scenario(lines[-1], lines[:-1]))
