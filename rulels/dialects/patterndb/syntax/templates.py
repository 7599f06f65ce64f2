"""Reads templates and the filter expressions in them, and finds what syslog-ng refuses to compile."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from parsimonious.nodes import Node

from rulels.core import limits
from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import children_by_name, children_called, named_children, regex_match
from rulels.core.parsing.pieces import too_deep
from rulels.core.parsing.shortcuts import match_rule
from rulels.core.parsing.source_map import MappedText, SourceMap
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import FUNCTIONS, TYPES
from rulels.dialects.patterndb.data.options import Options
from rulels.dialects.patterndb.syntax import calls
from rulels.dialects.patterndb.syntax.excerpts import argument_text, atom_text, span_of, whole
from rulels.dialects.patterndb.syntax.filters import FilterBuilder
from rulels.dialects.patterndb.syntax.nodes import (
    Call,
    Comparison,
    Condition,
    Filter,
    Operand,
    Parts,
    Reference,
    Template,
    Term,
)
from rulels.dialects.patterndb.syntax.source import GRAMMAR

_OPERATORS = {"=": "`==` or `eq`", "&&": "`and`", "||": "`or`", "AND": "`and`", "OR": "`or`", "<>": "`!=` or `ne`"}
_NEXT_WORD = re.compile(r"\s*(\S{1,40})")


@lru_cache(maxsize=256)
def parse_template(text: str, options: Options) -> Template:
    return _Reader(options).read(text, is_condition=False) if "$" in text else Template((text,))


def parse_condition(text: str, options: Options) -> Template:
    """An action's condition, as a template that has a `condition` and no parts."""
    return _Reader(options).read(text, is_condition=True)


class _Reader:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.references: list[Reference] = []
        self.calls: list[Call] = []
        self.tests: list[Comparison | Filter] = []
        self.findings: list[Finding] = []
        self._depth = 0
        # Whether the text in hand is expanded for other messages of the context than the last.
        self._reads_context = False

    def read(self, text: str, *, is_condition: bool) -> Template:
        excerpt = MappedText(text, SourceMap.copied(0, len(text)))
        try:
            parts, condition = ((), self._expression(excerpt)) if is_condition else (self._template(excerpt), None)
        except RecursionError:
            return Template((), findings=(too_deep(Span(0, 1)),))
        found = tuple(self.references), tuple(self.calls), tuple(self.tests), tuple(self.findings)
        return Template(parts, *found, condition)

    @contextmanager
    def _nested(self, *, reads_context: bool = False) -> Iterator[None]:
        if self._depth >= limits.NESTING:
            raise RecursionError
        outer = self._reads_context
        self._depth, self._reads_context = self._depth + 1, outer or reads_context
        yield
        self._depth, self._reads_context = self._depth - 1, outer

    def _template(self, excerpt: MappedText) -> Parts:
        node = match_rule(GRAMMAR, "template", excerpt.text)[0] if "$" in excerpt.text else None
        return tuple(self._part(part, excerpt) for part in named_children(node)) if node else (excerpt.text,)

    def _part(self, node: Node, excerpt: MappedText) -> str | Reference | Call:
        match node.expr_name:
            case "text":
                return node.text.replace("$$", "$")
            case "named":
                name_span = excerpt.map.span(node.start + 1, node.end)
                return self._add(Reference(node.text[1:], span_of(node, excerpt), name_span, braced=False))
            case "braced":
                return self._braced(node, excerpt)
            case "call":
                return self._call(node, excerpt)
        closer = "`}`" if node.expr_name == "error_brace" else "`)`, or a quote in it is not"
        message = f"this `{node.text[:2]}` is never closed by {closer}"
        span = excerpt.map.span(node.start, node.start + 2)
        self.findings.append(codes.INVALID_TEMPLATE.at(span, message, help="write `$$` for a plain `$`"))
        return ""

    def _add(self, reference: Reference) -> Reference:
        if self._reads_context or reference.back:
            reference = reference._replace(reads_context=True)
        self.references.append(reference)
        return reference

    def _braced(self, node: Node, excerpt: MappedText) -> Reference:
        parts = children_by_name(node)
        found = regex_match(parts["braced_name"])
        default = found["default"]
        if default is not None and not default.startswith("-"):
            colon = excerpt.map.span(found.end("name"), found.end("name") + 1)
            message = "a default is written `${name:-default}`"
            self.findings.append(codes.INVALID_TEMPLATE.at(colon, message, fix=replace(colon, ":-")))
        spans = span_of(node, excerpt), excerpt.map.span(*found.span("name"))
        return self._add(Reference(found["name"], *spans, True, default and default[1:], _back(parts["earlier"])))

    def _call(self, node: Node, excerpt: MappedText) -> str | Call:
        *written, earlier = named_children(node)
        if not written:
            return ""
        first, *arguments = (argument_text(argument, excerpt) for argument in written)
        name_span, *argument_spans = (span_of(argument, excerpt) for argument in written)
        name, back = first.text.replace("_", "-"), _back(earlier)
        info = FUNCTIONS.get(name)
        options: dict[str, str] = {}
        condition = None
        with self._nested(reads_context=bool(back or (info and info.reads_context))):
            if checked := self._check_call(name, name_span, arguments):
                options, arguments = checked
                if info and info.parameters[:1] == ["(condition)"] and arguments:
                    condition = self._expression(arguments.pop(0))
            parts = tuple(map(self._template, arguments))
        span = span_of(node, excerpt)
        self.calls.append(Call(name, span, name_span, parts, tuple(argument_spans), condition, back, options))
        return self.calls[-1]

    def _check_call(
        self, name: str, span: Span, arguments: list[MappedText]
    ) -> tuple[dict[str, str], list[MappedText]] | None:
        """The options and the other arguments, if we know the function and the call is sound."""
        if name not in FUNCTIONS:
            if name not in self.options.functions:
                self.findings.append(calls.unknown_function(name, span))
            return None
        try:
            options, arguments = calls.split_options(name, arguments)
        except calls.OptionError as failure:
            self.findings.append(failure.finding)
            return None
        if finding := calls.check_arguments(name, span, arguments):
            self.findings.append(finding)
            return None
        return options, arguments

    def _expression(self, excerpt: MappedText) -> Condition | None:
        node, furthest = match_rule(GRAMMAR, "condition", excerpt.text)
        if node is None:
            self.findings.append(_unexpected(excerpt, furthest))
            return None
        if node.end < len(excerpt.text):
            self.findings.append(_leftover(excerpt, node.end))
        return self._condition(node, excerpt)

    def _condition(self, node: Node, excerpt: MappedText) -> Condition:
        alternatives: list[list[Term]] = [[]]
        with self._nested():
            for part in named_children(node):
                if part.expr_name == "term":
                    alternatives[-1].append(self._term(part, excerpt))
                elif part.text == "or":
                    alternatives.append([])
        return Condition(tuple(map(tuple, alternatives)))

    def _term(self, node: Node, excerpt: MappedText) -> Term:
        negated, parts = len(children_called(node, "negation")) % 2 == 1, children_by_name(node)
        if "bracketed" in parts:
            return Term(negated, self._condition(children_by_name(parts["bracketed"])["condition"], excerpt))
        test: Comparison | Filter
        if "filter" in parts:
            builder = FilterBuilder(self.options.release, self.findings, self._template, self._add)
            test = builder.build(parts["filter"], excerpt)
        else:
            test = self._comparison(parts["comparison"], excerpt)
        self.tests.append(test)
        return Term(negated, test)

    def _comparison(self, node: Node, excerpt: MappedText) -> Comparison:
        left, right = (self._operand(operand, excerpt) for operand in children_called(node, "operand"))
        operator = children_by_name(node)["comparator"]
        return Comparison(left, operator.text, right, span_of(operator, excerpt))

    def _operand(self, node: Node, excerpt: MappedText) -> Operand:
        parts = children_by_name(node, transparent=("cast",))
        span = excerpt.map.span(node.start, node.start + len(node.text.rstrip()))
        number = re.fullmatch(r"[-+]?[0-9]*(\.[0-9]*)?", named_children(parts["atom"])[0].text)
        type = "" if number is None else "double" if number[1] else "integer"
        if cast := parts.get("word"):
            type = TYPES.get(cast.text, "")
            if not type:
                message = f"{quoted(cast.text)} is not a type, and so cannot be compared"
                self.findings.append(codes.INVALID_CONDITION.at(span_of(cast, excerpt), message))
        return Operand(self._template(atom_text(parts["atom"], excerpt)), span, type)


