"""All statements of a configuration in the order of loading, and the places where directives go out of sight."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.includes import is_glob
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import STARTS_INPUT, DirectiveState, InForce, is_for_one_action
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.validation.placement import is_include
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

_NO_MAIN_FILE = "the main file, which is not in sight"


class BlindSpot(NamedTuple):
    """From `position` on, the directives in force cannot be known. `cause` names what may have changed them."""

    position: int
    cause: str


class LoadOrder:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.statements: list[Statement] = []
        self.position: dict[Statement, int] = {}
        # The statement whose body or `else` chain holds it, or else the include inside a block that brings it in.
        self.parent: dict[Statement, Statement] = {}
        self.directives: dict[str, list[Statement]] = defaultdict(list)
        # The directive of the same name that each one takes the place of.
        self.overrides: dict[Statement, Statement] = {}
        self.blind_spots: list[BlindSpot] = []
        # The directives that are in force where other files may be read, and which files those are.
        self.escaping: dict[Statement, str] = {}
        self._times_read: Counter[File] = Counter()
        self._state = DirectiveState()
        self._unread = {(location.source, location.span.start) for location, _ in model.not_read}
        is_fragment = not model.is_main or _is_deployed_as_drop_in(model)
        if is_fragment:
            self.blind_spots.append(BlindSpot(-1, _NO_MAIN_FILE))
        self._walk(model.file(model.main))
        if is_fragment:
            self._go_out_of_sight(_NO_MAIN_FILE)

    def is_read_twice(self, file: File) -> bool:
        return self._times_read[file] > 1

    def blind_spot(self, after: Statement | None = None, before: Statement | None = None) -> str:
        """The cause of the first blind spot between two statements, if there is one."""
        start = self.position[after] if after else -1
        end = self.position[before] if before else len(self.statements) + 1
        return next((spot.cause for spot in self.blind_spots if start <= spot.position < end), "")

    def with_overridden(self, directive: Statement) -> list[Statement]:
        """A directive, and those that would be in force again without it."""
        found = [directive]
        while earlier := self.overrides.get(found[-1]):
            found.append(earlier)
        return found

    def _walk(self, main: File) -> None:
        pending: list[tuple[Statement, Statement | None, bool]] = []

        def push(statements: Sequence[Statement], parent: Statement | None) -> None:
            pending.extend((statement, parent, False) for statement in reversed(statements))

        push(main.statements, None)
        while pending:
            statement, parent, is_done = pending.pop()
            if is_done:
                self._after_include(statement)
                continue
            self.position[statement] = len(self.statements)
            self.statements.append(statement)
            if parent:
                self.parent[statement] = parent
            self._follow(statement)
            push((*statement.body, *statement.branches), statement)
            if is_include(statement.node):
                pending.append((statement, parent, True))
                for file in reversed(self._model.includes.get(statement, ())):
                    self._times_read[file] += 1
                    if self._times_read[file] == 1:
                        push(file.statements, parent and statement)
                    else:
                        self._go_out_of_sight(f"the second reading of {file.source.path.name}")

    def _follow(self, statement: Statement) -> None:
        node, state = statement.node, self._state
        is_action = isinstance(node, LegacyAction) or (isinstance(node, Object) and node.kind == "action")
        if is_action and any(map(is_for_one_action, state.in_force)) and self._may_not_use_up(statement):
            self._go_out_of_sight(f"the action at {self.place(statement)}, which may leave its settings to the next")
        if isinstance(node, LegacyAction):
            state.after_old_action(node.module, node.form)
        elif is_action:
            state.after_object_action()
        elif isinstance(node, Directive):
            self.directives[node.key].append(statement)
            if node.key == "resetconfigvariables":
                self._go_out_of_sight(f"`$ResetConfigVariables` at {self.place(statement)}, which differs by release")
            elif not self._model.failure(statement):
                self._give(node.key, statement)
        elif isinstance(node, Object) and statement.conditional:
            self._go_out_of_sight(f"the object at {self.place(statement)}, which may or may not be switched on")

    def _give(self, key: str, statement: Statement) -> None:
        earlier = self._state.in_force.get(key, ())
        self._state.give(key, statement)
        if earlier and earlier[-1] not in self._state.in_force[key]:
            self.overrides[statement] = earlier[-1]
        if key in STARTS_INPUT:
            self._state.after_input(key)

    def _may_not_use_up(self, action: Statement) -> bool:
        discards = isinstance(action.node, LegacyAction) and action.node.form == "discard"
        return discards or action.disabled or self._model.failure(action) is not None

    def _after_include(self, statement: Statement) -> None:
        node, model = statement.node, self._model
        where = model.location(statement)
        files = model.includes.get(statement, ())
        is_unread = any(source is where.source and where.span.touches(start) for source, start in self._unread)
        name = first_word(node.value).text if isinstance(node, Directive) else _file_of(node)
        if is_unread or any(file.is_yaml for file in files):
            self._go_out_of_sight(f"the files included at {self.place(statement)}, which cannot be seen")
        elif is_glob(name) or name.endswith("/"):
            self._escape(self._state.in_force, f"any file that is added to those included at {self.place(statement)}")

    def _go_out_of_sight(self, cause: str) -> None:
        self.blind_spots.append(BlindSpot(len(self.statements) - 1, cause))
        self._escape(self._state.in_force, cause)

    def _escape(self, in_force: InForce, reader: str) -> None:
        for statements in in_force.values():
            for statement in statements:
                self.escaping.setdefault(statement, reader)

    def place(self, statement: Statement) -> str:
        where = self._model.location(statement)
        return f"{where.source.path.name}:{where.line}"


def _is_deployed_as_drop_in(model: Model) -> bool:
    """Puppet and Ansible modules often call their drop-in `files/rsyslog.conf`. A real main file has an input."""
    return model.main.path.parent.name == "files" and not model.input_order and not model.includes


def _file_of(node: object) -> str:
    return node.text("file") if isinstance(node, Object) else ""
