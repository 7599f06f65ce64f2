"""What is known of the messages that are left after a row of statements, and which statement stopped the others."""

from rulels.dialects.rsyslog.checks.logic import EVERY_PRIORITY, Case, Cases, Condition, Fact, Test, both, clash
from rulels.dialects.rsyslog.model.statements import Statement

# Any number of facts are found again when the same test recurs; only this many on a subject are also reasoned with.
_REASONED_WITH = 6


class _Facts:
    __slots__ = ("answers", "choices", "conflicting_facts")

    def __init__(self) -> None:
        self.answers: dict[Test, tuple[bool, Statement]] = {}
        # By a subject and an answer: the facts that can clash with it. Two tests that both fail never do.
        self.conflicting_facts: dict[tuple[str, bool], list[tuple[Fact, Statement]]] = {}
        # Where the messages left are of one kind or another: by a test in the first kind.
        self.choices: dict[Test, tuple[Cases, Statement]] = {}


def _answers_that_may_clash(test: Test, answer: bool) -> tuple[bool, ...]:
    """A failed test rules out only tests that pass; and a failed `==` only itself, which `answers` finds."""
    if answer:
        return True, False
    return () if test.operator == "==" else (True,)


class Reachability:
    """Each question costs the same however many statements came before. `is_exhausted` says that no message is left."""

    def __init__(self) -> None:
        self.is_exhausted = False
        self._priorities = EVERY_PRIORITY
        self._stopped: list[tuple[int, Statement]] = []
        # By `Test.stable`.
        self._facts = [_Facts(), _Facts()]

    def forget_variables(self) -> None:
        if self._facts[False].answers or self._facts[False].choices:
            self._facts[False] = _Facts()

    def record(self, statement: Statement, passes: Cases) -> None:
        """Only messages among `passes` go on after `statement`."""
        priorities = 0
        self.is_exhausted = True
        for case in passes:
            priorities |= case[0]
            self.is_exhausted = self.is_exhausted and self._stopper(case) is not None
        if self._priorities & ~priorities:
            self._stopped.append((self._priorities & ~priorities, statement))
            self._priorities &= priorities
        if len(passes) == 1:
            for fact in passes[0][1]:
                self._learn(fact, statement)
        elif tests := [test for _, facts in passes for test, _ in facts]:
            self._facts[all(test.stable for test in tests)].choices[tests[0]] = (passes, statement)

    def _learn(self, fact: Fact, statement: Statement) -> None:
        test, answer = fact
        known = self._facts[test.stable]
        known.answers.setdefault(test, (answer, statement))
        for other in _answers_that_may_clash(test, answer):
            candidates = known.conflicting_facts.setdefault((test.subject, other), [])
            if len(candidates) < _REASONED_WITH:
                candidates.append((fact, statement))

    def shadowed_by(self, guard: Condition) -> Statement | None:
        """If no message that is left can pass `guard`, a statement that stopped those that would."""
        cause = None
        for case in guard.yes:
            cause = self._stopper(case)
            if cause is None:
                break
        return cause

    def _stopper(self, case: Case) -> Statement | None:
        priorities, facts = case
        if not priorities & self._priorities:
            return next(statement for stopped, statement in reversed(self._stopped) if stopped & priorities)
        for fact in facts:
            test = fact[0]
            known = self._facts[test.stable]
            if (same := known.answers.get(test)) and same[0] != fact[1]:
                return same[1]
            for other, statement in known.conflicting_facts.get((test.subject, fact[1]), ()):
                if clash(fact, other):
                    return statement
            for group in self._facts:
                if group.choices and (choice := group.choices.get(test)) and not both(choice[0], (case,)):
                    return choice[1]
        return None
