"""The functions that need the message: its variables, its time, the version, or a place to leave a note."""

from collections.abc import Callable

from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.evaluate.runtime import times
from rulels.dialects.rsyslog.evaluate.runtime.json_reader import read_json
from rulels.dialects.rsyslog.evaluate.runtime.message import Message
from rulels.dialects.rsyslog.evaluate.runtime.trees import Node, Object
from rulels.dialects.rsyslog.evaluate.runtime.values import (
    JsonString,
    Value,
    encoded,
    numeric,
    shown,
    signed,
    to_c_text,
    to_number,
    to_text,
)
from rulels.dialects.rsyslog.evaluate.runtime.variables import Variable, is_variable, stored

# `get_property` gives this for nothing. It is stored as empty text, but does not equal it.
NO_PROPERTY = b"\0"
_OLD_LONGEST_ARRAY = 8
_LONGEST_TIME = 63
_LONGEST_KEY_PART = 255


def _substring(message: Message, text: Value, start: Value, length: Value) -> Value:
    whole, first, count = to_text(text), to_number(start), to_number(length)
    if not message.run.behaviour.has(changes.SUBSTRING_CLAMPS_START):
        first, count = signed(first, 32), signed(count, 32)
        if first < 0:
            message.run.note("this version crashes when `substring` starts below 0; 0 stands in")
    first = max(first, 0)
    return whole[first : first + (count if count >= 0 else max(0, len(whole) + count))]


def _replace(message: Message, text: Value, old: Value, new: Value) -> bytes:
    whole, part, other = to_text(text), to_text(old), to_text(new)
    if not part and message.run.behaviour.has(changes.REPLACE_EMPTY_SEARCH):
        return other
    message.run.spend_bytes(len(whole) + whole.count(part) * len(other))
    return whole.replace(part, other)


def _wrap(message: Message, text: Value, wrapper: Value, *escape: Value) -> Value:
    inside = _replace(message, text, wrapper, *escape) if escape else to_text(text)
    return to_text(wrapper) + inside + to_text(wrapper)


def _getenv(message: Message, name: Value) -> Value:
    key = shown(to_text(name))
    value = message.run.behaviour.env.get(key)
    if value is None:
        message.run.note(f"{quoted(key)} is not in the `[env]` table of rulels.toml, so `getenv` takes it as unset")
    return encoded(value or "")


def _random(message: Message, limit: Value) -> Value:
    if numeric(limit) not in (None, -1, 0, 1):
        message.run.note("`random` cannot be predicted; 0 stands in")
    return 0


def _format_time(message: Message, value: Value, name: Value) -> Value:
    seconds, form = numeric(value), to_text(name)
    moment = None if seconds is None else times.from_unix(seconds)
    if moment is None or abs(moment.year - 1900) >= 2**31:
        text = (
            to_c_text(value)
            if message.run.behaviour.has(changes.NUL_IS_ESCAPED)
            else to_text(value).replace(b"\0", b"")
        )
        return text[:_LONGEST_TIME]
    if form == b"date-rfc3164":
        return times.rfc3164(moment)
    if form == b"date-rfc3339":
        return b"%d-%02d-%02dT%02d:%02d:%02dZ" % moment[:6]
    message.run.note(f"`format_time` has no format {quoted(shown(form))}, and the daemon gives stray bytes for it")
    return b""


def _read_time(message: Message, value: Value, now: times.Time) -> Value:
    text = to_c_text(value)
    message.run.script_error = 0
    if exact := times.read_rfc3339(text):
        return exact[0].unix()
    if short := times.read_rfc3164(text, 0, now):
        # The year is guessed even when the text has one: a month more than one ahead is last year's.
        ahead = short[0].month - now.month
        return short[0]._replace(year=now.year + (ahead == -11) - (ahead > 1)).unix()
    message.run.script_error = 1
    return 0


def _is_time(message: Message, value: Value, *form: Value) -> Value:
    text = to_c_text(value)
    fits = {
        b"date-rfc3164": times.read_rfc3164(text, 0, message.arrival) is not None,
        b"date-rfc3339": times.read_rfc3339(text) is not None,
        b"date-unix": numeric(value) is not None,
    }
    found = fits.get(to_c_text(*form), False) if form else any(fits.values())
    message.run.script_error = int(not found)
    return int(found)


