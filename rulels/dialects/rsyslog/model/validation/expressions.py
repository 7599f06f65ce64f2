"""Functions, properties and variables in expressions."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import counted, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.validation.common import check_property, check_regex, check_version
from rulels.dialects.rsyslog.syntax.expressions import COMPARISONS
from rulels.dialects.rsyslog.syntax.nodes import (
    Array,
    Assignment,
    Chain,
    Expression,
    Foreach,
    FunctionCall,
    If,
    Keyword,
    Missing,
    Node,
    Number,
    Prefix,
    Reload,
    String,
    Variable,
    Word,
    expressions,
    ungrouped,
    walk,
)
from rulels.dialects.rsyslog.syntax.reader import read_expression
from rulels.dialects.rsyslog.syntax.selectors import EVERY_SEVERITY, masks, parse_selector
from rulels.dialects.rsyslog.syntax.spelling import unknown
from rulels.kit.versions import Dated

# The daemon rewrites a comparison of these, spelt just so, with a constant into a selector.
_HIGHEST = {"$syslogseverity": 7, "$syslogfacility": 24}
_NAMED = {"$syslogseverity-text": "severity", "$syslogfacility-text": "facility"}


def check_statement(node: Node, options: Options) -> Iterator[Finding]:
    if isinstance(node, Assignment) and node.variable:
        span, name = node.variable
        if not name.startswith(("$!", "$.", "$/", "$$!", "$$.", "$$/")):
            message = f"{quoted(name)} cannot be changed: only `$.`, `$!` and `$/` variables can"
            yield codes.READ_ONLY_VARIABLE.at(span, message, fix=replace(span, "$." + name.lstrip("$")))
    elif isinstance(node, Reload):
        if not 1 <= len(node.arguments) <= 2:
            message = "`reload_lookup_table` takes a table's name, and optionally a value to use if reloading fails"
            yield codes.WRONG_ARGUMENT_COUNT.at(node.span, message)
        for argument in node.arguments:
            if not isinstance(argument, String) or argument.quote == "`":
                yield codes.WRONG_ARGUMENT.at(argument.span, "`reload_lookup_table` takes only strings in quotes")
        return
    if isinstance(node, Assignment | Foreach) and options.abnf:
        keyword = node.keyword if isinstance(node, Assignment) else "foreach"
        yield from _absence(changes.RAINERSCRIPT, node.span, f"`{keyword}`", options)
        return
    for root in expressions(node):
        yield from check_expression(root, options)


def parse_expression(text: str, options: Options) -> tuple[Expression, list[Finding]]:
    """An expression that stands alone, with all that is wrong in it whatever the configuration."""
    value, findings = read_expression(text, options)
    return value, findings or list(check_expression(value, options))


def check_expression(root: Expression, options: Options) -> Iterator[Finding]:
    # The daemon does not rewrite what is inside a function's arguments.
    calls_end = 0
    for expression in walk(root):
        if type(expression) is Variable:
            if not expression.is_json and (
                finding := check_property(Word(expression.span, expression.name[1:]), options, "$")
            ):
                yield finding
        elif type(expression) is Chain:
            for operator in expression.operators if options.release.is_named else ():
                if dates := catalog.words("operators").get(operator.text):
                    yield from _absence(dates, operator.span, f"`{operator.text}`", options)
            if expression.operators[0].text in COMPARISONS and expression.span.start >= calls_end:
                yield from _comparison(expression)
        elif type(expression) is FunctionCall:
            calls_end = max(calls_end, expression.span.end)
            yield from _call(expression, options)
        elif type(expression) is Array and options.abnf:
            yield from _absence(changes.RAINERSCRIPT, expression.span, "an array", options)


def _absence(entry: Dated, span: Span, what: str, options: Options) -> Iterator[Finding]:
    if finding := check_version(entry, span, what, options):
        yield finding


def _call(call: FunctionCall, options: Options) -> Iterator[Finding]:
    name = "exists" if call.name.text.lower() == "exists" else call.name.text
    function = catalog.functions().get(name)
    if function is None:
        if name not in options.functions:
            yield unknown(codes.UNKNOWN_FUNCTION, call.name, "there is no function {}", catalog.functions())
    elif finding := check_version(function, call.name.span, f"`{name}()`", options):
        yield finding
    elif not function.least <= len(call.arguments) <= function.most:
        wanted = counted(function.most, "argument")
        wanted = wanted if function.least == function.most else f"{function.least} to {wanted}"
        extra = call.arguments[function.most :]
        span = extra[0].span.to(extra[-1].span) if extra else call.name.span
        yield codes.WRONG_ARGUMENT_COUNT.at(span, f"`{name}()` takes {wanted}, not {len(call.arguments)}")
    elif name == "exists" and not isinstance(call.arguments[0], Variable | Missing):
        yield codes.WRONG_ARGUMENT.at(call.arguments[0].span, "`exists()` takes a variable, such as `$!name`")
    elif function.literal is not None:
        yield from _constant_argument(name, ungrouped(call.arguments[function.literal]))


def _constant_argument(name: str, argument: Expression) -> Iterator[Finding]:
    if not isinstance(argument, String):
        message = f"this argument of `{name}()` must be one string in quotes: it is read as the configuration loads"
        yield codes.WRONG_ARGUMENT.at(argument.span, message)
    elif argument.quote == "`":
        return
    elif name == "prifilt":
        yield from parse_selector(argument)[1]
    elif name.startswith("re_") and (finding := check_regex(argument, ignore_case=name.endswith("_i"))):
        yield finding


def _comparison(chain: Chain) -> Iterator[Finding]:
    left, operator = ungrouped(chain.operands[0]), chain.operators[0].text
    if not isinstance(left, Variable) or operator[0].isalpha():
        return
    right = chain.operands[1]
    if left.name in _HIGHEST:
        value = _constant(right)
        if isinstance(value, int) and not 0 <= (value + 2**31) % 2**32 - 2**31 <= _HIGHEST[left.name]:
            message = (
                f"`{left.name}` runs from 0 to {_HIGHEST[left.name]}, and rsyslog refuses to compare it with {value}"
            )
            yield codes.IMPOSSIBLE_PRIORITY.at(right.span, message)
    elif left.name in _NAMED and operator in ("==", "!=") and isinstance(text := _constant(right), str):
        what = _NAMED[left.name]
        known = catalog.severities() if what == "severity" else catalog.facilities()
        if text.lower() not in known and not text[:1].isdigit() and (text, what) != ("*", "severity"):
            span = right.inner() if isinstance(right, String) and text else right.span
            yield unknown(codes.IMPOSSIBLE_PRIORITY, Word(span, text), f"{{}} is not a {what}", known)


def check_else(branch: Statement, following: Statement, options: Options) -> Finding | None:
    """The daemon refuses an `else` after a test of the priority that every message passes."""
    body = [statement.node for statement in following.body]
    if (
        branch.error
        or not isinstance(branch.node, If)
        or all(isinstance(node, Keyword) and node.text == "continue" for node in body)
    ):
        return None
    condition = branch.node.condition
    test, always = ungrouped(condition), False
    if isinstance(test, FunctionCall) and test.name.text == "prifilt" and len(test.arguments) == 1:
        terms = parse_selector(text)[0] if isinstance(text := test.arguments[0], String) else ()
        always = set(masks(terms, old=not options.release.has(changes.NEGATION_ALONE_SELECTS))) == {EVERY_SEVERITY}
    elif isinstance(test, Chain) and len(test.operators) == 1 and isinstance(left := test.operands[0], Variable):
        bound = test.operators[0].text, _constant(test.operands[1])
        always = left.name == "$syslogseverity" and bound in (("<=", 7), (">=", 0))
    message = "every message passes this test, so rsyslog refuses the `else` after it"
    return codes.IMPOSSIBLE_PRIORITY.at(condition.span, message) if always else None


def _constant(expression: Expression) -> int | str | None:
    """The value that the daemon folds arithmetic on numbers, or the joining of strings, into."""
    expression = ungrouped(expression)
    if isinstance(expression, Number) or (isinstance(expression, String) and expression.quote != "`"):
        return expression.value
    if isinstance(expression, Prefix) and all(prefix.text == "-" for prefix in expression.operators):
        value = _constant(expression.operand)
        return (-value if len(expression.operators) % 2 else value) if isinstance(value, int) else None
    if not isinstance(expression, Chain):
        return None
    result = _constant(expression.operands[0])
    for operator, operand in zip(expression.operators, expression.operands[1:], strict=True):
        result = _fold(result, operator.text, _constant(operand))
    return result


def _fold(left: int | str | None, operator: str, right: int | str | None) -> int | str | None:
    if operator == "&" and left is not None and right is not None:
        return f"{left}{right}"
    if not isinstance(left, int) or not isinstance(right, int) or max(abs(left), abs(right)) >= 2**31:
        return None
    if operator in ("/", "%"):
        quotient = int(left / right) if right else 0
        return quotient if operator == "/" or not right else left - quotient * right
    return {"+": left + right, "-": left - right, "*": left * right}.get(operator)
