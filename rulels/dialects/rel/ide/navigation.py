"""Names and where they are used, the outline, folds and colours."""

import re
from collections.abc import Iterator

from rulels.core.assist import Kind, Occurrence, Symbol, Token, TokenType
from rulels.core.text import Location, Span
from rulels.core.wording import quoted
from rulels.dialects.rel.data.catalog import KEYWORDS, NAME, standard
from rulels.dialects.rel.ide.cursor import parameter_labels
from rulels.dialects.rel.model.rules import Model, Part, Rule, Script
from rulels.dialects.rel.syntax import nodes
from rulels.dialects.rel.syntax.nodes import Call, Definition, Expr, Role, Statement, Word

_ROLE_COLOURS = {
    Role.FIELD: TokenType.PROPERTY,
    Role.PARAMETER: TokenType.PARAMETER,
    Role.CANDIDATE: TokenType.VARIABLE,
}
_LITERAL_COLOURS = {str: TokenType.STRING, int: TokenType.NUMBER, bool: TokenType.KEYWORD}


def occurrences(model: Model) -> Iterator[Occurrence]:
    # An argument's text is inserted many times but written once.
    yield from dict.fromkeys(
        name for scope, script in enumerate(model.scripts()) for part in script.parts for name in _names(part, scope)
    )
    for scope, rule in enumerate(model.rules):
        named = [(value.name, True) for value in rule.arguments.values()]
        named += [(name, False) for tag in rule.references if (name := tag.attribute("name"))]
        for name, defines in named:
            yield Occurrence("argument", f"{scope}:{name.value}", Location(model.source, name.text.span), defines)


def _names(part: Part, scope: int) -> Iterator[Occurrence]:
    def occurrence(kind: str, key: str, span: Span, *, defines: bool = False, fixed: bool = False) -> Occurrence:
        spelled = part.spelled(span)
        where = Location(part.script.source, spelled) if spelled else part.locate(span)
        return Occurrence(kind, key, where, defines, fixed or spelled is None)

    item, local = part.item, f"{scope}:{part.start}"
    if isinstance(item, Definition):
        if item.name.text:
            yield occurrence("function", f"{scope}:{item.name.text}", item.name.span, defines=True)
        for (name, span), _ in item.parameters:
            yield occurrence("parameter", f"{local}:{name}", span, defines=True)
    for node in item.walk():
        if isinstance(node, Call):
            name, span = node.name
            yield occurrence("function", f"{scope}:{name}", span, fixed=name not in part.script.functions)
        elif isinstance(node, nodes.Name) and node.role is Role.PARAMETER:
            yield occurrence("parameter", f"{local}:{node.text}", node.span)
        elif nodes.reads_field(node) and node.text.isidentifier():
            yield occurrence("field", node.text, node.span, fixed=True)


def refuse_name(model: Model, kind: str, name: str) -> str | None:
    if kind == "argument":
        sound = name.strip() and not re.search(r"""[<&"'\x00-\x1f]""", name)
        return None if sound else "the name of an argument cannot be blank, or hold `<`, `&` or quotes"
    if not re.fullmatch(NAME, name):
        return "a name is made of ASCII letters, digits and `_`, and does not start with a digit"
    if name in KEYWORDS:
        return f"`{name}` is a reserved word"
    if kind == "function":
        known = standard().functions.get(name)
        return f"`{name}` is a built-in function" if known and known.standing == "documented" else None
    if name == nodes.CANDIDATE:
        return "`Z` is the event under test in `select` and `previous_lim`"
    bodies = (defined.definition for script in model.scripts() for defined in script.definitions())
    read = (node for body in bodies if body.parameters for node in body.walk() if isinstance(node, nodes.Name))
    if any(node.role is Role.FIELD and node.text == name for node in read):
        return f"a function reads the field {quoted(name)}, which a parameter of that name could hide"
    return None


def _statements(script: Script) -> Iterator[Part]:
    return (part for part in script.parts if isinstance(part.item, Definition | Statement))


