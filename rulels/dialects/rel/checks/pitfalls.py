"""Warnings for expressions that load but almost surely do not do what was meant."""

from collections.abc import Iterable, Iterator

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rel import codes
from rulels.dialects.rel.data import values
from rulels.dialects.rel.data.catalog import Catalog, array_of, insertion_string_spelling
from rulels.dialects.rel.data.values import BOOLEAN, EVENT, NUMBER, STRING
from rulels.dialects.rel.model.inference import Types
from rulels.dialects.rel.syntax import errors, formats, nodes
from rulels.dialects.rel.syntax.nodes import COMPARISONS, LOGICAL, ORDERINGS, Call, Chain, Expr, Literal, Name, Prefix

_CONSTANTS = {BOOLEAN: "false", NUMBER: "0", STRING: '`""`'}


def find(everything: Iterable[Expr], catalog: Catalog) -> Iterator[Finding]:
    """For the nodes of one piece. Calls to other pieces have no type here."""
    types, spellings = Types(catalog, {}), catalog.respellings()
    for node in everything:
        if isinstance(node, Chain):
            yield from _operators(node, types)
        elif isinstance(node, Call):
            yield from _string_arguments(node)
            if node.name.text in nodes.SEARCHES:
                yield from _event_as_value(node, types)
            elif node.name.text in ("strstr", "striequ"):
                yield from _all_fields_as_text(node)
        elif nodes.reads_field(node):
            if isinstance(node, Name):
                yield from _bare_name(node, catalog)
            yield from _field_case(node.text, node.span, catalog, spellings)


def _bare_name(name: Name, catalog: Catalog) -> Iterator[Finding]:
    if name.text in catalog.fields:
        return
    if (word := name.text.lower()) in ("true", "false"):
        message = f"`{name.text}` reads a field of that name; the Boolean is `{word}`"
        yield codes.CAPITALISED_BOOLEAN.at(name.span, message, fix=replace(name.span, word))
    elif name.text == nodes.CANDIDATE and not any(_may_bind(ancestor, catalog) for ancestor in name.ancestors()):
        message = "`Z` is an ordinary field here: it is an event only in the test of `select` or `previous_lim`"
        hint = "a function sees it only as an argument, as in `select(Failed(Z), ...)`"
        yield codes.Z_OUTSIDE_TEST.at(name.span, message, help=hint)


def _may_bind(node: Expr, catalog: Catalog) -> bool:
    """Whether this is a call of a function that may take a test too, such as `select_filtered`."""
    function = catalog.functions.get(node.name.text) if isinstance(node, Call) else None
    if function is None or function.standing == "documented":
        return False
    return function.standing == "declared" or function.name.startswith("select")


def _field_case(name: str, span: Span, catalog: Catalog, spellings: dict[str, str]) -> Iterator[Finding]:
    meant = spellings.get(name.lower()) or insertion_string_spelling(name)
    if meant and catalog.field(name) is None:
        message = f"case matters in names, so {quoted(name)} is not the field {quoted(meant)}"
        yield codes.FIELD_CASE.at(span, message, fix=replace(span, meant))


def _operators(chain: Chain, types: Types) -> Iterator[Finding]:
    symbol = chain.operators[0].text
    if symbol in COMPARISONS:
        yield from _not_before_comparison(chain)
        yield from _chained_comparison(chain)
        yield from _strstr_as_position(chain)
    elif symbol in LOGICAL:
        yield from _constant_tests(chain)
    else:
        yield from _zero_divisors(chain)
        yield from _plus_on_text(chain, types)


def _not_before_comparison(chain: Chain) -> Iterator[Finding]:
    left, right = chain.children[:2]
    if isinstance(left, Prefix) and _is_negation(left) and not _is_negation(right):
        message = f"`not` applies before `{chain.operators[0].text}`, to the left side alone"
        hint = "to negate the comparison, put it in brackets: `not (a = b)`"
        fix = errors.bracket(left.children[0].span.to(chain.span))
        yield codes.NOT_BEFORE_COMPARISON.at(left.operator.span, message, help=hint, fix=fix)


def _is_negation(node: Expr) -> bool:
    return isinstance(node, Prefix) and node.operator.text == "not"


def _chained_comparison(chain: Chain) -> Iterator[Finding]:
    if (
        len(chain.operators) > 1
        and chain.operators[0].text in ORDERINGS
        and type(chain.children[1]) is not nodes.Broken
    ):
        second = chain.operators[1]
        message = f"this `{second.text}` compares the true or false of the comparison before it"
        yield codes.CHAINED_COMPARISON.at(second.span, message, help="write `a < b and b < c`")


def _strstr_as_position(chain: Chain) -> Iterator[Finding]:
    left, right = (side.unbracketed() for side in chain.children[:2])
    symbol = chain.operators[0].text
    for call, other in ((left, right), (right, left)):
        if isinstance(call, Call) and call.name.text == "strstr" and (number := _constant_number(other)) is not None:
            sides = [(found, number) if call is left else (number, found) for found in (False, True)]
            results = {values.to_string(values.apply(symbol, *pair)) for pair in sides}
            if len(results) == 1:
                message = f"`strstr` is taken to give true or false, not a position, so this is always {results.pop()}"
                where = chain.children[0].span.to(chain.children[1].span)
                yield codes.STRSTR_AS_POSITION.at(where, message, help="use it as a test by itself: `strstr(a, b)`")


