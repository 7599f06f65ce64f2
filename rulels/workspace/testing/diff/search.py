"""Chooses the events to compare two versions with when there is no log, those near the edits first."""

from collections.abc import Iterable, Iterator
from itertools import islice

from rulels.core.evaluation import Scenario, Site
from rulels.core.iterators import round_robin
from rulels.core.text import Location
from rulels.workspace.testing.diff.edits import touches
from rulels.workspace.testing.diff.versions import Version, Versions

# An event's cost grows with the rules, so the search is bounded by events times sites. Time would not be repeatable.
_WORK = 1_000_000
_FEWEST_EVENTS, _MOST_EVENTS = 200, 5000
_CANDIDATES_PER_SITE = 8


def event_budget(versions: Versions) -> int:
    sites = max(len(version.evaluator().sites()) for version in versions.both)
    return max(_FEWEST_EVENTS, min(_MOST_EVENTS, _WORK // max(1, sites)))


def made_up(versions: Versions) -> Iterator[Scenario]:
    """Two thirds of the budget may go to the edits; the rest is for all other rules, which an edit can affect too."""
    edited = ((versions.new, versions.edits.new), (versions.old, versions.edits.old))
    to_edited_sites = (_for_sites(version, _edited_sites(version, edits)) for version, edits in edited)
    near = (version.evaluator().scenarios_near(edits) for version, edits in edited if edits)
    yield from islice(round_robin([*to_edited_sites, *near]), event_budget(versions) * 2 // 3)
    yield from round_robin(map(_of_lenses, versions.both))
    yield from round_robin(_for_sites(version, version.evaluator().sites()) for version in versions.both)


def _edited_sites(version: Version, edits: list[Location]) -> list[Site]:
    return [site for site in version.evaluator().sites() if touches(edits, site.extent)]


def _for_sites(version: Version, sites: Iterable[Site]) -> Iterator[Scenario]:
    """The likeliest for every site comes before the second for any."""
    return round_robin(_candidates(version, site) for site in sites)


def _candidates(version: Version, site: Site) -> Iterator[Scenario]:
    yield from islice(version.evaluator().scenarios_for(site), _CANDIDATES_PER_SITE)


def _of_lenses(version: Version) -> Iterator[Scenario]:
    if version.document:
        samples = version.document.analysis.samples(version.document.source)
        yield from (Scenario(sample.event) for sample in islice(samples, 1))
