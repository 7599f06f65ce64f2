"""Walks the elements as syslog-ng's loader does, and reports what it refuses or ignores."""

import re
from collections.abc import Iterator
from itertools import dropwhile, takewhile
from typing import NamedTuple

from rulels.core import xml
from rulels.core.diagnostics import Edit, Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import counted, did_you_mean, listed, nearest, quoted
from rulels.core.xml import Attribute, Element, NonElementNode, Text
from rulels.core.xml.nodes import ElementData
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import ELEMENTS
from rulels.dialects.patterndb.data.options import TYPED_VALUES, Options
from rulels.dialects.patterndb.model.actions import read_rate, read_seconds

_NEEDED = {
    name: [key for key, attribute in info.attributes.items() if attribute.needed_by] for name, info in ELEMENTS.items()
}
# For attributes whose values the loader checks: the forms that it takes. It reads any other value as it comes.
_ACCEPTED = {
    "context-scope": "(?i)process|program|host|global",
    "trigger": "match|timeout",
    "inherit-mode": "(?i)none|last-message|context",
    "inherit-properties": "(?is)context|[tf10].*",
    "type": "|".join(ELEMENTS["value"].attributes["type"].values),
}
_DATE = r"[0-9]{4}-[01][0-9]-[0-3][0-9](?:Z|[-+][0-9:]{5})?"


class VersionedForm(NamedTuple):
    """An element or attribute, and the version of the format that brought it."""

    version: int = 0
    title: str = ""
    span: Span = Span(0, 0)

    def shift(self, by: int) -> VersionedForm:
        return self._replace(span=self.span.shift(by))


