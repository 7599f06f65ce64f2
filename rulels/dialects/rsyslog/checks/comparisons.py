"""Comparisons with a constant that the other side can never be, or that take more than they seem to."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks import domains
from rulels.dialects.rsyslog.checks.conditions import sides
from rulels.dialects.rsyslog.checks.findings import NodeFinding, Suppressor
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax.nodes import Array, Chain, Expression, FunctionCall, Number, String, ungrouped

_NAMES = ("hostname", "fromhost", "fromhost-ip", "programname", "syslogtag", "app-name", "inputname")
_YES_OR_NO = ("re_match", "re_match_i", "exists", "prifilt", "is_in_subnet", "is_time", "previous_action_suspended")


def check_comparison(chain: Chain) -> Iterator[NodeFinding]:
    left, operator, right = sides(chain)
    if domains.as_selector(ungrouped(chain.operands[0]), operator, right):
        return
    if domains.literal_of(left) is not None:
        if domains.literal_of(right) is not None and String in (type(left), type(right)):
            message = "both sides are constants, so the result is the same for every message"
            advice = "a property is written without quotes or `%`, as in `$hostname`"
            yield codes.CONSTANT_COMPARISON.at(chain.span, message, help=advice)
        return
    name = domains.property_of(left)
    if operator[0] in "<>" and (finding := _ordering(chain, name, operator, right)):
        yield finding
        return
    for value in right.items if type(right) is Array else (right,):
        if type(value) is Number or (type(value) is String and value.quote != "`"):
            if name and (result := check_property_value(name, operator, value)):
                yield result
            elif type(left) is FunctionCall and type(value) is String and (found := _result(left, operator, value)):
                yield found


def _ordering(chain: Chain, name: str, operator: str, right: Expression) -> Finding | None:
    span = chain.operators[0].span
    if type(right) is Array:
        return codes.ARRAY_AS_VALUE.at(right.span, f"`{operator}` looks only at the first element of an array")
    if name == "fromhost-ip" and type(right) is String:
        message = f"`{operator}` orders addresses as text, so 10.0.0.9 comes after 10.0.0.10"
        return codes.ORDERED_AS_TEXT.at(span, message, help="compare `ipv42num()` of each side")
    if name not in ("syslogseverity-text", "syslogfacility-text"):
        return None
    numeric, literal = "$" + name.removesuffix("-text"), domains.literal_of(right)
    names = catalog.severities() if "severity" in name else catalog.facilities()
    number = names.get(literal.lower()) if isinstance(literal, str) else literal
    fix = None if number is None else replace(chain.span, f"{numeric} {operator} {number}")
    advice = f"compare the number, `{numeric}`" + ("; a lower one is more severe" if "severity" in name else "")
    return codes.ORDERED_AS_TEXT.at(span, f"`{operator}` orders these names by the alphabet", help=advice, fix=fix)


def _never(span: Span, reason: str, advice: str = "", fix: Fix | None = None) -> Finding:
    return codes.IMPOSSIBLE_VALUE.at(span, f"this value never matches: {reason}", help=advice, fix=fix)


def _result(call: FunctionCall, operator: str, value: String) -> Finding | None:
    function, text = call.name.text, value.value
    if function in ("tolower", "toupper") and operator in ("==", "!=", "contains", "startswith", "endswith"):
        wrong, case = ("[A-Z]", "capitals") if function == "tolower" else ("[a-z]", "small letters")
        if re.search(wrong, text):
            folded = re.sub(wrong, lambda found: found[0].swapcase(), text)
            fix = None if value.source_map else replace(value.inner(), folded)
            return _never(value.span, f"`{function}()` leaves no {case}", fix=fix)
    if function in _YES_OR_NO and operator in ("==", "!=") and text.strip("0") not in ("", "1"):
        return _never(value.span, f"`{function}()` gives 1 or 0", "use the call itself as the condition")
    if function == "substring" and operator in ("==", "!=", "contains", "startswith") and len(call.arguments) == 3:
        length = domains.literal_of(call.arguments[2])
        if isinstance(length, int) and 0 < length < len(text):
            return _never(value.span, f"the substring has at most {length} bytes, and this text is longer")
    return None


def check_property_value(name: str, operator: str, value: String | Number) -> NodeFinding | None:
    """A property, named as in a template, against a constant."""
    if name in domains.DESCRIPTIONS:
        return _among_few(name, operator, value)
    if isinstance(value, Number) or operator[0] in "<>":
        return None
    operator = "==" if operator == "!=" else operator
    if not value.value:
        message = f"`{operator}` with an empty text is true for every message"
        return None if operator == "==" else codes.ALWAYS_TRUE.at(value.span, message)
    if finding := _wildcard(name, value):
        return finding
    if name == "msg" or name == "rawmsg":
        return _message(name, operator, value)
    if name == "fromhost-ip":
        return _address(operator, value)
    if name == "programname":
        return _program(value)
    if name == "syslogtag" and operator == "==" and re.fullmatch(r"[\w./-]+(?:\[[0-9]+\])?", value.value):
        message = "a tag from a local program ends with a colon, as in `sshd[42]:`, so this does not match it"
        return codes.TAG_WITHOUT_COLON.at(
            value.span, message, help="compare `programname` instead"
        ), Suppressor.BARE_TAGS
    return None


def _among_few(name: str, operator: str, value: String | Number) -> Finding | None:
    possible = domains.values(name)
    passing = domains.passing(name, "==" if operator == "!=" else operator, value.value)
    reason = f"`{name.lstrip('$')}` is {domains.DESCRIPTIONS[name]}"
    if passing == (1 << len(possible)) - 1:
        return codes.ALWAYS_TRUE.at(value.span, f"this is true for every message: {reason}")
    if passing or (name == "syslogfacility" and value.value == 24):
        return None
    meant = _meant(name, str(value.value))
    as_number = meant and name in ("syslogseverity", "syslogfacility") and operator[0] in "<>"
    fix = replace(value.span, meant if as_number else f'"{meant}"') if meant else None
    return _never(value.span, reason + did_you_mean(meant), fix=fix)


def _meant(name: str, text: str) -> str | None:
    """The value of the property that a name, an alias or a number stands for."""
    possible = [value.decode() for value in domains.values(name)]
    if name.startswith("syslog"):
        of_severity = "severity" in name
        number = (catalog.severities() if of_severity else catalog.facilities()).get(text.lower())
        number = int(text) if name.endswith("-text") and re.fullmatch("[0-9]{1,2}", text) else number
        if number is not None and number < (8 if of_severity else 24):
            return possible[number if of_severity else number * 8]
    if text.isdigit():
        return "0" + text if "0" + text in possible else None
    return nearest(text, possible)


def _wildcard(name: str, value: String) -> Finding | None:
    text = value.value
    if name in _NAMES:
        found = re.search(r"\.?\*|^\^|\$$|\[0-9\]|(?<=\w)[|?]", text)
    elif name in ("msg", "rawmsg") and ("*" in text or text[0] == "^"):
        # Messages do hold stars, as in `*** ERROR ***` or `*:80`.
        found = re.search(r"\.\*(?!\*)|^\^(?=\w\w)|^\*(?=[a-z][\w ]*\*$)|(?<=[a-z]{2})\*(?:$|(?=[a-z]))", text)
        found = None if found and found[0] == "*" and found.start() and text.count("*") > 1 else found
    else:
        return None
    if found is None:
        return None
    message = f"{quoted(found[0])} is plain text here, not a wildcard or a regular expression"
    advice = "for several values use an array" if found[0] == "|" else "use `startswith`, `contains` or a regex test"
    return codes.WILDCARD_IN_TEXT.at(value.inner(*found.span()), message, help=advice)


def _message(name: str, operator: str, value: String) -> NodeFinding | None:
    if not value.value.isprintable() and (found := re.search("[\x01-\x1f]", value.value)):
        span, escaped = value.inner(*found.span()), f"#{ord(found[0]):03o}"
        reason = f"rsyslog turns this control character into `{escaped}` as it receives a message"
        return _never(span, reason, fix=replace(span, escaped)), Suppressor.RAW_CONTROLS
    if name == "msg" and operator in ("==", "startswith", "startswith_i") and value.value[0] != " ":
        return _leading_space(value, 0)
    return None


def check_anchor(name: str, pattern: String) -> NodeFinding | None:
    """A regular expression that wants the message to start with a letter."""
    anchored = name == "msg" and re.match(r"\^\w\w(?![*?{])[^|]*$", pattern.value)
    return _leading_space(pattern, 1) if anchored else None


def _leading_space(value: String, at: int) -> NodeFinding:
    message = "`msg` keeps the space that follows the tag, so it does not start with this"
    fix = replace(value.inner(at, at), " ", title="Insert a space")
    advice = "start the text with a space, or test `ltrim($msg)`"
    return codes.MISSING_LEADING_SPACE.at(value.span, message, help=advice, fix=fix), Suppressor.NO_LEADING_SPACE


def _program(value: String) -> NodeFinding | None:
    found = re.search(r"[:\[]", value.value) or re.search("[/ ]", value.value)
    if found is None:
        return None
    mark = "a space" if found[0] == " " else quoted(found[0])
    advice = "test `syslogtag` with `startswith`, which has the whole tag"
    only_colon = value.value[found.start() :] == ":" and found.start()
    fix = replace(value.inner(found.start()), "", title="Remove the `:`") if only_colon else None
    finding = _never(value.span, f"`programname` ends before {mark}", "" if fix else advice, fix)
    unless = {"/": Suppressor.SLASH_IN_NAME, " ": Suppressor.FREE_TAGS}.get(found[0])
    return (finding, unless) if unless else finding


def _address(operator: str, value: String) -> Finding | None:
    text = value.value
    if "/" in text:
        advice = "test the leading part with `startswith`, or a range of `ipv42num()`"
        return _never(value.span, "`fromhost-ip` is one address, and is compared as text, not as a network", advice)
    if ":" in text:
        return None
    if re.search("[^0-9a-fA-F.]", text) and not re.fullmatch(r"\[\w+\]|\?+", text):
        return _never(value.span, "`fromhost-ip` is an address in digits", "the sender's name is in `fromhost`")
    octets = text.split(".")
    if operator == "==" and (len(octets) != 4 or not all(re.fullmatch("[0-9]{1,3}", octet) for octet in octets)):
        return _never(value.span, "this is not a whole address", "test a leading part with `startswith`")
    # 172.2 and 172.3 are a known short cut to the private range.
    open_ended = re.fullmatch(r"(?:[0-9]+\.){1,3}(?:[1-9]|1[0-9]|2[0-5])", text) and text not in ("172.2", "172.3")
    if open_ended and operator in ("startswith", "contains"):
        whole = len(octets) == 4
        fix = None if whole else replace(value.inner(len(text)), ".")
        advice = "compare the whole address for equality" if whole else "end it with a dot"
        message = f"this also matches {quoted(text + '0' + ('' if whole else '.…'))} and its like"
        return codes.OPEN_ENDED_ADDRESS.at(value.span, message, help=advice, fix=fix)
    return None
