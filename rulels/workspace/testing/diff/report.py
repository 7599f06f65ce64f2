"""What comparing found, explained: the one form that all formats of `rulels diff` and the server use."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from rulels.core.evaluation import Evaluator, Event, EventError, Scenario, Site
from rulels.core.text import Location
from rulels.core.wording import counted, listed, quoted
from rulels.workspace import results
from rulels.workspace.testing.diff import fates
from rulels.workspace.testing.diff.causes import Cause, cause
from rulels.workspace.testing.diff.comparison import Comparison, Group
from rulels.workspace.testing.diff.edits import touches
from rulels.workspace.testing.diff.fates import Detail, FateDifference
from rulels.workspace.testing.diff.versions import Versions
from rulels.workspace.testing.scenarios import SiteKey, site_key

_TARGETS_IN_A_TITLE = 3
# Of the events that are run to shorten the history of one sample.
_SHRINKING_BUDGET = 5000
# Sets the user's own text off from ours.
Mark = Callable[[str], str]


class Change(NamedTuple):
    """`needs_log`: the sample shows the change only after more of the log than its history holds."""

    path: str
    events: int
    difference: FateDifference
    evaluator: Evaluator
    has_more_targets: bool
    sample: Scenario
    origin: str = ""
    cause: Cause | None = None
    details: Sequence[Detail] = ()
    needs_log: bool = False

    @property
    def is_loss(self) -> bool:
        return self.difference.was_taken and not self.difference.is_taken

    def title(self, mark: Mark = str) -> str:
        was_taken, is_taken, added, removed, altered = self.difference
        now, before = self._deliveries(added, mark), self._deliveries(removed, mark)
        were, untaken = "was" if self.events == 1 else "were", self.evaluator.untaken
        if was_taken and not is_taken:
            return f"now {untaken}; {were} {before or 'matched'}"
        if is_taken and not was_taken:
            return f"now {now or 'matched'}; {were} {untaken}"
        if added and removed:
            return f"now {now}; {were} {before}"
        if added or removed:
            return f"now also {now}" if added else f"no longer {before}"
        return f"with a change in {listed(map(quoted, altered), 'and')}"

    def _deliveries(self, targets: Sequence[str], mark: Mark) -> str:
        """As in "written to /var/log/a and /var/log/b, and sent to siem:514"."""
        words = self.evaluator.delivery
        groups = groupby(sorted(targets[:_TARGETS_IN_A_TITLE], key=words), words)
        parts = [f"{verb} {listed(map(mark, same), 'and')}" for verb, same in groups]
        has_more = len(targets) > _TARGETS_IN_A_TITLE or (self.has_more_targets and len(targets) > 1)
        return ", and ".join(parts) + ", among others" * has_more


class Unreached(NamedTuple):
    """An edited rule that no event reached. With `is_old`, one that was removed."""

    location: Location
    label: str
    is_old: bool = False


class Report(NamedTuple):
    """`logs` names the files of the events. Without any, `samples` came from tests and the rest were made up."""

    events: int
    changes: Sequence[Change]
    unreached: Sequence[Unreached]
    notes: Sequence[str]
    configurations: int
    logs: Sequence[str]
    samples: int
    was_cut_short: bool

    @property
    def changed(self) -> int:
        return sum(change.events for change in self.changes)

    @property
    def summary(self) -> str:
        if not self.events:
            return "No events were compared"
        if not self.changed:
            return f"No difference found in {counted(self.events, 'event')}"
        verb = "fares" if self.changed == 1 else "fare"
        return f"{self.changed:,} of {counted(self.events, 'event')} {verb} differently"

    def tried(self, mark: Mark = str) -> str:
        if not self.configurations:
            return "No rule file was edited, nor a file that one reads."
        if self.logs:
            tried = f"the events of {listed(map(mark, self.logs), 'and')}"
            tried += f", through each of {self.configurations} configurations" * (self.configurations > 1)
        else:
            tried = f"{counted(self.samples, 'sample')} from the tests and " * (self.samples > 0)
            tried += f"{counted(self.events - self.samples, 'event')} made up from the conditions of both versions"
            tried += ", which is the limit for rules of this size" * self.was_cut_short
        return f"Tried {tried}. Other events may fare differently."


def report(comparisons: Sequence[Comparison], logs: Sequence[str] = (), notes: Iterable[str] = ()) -> Report:
    """Of all configurations. `logs` names the files of the events, if they were not made up."""
    changes = [_change(compared, group) for compared in comparisons for group in compared.tally.groups.values()]
    changes.sort(key=lambda change: (not change.is_loss, not change.difference.removed, -change.events))
    unreached = {
        (rule.location.source.path, rule.location.line, rule.is_old): rule
        for comparison in comparisons
        for rule in _unreached(comparison)
    }
    all_notes = [*notes, *(note for comparison in comparisons for note in _notes(comparison))]
    all_notes += _event_notes(comparisons)
    return Report(
        events=sum(comparison.tally.events for comparison in comparisons),
        changes=changes,
        unreached=list(unreached.values()),
        notes=list(dict.fromkeys(all_notes)),
        configurations=len(comparisons),
        logs=logs,
        samples=sum(comparison.samples for comparison in comparisons),
        was_cut_short=any(comparison.was_cut_short for comparison in comparisons),
    )


def _notes(comparison: Comparison) -> Iterator[str]:
    old, new, _ = comparison.versions
    if old.document and new.document:
        before, after = ({entry.label: entry for entry in version.evaluator().inputs()} for version in (old, new))
        yield from (
            f"the input {label} is gone; its messages were not compared" for label in before if label not in after
        )
        yield from (f"the input {label} is new" for label in after if label not in before)
    else:
        yield f"{comparison.versions.document.source.name} {'is new' if new.document else 'was deleted'}"
    if not comparison.tally.events:
        yield f"no event was one that both versions of {comparison.versions.document.source.name} take"


def _event_notes(comparisons: Sequence[Comparison]) -> Iterator[str]:
    """Each once, with the number of its events unless those are all of its configurations."""
    counts: Counter[str] = Counter()
    out_of: Counter[str] = Counter()
    for tally in (comparison.tally for comparison in comparisons):
        counts.update(tally.notes)
        out_of.update(dict.fromkeys(tally.notes, tally.events))
    for note, count in counts.items():
        yield note if count == out_of[note] else f"{note} ({counted(count, 'event')})"


def _unreached(comparison: Comparison) -> Iterator[Unreached]:
    old, new, edits = comparison.versions
    for site in _innermost_unreached(new.evaluator().sites(), edits.new, comparison.tally.reached_new):
        yield Unreached(site.location, site.label)
    for site in _innermost_unreached(old.evaluator().sites(), edits.old, comparison.tally.reached_old):
        if edits.line_now(site.location) is None:
            yield Unreached(site.location, site.label, is_old=True)


def _innermost_unreached(sites: Iterable[Site], edits: Sequence[Location], reached: set[SiteKey]) -> list[Site]:
    """A branch is left out where a rule inside it is listed."""
    missed = [site for site in sites if site_key(site) not in reached and touches(edits, site.extent)]
    pairs = zip(missed, [*missed[1:], None], strict=False)
    return [site for site, later in pairs if site.takes or not (later and touches([site.extent], later.location))]


def _change(comparison: Comparison, group: Group) -> Change:
    versions = comparison.versions
    evaluator = (versions.new if versions.new.document else versions.old).evaluator()
    change = Change(
        versions.document.source.name,
        group.count,
        group.difference,
        evaluator,
        group.has_more_targets,
        group.sample,
        group.origin,
    )
    sample = _with_short_history(comparison, group) if group.origin else group.sample
    old, new, found, _ = comparison.compare(sample)
    if found is None:
        return change._replace(sample=sample._replace(history=()), needs_log=True)
    return change._replace(sample=sample, cause=_cause(versions, sample, found), details=fates.details(old, new, found))


def _cause(versions: Versions, sample: Scenario, found: FateDifference) -> Cause | None:
    old, new, edits = versions
    return cause(old.evaluate(sample, trace=True), new.evaluate(sample, trace=True), found, edits)


def _with_short_history(comparison: Comparison, group: Group) -> Scenario:
    def shows_change(history: Sequence[Event]) -> bool:
        try:
            found = comparison.compare(group.sample._replace(history=history)).difference
        except EventError:
            return False
        return found is not None and set(found.altered) >= set(group.difference.altered)

    return group.sample._replace(history=_shrunk(group.sample.history, shows_change))


def _shrunk(history: Sequence[Event], holds: Callable[[Sequence[Event]], bool]) -> Sequence[Event]:
    """The shortest end of the history for which `holds` does, and of that as few events as the budget finds."""
    length = 0
    while length < len(history) and not holds(history[len(history) - length :]):
        length = length * 2 or 1
    kept = list(history[max(0, len(history) - length) :])
    budget, size = _SHRINKING_BUDGET, len(kept) // 2
    while size and budget > 0:
        start = 0
        while start < len(kept) and budget > 0:
            budget -= len(kept)
            if holds(shorter := kept[:start] + kept[start + size :]):
                kept = shorter
            else:
                start += size
        size //= 2
    return kept


def as_json(found: Report) -> dict[str, Any]:
    return {
        "events": found.events,
        "changed": found.changed,
        "changes": [_change_as_json(change) for change in found.changes],
        "unreached": [{**_place(rule.location, rule.is_old), "label": rule.label} for rule in found.unreached],
        "summary": found.summary,
        "tried": found.tried(),
        "notes": found.notes,
    }


def _change_as_json(change: Change) -> dict[str, Any]:
    reason = change.cause and {"title": str(change.cause), **_place(change.cause.location, change.cause.is_old)}
    return {
        "path": change.path,
        "count": change.events,
        "added": list(change.difference.added),
        "removed": list(change.difference.removed),
        "altered": list(change.difference.altered),
        "sample": results.scenario_as_json(change.sample),
        "dropped": change.is_loss,
        "title": change.title(),
        "reason": reason,
        "details": [detail._asdict() for detail in change.details],
        "origin": change.origin or None,
        "needs_log": change.needs_log,
    }


def _place(location: Location, is_old: bool) -> dict[str, Any]:
    return {"path": location.source.name, "line": location.line, "version": "old" if is_old else "new"}
