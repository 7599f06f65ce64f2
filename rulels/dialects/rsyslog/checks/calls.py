"""What a `call` does to its caller: it may end every message, seem to and not, or never come back."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.flow import is_stop, read_top, runs
from rulels.dialects.rsyslog.model.actions import has_queue
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Call, CallIndirect


def is_block(ruleset: Ruleset) -> bool:
    """Whether all its statements are between the braces of a `ruleset()`."""
    head = ruleset.statement
    return head is not None and head.braced and len(head.body) == len(ruleset.body)


def _sure_call(head: Statement) -> Statement | None:
    """The first `call` in a ruleset, if every message gets to it."""
    for at, statement in enumerate(head.body):
        if type(statement.node) is Call:
            before = (inner.node for top in head.body[:at] for inner in top.walk())
            return None if any(is_stop(node) or type(node) in (Call, CallIndirect) for node in before) else statement
    return None


def _idle_stop(head: Statement) -> Statement | None:
    """The `stop` that ends a ruleset with a queue. The ruleset ends there anyway, so it must be meant for a caller."""
    last = next(filter(runs, reversed(head.body)), None)
    return last if last and is_stop(last.node) and has_queue(head) else None


class Endings:
    """The rulesets that are written as blocks, by their key."""

    def __init__(self, model: Model) -> None:
        self.heads = {
            key: ruleset.statement for key, ruleset in model.rulesets.items() if ruleset.statement and is_block(ruleset)
        }

    def always_stops(self, name: str) -> bool:
        head = self.heads.get(name.lower())
        return head is not None and not head.summary(read_top)[0].passes and not has_queue(head)


def check_calls(
    model: Model, calls: Sequence[tuple[Statement, Statement | None]], endings: Endings
) -> Iterator[ConditionalFinding]:
    yield from _endless(endings.heads)
    idle = {key: stop for key, head in endings.heads.items() if (stop := head.summary(_idle_stop))}
    body = model.default_ruleset.body
    next_at_top = dict(pairwise(body)) if idle else {}
    for call, following in calls if idle else ():
        following = following or next_at_top.get(call)
        if not (following and is_stop(following.node)) and call.names and (stop := idle.pop(call.names[0].key, None)):
            message = "this ruleset has a queue and works on a copy, so its `stop` does not stop the caller's message"
            finding = codes.STOP_IN_QUEUED_RULESET.at(stop.node.span, message, help="put `stop` after the `call`")
            yield ConditionalFinding(stop, finding, cause=(call, "the message goes on after this"))


def _endless(heads: dict[str, Statement]) -> Iterator[ConditionalFinding]:
    calls = {key: call for key, head in heads.items() if (call := head.summary(_sure_call)) and call.names}
    for key in list(calls):
        path = {}
        while key in calls:
            path[key] = last = calls.pop(key)
            key = last.names[0].key
        if key in path:
            message = f"every message that gets here comes back to {quoted(key)}, without end"
            advice = "put the `call` under a condition, or call another ruleset"
            yield ConditionalFinding(last, codes.ENDLESS_CALL.at(last.node.span, message, help=advice))
