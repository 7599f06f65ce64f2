"""Turns the grammar's matches into statements, and follows which section the parser is in."""

import re
from pathlib import Path

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR, UNCLOSED_BLOCK
from rulels.core.diagnostics import replace
from rulels.core.parsing.children import regex_match
from rulels.core.parsing.pieces import Builder, Reader
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import SECTIONS
from rulels.dialects.drweb.syntax.conditions import Conditions
from rulels.dialects.drweb.syntax.nodes import (
    Broken,
    Close,
    Definition,
    Head,
    Header,
    Lone,
    MimeMarker,
    MimeRule,
    Parsed,
    Role,
    Section,
    Setting,
    Statement,
    Word,
)

_SECTIONS = {"icapd": Section.ICAPD, "icap": Section.ICAPD, "def": Section.DEF, "match": Section.MATCH}
_EXPECTED = {
    Section.NONE: "a section header such as `[Icapd]`",
    Section.ICAPD: "`Name = value`",
    Section.DEF: "a definition, `name = { condition }`",
}


class _Statements(Conditions):
    """Has a `read_` method for each grammar rule that is a whole piece."""

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.section = Section(builder.next_rule)

    def read(self, node: Node) -> Statement | None:
        for part in self.parts(node):
            statement: Statement | None = getattr(self, f"read_{part.expr_name}")(part)
            return statement
        return None

    def require(self, home: Section, span: Span, message: str) -> None:
        if self.section not in (home, Section.MIXED):
            self.error(codes.WRONG_SECTION.at(span, message))
            if self.section is not Section.MATCH:
                self.builder.next_rule = Section.ICAPD if home is Section.ICAPD else Section.MIXED

    def read_header(self, node: Node) -> Header:
        found, span = regex_match(node), self.builder.span(node)
        name = Word(Role.SECTION, Span(*found.span("name")).shift(-self.builder.start), found["name"])
        self.words.append(name._replace(span=span))
        self.builder.next_rule = _SECTIONS.get(name.key, Section.UNKNOWN)
        if not (found["close"] and node.text.startswith("[")):
            message = f"this header lacks its `{'[' if found['close'] else ']'}`"
            fix = replace(span, f"[{name.text}]", safe=name.key in _SECTIONS)
            self.error(codes.MALFORMED_HEADER.at(span, message, fix=fix))
        elif not _stands_alone(node):
            self.error(codes.MALFORMED_HEADER.at(span, "a section header must stand alone on its line"))
        elif name.key == "icap":
            message = "the section is called `[Icapd]`; this is read as if it were"
            self.error(codes.UNKNOWN_SECTION.at(name.span, message, fix=replace(name.span, "Icapd", safe=True)))
        elif name.key not in _SECTIONS:
            near = nearest(name.text, SECTIONS)
            message = f"unknown section {quoted(node.text)}, so what it holds is skipped{did_you_mean(near)}"
            self.error(codes.UNKNOWN_SECTION.at(span, message, fix=replace(name.span, near) if near else None))
        return Header(name)

    read_error_header = read_header

    def read_setting(self, node: Node) -> Setting:
        setting = self._setting(node, "setting_name", "equals", "setting_value")
        if self.section is Section.NONE:
            self.require(Section.ICAPD, setting.name.span, "a setting needs the header `[Icapd]` above it")
        return setting

    def read_assignment(self, node: Node) -> Setting:
        setting = self._setting(node, "name", "assign", "assigned_value")
        name = setting.name
        sign = next((word for word in self.words if word.role is Role.EQUALS), None)
        if sign is None:
            fix = replace(Span(name.span.end, name.span.end), " =", safe=bool(setting.text))
            self.error(SYNTAX_ERROR.at(name.span, f"expected `=` after {quoted(name.text)}", fix=fix))
        elif sign.text != "=":
            self.error(SYNTAX_ERROR.at(sign.span, "a value is set with `=`", fix=replace(sign.span, "=", safe=True)))
        return setting

    def _setting(self, node: Node, name_rule: str, sign_rule: str, value_rule: str) -> Setting:
        parts = self.named(node)
        name = self.word(Role.PARAMETER, parts[name_rule])
        if sign_rule in parts:
            self.word(Role.EQUALS, parts[sign_rule])
        if value_rule in parts:
            return Setting(name, self.word(Role.VALUE, parts[value_rule]))
        end = self.words[-1].span.end
        return Setting(name, Word(Role.VALUE, Span(end, end), ""))

    def read_mime_marker(self, node: Node) -> MimeMarker:
        word = self.word(Role.KEYWORD, node)
        opens = word.key == "mimestart"
        if word.key not in ("mimestart", "mimeend"):
            opens = self.section is not Section.MIME
            right = "MimeStart" if opens else "MimeEnd"
            message = f"expected `{right}`, found {quoted(word.text)}"
            self.error(SYNTAX_ERROR.at(word.span, message, fix=replace(word.span, right)))
        elif not opens and self.section is not Section.MIME:
            self.error(codes.UNPAIRED_MIME_MARKER.at(word.span, "this `MimeEnd` has no `MimeStart` above it"))
        self.builder.next_rule = Section.MIME if opens else Section.ICAPD
        return MimeMarker(word, opens)

    def read_mime_rule(self, node: Node) -> MimeRule:
        first, *rest = self.parts(node)
        words = [self.word(Role.MIME_TYPE, first), *(self.word(Role.MIME_WORD, part) for part in rest)]
        if self.section is not Section.MIME:
            message = "a MIME rule must stand between `MimeStart` and `MimeEnd`"
            self.error(codes.UNPAIRED_MIME_MARKER.at(words[0].span.to(words[-1].span), message))
            self.builder.next_rule = Section.MIME
        return MimeRule(words)

    def read_definition(self, node: Node) -> Definition:
        parts = self.named(node)
        name = self.word(Role.DEFINITION, parts["name"]) if "name" in parts else None
        where = name.span if name else Span(0, len(parts["error_name"].text) if "error_name" in parts else 1)
        self.require(Section.DEF, where, "a definition belongs in a `[def]` section")
        if name is None:
            self._give_up(where, "a definition starts with a name: a letter or `_`, then letters, digits and `_`")
        elif "parameters" in parts:
            span = self.builder.span(parts["parameters"])
            fix = replace(span, "", safe=parts["parameters"].text == "()")
            finding = codes.FUNCTION_ARGUMENTS.at(span, "a function is defined by its name alone", fix=fix)
            if "open_brace" in parts:
                self.error(finding)
            else:
                self.fatal_error(finding, can_resume=False)
        if "equals" in parts:
            where = self.word(Role.EQUALS, parts["equals"]).span
        elif "open_brace" in parts and "parameters" not in parts:
            fix = replace(Span(where.end, where.end), " =", safe=True)
            self.error(SYNTAX_ERROR.at(where, "expected `=` after the function's name", fix=fix))
        if "open_brace" in parts:
            where = self.word(Role.OPENER, parts["open_brace"]).span
        else:
            self._give_up(where, "a function's condition goes in braces: `name = { condition }`")
        body = self.condition(parts["condition"])
        if "close_brace" in parts:
            self.word(Role.BRACE, parts["close_brace"])
        else:
            self.error(UNCLOSED_BLOCK.at(where, "this `{` is never closed by a `}`"))
        return Definition(name, body)

    def _give_up(self, span: Span, message: str) -> None:
        self.fatal_error(SYNTAX_ERROR.at(span, message), can_resume=False)

    def read_rule(self, node: Node) -> Head:
        parts = self.named(node)
        otherwise = self.word(Role.KEYWORD, parts["else"]).span if "else" in parts else None
        keyword = self.word(Role.KEYWORD, parts["if"]).span if "if" in parts else otherwise
        assert keyword
        self.require(Section.MATCH, keyword, "a rule belongs in a `[match]` section")
        return self._head(parts, otherwise, keyword)

    read_otherwise = read_rule

    def read_error_no_if(self, node: Node) -> Head:
        parts = self.named(node)
        first = re.match(r"\w+|.", node.text)
        otherwise, span = None, Span(0, first.end() if first else 0)
        if "error_if" in parts:
            word = self.word(Role.KEYWORD, parts["error_if"])
            span = word.span
            otherwise = span if word.key.startswith("el") else None
            right = "else if" if otherwise else "if"
            message = f"expected `{right}`, found {quoted(word.text)}"
            self.error(SYNTAX_ERROR.at(span, message, fix=replace(span, right, safe=bool(otherwise))))
        else:
            self._give_up(span, "a rule starts with `if` and a condition")
        return self._head(parts, otherwise, span)

    def _head(self, parts: dict[str, Node], otherwise: Span | None, keyword: Span) -> Head:
        condition = self.condition(parts["condition"]) if "condition" in parts else None
        if "open_brace" in parts:
            return Head(otherwise, keyword, condition, self.word(Role.BRACE, parts["open_brace"]).span.start)
        if last := self.last:
            message = f"expected `{{` after {'the condition' if condition else '`else`'}"
            self.error(SYNTAX_ERROR.at(last.span, message))
        return Head(otherwise, keyword, condition, None)

    def read_close_brace(self, node: Node) -> Close:
        self.word(Role.BRACE, node)
        return Close()

    def read_error_rule(self, node: Node) -> Head | None:
        parts = self.named(node)
        span = self.builder.span(parts["error_words"])
        wanted = "`if` and a condition" if "open_brace" in parts else "`if`, or `Name = value` inside a block"
        self._give_up(span, f"expected {wanted}, found {quoted(parts['error_words'].text)}")
        if "open_brace" not in parts:
            return None
        return Head(None, span, Broken(span), self.word(Role.BRACE, parts["open_brace"]).span.start)

    def read_error_line(self, node: Node) -> None:
        if self.section is not Section.UNKNOWN:
            self._give_up(self.builder.span(node), f"expected {_EXPECTED[self.section]}, found {quoted(node.text)}")


