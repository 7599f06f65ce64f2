"""What compiling one configuration needs at every turn: its settings, templates, tables and sites."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from rulels.core.evaluation import Site
from rulels.core.host import Host
from rulels.core.text import Location
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.evaluate.parameters import Expander, Parameters
from rulels.dialects.rsyslog.evaluate.runtime.message import Behaviour, Message
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded
from rulels.dialects.rsyslog.evaluate.script.lookups import Table, TableError, load_table
from rulels.dialects.rsyslog.evaluate.templates.compiler import Templates
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction

T = TypeVar("T")


class Context:
    def __init__(self, model: Model, host: Host) -> None:
        self.model = model
        self.host = host
        self.expander = Expander(model, host)
        self.globals = self.expander.of(model.globals)
        self.old = model.options.old
        self.behaviour = self._behaviour()
        self.templates = Templates(model, self.expander, self.behaviour)
        # The traced and the plain form of the rules report the same objects.
        self.sites: dict[Statement, Site] = {}
        self._tables: dict[str, Table | str] = {}
        self._first_actions: dict[str, set[Statement]] = {}
        self._has_queue: dict[str, bool] = {}

    def _behaviour(self) -> Behaviour:
        name = self.globals.get("localhostname") or self.model.directives.get("localhostname")
        setting = self.model.globals.get("environment")
        assignments = self.expander.texts(setting.value) if setting else []
        return Behaviour(
            self.old,
            self.globals.flag("variables.casesensitive"),
            not self.globals.flag("compactjsonstring"),
            encoded(name) if name else None,
            {**self.host.env, **dict(each.partition("=")[::2] for each in assignments)},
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

    def site(self, statement: Statement, label: str, location: Location, *, takes: bool) -> Site:
        return self.sites.setdefault(statement, Site(label, location, takes=takes))

    def module_parameters(self, module: str) -> Parameters:
        statement = self.model.modules.get(module)
        return self.expander.parameters(statement.node if statement else None)

    def directive_values(self, ruleset: Ruleset, key: str) -> list[str]:
        """The values of the `$` directives of one name that were read while `$RuleSet` had chosen this ruleset."""
        values, current = [], DEFAULT_RULESET
        for node in (each.node for each in self.model.statements if key in self.model.directives):
            if isinstance(node, Directive) and node.key == "ruleset":
                current = first_word(node.value).text
            elif isinstance(node, Directive) and node.key == key and current.lower() == ruleset.name.lower():
                values.append(first_word(node.value).text)
        return values

    def first_actions_after(self, key: str) -> set[Statement]:
        """The legacy actions that a `$` directive applies to, if the next one uses it up."""
        if key not in self._first_actions:
            found = self._first_actions[key] = set()
            waiting = False
            for statement in self.in_load_order:
                if isinstance(statement.node, Directive) and statement.node.key == key:
                    waiting = True
                elif waiting and isinstance(statement.node, LegacyAction):
                    found.add(statement)
                    waiting = False
        return self._first_actions[key]

    def has_queue(self, ruleset: Ruleset) -> bool:
        if ruleset.name not in self._has_queue:
            given = self.expander.parameters(ruleset.statement.node if ruleset.statement else None)
            declared = (
                any(key.startswith("queue.") for key in given) and given.get("queue.type", "").lower() != "direct"
            )
            self._has_queue[ruleset.name] = declared or "on" in self.directive_values(ruleset, "rulesetcreatemainqueue")
        return self._has_queue[ruleset.name]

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
            return load_table(self.model, self.host, self.expander.parameters(statement.node).get("file", ""))
        except TableError as failure:
            return str(failure)


def place(location: Location) -> str:
    return f"{location.source.name}:{location.line}"


def noting(text: str, value: T) -> Callable[[Message], T]:
    """Stands in for what cannot be predicted: gives `value`, and leaves a note."""

    def stand_in(message: Message) -> T:
        message.run.note(text)
        return value

    return stand_in


def unknown_template(name: str) -> str:
    return f"template {quoted(name)} is out of sight, does not load or is made by a module, so its text is not known"
