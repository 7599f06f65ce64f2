"""The summary of many events: how many each action or rule took, and some that nothing took."""

from collections import Counter
from collections.abc import Iterator, Mapping

from rulels.cli.reports.evaluation import where
from rulels.cli.terminal import Painter, padded, plain, width
from rulels.core.evaluation import Result, Site
from rulels.core.wording import counted

_MOST_SAMPLES = 5
_MOST_NOTES = 20
_MOST_IDLE = 20
_WIDEST_LINE = 200


class Tally:
    """Of one batch, or of all. It knows a site by its position among those that take events, so it can be pickled."""

    def __init__(self) -> None:
        self._events = 0
        self._missed = 0
        self._samples: list[tuple[int, str]] = []
        self._taken: Counter[int] = Counter()
        self._notes: Counter[str] = Counter()

    def add(self, number: int, line: str, result: Result, takers: Mapping[Site, int]) -> None:
        self._events += 1
        taken = {takers[site] for site in result.reached if site in takers}
        self._taken.update(taken)
        if not result.matched and not taken:
            self._missed += 1
            if len(self._samples) < _MOST_SAMPLES:
                self._samples.append((number, line[:_WIDEST_LINE] + "…" * (len(line) > _WIDEST_LINE)))
        for note in result.notes:
            self._notes[note] += 1

    def merge(self, later: "Tally") -> None:
        """The size of the sum depends on the rules, and not on the number of events."""
        self._events += later._events
        self._missed += later._missed
        self._samples = (self._samples + later._samples)[:_MOST_SAMPLES]
        self._taken.update(later._taken)
        for note, count in later._notes.items():
            if note in self._notes or len(self._notes) < _MOST_NOTES:
                self._notes[note] += count

    def lines(self, takers: Mapping[Site, int], paint: Painter) -> Iterator[str]:
        for note, count in self._notes.items():
            yield f"{paint('yellow', 'note:')} {plain(note)} ({counted(count, 'line')})"
        ranked = sorted(((self._taken[at], site) for site, at in takers.items()), key=lambda each: -each[0])
        idle = sum(not count for count, _ in ranked)
        shown = ranked if idle <= _MOST_IDLE else ranked[:-idle]
        rows = [(count, plain(site.label), where(site.location)) for count, site in shown]
        if len(shown) < len(takers):
            rows.append((0, f"({idle:,} others)", ""))
        rows.append((self._missed, "(nothing)", ""))
        digits, cells = max(5, len(f"{self._events:,}")), max(8, *(width(label) for _, label, _ in rows))
        yield paint("bold", f"{'lines':>{digits}}  {'share':>6}  {padded('taken by', cells)}  at")
        for count, label, at in rows:
            share = count / max(1, self._events)
            yield f"{count:>{digits},}  {share:>6.1%}  {padded(label, cells)}  {paint('dim', at)}".rstrip()
        yield paint("bold", f"{self._events:>{digits},}  {'':>6}  in all")
        if self._samples:
            yield ""
            yield paint("bold", f"{'Some lines' if self._missed > _MOST_SAMPLES else 'The lines'} that nothing took:")
            yield from (f"  {paint('dim', f'{number}:')} {plain(line)}" for number, line in self._samples)