def _stands_alone(node: Node) -> bool:
    text = node.full_text
    before = text[max(0, node.start - 200) : node.start].rstrip(" \t\f")
    return before[-1:] in "\r\n" and bool(re.compile(r"[ \t\f]*+(?:[\r\n#;]|\Z)").match(text, node.end))


def _parsed(statement: Statement | None, words: list[Word]) -> Parsed:
    return Parsed(statement, sorted(words, key=lambda word: word.span))


class FileReader(Reader[Parsed]):
    grammar = Path(__file__).parent.parent / "grammar.peg"

    def build(self, node: Node, builder: Builder) -> Parsed:
        statements = _Statements(builder)
        return _parsed(statements.read(node), statements.words)

    def broken(self, text: str, builder: Builder) -> Parsed:
        nothing = Broken(Span(0, 1))
        if named := re.match(r"(\w+)\s*=", text):
            name = Word(Role.DEFINITION, Span(*named.span(1)), named[1])
            return Parsed(Definition(name, nothing), [name])
        return Parsed(Head(None, nothing.span, nothing, len(text) - 1) if text.endswith("{") else None, [])


class ConditionReader(FileReader):
    """Reads a text that is one condition and nothing else."""

    first_rule = "lone_piece"

    def build(self, node: Node, builder: Builder) -> Parsed:
        conditions = Conditions(builder)
        parts = conditions.named(node)
        condition = conditions.condition(parts["condition"])
        if rest := parts.get("error_rest"):
            message = f"expected the end of the condition, found {quoted(rest.text)}"
            conditions.error(SYNTAX_ERROR.at(builder.span(rest), message))
        return _parsed(Lone(condition), conditions.words)


READER = FileReader()
CONDITION_READER = ConditionReader()
