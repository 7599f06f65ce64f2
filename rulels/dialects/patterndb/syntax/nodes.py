"""Parsed patterns, templates and filter expressions. Spans are indexes into the decoded text that was parsed."""

from collections.abc import Mapping
from typing import NamedTuple

from rulels.core.diagnostics import Finding, Severity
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
    def nests_on_blanks(self) -> bool:
        """Whether it is a QSTRING that a blank opens and something else closes."""
        quotes = self.argument or ""
        return self.kind == "QSTRING" and quotes[:1] == " " and quotes[1:2] not in ("", " ")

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
    """`$name` or `${name:-default}`. `back` is the N of `@N`.

    It `reads_context` if it may read another message than the last: by an `@N`, or inside a function such as `$(grep)`.
    """

    name: str
    span: Span
    name_span: Span
    braced: bool
    default: str | None = None
    back: int = 0
    reads_context: bool = False


class Call(NamedTuple):
    """`$(name arguments)`. Options and a condition count in `argument_spans`, but are not among the `arguments`."""

    name: str
    span: Span
    name_span: Span
    arguments: tuple[Parts, ...]
    argument_spans: tuple[Span, ...]
    condition: Condition | None
    back: int
    options: Mapping[str, str]


Parts = tuple[str | Reference | Call, ...]


class Operand(NamedTuple):
    """`type` is set by a cast, or by being a bare number."""

    parts: Parts
    span: Span
    type: str

    @property
    def constant(self) -> str | None:
        """Its text, if that is always the same."""
        texts = [part for part in self.parts if isinstance(part, str)]
        return "".join(texts) if len(texts) == len(self.parts) else None


class Comparison(NamedTuple):
    left: Operand
    operator: str
    right: Operand
    operator_span: Span

    @property
    def span(self) -> Span:
        return self.left.span.to(self.right.span)


class Filter(NamedTuple):
    """A filter function, such as `match("x" value("user"))`.

    One that searches a text has that as its `subject`. One that tests the facility or severity has their `numbers`.
    """

    name: str
    span: Span
    arguments: tuple[str, ...]
    subject: Parts | None = None
    matcher: str = "pcre"
    flags: frozenset[str] = frozenset()
    numbers: frozenset[int] | None = None


class Term(NamedTuple):
    negated: bool
    body: Comparison | Filter | Condition


class Condition(NamedTuple):
    """True if, in any of the alternatives, all terms are."""

    alternatives: tuple[tuple[Term, ...], ...]


class Template(NamedTuple):
    """`references`, `calls` and `tests` are all that it holds, at any depth."""

    parts: Parts
    references: tuple[Reference, ...] = ()
    calls: tuple[Call, ...] = ()
    tests: tuple[Comparison | Filter, ...] = ()
    findings: tuple[Finding, ...] = ()
    condition: Condition | None = None

    @property
    def loads(self) -> bool:
        return not self.findings or all(finding.severity is not Severity.ERROR for finding in self.findings)
