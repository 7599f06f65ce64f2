"""What compiling one configuration needs at every turn: its settings, templates, tables and sites."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

from rulels.core.evaluation import Site
from rulels.core.rulebase import Rulebase
from rulels.core.text import Location
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.data.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.evaluate.lookups import Table, TableError, load_table
from rulels.dialects.rsyslog.evaluate.parameters import Expander, Parameters
from rulels.dialects.rsyslog.evaluate.runtime.message import Behaviour, Message
from rulels.dialects.rsyslog.evaluate.runtime.values import Value, encoded
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable, is_variable
from rulels.dialects.rsyslog.evaluate.templates.compiler import Templates
from rulels.dialects.rsyslog.model.actions import queued_rulesets
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.settings import directive_origins
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive


class Context:
    """`globals` has the parameters of `global()`, and the directives that stand for them."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.has = cache(model.options.release.has)
        self.expander = Expander(model)
        directives = directive_origins(model.in_force, "global", "")
        self.globals = Parameters({key: origins[0].text for key, origins in directives.items()})
        self.globals |= self.expander.of(model.globals)
        self.behaviour = self._behaviour()
        self.templates = Templates(model, self.expander, self.behaviour)
        # All compiled forms of the rules report the same objects.
        self.sites: dict[Statement, Site] = {}
        self._tables: dict[str, Table | str] = {}
        self._mentioned: dict[str, bool] = {}

    def _behaviour(self) -> Behaviour:
        setting = self.model.globals.get("environment")
        assignments = self.expander.texts(setting.value) if setting else []
        return Behaviour(
            self.has,
            self.globals.flag("variables.casesensitive"),
            not self.globals.flag("compactjsonstring"),
            self.globals.flag("parser.permitslashinprogramname"),
            not self.has(changes.OBJECT_MERGES_IN_PLACE),
            self.globals.data("localhostname") or None,
            {**self.model.host.env, **dict(assignment.partition("=")[::2] for assignment in assignments)},
        )

    @cached_property
    def in_load_order(self) -> dict[Statement, int]:
        """Every statement with its position, as if each include were written out."""
        found: dict[Statement, int] = {}
        pending = list(reversed(self.model.statements))
        while pending:
            if (statement := pending.pop()) not in found:
                found[statement] = len(found)
                pending += reversed([*statement.body, *statement.branches, *self.model.included(statement)])
        return found

    @cached_property
    def queued_rulesets(self) -> set[str]:
        return queued_rulesets(self.model)

    def loads(self, statement: Statement) -> bool:
        return not statement.disabled and self.model.failure(statement) is None

    def mentions(self, word: str) -> bool:
        """Whether any rule file has this word, in any case. It spares a note about what no rule reads."""
        if word not in self._mentioned:
            self._mentioned[word] = any(word in source.text.lower() for source in self.model.sources)
        return self._mentioned[word]

    def variable(self, name: str) -> Variable:
        return Variable(encoded(name), keep_case=self.behaviour.keep_case)

    def directive_values(self, ruleset: Ruleset, key: str) -> list[str]:
        """The values of the `$` directives of one name that were read while `$RuleSet` had chosen this ruleset."""
        values, current = [], DEFAULT_RULESET
        for node in (statement.node for statement in self.model.statements if self.mentions(key)):
            if isinstance(node, Directive) and node.key == "ruleset":
                current = first_word(node.value).text
            elif isinstance(node, Directive) and node.key == key and current.lower() == ruleset.name.lower():
                values.append(first_word(node.value).text)
        return values

    def rulebase(self, statement: Statement | None) -> Rulebase | None:
        return self.model.rulebases.get(statement) if statement else None

    def table(self, name: str) -> Table | str:
        """A lookup table, or the reason why it cannot be used."""
        if name not in self._tables:
            self._tables[name] = self._load_table(name)
        return self._tables[name]

    def _load_table(self, name: str) -> Table | str:
        statement = self.model.lookup_tables.get(name)
        if statement is None:
            return "it is not defined in the files in sight"
        try:
            return load_table(self.model, self.expander.parameters(statement.node).get("file", ""))
        except TableError as failure:
            return str(failure)


class Instance(NamedTuple):
    """One use of a module: an action, or a parser. A parser that comes with its module has no statement."""

    context: Context
    statement: Statement | None
    given: Parameters

    @property
    def behaviour(self) -> Behaviour:
        return self.context.behaviour

    @property
    def place(self) -> str:
        return place(self.context.model.location(self.statement)) if self.statement else ""

    def setter(self, key: str, default: bytes = b"$!") -> Callable[[Message, Value], object]:
        """Sets the variable that the parameter `key` names. An object is merged into one that is there."""
        name, behaviour = self.given.data(key), self.behaviour
        variable = Variable(name if is_variable(name) else default, keep_case=behaviour.keep_case)
        return lambda message, value: variable.set(message.roots, value, merges_into_root=behaviour.merges_into_root)


def place(location: Location) -> str:
    return f"{location.source.name}:{location.line}"


def noting[T](text: str, value: T) -> Callable[[Message], T]:
    """Stands in for what cannot be predicted: gives `value`, and leaves a note."""

    def stand_in(message: Message) -> T:
        message.run.note(text)
        return value

    return stand_in


def unknown_template(name: str) -> str:
    return f"template {quoted(name)} is out of sight, does not load or is made by a module, so its text is not known"
