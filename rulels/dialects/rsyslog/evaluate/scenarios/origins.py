"""Where the variables of a configuration get their values."""

import re
from collections.abc import Iterator
from itertools import islice

from rulels.core.rulebase import Rulebase
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.modifiers import is_simulated
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving.inputs import Inputs
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_fields
from rulels.dialects.rsyslog.evaluate.runtime.trees import node_text
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded, shown
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable
from rulels.dialects.rsyslog.evaluate.scenarios.drafts import ELEMENT, Entrance
from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

# A variable's tree (`!`, `.` or `/`), and the names in it.
VariablePath = tuple[str, ...]

_MOST_ASSIGNMENTS = 20
_MOST_EXAMPLES = 200
_FIELD_NAME = re.compile(r"f([0-9]{1,2})")


class Origins:
    def __init__(self, context: Context, inputs: Inputs) -> None:
        self._context = context
        self._inputs = inputs
        self._assigned: dict[VariablePath, list[tuple[Statement, nodes.Expression, VariablePath]]] = {}
        # For each place where the text is parsed as JSON: what must stand before it, and where the fields go.
        self._json: list[tuple[str, VariablePath]] = []
        self._modifiers: list[tuple[Statement, str, Parameters]] = []
        for statement in filter(context.loads, context.in_load_order):
            self._take(statement)
        self.cookies = list(dict.fromkeys(cookie for cookie, _ in self._json))
        # Whether something that is not simulated may set any variable, so that an event may give it.
        self.has_outside_variables = (
            any(not is_simulated(module) for _, module, _ in self._modifiers)
            or any(entry.module == "imjournal" for entry in inputs.configured)
            or (context.model.incomplete and not self._json)
        )

    def path_of(self, name: str) -> VariablePath:
        name = name.removeprefix("$")
        names = re.sub(r"\[[0-9]*\]", f"!{ELEMENT}", name[1:]).split("!")
        return (name[:1], *(part if self._context.behaviour.keep_case else part.lower() for part in names if part))

    def _take(self, statement: Statement) -> None:
        node = statement.node
        if isinstance(node, nodes.Assignment) and node.variable and node.value:
            self._assigned.setdefault(self.path_of(node.variable.name), []).append((statement, node.value, ()))
        elif isinstance(node, nodes.Foreach) and node.variable:
            self._assigned.setdefault(self.path_of(node.variable.name), []).append(
                (statement, node.collection, (ELEMENT,))
            )
        elif isinstance(node, nodes.LegacyAction) or (isinstance(node, nodes.Object) and node.kind == "action"):
            module = node.module if isinstance(node, nodes.LegacyAction) else node.text("type").lower()
            if module.startswith("mm"):
                given = Parameters(action_settings(self._context.model, statement))
                self._modifiers.append((statement, module, given))
                if module == "mmjsonparse":
                    self._json.append((given.get("cookie", "@cee:"), self.path_of(given.get("container", "!"))))
        for call in nodes.walk(*nodes.expressions(node)):
            match call:
                case nodes.FunctionCall(_, nodes.Word(_, "parse_json"), (source, nodes.String() as container)):
                    if not isinstance(source, nodes.String):
                        self._json.append(("", self.path_of(container.value)))

    def assignments(self, path: VariablePath) -> Iterator[tuple[Statement, nodes.Expression, VariablePath]]:
        """The statements that set the variable or an object around it: the value, and the path inside that."""
        for length in range(len(path), 0, -1):
            for statement, value, inside in self._assigned.get(path[:length], [])[:_MOST_ASSIGNMENTS]:
                yield statement, value, (*inside, *path[length:])

    def json_sources(self, path: VariablePath) -> Iterator[tuple[str, VariablePath]]:
        """The cookie, and the path of the field, for each way in which JSON in the text can set the variable."""
        for cookie, container in dict.fromkeys(self._json):
            if path[: len(container)] == container and len(path) > len(container):
                yield cookie, path[len(container) :]

    def extracted(self, path: VariablePath, value: str) -> Iterator[tuple[str, str]]:
        """A property and its text, from which a modifier would give the variable this value."""
        for statement, module, given in self._modifiers:
            if module == "mmfields" and (found := _FIELD_NAME.fullmatch(path[-1])):
                fields = [f" f{number}" for number in range(1, int(found[1]))]
                yield "msg", given.get("separator", ",")[:1].join([*fields, value])
            elif module == "mmpstrucdata" and path[-3:-2] == ("rfc5424-sd",):
                yield "structured-data", f'[{path[-2]} {path[-1]}="{value}"]'
            elif module == "mmnormalize" and (rulebase := self._context.rulebase(statement)):
                container = self.path_of(given.get("path", "!"))
                if path[: len(container)] == container:
                    yield from ((subject_of(given), text) for text in _setting(rulebase, path[len(container) :], value))

    def normalized_texts(self) -> Iterator[tuple[str, str]]:
        """A property and its text, that a rule of a rulebase matches."""
        for statement, module, given in self._modifiers:
            if module == "mmnormalize" and (rulebase := self._context.rulebase(statement)):
                yield from ((subject_of(given), shown(text)) for text in islice(rulebase.examples(), 3))

    def is_counter(self, path: VariablePath) -> bool:
        names = (
            given.get("var", f"!{module}")
            for _, module, given in self._modifiers
            if module in ("mmsequence", "mmcount")
        )
        return path[0] == "/" or path in map(self.path_of, names)

    def marks_of(self, entrance: Entrance) -> str:
        """The words by which rules can tell that a message came this way."""
        if not entrance.input:
            return ""
        entry = self._inputs.find(entrance.input)
        marks = [entry.module, entry.given.get("name", ""), entry.given.get("tag", "")]
        return " ".join([*marks, "kernel:" * (entry.module == "imklog")]).lower()


def subject_of(given: Parameters) -> str:
    """The property that mmnormalize reads."""
    return "rawmsg" if given.flag("userawmsg") else given.get("variable", "msg")


def _setting(rulebase: Rulebase, path: VariablePath, value: str) -> Iterator[str]:
    """Texts that the rulebase gives this field: as they are, and with the value in its place."""
    variable, texts = Variable(encoded("!" + "!".join(part for part in path if part != ELEMENT))), []
    for text in islice(rulebase.examples(), _MOST_EXAMPLES):
        found = variable.get([read_fields(rulebase.normalize(text, year=2026).json, keep_case=False)])
        if found is not None:
            own = shown(node_text(found))
            texts += [(value not in own, shown(text)), (False, value.join(shown(text).rsplit(own or " ", 1)))]
    return islice(dict.fromkeys(text for _, text in sorted(texts, key=lambda ranked: ranked[0])), _MOST_ASSIGNMENTS)
