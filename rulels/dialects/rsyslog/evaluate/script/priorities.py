"""Finds what hangs on a message's priority, which a line from a log file does not have."""

from collections.abc import Collection, Sequence

from rulels.core.evaluation import Site
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.runtime.priorities import HIGHEST_PRIORITY, PRIORITY_NAMES
from rulels.dialects.rsyslog.evaluate.runtime.properties import canonical
from rulels.dialects.rsyslog.evaluate.script.filters import selected_priorities
from rulels.dialects.rsyslog.model.configuration import Ruleset
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_DEEPEST_CALL = 50


class PriorityUse:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._sites: dict[str, set[Site]] = {}

    def dependent_sites(self, entered: Ruleset) -> set[Site]:
        """Those that a message might miss if it had another priority. It errs on the side of more."""
        if entered.name not in self._sites:
            walk, sites = _Walk(self._context), self._context.sites
            walk.follow(entered.name)
            self._sites[entered.name] = {sites[statement] for statement in walk.dependent if statement in sites}
        return self._sites[entered.name]


class _Walk:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.dependent: set[Statement] = set()
        self._variables: set[str] = set()
        self._called: dict[tuple[str, bool], bool] = {}
        self._depth = 0

    def follow(self, name: str, *, is_dependent: bool = False) -> bool:
        """Goes through a ruleset, and tells whether it depends on the priority that a message comes out of it."""
        key, ruleset = (name.lower(), is_dependent), self._context.model.rulesets.get(name.lower())
        if ruleset and key not in self._called and self._depth < _DEEPEST_CALL:
            self._called[key] = False
            self._depth += 1
            stops = self._block(ruleset.body, is_dependent)
            self._depth -= 1
            self._called[key] = stops and name.lower() not in self._context.queued_rulesets
        return self._called.get(key, False)

    def _block(self, statements: Sequence[Statement], is_dependent: bool) -> bool:
        stops = False
        for statement in statements:
            stops |= self._context.loads(statement) and self._statement(statement, is_dependent or stops)
        return stops

    def _statement(self, statement: Statement, is_dependent: bool) -> bool:
        stops = False
        for branch in (statement, *statement.branches):
            is_dependent = is_dependent or reads_priority(self._context, branch.node, self._variables)
            if is_dependent:
                self.dependent.add(branch)
            stops |= self._block([*branch.body, *self._context.model.included(branch)], is_dependent)
        match statement.node:
            case nodes.Keyword(text="stop") | nodes.LegacyAction(module="omdiscard"):
                return is_dependent
            case nodes.Assignment(variable=nodes.Variable(name=name)) if is_dependent:
                self._variables.add(name.lower())
            case nodes.Call(ruleset=ruleset):
                return self.follow(ruleset.text, is_dependent=is_dependent)
            case nodes.CallIndirect():
                for name in self._context.model.rulesets:
                    stops |= self.follow(name, is_dependent=is_dependent)
        return stops


def reads_priority(context: Context, node: nodes.Node, variables: Collection[str] = ()) -> bool:
    """`variables` are those whose values come from the priority, in lower case."""
    if isinstance(node, nodes.Selector):
        return len(set(selected_priorities(context, node.terms)[: HIGHEST_PRIORITY + 1])) > 1
    if isinstance(node, nodes.PropertyFilter):
        return canonical(node.name.text) in PRIORITY_NAMES or node.name.text.lower() in variables
    return any(_is_priority(part, variables) for part in nodes.walk(*nodes.expressions(node)))


def _is_priority(part: nodes.Expression, variables: Collection[str]) -> bool:
    if isinstance(part, nodes.Variable):
        return canonical(part.name[1:]) in PRIORITY_NAMES or part.name.lower() in variables
    return isinstance(part, nodes.FunctionCall) and part.name.text == "prifilt"
