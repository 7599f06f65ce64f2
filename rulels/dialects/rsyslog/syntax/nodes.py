"""What one piece of an rsyslog file says. Nodes never change, and are shared between versions of the file.

Every span is relative to the piece, in the text as the daemon reads it (continued lines joined). `File.span` and
`Model.location` turn one into a place in the source. Half-typed text gives the same nodes, with `Missing`, `None` or an
empty `Word` where something has yet to come.

Text is `str`. A byte above 127 that an escape produced is a lone surrogate: encode with `surrogateescape`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.parsing.source_map import SourceMap
from rulels.core.text import Span


class Word(NamedTuple):
    span: Span
    text: str


# Expressions


class String(NamedTuple):
    """A literal. `span` includes the quotes, and `value` has its escapes decoded.

    With a backtick as `quote`, `value` is the command (`echo $HOME`), which the daemon expands as it loads.
    Only one with escapes has a `source_map`.
    """

    span: Span
    value: str
    quote: str = '"'
    source_map: SourceMap | None = None

    def inner(self, start: int = 0, end: int | None = None) -> Span:
        """Where `value[start:end]` was written."""
        if end is None or end > len(self.value):
            end = len(self.value)
        if start > end:
            start = end
        if self.source_map:
            return self.source_map.span(start, end)
        first = self.span.start + len(self.quote)
        return Span(first + start, first + end)

    def word(self) -> Word:
        """The value as something to underline: without its quotes, unless they are all there is."""
        return Word(self.inner() if self.value else self.span, self.value)


class Number(NamedTuple):
    """`value` stops at the largest 64-bit integer, as in the daemon."""

    span: Span
    value: int


class Variable(NamedTuple):
    """`name` is as written: `$msg`, `$$year`, `$!a!b`, `$.i`, `$/n`."""

    span: Span
    name: str

    @property
    def is_json(self) -> bool:
        """Whether it is a `$!`, `$.` or `$/` variable rather than a property."""
        return self.name[1:2] in ("!", ".", "/")


class Array(NamedTuple):
    span: Span
    items: tuple[String, ...]


class Missing(NamedTuple):
    """Where an operand should be. `text` is the bare word that stands there instead, if any."""

    span: Span
    text: str = ""


class FunctionCall(NamedTuple):
    """`exists()` too. `span` ends after the `)` if the call is `closed`."""

    span: Span
    name: Word
    arguments: tuple[Expression, ...]
    closed: bool = True


class Group(NamedTuple):
    """Parentheses."""

    span: Span
    inner: Expression


class Prefix(NamedTuple):
    """A run of `not` and `-`, in the order written: the last applies first."""

    span: Span
    operators: tuple[Word, ...]
    operand: Expression


class Chain(NamedTuple):
    """Operands joined by operators of one level, to be read from the left; `a or b and c` is one chain.

    An operator's `text` is its usual spelling in lower case (`!=` for `<>`, `and` for a mistaken `&&`).
    """

    span: Span
    operands: tuple[Expression, ...]
    operators: tuple[Word, ...]


type Expression = String | Number | Variable | Array | Missing | FunctionCall | Group | Prefix | Chain


# Template strings


class Text(NamedTuple):
    """Constant text in a template, decoded."""

    span: Span
    value: str


class Range(NamedTuple):
    """`%msg:2:5%`, as written: 0 for a part left out, `END` for `$`. The daemon swaps a reversed pair."""

    first: int
    last: int


END = 9_999_999


class Field(NamedTuple):
    """`%msg:F,44:2%`. `merge` is the `+` after the delimiter; `first` and `last` cut the field, as in a `Range`."""

    delimiter: int
    number: int
    merge: bool = False
    first: int = 0
    last: int = 0


class Pattern(NamedTuple):
    """`%msg:R,ERE,1,BLANK,0:regex--end%`. `no_match` is `DFLT`, `BLANK`, `FIELD` or `ZERO`."""

    regex: String
    extended: bool = False
    group: int = 0
    no_match: str = "DFLT"
    occurrence: int = 0


class Reference(NamedTuple):
    """`%name:from:to:options:outname%`. `name` is as written (`msg`, `$year`, `$!a`, `!a`); options are lower case."""

    span: Span
    name: Word
    extract: Range | Field | Pattern | None = None
    options: tuple[Word, ...] = ()
    outname: Word | None = None
    closed: bool = True


type Part = Text | Reference


# Objects


class Parameter(NamedTuple):
    """`key` is the name in lower case. `value` is None until it is typed; a bare word is a `String` with no quote."""

    span: Span
    name: Word
    key: str
    value: String | Array | None


class Object(NamedTuple):
    """`kind(name="value" ...)`: `action`, `include`, `template`, `property`, `ruleset`... `kind` is in lower case.

    `span` ends after the `)` if it is `closed`. `by_key` has the last parameter of each name, which is the one that
    counts. `parts` is the parsed `string=` of a template; a list template's entries are the `body` of its statement.
    """

    span: Span
    kind: str
    parameters: tuple[Parameter, ...]
    by_key: dict[str, Parameter]
    closed: bool = True
    parts: tuple[Part, ...] = ()

    @property
    def keyword(self) -> Span:
        return Span(self.span.start, self.span.start + len(self.kind))

    def string(self, key: str) -> String | None:
        """The value of a parameter, if it is one string."""
        parameter = self.by_key.get(key)
        return parameter.value if parameter and isinstance(parameter.value, String) else None

    def text(self, key: str, default: str = "") -> str:
        value = self.string(key)
        return value.value if value else default

    def strings(self, key: str) -> tuple[String, ...]:
        """The value of a parameter that takes an array or one string."""
        parameter = self.by_key.get(key)
        if parameter is None or parameter.value is None:
            return ()
        return parameter.value.items if isinstance(parameter.value, Array) else (parameter.value,)


# Statements. The head of one that governs others is a node alone: `tree.Statement` adds the body.


class If(NamedTuple):
    """`if condition then`."""

    span: Span
    condition: Expression


class Foreach(NamedTuple):
    """`foreach (variable in collection) do`."""

    span: Span
    variable: Variable | None
    collection: Expression


class Assignment(NamedTuple):
    """`keyword` is `set`, `reset` or `unset`; only `unset` has no `value`."""

    span: Span
    keyword: str
    variable: Variable | None
    value: Expression | None


class Call(NamedTuple):
    span: Span
    ruleset: Word


class CallIndirect(NamedTuple):
    span: Span
    ruleset: Expression


class Reload(NamedTuple):
    """`reload_lookup_table(table[, stub value])`."""

    span: Span
    arguments: tuple[Expression, ...]


class Keyword(NamedTuple):
    """`stop`, `continue`, `else`, `&`, `{` or `}`, in lower case. The last three are never statements."""

    span: Span
    text: str


# The older syntax


class SelectorTerm(NamedTuple):
    """`mail,news.!=err`. Names are as written; `selectors.masks` says what a list of terms takes."""

    span: Span
    facilities: tuple[Word, ...]
    negated: bool
    exact: bool
    severity: Word


class Selector(NamedTuple):
    span: Span
    terms: tuple[SelectorTerm, ...]


class PropertyFilter(NamedTuple):
    """`:name, !operation, "value"`. `name` is spelt as in a template."""

    span: Span
    name: Word
    negated: bool
    operation: Word
    value: String | None


class LegacyAction(NamedTuple):
    """An action in the old syntax; `target` lacks the marks that chose its `form`, and `template` follows the `;`.

    | form      | written                      | module                      |
    | `file`    | `/path`, `-/path`, `./path`  | omfile                      |
    | `dynamic` | `?Template`, `-?Template`    | omfile                      |
    | `channel` | `:omfile:$name`              | omfile                      |
    | `pipe`    | `|path`                      | ompipe                      |
    | `udp`     | `@(options)host:port`        | omfwd, target `host:port`   |
    | `tcp`     | `@@(options)host:port`       | omfwd                       |
    | `program` | `^path`                      | omshell                     |
    | `discard` | `~`                          | omdiscard                   |
    | `users`   | `root,ann`, `*`              | omusrmsg (a bare word)      |
    | `module`  | `:omusrmsg:*`, `>host,db...` | the one named; `>`: ommysql |
    """

    span: Span
    form: str
    module: str
    target: Word
    template: Word | None = None


class Directive(NamedTuple):
    """`$Name value`. `name` and `key` (lower case) lack the `$`. `value` is the rest of the line, less a comment."""

    span: Span
    name: Word
    key: str
    value: Word


class LegacyTemplate(NamedTuple):
    """`$template name,"text",options` or `$template name,=generator`. Without either, `parts` is None."""

    span: Span
    name: Word
    parts: tuple[Part, ...] | None
    options: tuple[Word, ...] = ()
    generator: Word | None = None


class Unparsed(NamedTuple):
    """Text that is no statement. The span is empty for a stray mark, and for the blanks and comments ending a file."""

    span: Span


type Node = (
    Object
    | If
    | Foreach
    | Assignment
    | Call
    | CallIndirect
    | Reload
    | Keyword
    | Selector
    | PropertyFilter
    | LegacyAction
    | Directive
    | LegacyTemplate
    | Unparsed
)


def expressions(node: Node) -> tuple[Expression, ...]:
    """The outermost expressions that a statement reads: not the variable that it sets."""
    if isinstance(node, If):
        return (node.condition,)
    if isinstance(node, Assignment):
        return (node.value,) if node.value else ()
    if isinstance(node, Foreach):
        return (node.collection,)
    if isinstance(node, CallIndirect):
        return (node.ruleset,)
    return node.arguments if isinstance(node, Reload) else ()


def children(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Chain):
        return expression.operands
    if isinstance(expression, FunctionCall):
        return expression.arguments
    if isinstance(expression, Group):
        return (expression.inner,)
    return (expression.operand,) if isinstance(expression, Prefix) else ()


_LEAVES = frozenset((String, Variable, Number))


def walk(*roots: Expression) -> list[Expression]:
    """The expressions and all inside them, outer first, in the order written. An array's items are not visited."""
    found: list[Expression] = []
    _gather(roots, found)
    return found


def _gather(siblings: Sequence[Expression], found: list[Expression]) -> None:
    """Chains are flat, so this recurses only as deep as parentheses nest."""
    for expression in siblings:
        found.append(expression)
        if type(expression) not in _LEAVES:
            _gather(children(expression), found)


def ungrouped(expression: Expression) -> Expression:
    while isinstance(expression, Group):
        expression = expression.inner
    return expression
