"""Runs scenarios against one rule file, and finds made-up ones that really reach a rule."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from rulels.core.assist import Sample
from rulels.core.evaluation import Evaluator, EventError, Scenario, Site
from rulels.core.text import Location, Span
from rulels.workspace import results
from rulels.workspace.document import Document

# Tells a site from all others, and is the same in each evaluator of the file.
SiteKey = tuple[Path, Span, bool, str]
_MOST_CANDIDATES = 30
_MOST_SITES_OF_A_LENS = 5


def site_key(site: Site) -> SiteKey:
    return site.location.source.path, site.location.span, site.takes, site.label


class CompiledRules:
    """A rule file with an evaluator for each time that scenarios ask for. `now` is for those that ask for none."""

    def __init__(self, document: Document, now: datetime | None = None) -> None:
        self.document = document
        self.now = now
        self._evaluators: dict[datetime | None, Evaluator] = {}

    def evaluator(self, now: datetime | None = None) -> Evaluator:
        now = now or self.now
        if now not in self._evaluators:
            self._evaluators[now] = self.document.analysis.evaluator(now)
        return self._evaluators[now]

    def evaluate(self, scenario: Scenario, *, trace: bool = False) -> results.Evaluation:
        """Raises `EventError`."""
        return results.evaluate(self.evaluator(scenario.now), scenario, trace=trace)

    @cached_property
    def sites(self) -> Sequence[Site]:
        """Those that this file answers for: a fragment's own, or all of a main file's configuration."""
        sites, source = self.evaluator().sites(), self.document.source
        if source is self.document.analysis.main:
            return sites
        return [site for site in sites if site.location.source.path == source.path]

    def reached_by(self, scenario: Scenario) -> set[SiteKey]:
        """By its last event and what is pending after it; nothing if the rules refuse the scenario."""
        try:
            result, pending, *_ = self.evaluate(scenario)
        except EventError:
            return set()
        return set(map(site_key, chain(result.reached, pending.reached if pending else ())))

    def scenario_reaching(self, site: Site) -> Scenario | None:
        candidates = islice(self._candidates(site), _MOST_CANDIDATES)
        return next((scenario for scenario in candidates if site_key(site) in self.reached_by(scenario)), None)

    def _candidates(self, site: Site) -> Iterator[Scenario]:
        yield from islice(self.evaluator().scenarios_for(site), _MOST_CANDIDATES // 2)
        yield from self.evaluator().scenarios_near([site.extent])

    def scenario_for_lens(self, sample: Sample) -> Scenario:
        """The sample of a lens in this file if it reaches the lens's rule, or else a made-up scenario that does.

        Where nothing can reach the rule, the sample stays: its trace shows why.
        """
        own = Scenario(sample.event, title=sample.title)
        sites = [] if sample.selects else self._sites_at(Location(self.document.source, sample.span))
        if not sites or not self.reached_by(own).isdisjoint(map(site_key, sites)):
            return own
        return next(filter(None, map(self.scenario_reaching, sites[:_MOST_SITES_OF_A_LENS])), own)

    def _sites_at(self, lens: Location) -> list[Site]:
        """Those inside it, or else the innermost around it. An empty span at the start stands for the whole file."""
        sites = [site for site in self.sites if site.extent.source.path == lens.source.path]
        inside = sites if lens.span.end == 0 else [site for site in sites if lens.span.covers(site.extent.span)]
        around = [site for site in sites if site.extent.span.covers(lens.span)]
        return sorted(inside, key=lambda site: not site.takes) or around[-1:]


def without_repeats(scenarios: Iterable[Scenario]) -> Iterator[Scenario]:
    seen = set()
    for scenario in scenarios:
        if (identity := repr(scenario._replace(title=""))) not in seen:
            seen.add(identity)
            yield scenario
