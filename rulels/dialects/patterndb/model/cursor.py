"""What surrounds a place in a pattern database, for hover, completion and evaluating a selection."""

from typing import Literal

from rulels.core.xml import Element
from rulels.core.xml.assist import context_at
from rulels.dialects.patterndb.data.catalog import ELEMENTS
from rulels.dialects.patterndb.model.actions import Action
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.model.rules import Rule, Ruleset, read_rule, read_ruleset
from rulels.dialects.patterndb.syntax.nodes import Template
from rulels.dialects.patterndb.syntax.templates import parse_condition, parse_template

Language = Literal["pattern", "template", "condition", "name", ""]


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
        names = (element.name for element in reversed(self.context.path))
        return next(name for name in names if name not in ELEMENTS or not ELEMENTS[name].wraps)

    @property
    def action(self) -> Action | None:
        start = next((element.start for element in self.context.path if element.name == "rule"), 0)
        actions = self.rule.actions if self.rule else ()
        return next((action for action in actions if action.span.touches(self.offset - start)), None)