class ElementReader:
    """Collects `findings`, and in `newest` the form that needs the highest version of the format."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.findings: list[Finding] = []
        self.newest = VersionedForm()
        # Counts what was passed over, so that the caller can tell when something that it expects may have been there.
        self.skipped = 0

    def children(self, parent: Element, role: str) -> list[tuple[str, Element]]:
        """The elements inside, without wrappers, each with its name or the one that it is a misspelling of."""
        found: list[tuple[str, Element]] = []
        self._collect(parent, role, found, set())
        return found

    def _collect(self, parent: Element, role: str, found: list[tuple[str, Element]], refused: set[str]) -> None:
        allowed = ELEMENTS[role].children
        self.skipped += parent.damaged
        for at, child in parent.data.children:
            if isinstance(child, ElementData):
                element = Element(parent.start + at, child)
                name = child.tag.name
                if name not in allowed:
                    name = self._unexpected(element, parent, role, refused)
                if name and ELEMENTS[name].wraps:
                    self.attributes(element, name)
                    self._collect(element, role, found, refused)
                elif name:
                    found.append((name, element))
            elif isinstance(child, Text) and child.value.strip(" \t\r\n\f") and role not in ("", "example"):
                self._stray_text(child.shift(parent.start + at), parent)

    def _stray_text(self, text: Text, parent: Element) -> None:
        self.skipped += 1
        if not parent.damaged:
            inner = ELEMENTS[parent.name].wraps if parent.name in ELEMENTS else ""
            advice = f"put it in `<{inner}>`" if inner else ""
            advice = "a comment is written `<!-- … -->`" if text.value.lstrip()[:1] in "#/" else advice
            message = f"text cannot stand directly in {_tag(parent.name)}"
            self.findings.append(codes.UNEXPECTED_TEXT.at(xml.trimmed(text), message, help=advice))

    def _unexpected(self, element: Element, parent: Element, role: str, refused: set[str]) -> str:
        """Report an element that does not belong here, and return the name to read it under, if any."""
        name, allowed = element.name, ELEMENTS[role].children
        meant = None if name in ELEMENTS or name.startswith("test_tag") else nearest(name, allowed)
        if meant and not element.data.children:
            self.skipped += 1
        elif meant and ELEMENTS[meant].text == bool(element.elements()):
            # Singular and plural are equally near to most misspellings; what it holds tells them apart.
            meant = nearest(name, [other for other in allowed if other != meant]) or meant
        self.skipped += meant is None
        damaged = element.data.tag.damaged or not element.data.closed or parent.data.is_repaired
        if not damaged and (meant or name not in refused):
            self.findings.append(_misplaced(element, parent, role, meant))
        refused.add(name)
        return meant or ""

    def attributes(self, element: Element, role: str) -> dict[str, Attribute]:
        """The attributes that the loader reads; of a repeated one, the last."""
        info, tag = ELEMENTS[role], element.data.tag
        if info.since > self.newest.version:
            self.newest = VersionedForm(info.since, f"`<{role}>`", element.name_span)
        if not tag.attributes and not _NEEDED[role]:
            return {}
        written = element.attributes
        given = {attribute.name: attribute for attribute in written}
        if tag.damaged:
            return given
        missing = [name for name in _NEEDED[role] if name not in given]
        for attribute in written:
            if attribute.name not in info.attributes:
                self._unknown(attribute, role, given, missing)
            elif attribute.name != "name":
                self._check_value(attribute, role)
        if missing:
            self.findings += _missing(element, role, missing)
        return given

    def _unknown(self, attribute: Attribute, role: str, given: dict[str, Attribute], missing: list[str]) -> None:
        if ":" in attribute.name or attribute.name == "xmlns":
            return
        known = ELEMENTS[role].attributes
        meant = nearest(attribute.name, [name for name in known if name not in given])
        span, fix = attribute.name_span, replace(attribute.name_span, meant) if meant else None
        message = f"`<{role}>` has no attribute {quoted(attribute.name)}"
        if meant in missing:
            missing.remove(meant)
            if known[meant].needed_by == "loader":
                self.findings.append(codes.MISSING_ATTRIBUTE.at(span, message + did_you_mean(meant), fix=fix))
                return
        if meant or not any(known[name].needed_by == "loader" for name in missing):
            message += did_you_mean(meant) or ", so syslog-ng ignores it"
            self.findings.append(codes.UNKNOWN_ATTRIBUTE.at(span, message, fix=fix))

    def _check_value(self, attribute: Attribute, role: str) -> None:
        name, value, info = attribute.name, attribute.value, ELEMENTS[role].attributes[attribute.name]
        if info.since > self.newest.version:
            self.newest = VersionedForm(info.since, f"the attribute `{name}`", attribute.name_span)
        if name in _ACCEPTED and not re.fullmatch(_ACCEPTED[name], value):
            if name == "type" and self.options.release.before(TYPED_VALUES):
                return
            span, meant = attribute.text.span, nearest(value, info.values)
            tail = did_you_mean(meant) or f"; it is one of {listed(map(quoted, info.values))}"
            fix = replace(span, meant, safe=meant == value.lower()) if meant else None
            self.findings.append(codes.INVALID_ATTRIBUTE.at(span, f"`{name}` cannot be {quoted(value)}{tail}", fix=fix))
        elif message := _odd_value(name, value):
            self.findings.append(codes.ODD_ATTRIBUTE.at(attribute.text.span, message))
        elif name == "id" and not value:
            self.findings.append(codes.ODD_ATTRIBUTE.at(attribute.name_span, f"the id of this {role} is empty"))

    def texts(self, element: Element, role: str) -> list[Text] | None:
        """The runs of text that the loader gets from an element, or None if it has an error.

        `<a/>` has no run and `<a></a>` an empty one. A comment or CDATA is dropped, and starts a new run.
        """
        data = element.data
        if data.damaged:
            return None
        if len(data.children) == 1 and isinstance(only := data.children[0][1], Text):
            return [only.shift(element.start + data.children[0][0])]
        runs = [] if element.empty else [Text("", element.body.start, element.body.start)]
        other_nodes = []
        for child in element.content():
            if isinstance(child, Element):
                message = f"{_tag(role)} holds only text, so {_tag(child.name)} cannot stand in it"
                advice = "if this is meant as text, write `&lt;` for the `<`"
                self.findings.append(codes.UNEXPECTED_ELEMENT.at(child.name_span, message, help=advice))
                return None
            if isinstance(child, NonElementNode):
                other_nodes.append(child)
                runs.append(Text("", child.span.end, child.span.end))
            else:
                runs[-1] = child
        if other_nodes and role not in ("description", "url"):
            self.findings.append(_cut(other_nodes[0], role))
        return None if other_nodes and role == "test_value" else runs


def _odd_value(name: str, value: str) -> str:
    """What is odd about the value of an attribute that the loader does not check."""
    if name == "pub_date" and not re.fullmatch(_DATE, value):
        return f"`pub_date` should be a date such as `2025-01-31`, not {quoted(value)}"
    if name == "context-timeout" and value.strip() != str(seconds := read_seconds(value)):
        return f"`context-timeout` is a plain number of seconds; syslog-ng reads {quoted(value)} as {seconds}"
    if name != "rate":
        return ""
    rate = read_rate(value)
    if value.lstrip().startswith("-") or (rate and rate.interval == 0):
        return "syslog-ng crashes on the second message unless the rate is from 1 to 256 a second"
    if rate is None:
        return f"syslog-ng reads the rate {quoted(value)} as no limit at all"
    if not re.fullmatch(r"\s*[0-9]+(?:/0*[1-9][0-9]*)?\s*", value):
        read_as = f"{rate.messages} in {counted(rate.seconds, 'second')}"
        return f"`rate` is `count` or `count/seconds`; syslog-ng reads {quoted(value)} as {read_as}"
    return ""


def _tag(name: str) -> str:
    return quoted(f"<{name}>")


def _misplaced(element: Element, parent: Element, role: str, meant: str | None) -> Finding:
    name, allowed = element.name, ELEMENTS[role].children
    if meant:
        end = element.span.end - 1 - len(name)
        ends = [Edit(Span(end, end + len(name)), meant)] if element.body.end + 2 == end else []
        fix = Fix(f"Change to `<{meant}>`", (Edit(element.name_span, meant), *ends), safe=meant == name.lower())
        message = f"there is no element {_tag(name)}; did you mean {_tag(meant)}?"
        return codes.UNEXPECTED_ELEMENT.at(element.name_span, message, fix=fix)
    between = next((parent_name for parent_name in allowed if name in ELEMENTS[parent_name].children), None)
    if between:
        message = f"{_tag(name)} has to be inside {_tag(between)}"
        return codes.UNEXPECTED_ELEMENT.at(element.name_span, message, fix=_wrap(element, parent, between))
    if name == "test_tags":
        message = "syslog-ng refuses `<test_tags>`, although some of its schemas have it"
    else:
        where = f"in {_tag(role)}" if role else "at the top of the file"
        message = f"{_tag(name)} cannot stand {where}; expected {listed(map(_tag, allowed))}"
    return codes.UNEXPECTED_ELEMENT.at(element.name_span, message)


def _wrap(first: Element, parent: Element, wrapper: str) -> Fix:
    """Put an element, and those of its kind that follow it, into the element that they lack."""
    following = dropwhile(lambda sibling: sibling.start < first.start, parent.elements())
    *_, last = takewhile(lambda sibling: sibling.name == first.name, following)
    opening = Edit(Span(first.start, first.start), f"<{wrapper}>")
    closing = Edit(Span(last.span.end, last.span.end), f"</{wrapper}>")
    return Fix(f"Put it in `<{wrapper}>`", (opening, closing), safe=wrapper == "test_values" and last.data.closed)


def _missing(element: Element, role: str, missing: list[str]) -> Iterator[Finding]:
    fatal = [name for name in missing if ELEMENTS[role].attributes[name].needed_by == "loader"]
    if fatal:
        yield codes.MISSING_ATTRIBUTE.at(element.name_span, f"`<{role}>` needs the attribute `{fatal[0]}`")
    else:
        message = f"`<{role}>` has no {listed(map(quoted, missing))}; it loads, but fails `pdbtool test --validate`"
        yield codes.MISSING_SCHEMA_ATTRIBUTE.at(element.name_span, message)


def _cut(node: NonElementNode, role: str) -> Finding:
    if node.kind == "cdata":
        message = "syslog-ng throws CDATA away, with all that it holds"
        fix = replace(node.span, xml.escape(node.text.value), title="Write it as plain text")
    else:
        counts = "only the last part counts" if role != "pattern" and role != "tag" else f"each part is a whole {role}"
        message, fix = f"this {node.kind} cuts the text in two, and {counts}", replace(node.span, "")
    if role == "test_value":
        message = "`pdbtool test` crashes on a comment or CDATA in `<test_value>`"
        return codes.SPLIT_TEST_VALUE.at(node.span, message, fix=fix)
    return codes.SPLIT_TEXT.at(node.span, message, fix=fix)
