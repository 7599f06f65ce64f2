"""Compiles function calls. Those with a literal argument that the daemon prepares while loading are all here."""

from collections.abc import Callable, Sequence

from rulels.core.regexes import RegexError, pcre, posix
from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.evaluate.context import Context, noting, unknown_template
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.evaluate.runtime.values import (
    Value,
    literal_number,
    shown,
    signed,
    to_c_text,
    to_number,
    to_text,
)
from rulels.dialects.rsyslog.evaluate.script.code import Code, yes_or_no
from rulels.dialects.rsyslog.evaluate.script.filters import selector_terms, selector_test
from rulels.dialects.rsyslog.evaluate.script.message_functions import NO_PROPERTY, WITH_MESSAGE
from rulels.dialects.rsyslog.evaluate.script.text_functions import PURE
from rulels.dialects.rsyslog.evaluate.templates.replacer import nth_match

_READ_C_STRINGS = ("re_", "hash", "ltrim", "rtrim", "field", "ipv42num")
_GIVE_TEXT = {"cstr", "tolower", "toupper", "ltrim", "rtrim", "field", "substring", "replace", "wrap", "getenv"}


def call(context: Context, name: str, arguments: Sequence[Code]) -> Code:
    known = catalog.functions().get(name)
    if known is None or not known.least <= len(arguments) <= known.most:
        return _unpredictable(name)
    first = arguments[0].literal if arguments else None
    if name == "cnum" and first is not None:
        number = literal_number(first)
        return Code(lambda message: number)
    if name == "get_property" and isinstance(first, bytes):
        return Code(_no_property)
    if not context.has(changes.NUL_IS_ESCAPED) and name.startswith(_READ_C_STRINGS) and first is None:
        arguments = [_without_nul(arguments[0]), *arguments[1:]]
    if name in _PREPARED:
        try:
            return _PREPARED[name](context, name, to_text(arguments[known.literal or 0].literal), arguments)
        except RegexError as failure:
            return Code(noting(f"`{name}` is taken as 0: {failure}", 0))
    if name in PURE or name in WITH_MESSAGE:
        return Code(_application(name, [argument.value for argument in arguments]), is_text=name in _GIVE_TEXT)
    return _unpredictable(name)


def _without_nul(code: Code) -> Code:
    """Making a C string, older releases drop the byte that later ones write as `#000`."""

    def value(message: Message) -> Value:
        found = code.value(message)
        return found.replace(b"\0", b"") if type(found) is bytes else found

    return code._replace(value=value)


def _application(name: str, arguments: Sequence[Callable[[Message], Value]]) -> Callable[[Message], Value]:
    function, takes_message = PURE.get(name) or WITH_MESSAGE[name], name in WITH_MESSAGE

    def apply(message: Message) -> Value:
        values = [argument(message) for argument in arguments]
        result = function(message, *values) if takes_message else function(*values)
        if type(result) is bytes:
            message.run.spend_bytes(len(result))
        return result

    return apply


def _unpredictable(name: str) -> Code:
    reason = "makes a request over the network" if name == "http_request" else "is not simulated"
    return Code(noting(f"{quoted(name)} {reason}; empty text stands in for its result", b""))


def _no_property(message: Message) -> Value:
    message.run.script_error = 1
    return NO_PROPERTY


def _match(context: Context, name: str, pattern: bytes, arguments: Sequence[Code]) -> Code:
    matches = (pcre(pattern) if name == "pcre_match" else posix(pattern, ignore_case=name.endswith("_i"))).test
    return yes_or_no(inline("{}({}({}(m)))", matches, to_c_text, arguments[0].value))


def _extract(context: Context, name: str, pattern: bytes, arguments: Sequence[Code]) -> Code:
    compiled = posix(pattern, ignore_case=name.endswith("_i"))
    subject, _, occurrence, group, default = (argument.value for argument in arguments)

    def extract(message: Message) -> bytes:
        text, skipped = to_c_text(subject(message)), signed(to_number(occurrence(message)), 16)
        found = nth_match(
            compiled, text, skipped, to_number(group(message)), moves_on=context.has(changes.EMPTY_MATCH_MOVES_ON)
        )
        return found if isinstance(found, bytes) else to_text(default(message))

    return Code(extract, is_text=True)


def _exec_template(context: Context, name: str, template: bytes, arguments: Sequence[Code]) -> Code:
    found = context.templates.get(shown(template))
    if found is None:
        return Code(noting(unknown_template(shown(template)), b""))
    render = found.written(context.behaviour)

    def execute(message: Message) -> bytes:
        text = render(message)
        message.run.spend_bytes(len(text))
        return text

    return Code(execute, is_text=True)


def _prifilt(context: Context, name: str, selector: bytes, arguments: Sequence[Code]) -> Code:
    return yes_or_no(selector_test(context, selector_terms(shown(selector))))


def _lookup(context: Context, name: str, table_name: bytes, arguments: Sequence[Code]) -> Code:
    table, key = context.table(shown(table_name)), arguments[1].value
    if isinstance(table, str):
        return Code(noting(f"lookup table {quoted(shown(table_name))} is taken as empty: {table}", b""))
    return Code(lambda message: table.find(key(message)), is_text=True)


_PREPARED: dict[str, Callable[[Context, str, bytes, Sequence[Code]], Code]] = {
    "re_match": _match,
    "re_match_i": _match,
    "pcre_match": _match,
    "re_extract": _extract,
    "re_extract_i": _extract,
    "exec_template": _exec_template,
    "prifilt": _prifilt,
    "lookup": _lookup,
}
