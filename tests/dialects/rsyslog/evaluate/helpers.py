"""Short ways to evaluate rsyslog rules in a test."""

from datetime import UTC, datetime

from tests.support import Harness

RSYSLOG = Harness("rsyslog")
LINE = "<38>Oct 11 22:14:15 web1 sshd[7]: Failed password for ann"
NOW = datetime(2026, 10, 12, 8, 47, 5, 120000, UTC)
OLD = '[rsyslog]\nversion = "8.2302"\n'


def evaluate(text, event=LINE, **options):
    return RSYSLOG.evaluate(text, event, **{"now": NOW, **options})


def evaluator(text, **options):
    return RSYSLOG.analyse(text, **options).evaluator(NOW)


def value(expression, before="", event=LINE, **options):
    """The text of an expression, as a variable holds it."""
    result = evaluate(f"{before}\nset $.result = {expression};\n", event, **options)
    assert not [each for each in result["notes"] if "does not load" in each]
    return result["variables"]["$.result"]


def rendered(template, before="", event=LINE, **options):
    """The text of a template named `t`."""
    return value('exec_template("t")', f"{template}\n{before}", event, **options)


def noted(result, words):
    return any(words in each for each in result["notes"])