def _all_fields_as_text(call: Call) -> Iterator[Finding]:
    for argument in call.children:
        node = argument.unbracketed()
        last = node.children[-1] if isinstance(node, nodes.Access) else node
        if nodes.reads_field(last) and last.text == nodes.ALL_FIELDS:
            message = f"`*` is an array, and `{call.name.text}` takes only its first element, which is one field"
            yield codes.ARRAY_AS_TEXT.at(node.span, message, help="name the fields, and join their tests with `or`")


def _constant_tests(chain: Chain) -> Iterator[Finding]:
    """`EventID = 1 or 2`."""
    left = chain.children[0]
    for operand in chain.children[1:]:
        compares = isinstance(left, Chain) and left.operators[0].text in ("=", "!=")
        if compares and isinstance(operand, Literal) and not isinstance(operand.value, bool):
            truth = values.to_string(values.to_boolean(operand.value))
            message = f"this is not compared with anything, so it is always {truth}"
            yield codes.CONSTANT_TEST.at(operand.span, message, help="repeat the field: `a = 1 or a = 2`")
        left = operand


def _constant(node: Expr) -> Literal | None:
    node = node.unbracketed()
    return node if isinstance(node, Literal) else None


def _constant_number(node: Expr) -> int | None:
    """The value of a constant, or of plain arithmetic on constants such as `(2 - 2)`."""
    node = node.unbracketed()
    if isinstance(node, Literal):
        return values.to_number(node.value)
    if not isinstance(node, Chain) or any(operator.text not in ("+", "-", "*") for operator in node.operators):
        return None
    result = _constant_number(node.children[0])
    for operator, operand in zip(node.operators, node.children[1:], strict=True):
        if result is None or (number := _constant_number(operand)) is None:
            return None
        result = values.to_number(values.apply(operator.text, result, number))
    return result


def _zero_divisors(chain: Chain) -> Iterator[Finding]:
    for operator, operand in zip(chain.operators, chain.children[1:], strict=True):
        if operator.text in ("/", "%") and _constant_number(operand) == 0:
            yield codes.ZERO_DIVISOR.at(operand.span, f"this is 0 as a number, so `{operator.text}` gives empty")


def _plus_on_text(chain: Chain, types: Types) -> Iterator[Finding]:
    for at, operator in enumerate(chain.operators):
        sides = chain.children[at + (at > 0) : at + 2]
        if operator.text != "+":
            continue
        if any(map(_is_words, sides)):
            message = "`+` adds numbers and never joins strings, so the text here counts as 0"
        elif at == 0 and all(types.of(side) == STRING for side in sides):
            message = "`+` adds numbers and never joins strings, so both sides are read as numbers"
        else:
            continue
        yield codes.PLUS_ON_TEXT.at(operator.span, message)
        return


def _is_words(node: Expr) -> bool:
    constant = _constant(node)
    return constant is not None and isinstance(constant.value, str) and values.spelled_number(constant.value) is None


def _string_arguments(call: Call) -> Iterator[Finding]:
    constant = _constant(call.children[1]) if len(call.children) == 2 else None
    if constant is None:
        return
    text = values.to_string(constant.value)
    if call.name.text in nodes.SEARCHES and formats.span_seconds(text) is None:
        message = f"{quoted(text)} is not a span of time, so it sets no limit"
        yield codes.MALFORMED_SPAN.at(constant.span, message, help='write hours, minutes and seconds: `"1:30:00"`')
    elif call.name.text == "in_range":
        for item in text.split(","):
            bounds = formats.range_bounds(item)
            if bounds is None or bounds[0] > bounds[1]:
                what = quoted(item.strip()) if item.strip() else "an empty item"
                hint = 'items are `N` or `LOW-HIGH`, split by commas: `"4624-4626, 4634"`'
                yield codes.MALFORMED_RANGE.at(constant.span, f"{what} matches no number", help=hint)
                return


def events_as_result(result: Expr, catalog: Catalog) -> Iterator[Finding]:
    """For the final expression of a filter. A rule may return events."""
    call = result.unbracketed()
    if isinstance(call, Call) and call.name.text in nodes.SEARCHES:
        yield from _event_as_value(call, Types(catalog, {}), BOOLEAN)


def _event_as_value(call: Call, types: Types, wanted: str | None = None) -> Iterator[Finding]:
    node: Expr = call
    while isinstance(node.parent, nodes.Group):
        node = node.parent
    wanted = wanted or types.wanted(node)
    if wanted and wanted in _CONSTANTS:
        many = types.of(call) == array_of(EVENT)
        message = f"{'an array of events' if many else 'an event'} is always {_CONSTANTS[wanted]} as a {wanted}"
        hint = "count them with `count(...)`" if many else "test one of its fields, such as `.EventID`"
        yield codes.EVENT_AS_VALUE.at(call.name.span, message, help=hint)
