"""Makes up a plausible request for each rule and function: one that satisfies it, where that is easy to find."""

from collections.abc import Iterator

from rulels.core.assist import Sample
from rulels.core.regexes.examples import text_for
from rulels.dialects.drweb.catalog import VARIABLES
from rulels.dialects.drweb.comparisons import is_typed
from rulels.dialects.drweb.lists import ListFile, Lists
from rulels.dialects.drweb.model import Condition, Model
from rulels.dialects.drweb.nodes import Call, Chain, Comparison, Expression, Group, Not
from rulels.dialects.drweb.ranges import UNDEFINED_ADDRESS, Reasoner
from rulels.dialects.drweb.values import read_network, show_address, show_time

# The parts of a condition looked at for one sample, so that a file of functions that all call each other stays cheap.
_MOST_PARTS = 60


def samples(model: Model, lists: Lists) -> list[Sample]:
    maker = _Maker(model, lists)
    first = (rule.branches[0] for rule in model.rules)
    found = [Sample(branch.span, "Evaluate this rule", maker.event(branch.condition)) for branch in first]
    whole = Sample.of_file(found[0].event if found else maker.event(None))
    found += [
        Sample(each.span, f"Evaluate {each.name.text}()", maker.event(each.body), selects=each.body.span)
        for each in model.definitions
    ]
    return [whole, *sorted(found, key=lambda sample: sample.span)]


class _Maker:
    def __init__(self, model: Model, lists: Lists) -> None:
        self._model = model
        self._lists = lists
        self._reasoner = Reasoner(model)

    def event(self, condition: Condition | None) -> dict[str, str]:
        event = {name: variable.example for name, variable in VARIABLES.items()}
        if condition and self._model.loads(condition):
            for part, wanted in [*self._goals(condition.expression)][::-1]:
                if isinstance(part, Comparison) and wanted and is_typed(part):
                    event |= self._satisfy(part)
                event |= self._within(part, wanted)
        return event

    def _goals(self, expression: Expression) -> Iterator[tuple[Expression, bool]]:
        """Parts, outermost first, with the value that each needs. Where any operand will do, the first is taken."""
        pending = [(expression, True)]
        for _ in range(_MOST_PARTS):
            if not pending:
                return
            part, wanted = pending.pop()
            yield part, wanted
            if isinstance(part, Group):
                pending.append((part.inner, wanted))
            elif isinstance(part, Not):
                pending.append((part.operand, wanted != part.inverts))
            elif isinstance(part, Call):
                pending.append((self._model.functions[part.name.key].body.expression, wanted))
            elif isinstance(part, Chain):
                needed = part.operands[: _MOST_PARTS if part.needs_all == wanted else 1]
                pending += [(each, wanted) for each in reversed(needed)]

    def _within(self, part: Expression, wanted: bool) -> dict[str, str]:
        """Values for the variables that this part confines."""
        if not isinstance(part, Chain | Comparison) or (isinstance(part, Chain) and part.needs_all != wanted):
            return {}
        bounds = self._reasoner.bounds(part)
        changes = {}
        for name, ranges in (bounds.if_true if wanted else bounds.if_false).items():
            low, high = ranges[-1]
            if name == "system_time":
                changes[name] = show_time((low + high + 1) // 2)
            elif name == "request_ip":
                changes[name] = "" if high == UNDEFINED_ADDRESS else show_address(min(max(low, 0) + 7, high))
            else:
                changes[name] = low
        return changes

    def _satisfy(self, comparison: Comparison) -> dict[str, str]:
        name, comparator, text = comparison.variable.key, comparison.comparator.text, comparison.constant.text
        if comparison.file:
            found = self._lists.get(text)
            entries = found.vetted(comparator).entries if isinstance(found, ListFile) else []
            if not entries:
                return {}
            text = entries[0].text
            if comparator != "~":
                return {name: show_address(read_network(text).last) if comparator == "<<=" else text}
        return {name: _text_like(text, url=name == "request_url")} if comparator == "~" else {}


def _text_like(pattern: str, *, url: bool) -> str:
    """A guess at a text that a simple regular expression matches."""
    text = text_for(pattern)
    if not url or pattern.startswith("^") or "://" in text:
        return text
    return f"http://example.com/file{text}" if text[:1] in "./" and pattern.endswith("$") else f"http://{text}"