def statement_at(model: Model, offset: int) -> Span | None:
    """Inside a REL text, that is the next definition, or else what is left of the one at `offset`."""
    if found := model.script_at(offset):
        script, index = found
        for part in _statements(script):
            start, end = part.item.span
            if part.start + end > index:
                return part.locate(Span(max(start, index - part.start), end)).span
    if model.document is None:
        return None
    from rulels.core.xml.assist import element_after

    element = element_after(model.document, offset)
    return element.span if element else None


def symbols(model: Model) -> Iterator[Symbol]:
    for rule in model.rules:
        if rule.element:
            inside = sorted(_rule_symbols(rule), key=lambda symbol: symbol.span)
            yield Symbol("rule", Kind.NAMESPACE, rule.span, rule.element.name_span, children=inside)
        elif rule.body:
            yield from _script_symbols(rule.body)


def _rule_symbols(rule: Rule) -> Iterator[Symbol]:
    for name, argument in rule.arguments.items():
        if name.strip():
            element = argument.element
            yield Symbol(name, Kind.VARIABLE, element.span, argument.name.text.span, element.get("class"))
    for element, script in rule.sections:
        yield Symbol(element.name, Kind.STRUCTURE, element.span, element.name_span, "", list(_script_symbols(script)))


def _script_symbols(script: Script) -> Iterator[Symbol]:
    for part in _statements(script):
        item, whole = part.item, part.locate(part.item.span).span
        if isinstance(item, Statement):
            yield Symbol("expression", Kind.EVENT, whole, Span(whole.start, whole.start), part.label(item.span))
        elif isinstance(item, Definition) and item.name.text:
            detail = f"({', '.join(parameter_labels(part, item))})"
            yield Symbol(item.name.text, Kind.FUNCTION, whole, part.locate(item.name.span).span, detail)


def folds(model: Model) -> Iterator[Span]:
    if model.document:
        from rulels.core.xml import assist

        yield from assist.folds(model.document)
    for part in (part for script in model.scripts() for part in _statements(script)):
        if isinstance(part.item, Definition):
            yield part.locate(part.item.span).span
        yield from (part.locate(node.span).span for node in part.item.walk() if isinstance(node, Call | nodes.Group))


def tokens(model: Model) -> Iterator[Token]:
    if model.document:
        from rulels.core.xml import assist

        yield from assist.tokens(model.document)
    for part in (part for script in model.scripts() for part in script.parts):
        for span, colour in _colours(part):
            if span.end > span.start:
                yield Token(part.spelled(span) or part.locate(span).span, colour)


def _colours(part: Part) -> Iterator[tuple[Span, TokenType]]:
    item = part.item
    yield from ((span, TokenType.COMMENT) for span in item.comments)
    yield from (
        (finding.span, TokenType.STRING) for finding in part.piece.findings if finding.code == "unclosed-string"
    )
    if isinstance(item, Definition):
        if (
            part.text(keyword := Span(item.head.start, item.head.start + 3)) == "def"
            and item.name.span.start >= keyword.end
        ):
            yield keyword, TokenType.KEYWORD
        yield item.name.span, TokenType.FUNCTION
        yield from ((parameter.name.span, TokenType.PARAMETER) for parameter in item.parameters)
    for node in item.walk():
        yield from _node_colours(node)


def _node_colours(node: Expr) -> Iterator[tuple[Span, TokenType]]:
    match node:
        case nodes.Name():
            yield node.span, _ROLE_COLOURS[node.role]
        case nodes.Member():
            yield node.span, TokenType.PROPERTY
        case nodes.Literal():
            yield node.span, _LITERAL_COLOURS[type(node.value)]
        case Call():
            yield node.name.span, TokenType.FUNCTION
        case nodes.Prefix():
            yield _operator_colour(node.operator)
        case nodes.Chain():
            yield from map(_operator_colour, node.operators)


def _operator_colour(operator: Word) -> tuple[Span, TokenType]:
    return operator.span, TokenType.KEYWORD if operator.text.isalpha() else TokenType.OPERATOR
