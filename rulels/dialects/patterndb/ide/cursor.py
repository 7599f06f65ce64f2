"""What surrounds a place in a pattern database, for hover, completion and evaluating a selection."""

from typing import Literal

from rulels.core.xml import Element
from rulels.core.xml.assist import context_at
from rulels.dialects.patterndb.data.catalog import ELEMENTS
from rulels.dialects.patterndb.evaluate.message import Message
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.parsers import RegexTooSlowError
from rulels.dialects.patterndb.model.rules import Rule, Ruleset, read_rule, read_ruleset
from rulels.dialects.patterndb.syntax.nodes import Template
from rulels.dialects.patterndb.syntax.templates import parse_condition, parse_template

Language = Literal["pattern", "template", "condition", "name", ""]
_EXAMPLES_SHOWN = 3


class Cursor:
    """`index` is the place in the decoded `context.text`, and `language` tells how that text is read."""

    def __init__(self, database: Database, offset: int) -> None:
        self.database = database
        self.offset = offset
        self.context = context = context_at(database.document, offset)
        self.element: Element = context.path[-1]
        self.index = context.text.index_at(offset) if context.text else 0
        enclosing = {element.name: element for element in context.path}
        self.rule: Rule | None = read_rule(enclosing["rule"], database.options) if "rule" in enclosing else None
        self.ruleset: Ruleset | None = None
        if "ruleset" in enclosing:
            self.ruleset = read_ruleset(enclosing["ruleset"], database.options)

    @property
    def language(self) -> Language:
        name, attribute = self.element.name, self.context.attribute
        if self.context.part == "text":
            return "pattern" if name == "pattern" else "template" if name == "value" else ""
        if self.context.part != "attribute-value" or attribute is None:
            return ""
        if attribute.name == "name":
            return "name" if name in ("value", "test_value") else ""
        return "template" if attribute.name == "context-id" else "condition" if attribute.name == "condition" else ""

    @property
    def template(self) -> Template:
        read = parse_condition if self.language == "condition" else parse_template
        return read(self.context.text.value if self.context.text else "", self.database.options)

    @property
    def role(self) -> str:
        """The innermost element that is no wrapper: it decides what may stand here."""
        return next(
            each.name
            for each in reversed(self.context.path)
            if not (each.name in ELEMENTS and ELEMENTS[each.name].wraps)
        )

    def names(self) -> dict[str, str]:
        """The names that the program pattern and the rule set, with their types where they are known."""
        patterns = [each for part in (self.ruleset, self.rule) if part for each in part.patterns]
        names = {name: type for pattern in patterns for name, type in pattern.types.items()}
        for value in self.rule.values if self.rule else ():
            names[value.name.value] = value.type or Message({}, ()).type_of(
                value.template.parts if value.template else ()
            )
        return names

    def example_messages(self) -> list[Message]:
        """The first examples that the rule takes, with their values set."""
        messages = []
        for example in self.rule.examples[:_EXAMPLES_SHOWN] if self.rule else ():
            message = Message(example.event, self.database.options.release)
            try:
                entry = self.database.classify(message)[2]
            except RegexTooSlowError:
                break
            if entry and entry.rule is self.rule:
                messages.append(message)
        return messages
