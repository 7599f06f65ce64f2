"""The summary of many events: how many each action or rule took, and some that nothing took."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rulels.cli.reports.evaluation import where
from rulels.cli.terminal import Painter, padded, plain, width
from rulels.core.evaluation import Result, Site
from rulels.core.wording import counted

_MOST_SAMPLES = 5
_MOST_NOTES = 20
_MOST_IDLE = 20
_WIDEST_LINE = 200


class Tally:
    """Its size depends on the rules, and not on the number of events."""

    def __init__(self) -> None:
        self._events = 0
        self._missed = 0
        self._samples: list[tuple[int, str]] = []
        self._taken: Counter[Site] = Counter()
        self._notes: Counter[str] = Counter()

    def add(self, number: int, line: str, result: Result) -> None:
        self._events += 1
        self._taken.update(set(result.reached))
        if not result.matched and not any(site.takes for site in result.reached):
            self._missed += 1
            if len(self._samples) < _MOST_SAMPLES:
                self._samples.append((number, line[:_WIDEST_LINE] + "…" * (len(line) > _WIDEST_LINE)))
        for note in result.notes:
            if note in self._notes or len(self._notes) < _MOST_NOTES:
                self._notes[note] += 1

    def lines(self, sites: Sequence[Site], paint: Painter) -> Iterator[str]:
        for note, count in self._notes.items():
            yield f"{paint('yellow', 'note:')} {plain(note)} ({counted(count, 'line')})"
        takers = sorted((each for each in sites if each.takes), key=lambda each: -self._taken[each])
        idle = sum(not self._taken[each] for each in takers)
        shown = takers if idle <= _MOST_IDLE else takers[:-idle]
        rows = [(self._taken[each], plain(each.label), where(each.location)) for each in shown]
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
