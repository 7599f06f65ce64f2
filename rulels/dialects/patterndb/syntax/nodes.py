"""Parsed patterns, templates and filter expressions. Spans are indexes into the decoded text that was parsed."""

from collections.abc import Mapping
from typing import NamedTuple

from rulels.core.diagnostics import Finding
from rulels.core.text import Span


class Literal(NamedTuple):
    text: str
    span: Span


class Parser(NamedTuple):
    """`@type:name:argument@`. `kind` is the catalog's name for `type`, and empty if that is unknown."""

    kind: str
    type: str
    name: str
    argument: str | None
    span: Span

    @property
    def type_span(self) -> Span:
        return Span(self.span.start + 1, self.span.start + 1 + len(self.type))

    @property
    def name_span(self) -> Span:
        start = min(self.type_span.end + 1, self.span.end - 1)
        return Span(start, start + len(self.name))

    @property
    def argument_span(self) -> Span:
        return Span(self.span.end - 1 - len(self.argument or ""), self.span.end - 1)


class Pattern(NamedTuple):
    """syslog-ng reads only the first `loaded` parts of a pattern that has errors, and never matches it."""

    parts: tuple[Literal | Parser, ...]
    loaded: int
    errors: tuple[Finding, ...]

    @property
    def parsers(self) -> list[Parser]:
        return [part for part in self.parts if isinstance(part, Parser)]


class Reference(NamedTuple):
    """`$name` or `${name:-default}`. `back` is the N of `@N`."""

    name: str
    span: Span
    name_span: Span
    braced: bool
    default: str | None = None
    back: int = 0


class Call(NamedTuple):
    """`$(name arguments)`. A condition counts in `argument_spans`, but is not among the `arguments`."""

    name: str
    span: Span
    name_span: Span
    arguments: "tuple[Parts, ...]"
    argument_spans: tuple[Span, ...]
    condition: "Condition | None"
    back: int


Parts = tuple[str | Reference | Call, ...]


class Operand(NamedTuple):
    """`type` is set by a cast, or by being a bare number."""

    parts: Parts
    type: str = ""


class Comparison(NamedTuple):
    left: Operand
    operator: str
    right: Operand


class Test(NamedTuple):
    """A filter function: `match("x" value("user"))` has the argument `x` and the option `value`."""

    name: str
    arguments: tuple[str, ...]
    options: Mapping[str, tuple[str, ...]]


class Term(NamedTuple):
    negated: bool
    body: "Comparison | Test | Condition"


class Condition(NamedTuple):
    """True if, in any of the alternatives, all terms are."""

    alternatives: tuple[tuple[Term, ...], ...]


class Template(NamedTuple):
    """`references` and `calls` are all that it holds, at any depth."""

    parts: Parts
    references: tuple[Reference, ...] = ()
    calls: tuple[Call, ...] = ()
    findings: tuple[Finding, ...] = ()
