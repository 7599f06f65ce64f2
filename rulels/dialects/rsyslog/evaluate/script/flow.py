"""Compiles statements and rulesets to closures."""

from collections.abc import Iterator, Sequence
from functools import partial

from rulels.core.evaluation import STOP, Site, Step, StepKind
from rulels.core.text import Location
from rulels.core.wording import one_line, quoted
from rulels.dialects.rsyslog.evaluate.context import Context, noting, place
from rulels.dialects.rsyslog.evaluate.outputs.actions import Action
from rulels.dialects.rsyslog.evaluate.outputs.destinations import destination
from rulels.dialects.rsyslog.evaluate.runtime.inlining import first_true, fused, inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Detail, Effect, Message, Test
from rulels.dialects.rsyslog.evaluate.runtime.properties import priority_texts, property_reader
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, Object, object_of
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded, shown, to_c_text
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable
from rulels.dialects.rsyslog.evaluate.script.code import Code, presented
from rulels.dialects.rsyslog.evaluate.script.expressions import Expressions
from rulels.dialects.rsyslog.evaluate.script.filters import property_test, selector_test
from rulels.dialects.rsyslog.evaluate.script.priorities import reads_priority
from rulels.dialects.rsyslog.model.configuration import Ruleset
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes
from rulels.kit.recorder import HaltError, checkpoint

CONDITIONS = (nodes.If, nodes.Selector, nodes.PropertyFilter)
# Where the daemon gives up on calls within calls.
_DEEPEST_CALL = 1024
_LONGEST_LABEL = 70
# A longer chain of `else if` is a loop, so that it takes no stack.
_LONGEST_INLINED_CHOICE = 8
# Fusing takes as long as running the rules for a few hundred messages.
_ENTRIES_BEFORE_FUSING = 500
_LOST_VARIABLE = "it fails to unset a loop variable that is null or already unset"
_IGNORED = "ignored: `set` does not replace an object, and only an object can have members"


class ArrivedError(Exception):
    """Carries the message out of the rules when it comes to the statement that `Flow` was told to pause at."""

    def __init__(self, message: Message) -> None:
        self.message = message


