"""Just enough logic to tell when no message can meet a set of conditions.

`Cases` describes messages as a choice among a few cases. Whatever grows too large is widened, so `Cases` may stand for
too many messages but never for too few: when it is empty, there surely are none.
"""

from typing import NamedTuple

# One bit for each priority value, that of a malformed message included.
PRIORITIES = 200
EVERY_PRIORITY = (1 << PRIORITIES) - 1
_MOST_CASES = 12
_MOST_FACTS = 16


class Test(NamedTuple):
    """A question about `subject`, a property, variable or expression, which is `stable` if no `set` changes it.

    `operator` is a comparison with the text `value`, `between` for the numbers from `low` to `high`, or anything else
    for a question that is related only to itself.
    """

    subject: str
    stable: bool
    operator: str
    value: str = ""
    low: float = 0
    high: float = 0


# A test and its answer.
type Fact = tuple[Test, bool]
# The priorities that a message may have, and what else is true of it.
type Case = tuple[int, tuple[Fact, ...]]
type Cases = tuple[Case, ...]

ANY: Cases = ((EVERY_PRIORITY, ()),)
NONE: Cases = ()


class Condition(NamedTuple):
    """The messages for which it may be true, and those for which it may be false."""

    yes: Cases
    no: Cases

    def negated(self) -> Condition:
        return Condition(self.no, self.yes)

    def joined(self, operator: str, other: Condition) -> Condition:
        if operator == "and":
            return Condition(both(self.yes, other.yes), either(self.no, other.no))
        return Condition(either(self.yes, other.yes), both(self.no, other.no))


UNKNOWN = Condition(ANY, ANY)
ALWAYS = Condition(ANY, NONE)


def of_test(test: Test, opposite: Test | None = None) -> Condition:
    no = (opposite, True) if opposite else (test, False)
    return Condition(((EVERY_PRIORITY, ((test, True),)),), ((EVERY_PRIORITY, (no,)),))


def of_priorities(taken: int) -> Condition:
    left = EVERY_PRIORITY & ~taken
    return Condition(((taken, ()),) if taken else NONE, ((left, ()),) if left else NONE)


def is_single(condition: Condition) -> bool:
    """Whether it is just one test. Larger conditions may have been widened, so two that look alike need not be."""
    yes, no = condition
    return len(yes) == len(no) == 1 and len(yes[0][1]) == len(no[0][1]) == 1 and yes[0][0] == no[0][0]


def either(first: Cases, second: Cases) -> Cases:
    if not first or not second:
        return first or second
    merged: dict[tuple[Fact, ...], int] = {}
    for priorities, facts in first + second:
        merged[facts] = merged.get(facts, 0) | priorities
    if len(merged) > _MOST_CASES or merged.get(()) == EVERY_PRIORITY:
        return ANY
    return tuple([(priorities, facts) for facts, priorities in merged.items()])


def both(first: Cases, second: Cases) -> Cases:
    if first is ANY or second is ANY:
        return second if first is ANY else first
    cases = [
        (mine & theirs, (known + more)[:_MOST_FACTS])
        for mine, known in first
        for theirs, more in second
        if mine & theirs and not _any_clash(known, more)
    ]
    return tuple(cases) if len(cases) <= _MOST_CASES else first


def stable_part(cases: Cases) -> Cases:
    """What is still known after variables have been changed."""
    if cases is ANY:
        return ANY
    return tuple([(priorities, tuple([fact for fact in facts if fact[0].stable])) for priorities, facts in cases])


def _any_clash(known: tuple[Fact, ...], more: tuple[Fact, ...]) -> bool:
    for one in known:
        for other in more:
            if one[0].subject == other[0].subject and clash(one, other):
                return True
    return False


def clash(one: Fact, other: Fact) -> bool:
    """Whether two facts about one subject cannot both be so."""
    if one[1]:
        return _excludes(one[0], other[0]) if other[1] else _implies(one[0], other[0])
    return other[1] and _implies(other[0], one[0])


def _implies(given: Test, asked: Test) -> bool:
    known, wanted = given.operator, asked.operator
    if wanted == "contains" or wanted == "contains_i":
        if known not in ("==", "contains", "startswith", "endswith", wanted):
            return False
        return asked.value in given.value if wanted == "contains" else asked.value.lower() in given.value.lower()
    if wanted == "startswith" and known in ("==", wanted):
        return given.value.startswith(asked.value)
    if wanted == "endswith" and known in ("==", wanted):
        return given.value.endswith(asked.value)
    if wanted == known == "between":
        return asked.low <= given.low and given.high <= asked.high
    return given == asked


def _excludes(one: Test, other: Test) -> bool:
    if other.operator == "==":
        one, other = other, one
    if one.operator == "==":
        return other.operator in ("==", "contains", "contains_i", "startswith", "endswith") and not _implies(one, other)
    if one.operator != other.operator:
        return False
    if one.operator == "between":
        return one.high < other.low or other.high < one.low
    return one.operator in ("startswith", "endswith") and not (_implies(one, other) or _implies(other, one))
