"""Runs the evaluator of a rendered text, and gives every place as it is in the file as written."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

from rulels.core.evaluation import Evaluator, Event, Input, Outcome, Result, Scenario, Site
from rulels.core.holes import UNKNOWN_LINES
from rulels.core.text import Location, Source, Span
from rulels.workspace.embedding.derived import DerivedSource, derived_span, written_location


class EmbeddedEvaluator(Evaluator):
    """`notes` are about the rendering, and go with every result. A result's `extra` is the inner result."""

    def __init__(self, inner: Evaluator, sources: Sequence[Source], notes: Sequence[str]) -> None:
        self.untaken = inner.untaken  # type: ignore[misc]
        self._inner = inner
        self._texts = [source for source in sources if isinstance(source, DerivedSource)]
        self._notes = notes
        self._written_sites: dict[Site, Site] = {}
        self._inner_sites: dict[Site, Site] = {}

    def _site(self, site: Site) -> Site:
        if site not in self._written_sites:
            written = self._written_sites[site] = copy(site)
            written.location, written.extent = written_location(site.location), written_location(site.extent)
            self._inner_sites[written] = site
        return self._written_sites[site]

    def _result(self, inner: Result) -> Result:
        result = copy(inner)
        result.extra = inner
        # The hole that such an include stands for has a note of its own.
        result.notes = [*self._notes, *(note for note in inner.notes if UNKNOWN_LINES not in note)]
        result.steps = [step._replace(location=written_location(step.location)) for step in inner.steps]
        result.timeline = [
            entry._replace(location=entry.location and written_location(entry.location)) for entry in inner.timeline
        ]
        result.reached = list(map(self._site, inner.reached))
        result.generated = list(map(self._site, inner.generated))
        result.assumed = inner.assumed and list(map(self._site, inner.assumed))
        return result

    def run(self, event: Event, *, trace: bool = False) -> Result:
        return self._result(self._inner.run(event, trace=trace))

    def route(self, event: Event) -> Result:
        return self._result(self._inner.route(event))

    def pending(self) -> Result | None:
        result = self._inner.pending()
        return result and self._result(result)

    def describe(self, result: Result) -> list[Outcome]:
        outcomes = self._inner.describe(result.extra)
        return [
            outcome._replace(location=outcome.location and written_location(outcome.location)) for outcome in outcomes
        ]

    def delivery(self, target: str) -> str:
        return self._inner.delivery(target)

    def effects(self, result: Result) -> dict[str, Any]:
        return self._inner.effects(result.extra)

    def sites(self) -> Sequence[Site]:
        return list(map(self._site, self._inner.sites()))

    @property
    def remembers(self) -> bool:
        return self._inner.remembers

    def reset(self) -> None:
        self._inner.reset()

    def inputs(self) -> Sequence[Input]:
        return [found._replace(location=written_location(found.location)) for found in self._inner.inputs()]

    def choose_input(self, name: str | None) -> None:
        self._inner.choose_input(name)

    def scenarios_for(self, site: Site) -> Iterable[Scenario]:
        return self._inner.scenarios_for(self._inner_sites[site])

    def scenarios_near(self, edited: Sequence[Location]) -> Iterable[Scenario]:
        """An edit of a tag, or of a file of values, may change any part of the rendered text."""
        places = []
        for place in edited:
            exact = [Location(text, span) for text in self._texts if (span := _span_in(text, place))]
            places += exact or [place, *(Location(text, Span(0, len(text.text))) for text in self._texts)]
        return self._inner.scenarios_near(list(dict.fromkeys(places)))


def _span_in(text: DerivedSource, place: Location) -> Span | None:
    return derived_span(text, place.span) if place.source is text.written else None
