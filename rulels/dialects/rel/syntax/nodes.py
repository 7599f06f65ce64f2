"""The syntax tree of a REL text. Spans are relative to the piece that holds the node."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeGuard

from rulels.core.text import Span

# The name of the event under test in `select` and `previous_lim`.
CANDIDATE = "Z"
SEARCHES = ("select", "previous_lim")
ALL_FIELDS = "*"
# What stands in the text for an XML `<parameter>` whose value is not REL.
PLACEHOLDER = "\ufffc"

LOGICAL = ("or", "and")
ORDERINGS = ("<", "<=", ">", ">=")
COMPARISONS = ("=", "!=", *ORDERINGS)
_LOOSEST_FIRST = ("or", "and", "= !=", "< <= > >=", "|", "^", "&", "<< >>", "+ -", "* / %")
LEVELS = {operator: level for level, operators in enumerate(_LOOSEST_FIRST) for operator in operators.split()}


class Word(NamedTuple):
    """A name or an operator. A misspelt operator has the `text` that was meant."""

    text: str
    span: Span


class Expr:
    """Runs of operators, of `.` and `[ ]`, and of `? :` are one node each, so only brackets make a tree deep."""

    __slots__ = ("children", "parent", "position", "span")

    def __init__(self, span: Span, children: Sequence[Expr] = ()) -> None:
        self.span = span
        self.children = children
        self.parent: Expr | None = None
        # Among its parent's children.
        self.position = 0
        for position, child in enumerate(children):
            child.parent, child.position = self, position

    def walk(self) -> Iterator[Expr]:
        """This node and all below it, in the order of the text."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            if node.children:
                pending += reversed(node.children)

    def ancestors(self) -> Iterator[Expr]:
        node = self.parent
        while node is not None:
            yield node
            node = node.parent

    def unbracketed(self) -> Expr:
        node = self
        while isinstance(node, Group):
            node = node.children[0]
        return node


class Broken(Expr):
    """Text that is missing or wrong, with whatever could be read inside it."""

    __slots__ = ()


class Inserted(Expr):
    """The `PLACEHOLDER`."""

    __slots__ = ()


class Literal(Expr):
    __slots__ = ("value",)

    def __init__(self, span: Span, value: str | int | bool) -> None:
        super().__init__(span)
        self.value = value


class Role(Enum):
    FIELD = auto()
    PARAMETER = auto()
    CANDIDATE = auto()


class Name(Expr):
    __slots__ = ("role", "text")

    def __init__(self, span: Span, text: str, role: Role) -> None:
        super().__init__(span)
        self.text = text
        self.role = role


class Group(Expr):
    """Its one child, in round brackets."""

    __slots__ = ()


class Call(Expr):
    """The children are the arguments. `inside` runs from after `(` to before `)`, or to where that was due.

    Unless it is `sound`, a mistake in it may have added or swallowed arguments.
    """

    __slots__ = ("commas", "inside", "name", "sound")

    def __init__(self, name: Word, arguments: Sequence[Expr], inside: Span, commas: list[int], end: int) -> None:
        super().__init__(Span(name.span.start, end), arguments)
        self.name = name
        self.inside = inside
        self.commas = commas
        self.sound = True


class Prefix(Expr):
    __slots__ = ("operator",)

    def __init__(self, operator: Word, operand: Expr) -> None:
        super().__init__(operator.span.to(operand.span), (operand,))
        self.operator = operator


class Chain(Expr):
    """Operands joined by operators of one level, read from the left."""

    __slots__ = ("operators",)

    def __init__(self, operands: list[Expr], operators: list[Word]) -> None:
        super().__init__(operands[0].span.to(operands[-1].span), operands)
        self.operators = operators


class Conditional(Expr):
    """The children are `test, value, test, value, ..., otherwise`."""

    __slots__ = ()

    def __init__(self, parts: list[Expr]) -> None:
        super().__init__(parts[0].span.to(parts[-1].span), parts)


class Member(Expr):
    """The name after a `.`; empty while it is not typed yet."""

    __slots__ = ("text",)

    def __init__(self, span: Span, text: str) -> None:
        super().__init__(span)
        self.text = text


class Index(Expr):
    """Its one child, in square brackets."""

    __slots__ = ()


class Access(Expr):
    """The first child, followed by each `Member` and `Index` that is applied to it."""

    __slots__ = ()


def reads_field(node: Expr) -> TypeGuard[Name | Member]:
    return isinstance(node, Member) or (isinstance(node, Name) and node.role is Role.FIELD)


class Parameter(NamedTuple):
    name: Word
    default: Expr | None


class Item:
    """The value of a piece. `span` leaves out the blanks around it. A bare `Item` is text too deep to be read."""

    __slots__ = ("comments", "roots", "span")

    def __init__(self, span: Span, roots: Sequence[Expr] = ()) -> None:
        self.span = span
        self.roots = roots
        self.comments: Sequence[Span] = ()

    def walk(self) -> Iterator[Expr]:
        for root in self.roots:
            yield from root.walk()


class Blank(Item):
    __slots__ = ()


class Terminator(Item):
    __slots__ = ()


class Statement(Item):
    """An expression outside any definition: the only one of `roots`."""

    __slots__ = ()


class Definition(Item):
    """`head` runs from `def` to the end of the parameters, which can be trusted only if `head_is_sound`."""

    __slots__ = ("body", "closed", "head", "head_is_sound", "name", "parameters")

    def __init__(self, head: Span, name: Word, parameters: list[Parameter], body: Expr, end: int) -> None:
        super().__init__(
            Span(head.start, end), [*(parameter.default for parameter in parameters if parameter.default), body]
        )
        self.head = head
        self.name = name
        self.parameters = parameters
        self.body = body
        self.head_is_sound = True
        self.closed = True

    @property
    def required(self) -> int:
        """How many arguments a call must give: only those on the right can be left out."""
        return max((at + 1 for at, parameter in enumerate(self.parameters) if parameter.default is None), default=0)
