"""Runs the same events through two versions of one configuration, and groups those that fare differently."""

from collections import Counter, deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from rulels.core.evaluation import Evaluator, Event, EventError, Scenario, Site
from rulels.workspace.logs import Entries
from rulels.workspace.testing.diff import fates, search
from rulels.workspace.testing.diff.fates import Fate, FateDifference
from rulels.workspace.testing.diff.versions import Version, Versions
from rulels.workspace.testing.scenarios import SiteKey, site_key, without_repeats

_MOST_GROUPS = 100
_MOST_TARGETS = 20
_MOST_NOTES = 20
# The events before a sample that are kept, in case it shows its change only after them.
_LONGEST_HISTORY = 1000


@dataclass
class Group:
    """Events that differ in the same rules. Their targets differ where a template names them: the first few are kept.

    `origin` is where the sample stands in a log, as `NAME:LINE`.
    """

    difference: FateDifference
    sample: Scenario
    origin: str = ""
    count: int = 1
    has_more_targets: bool = False

    def merge(self, later: Group) -> None:
        self.count += later.count
        self.has_more_targets |= later.has_more_targets
        if later.difference != self.difference:
            mine, theirs = self.difference, later.difference
            added, removed = _union(mine.added, theirs.added), _union(mine.removed, theirs.removed)
            self.has_more_targets |= max(len(added), len(removed)) > _MOST_TARGETS
            altered = _union(mine.altered, theirs.altered)
            self.difference = mine._replace(
                added=added[:_MOST_TARGETS], removed=removed[:_MOST_TARGETS], altered=altered
            )


def _union(first: Sequence[str], second: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*first, *second)))


@dataclass
class Tally:
    """Of one batch or of all, in a size that the rules bound. It can be pickled, so it holds no site."""

    events: int = 0
    groups: dict[Hashable, Group] = field(default_factory=dict)
    reached_old: set[SiteKey] = field(default_factory=set)
    reached_new: set[SiteKey] = field(default_factory=set)
    notes: Counter[str] = field(default_factory=Counter)

    def add(self, key: Hashable, group: Group) -> None:
        if key not in self.groups and len(self.groups) >= _MOST_GROUPS:
            key = group.difference.was_taken, group.difference.is_taken
        if key in self.groups:
            self.groups[key].merge(group)
        else:
            self.groups[key] = group

    def note(self, text: str, count: int = 1) -> None:
        if text in self.notes or len(self.notes) < _MOST_NOTES:
            self.notes[text] += count

    def merge(self, later: Tally) -> None:
        self.events += later.events
        self.reached_old |= later.reached_old
        self.reached_new |= later.reached_new
        for key, group in later.groups.items():
            self.add(key, group)
        for text, count in later.notes.items():
            self.note(text, count)


class Compared(NamedTuple):
    old: Fate
    new: Fate
    difference: FateDifference | None
    notes: Sequence[str]


class Comparison:
    def __init__(self, versions: Versions) -> None:
        self.versions = versions
        self.tally = Tally()
        # How many of the events were the tests' samples, and whether the search ended before the made-up ones did.
        self.samples = 0
        self.was_cut_short = False
        self._old_places: dict[Site, Hashable] = {}

    def compare(self, scenario: Scenario) -> Compared:
        """Raises `EventError` if either version refuses the scenario."""
        (old, old_notes), (new, new_notes) = _fate(self.versions.old, scenario), _fate(self.versions.new, scenario)
        return Compared(old, new, fates.difference(old, new), new_notes or old_notes)

    def search(self) -> Iterator[None]:
        """Compare the tests' samples and made-up events. It pauses after each, so that a caller can do other work."""
        samples = list(without_repeats(sample for version in self.versions.both for sample in version.samples()))
        for scenario in samples:
            self._try(scenario)
            yield
        self.samples = self.tally.events
        yield from self.search_made_up(samples)

    def search_made_up(self, samples: Sequence[Scenario] = ()) -> Iterator[None]:
        """`samples` have been tried already."""
        fresh = islice(without_repeats(chain(samples, search.made_up(self.versions))), len(samples), None)
        budget = search.event_budget(self.versions)
        for scenario in fresh:
            if budget <= 0:
                self.was_cut_short = True
                return
            budget -= 1 + len(scenario.history) // 4
            self._try(scenario)
            yield

    def _try(self, scenario: Scenario) -> None:
        """One that names an input or a ruleset which a version lacks has no fate there to compare with."""
        try:
            old, new, difference, notes = self.compare(scenario)
        except EventError:
            return
        self.tally.events += 1
        self.tally.reached_old.update(map(site_key, old.reached))
        self.tally.reached_new.update(map(site_key, new.reached))
        for note in notes:
            self.tally.note(note)
        if difference:
            self.tally.add(self.group_key(old, new, difference), Group(difference, scenario))

    def group_key(self, old: Fate, new: Fate, difference: FateDifference) -> Hashable:
        """The rules that took the event in one version alone, and the kind of the difference."""
        before = {self._old_place(site) for site in old.reached if site.takes}
        after = {((site.location.source.path, site.location.line), site.label) for site in new.reached if site.takes}
        was_taken, is_taken, added, removed, altered = difference
        return frozenset(before ^ after), was_taken, is_taken, bool(added), bool(removed), altered

    def _old_place(self, site: Site) -> Hashable:
        if site not in self._old_places:
            self._old_places[site] = self.versions.edits.line_now(site.location) or site_key(site), site.label
        return self._old_places[site]