def _back(earlier: Node) -> int:
    return int((regex_match(earlier)["back"] or "0")[:9])


def _leftover(excerpt: MappedText, start: int) -> Finding:
    """For the text after the last whole comparison or filter."""
    rest, span = excerpt.text[start:], excerpt.map.span(start, len(excerpt.text))
    if rest.startswith("#"):
        message = "syslog-ng crashes on a comment that runs to the end of a condition"
        advice = "put it in `<!-- … -->` above the action"
        return codes.INVALID_CONDITION.at(span, message, help=advice, fix=replace(span, ""))
    if connective := re.match(r"(?:and|or)\b", rest):
        message = f"a whole comparison or filter has to follow `{connective[0]}`"
        return codes.INVALID_CONDITION.at(excerpt.map.span(start, start + connective.end()), message)
    better = _OPERATORS.get(rest.split(" ", 1)[0])
    message = "syslog-ng stops reading the condition here, and ignores the rest"
    return codes.IGNORED_CONDITION.at(span, message, help=f"write {better}" if better else "")


def _unexpected(excerpt: MappedText, at: int) -> Finding:
    found = _NEXT_WORD.match(excerpt.text, at)
    advice = 'a condition compares two templates, as in `"${tries}" > 3`, or calls a filter such as `program("sshd")`'
    if found is None:
        return codes.INVALID_CONDITION.at(whole(excerpt), "this condition is not complete", help=advice)
    better = _OPERATORS.get(found[1])
    message = f"{quoted(found[1])} is not expected in this condition"
    span = excerpt.map.span(*found.span(1))
    return codes.INVALID_CONDITION.at(span, message, help=f"write {better}" if better else advice)