def _parse_json(message: Message, value: Value, container: Value) -> Value:
    run, text, name = message.run, to_c_text(value), to_c_text(container)
    run.spend(len(text) // 8)
    node, end = read_json(text, keep_case=run.behaviour.keep_case)
    run.script_error = int(node is None or (end < len(text) and run.behaviour.has(changes.PARSE_JSON_REFUSES_TAIL)))
    if not run.script_error and is_variable(name):
        variable = Variable(name, keep_case=run.behaviour.keep_case)
        variable.set(message.roots, node, merges_into_root=run.behaviour.merges_into_root)
    return run.script_error


def _get_property(message: Message, container: Value, key: Value) -> Value:
    found, member = _member(message, container, key)
    message.run.script_error = int(not found)
    return NO_PROPERTY if member is None else member


def _member(message: Message, container: Value, key: Value) -> tuple[bool, Value]:
    """Whether the look-up counts as a success, and what it gives."""
    if isinstance(container, Object):
        name = _key(message, to_c_text(key))
        return (name in container.members, _as_node(container.get(name))) if name else (True, container)
    if isinstance(container, list):
        position = numeric(key)
        reach = len(container) if message.run.behaviour.has(changes.GET_PROPERTY_ANY_INDEX) else _OLD_LONGEST_ARRAY
        if position is None or not 0 <= position < reach:
            return False, None
        return True, _as_node(container[position]) if position < len(container) else None
    if container is None or type(container) is int:
        return True, None
    return True, bytes(container) if isinstance(container, bytes) else to_number(container)


def _as_node(node: Node) -> Value:
    return JsonString(node) if isinstance(node, bytes) else node


def _key(message: Message, name: bytes) -> bytes:
    return name if message.run.behaviour.keep_case else name.lower()


def _append_json(message: Message, container: Value, first: Value, *second: Value) -> Value:
    if isinstance(container, list):
        return container if first is None else [*container, stored(first)]
    if not (isinstance(container, Object) and second):
        return None
    if second[0] is not None:
        container.put(_key(message, to_c_text(first)), to_c_text(first), stored(second[0]))
    return container


def _unflatten(message: Message, tree: Value, delimiter: Value) -> Value:
    mark = bytes([delimiter % 256]) if type(delimiter) is int else delimiter
    if type(mark) is not bytes or len(mark) != 1 or mark == b"\0" or type(tree) in (bytes, int):
        message.run.script_error = 1
        return 0
    message.run.script_error = 0
    return _unflatten_into(message, tree, mark, Object()) if isinstance(tree, Object) else tree


def _unflatten_into(message: Message, flat: Object, mark: bytes, into: Object) -> Object:
    for spelling, value in flat.members.values():
        *parents, leaf = (part[:_LONGEST_KEY_PART] for part in spelling.split(mark))
        parent = into
        for name in parents:
            parent = _branch(message, parent, name)
        if isinstance(value, Object):
            _unflatten_into(message, value, mark, _branch(message, parent, leaf))
        else:
            parent.remove(_key(message, leaf))
            parent.put(_key(message, leaf), leaf, value)
    return into


def _branch(message: Message, parent: Object, name: bytes) -> Object:
    child = parent.get(_key(message, name))
    if not isinstance(child, Object):
        parent.remove(_key(message, name))
        parent.put(_key(message, name), name, child := Object())
    return child


WITH_MESSAGE: dict[str, Callable[..., Value]] = {
    "substring": _substring,
    "replace": _replace,
    "wrap": _wrap,
    "getenv": _getenv,
    "random": _random,
    "format_time": _format_time,
    "parse_time": lambda message, value: _read_time(message, value, message.arrival.in_utc()),
    "parse_time_localtz": lambda message, value: _read_time(message, value, message.arrival),
    "is_time": _is_time,
    "parse_json": _parse_json,
    "get_property": _get_property,
    "append_json": _append_json,
    "unflatten": _unflatten,
    "script_error": lambda message: message.run.script_error,
    # Every action is taken to succeed.
    "previous_action_suspended": lambda message: 0,
    "dyn_inc": lambda message, bucket, key: 0,
    "percentile_observe": lambda message, bucket, key, value: 0,
}