def _fate(version: Version, scenario: Scenario) -> tuple[Fate, Sequence[str]]:
    """With the notes about the rules. How a made-up event was taken in is of no interest to a reviewer."""
    result, pending, *_ = version.evaluate(scenario)
    notes = [note for note in result.notes if note not in result.arrival_notes]
    return fates.fate_of(version.evaluator(scenario.now), result, pending), notes


class LogComparison:
    """Compares the events of a log, each of which is history for the later ones. Raises `EventError` for the input."""

    def __init__(self, comparison: Comparison, input_name: str | None) -> None:
        self.comparison = comparison
        self._input = input_name
        self._old, self._new = comparison.versions.old.new_evaluator(), comparison.versions.new.new_evaluator()
        self._old.choose_input(input_name)
        self._new.choose_input(input_name)
        self._recent: deque[Event] = deque(maxlen=_LONGEST_HISTORY)

    @property
    def remembers(self) -> bool:
        return self._old.remembers or self._new.remembers

    def reset(self) -> None:
        self._old.reset()
        self._new.reset()
        self._recent.clear()

    def run(self, name: str, entries: Entries) -> tuple[Tally, dict[int, str]]:
        """Also gives the lines whose events were refused, with the reasons."""
        refused = {}
        tally, old_rules, new_rules = Tally(), self._old, self._new
        reached_old: set[Site] = set()
        reached_new: set[Site] = set()
        for number, event in entries:
            try:
                if isinstance(event, EventError):
                    raise event
                (old, old_deeds), (new, new_deeds) = old_rules.act(event), new_rules.act(event)
            except EventError as failure:
                refused[number] = str(failure)
                continue
            tally.events += 1
            reached_old.update(old.reached)
            reached_new.update(new.reached)
            for note in new.notes or old.notes:
                tally.note(note)
            if old_deeds is None or old_deeds != new_deeds:
                self._compare(tally, fates.fate_of(old_rules, old), fates.fate_of(new_rules, new), event, name, number)
            self._recent.append(event)
        tally.reached_old.update(map(site_key, reached_old))
        tally.reached_new.update(map(site_key, reached_new))
        return tally, refused

    def _compare(self, tally: Tally, old: Fate, new: Fate, event: Event, name: str, number: int) -> None:
        if difference := fates.difference(old, new):
            key = self.comparison.group_key(old, new, difference)
            is_first = key not in tally.groups and key not in self.comparison.tally.groups
            history = list(self._recent) if is_first and self.remembers else []
            tally.add(key, Group(difference, Scenario(event, history, self._input), f"{name}:{number}"))

    def finish(self) -> Tally:
        """What is pending when the log ends. A difference there counts as one event."""
        tally, old, new = Tally(), _pending_fate(self._old), _pending_fate(self._new)
        tally.reached_old.update(map(site_key, old.reached))
        tally.reached_new.update(map(site_key, new.reached))
        if self._recent and (difference := fates.difference(old, new)):
            *history, last = self._recent
            tally.add(difference, Group(difference, Scenario(last, history, self._input), "the end of the log"))
        return tally


def _pending_fate(evaluator: Evaluator) -> Fate:
    pending = evaluator.pending()
    return Fate(effects=evaluator.effects(pending), reached=pending.reached) if pending else Fate()