class Flow:
    """One compiled form of the rules. A ruleset is compiled when it is first asked for, so calls may form a cycle."""

    def __init__(self, context: Context, detail: Detail, *, pause: Statement | None = None) -> None:
        self._context = context
        self._model = context.model
        self._detail = detail
        self._traced = detail is Detail.TRACE
        # By its piece: where files are spliced, the statement that the editor shows is not the one that runs.
        self._pause = pause and pause.piece
        self._rulesets: dict[str, Effect] = {}
        self._entries = 0
        # How many statements have been compiled. What a block adds to it is the price of running that block once.
        self._size = 0

    def entry(self, ruleset: Ruleset) -> Effect:
        """For a message that enters the ruleset. Once many have, the rules are fused for speed."""
        self._entries += 1
        if self._entries == _ENTRIES_BEFORE_FUSING:
            self._rulesets = {name: fused(effect) for name, effect in self._rulesets.items()}
        return self._rulesets.get(ruleset.name) or self.ruleset(ruleset)

    def ruleset(self, ruleset: Ruleset) -> Effect:
        if ruleset.name not in self._rulesets:
            effect = self._with_step_budget(ruleset.body)
            self._rulesets[ruleset.name] = effect if self._entries < _ENTRIES_BEFORE_FUSING else fused(effect)
        return self._rulesets[ruleset.name]

    def head(self, statement: Statement) -> Test:
        """The condition of an `if`, a selector or a property filter."""
        node, location = statement.node, self._model.location(statement)
        if isinstance(node, nodes.If):
            test = self._expressions(statement).condition(node.condition)
            location = self._model.location(statement, node.condition.span)
        elif isinstance(node, nodes.Selector):
            test = selector_test(self._context, node.terms)
        else:
            assert isinstance(node, nodes.PropertyFilter)
            read = Code(property_reader(encoded(node.name.text)), is_text=True)
            test = property_test(
                node, self._expressions(statement).traced(read, node.name.span).as_text(), place(location)
            )
        if not self._traced:
            return test

        def traced(message: Message) -> bool:
            holds = bool(test(message))
            note = (
                f"the message is {priority_texts(message.priority)['pri-text']}"
                if isinstance(node, nodes.Selector)
                else ""
            )
            message.run.record(Step(StepKind.CONDITION, location, holds, "boolean", note))
            return holds

        return traced

    def _expressions(self, statement: Statement) -> Expressions:
        return Expressions(self._context, partial(self._model.location, statement) if self._traced else None)

    def _with_step_budget(self, statements: Sequence[Statement]) -> Effect:
        """A block that may run many times for one message."""
        before = self._size
        body = self._block(statements)
        return inline("m.run.spend({}) or {}(m)", self._size - before + 1, body)

    def _block(self, statements: Sequence[Statement]) -> Effect:
        return first_true(list(self._effects(statements)))

    def _effects(self, statements: Sequence[Statement]) -> Iterator[Effect]:
        has_read_priority = False
        for statement in statements:
            checkpoint()
            self._size += 1 + len(statement.branches)
            if statement.piece is self._pause:
                yield _arrive
                continue
            if not self._context.loads(statement):
                continue
            if not has_read_priority and self._reads_priority(statement):
                has_read_priority = True
                yield _REST_ON_PRIORITY
            if _is_lost_parse(statement):
                where = place(self._model.location(statement))
                yield noting(
                    f"the daemon removes the `if` at {where}, as it has only `continue`: no JSON is parsed", None
                )
            elif isinstance(statement.node, CONDITIONS):
                yield self._choice(statement)
            elif effect := self._statement(statement):
                yield effect
            else:
                yield from self._effects(self._model.included(statement))

    def _reads_priority(self, statement: Statement) -> bool:
        return any(reads_priority(self._context, branch.node) for branch in (statement, *statement.branches))

    def _statement(self, statement: Statement) -> Effect | None:
        match node := statement.node:
            case nodes.LegacyAction() | nodes.Object(kind="action"):
                return self._action(statement)
            case nodes.Assignment(variable=nodes.Variable(is_json=True) as variable):
                return self._assignment(statement, node, self._context.variable(variable.name))
            case nodes.Foreach(variable=nodes.Variable(is_json=True) as variable):
                return self._foreach(statement, node, self._context.variable(variable.name))
            case nodes.Keyword(text="stop"):
                return self._stop(statement)
            case nodes.Call():
                return partial(self._call, self._model.location(statement), node.ruleset.text)
            case nodes.CallIndirect():
                location, name = (
                    self._model.location(statement),
                    self._expressions(statement).operand(node.ruleset).value,
                )
                return lambda message: self._call(location, shown(to_c_text(name(message))), message)
            case nodes.Reload():
                return noting("`reload_lookup_table` is taken to find the table's file unchanged", None)
        return None

    def _choice(self, statement: Statement) -> Effect:
        branches = [self._branch(branch) for branch in (statement, *statement.branches)]

        def choose(message: Message) -> object:
            for test, body in branches:
                if test(message):
                    return body(message)
            return False

        if len(branches) > _LONGEST_INLINED_CHOICE:
            return choose
        choice = inline("{}(m) and {}(m)", *branches[-1])
        for test, body in reversed(branches[:-1]):
            choice = inline("{}(m) if {}(m) else {}(m)", body, test, choice)
        return choice

    def _branch(self, statement: Statement) -> tuple[Test, Effect]:
        body = self._entered(statement, self._block(statement.body))
        if statement.piece is self._pause:
            return _arrive, body
        if isinstance(statement.node, nodes.Keyword):
            return lambda message: True, body
        return self.head(statement) if self._context.loads(statement) else lambda message: False, body

    def _entered(self, statement: Statement, body: Effect) -> Effect:
        """The body of a branch or a loop, with its site."""
        if not statement.body:
            return body
        return inline("m.run.reached.append({}) or {}(m)", self._branch_site(statement), body)

    def _branch_site(self, statement: Statement) -> Site:
        sites = self._context.sites
        if statement not in sites:
            head, body = self._model.location(statement), self._model.reach(statement.body[0], statement.body[-1])
            extent = Location(head.source, head.span.to(body.span)) if head.source is body.source else head
            sites[statement] = Site(one_line(head.text, _LONGEST_LABEL), body, takes=False, extent=extent)
        return sites[statement]

    def _action(self, statement: Statement) -> Effect:
        to = destination(self._context, statement)
        if to.module == "omdiscard":
            return self._stop(statement)
        if to.module == "omruleset":
            return partial(self._call, self._model.location(statement), to.target, on_copy=True)
        return Action(self._context, statement, to, self._detail).compile()

    def _stop(self, statement: Statement) -> Effect:
        location, traced = self._model.location(statement), self._traced
        site = self._context.sites.setdefault(statement, Site(STOP, location, takes=True))

        def stop(message: Message) -> bool:
            message.run.reached.append(site)
            message.run.stops.append(location)
            if traced:
                message.run.record(Step(StepKind.ACTION, location, "stop", "action"))
            return True

        return stop

    def _assignment(self, statement: Statement, node: nodes.Assignment, variable: Variable) -> Effect:
        location, traced = self._model.location(statement), self._traced
        compute = self._expressions(statement).bare(node.value).value if node.value else None
        reset, merges_into_root = node.keyword == "reset", self._context.behaviour.merges_into_root

        def unset(message: Message) -> None:
            variable.unset(message.roots)
            if traced:
                message.run.record(Step(StepKind.ASSIGNMENT, location, None, "unset"))

        def assign(message: Message) -> None:
            assert compute
            value = compute(message)
            taken = variable.set(message.roots, value, reset=reset, merges_into_root=merges_into_root)
            if traced:
                message.run.record(Step(StepKind.ASSIGNMENT, location, *presented(value), "" if taken else _IGNORED))

        return assign if compute else unset

    def _foreach(self, statement: Statement, node: nodes.Foreach, variable: Variable) -> Effect:
        collection = self._expressions(statement).operand(node.collection).value
        body = self._entered(statement, self._with_step_budget(statement.body))
        location = self._model.location(statement, node.variable.span if node.variable else None)

        def loop(message: Message) -> bool:
            items = loop_items(collection(message))
            for item in items:
                variable.set(message.roots, item, reset=True)
                if self._traced:
                    message.run.record(Step(StepKind.ASSIGNMENT, location, *presented(item)))
                if body(message):
                    return True
            if not items or variable.unset(message.roots):
                return False
            message.run.note(f"the daemon abandons the message after the loop at {place(location)}: {_LOST_VARIABLE}")
            message.run.stops.append(location)
            return True

        return loop

    def _call(self, location: Location, name: str, message: Message, *, on_copy: bool = False) -> object:
        run, ruleset = message.run, self._model.rulesets.get(name.lower())
        if ruleset is None:
            run.note(f"the call at {place(location)} is skipped: there is no ruleset {quoted(name)} in sight")
            return False
        queued = on_copy or name.lower() in self._context.queued_rulesets
        if self._traced:
            note = "a copy of the message goes to its queue" if queued else ""
            run.record(Step(StepKind.ACTION, location, ruleset.name, "call", note))
        if run.depth >= _DEEPEST_CALL:
            raise HaltError(
                f"at {place(location)} the calls of ruleset {quoted(ruleset.name)} "
                f"are {_DEEPEST_CALL:,} deep: it is an endless loop"
            )
        if queued:
            run.queued.append((self.ruleset(ruleset), message.duplicate(), run.depth + 1))
            return False
        run.depth += 1
        stopped = self.ruleset(ruleset)(message)
        run.depth -= 1
        return stopped


def _is_lost_parse(statement: Statement) -> bool:
    """An `if` with nothing to do is removed while loading. That shows only if its condition sets a variable."""
    bodies = (inner.node for branch in (statement, *statement.branches) for inner in branch.body)
    if not (isinstance(statement.node, nodes.If) and statement.body):
        return False
    return all(isinstance(node, nodes.Keyword) and node.text == "continue" for node in bodies) and any(
        isinstance(node, nodes.FunctionCall) and node.name.text == "parse_json"
        for node in nodes.walk(statement.node.condition)
    )


def _rest_on_priority(message: Message) -> None:
    message.run.rests_on_priority = True


_REST_ON_PRIORITY = inline("m.run.assumes_priority and {}(m)", _rest_on_priority)


def _arrive(message: Message) -> None:
    raise ArrivedError(message)


def loop_items(collection: Node) -> list[Node]:
    if isinstance(collection, Object):
        return [object_of({b"key": name, b"value": value}) for name, value in collection.members.values()]
    return collection if isinstance(collection, list) else []
