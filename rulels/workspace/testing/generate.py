"""Writes tests for the rules and branches that no test reaches yet."""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from rulels.core.evaluation import Scenario, Site
from rulels.core.wording import one_line
from rulels.workspace.document import Document
from rulels.workspace.testing import record
from rulels.workspace.testing.run import Runner
from rulels.workspace.testing.scenarios import SiteKey, site_key

_LONGEST_NAME = 100
# Tests whose result depends on the clock are pinned to this time, so that the same rules always get the same tests.
_CLOCK = datetime(2026, 12, 1, 12, tzinfo=UTC)


class Generated(NamedTuple):
    """`text` is the whole test file. `unreached` has the sites that no made-up event reaches."""

    text: str
    added: int
    unreached: list[Site]


def generate(text: str, rules: Document, reached: Collection[SiteKey], names: Iterable[str]) -> Generated:
    """`text` is the test file so far, `reached` what tests reach already, and `names` what those in it are called."""
    runner, covered, taken_names = Runner(rules, _CLOCK), set(reached), set(names)
    tests: list[tuple[int, str, Scenario]] = []
    # Rules first: the events for them take most branches on their way.
    for position, site in sorted(enumerate(runner.sites), key=lambda numbered: not numbered[1].takes):
        if site_key(site) not in covered and (scenario := runner.scenario_reaching(site)):
            covered |= runner.reached_by(scenario)
            tests.append((position, _name(scenario, site), scenario))
    for _, name, scenario in sorted(tests, key=lambda test: test[0]):
        text += record.appended(text, _unused(name, taken_names), scenario, runner)
    return Generated(text, len(tests), [site for site in runner.sites if site_key(site) not in covered])


def _name(scenario: Scenario, site: Site) -> str:
    title, label = one_line(scenario.title, _LONGEST_NAME), one_line(site.label, _LONGEST_NAME)
    return title if label in title else f"{title} reaches {label}".lstrip()


def _unused(name: str, taken: set[str]) -> str:
    number, unused = 1, name
    while unused in taken:
        number += 1
        unused = f"{name} ({number})"
    taken.add(unused)
    return unused
