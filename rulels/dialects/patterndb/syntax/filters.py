"""Builds one filter of a condition, such as `match("^a" value("user"))`, and finds what syslog-ng refuses in it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from parsimonious.nodes import Node

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import named_children
from rulels.core.parsing.source_map import MappedText
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data import catalog
from rulels.dialects.patterndb.data.options import NUMERIC_SEVERITY_FILTER
from rulels.dialects.patterndb.syntax.excerpts import atom_text, span_of, whole
from rulels.dialects.patterndb.syntax.nodes import Filter, Parts, Reference
from rulels.dialects.patterndb.syntax.patterns import check_regex
from rulels.kit.versions import Release

# What each search looks at by default.
_SUBJECTS = {
    "program": ("PROGRAM",),
    "host": ("HOST",),
    "message": ("MESSAGE",),
    "match": ("MSGHDR", "MESSAGE"),
    "source": (),
}
_LEVELS = ("facility", "severity", "level", "priority")


class _Written(NamedTuple):
    """`name(arguments options)`. `range_starts` has the index of each argument that `..` follows."""

    name: str
    name_span: Span
    arguments: list[MappedText]
    options: list[_Written]
    range_starts: set[int]


def _read(node: Node, excerpt: MappedText) -> _Written:
    word, *inside = named_children(node)
    written = _Written(word.text.replace("_", "-"), span_of(word, excerpt), [], [], set())
    for part in inside:
        if part.expr_name == "atom":
            written.arguments.append(atom_text(part, excerpt))
        elif part.expr_name == "filter":
            written.options.append(_read(part, excerpt))
        elif part.expr_name == "range":
            written.range_starts.add(len(written.arguments) - 1)
    return written


class FilterBuilder:
    """`read_template` reads the text of `template()`, and `add_reference` is told of the name in `value()`."""

    def __init__(
        self,
        release: Release,
        findings: list[Finding],
        read_template: Callable[[MappedText], Parts],
        add_reference: Callable[[Reference], Reference],
    ) -> None:
        self._release = release
        self._findings = findings
        self._read_template = read_template
        self._add_reference = add_reference

    def build(self, node: Node, excerpt: MappedText) -> Filter:
        written = _read(node, excerpt)
        span = excerpt.map.span(node.start, node.start + len(node.text.rstrip()))
        filter = Filter(written.name, span, tuple(argument.text for argument in written.arguments))
        if not self._is_known("filter", written.name, written.name_span, catalog.FILTERS):
            return filter
        if not self._has_valid_options(written):
            return filter
        if written.name in _SUBJECTS:
            return self._search(filter, written)
        if not written.arguments and catalog.FILTERS[written.name].needs_argument:
            self._refuse(written.name_span, f"`{written.name}` needs an argument")
        return filter._replace(numbers=self._levels(written)) if written.name in _LEVELS else filter

    def _refuse(self, span: Span, message: str, help: str = "", meant: str | None = None) -> None:
        fix = replace(span, meant) if meant else None
        self._findings.append(codes.INVALID_CONDITION.at(span, message, help=help, fix=fix))

    def _is_known(self, what: str, name: str, span: Span, known: Iterable[str]) -> bool:
        if name in known:
            return True
        meant = nearest(name, known)
        advice = "" if meant or what == "filter" else f"it is one of {listed(map(quoted, known))}"
        self._refuse(span, f"there is no {what} {quoted(name)}{did_you_mean(meant)}", advice, meant)
        return False

    def _has_valid_options(self, written: _Written) -> bool:
        allowed = catalog.FILTERS[written.name].options
        for option in written.options if allowed is not None else ():
            if option.name not in (allowed or ()):
                advice = f"it takes {listed((f'`{name}()`' for name in allowed), 'and')}" if allowed else ""
                if option.name in ("value", "template") and written.name in _SUBJECTS:
                    advice = "only `match()` can search another value"
                self._refuse(option.name_span, f"`{written.name}` has no option {quoted(option.name)}", advice)
            elif option.name != "flags" and len(option.arguments) != 1:
                self._refuse(option.name_span, f"`{option.name}` takes one word, not {len(option.arguments)}")
            elif written.arguments and option.name_span < whole(written.arguments[0]):
                self._refuse(option.name_span, f"`{option.name}()` has to follow the pattern")
            else:
                continue
            return False
        return True

    def _search(self, filter: Filter, written: _Written) -> Filter:
        if len(written.arguments) != 1:
            self._refuse(written.name_span, f"`{written.name}` takes one pattern, not {len(written.arguments)}")
            return filter
        subject = tuple(Reference(name, filter.span, filter.span, True) for name in _SUBJECTS[written.name])
        filter = filter._replace(subject=subject or None)
        for option in written.options:
            filter = self._apply(option, filter)
        if filter.matcher == "pcre" and (finding := check_regex(*written.arguments[0])):
            self._findings.append(finding)
        return filter

    def _apply(self, option: _Written, filter: Filter) -> Filter:
        if option.name == "flags":
            flags = {flag.text.replace("_", "-"): whole(flag) for flag in option.arguments}
            known = {flag for flag, span in flags.items() if self._is_known("flag", flag, span, catalog.MATCHER_FLAGS)}
            return filter._replace(flags=filter.flags | known)
        (argument,) = option.arguments
        if option.name == "type":
            # It has been another name for PCRE since 3.14.
            matcher = "pcre" if argument.text == "posix" else argument.text
            self._is_known("matcher type", matcher, whole(argument), catalog.MATCHERS)
            return filter._replace(matcher=matcher)
        if option.name == "template":
            return filter._replace(subject=self._read_template(argument))
        return filter._replace(subject=(self._value_name(argument),))

    def _value_name(self, argument: MappedText) -> Reference:
        name, span = argument.text.removeprefix("$"), whole(argument)
        if name.startswith("(") or "$" in name:
            self._refuse(span, "`value()` takes the name of one value", "for a template, write `template()`")
        elif name.startswith("{"):
            message = f"`value()` takes a plain name, so this reads one that is called {quoted(name)}"
            self._findings.append(codes.UNSET_NAME.at(span, message, fix=replace(span, name.strip("{}"))))
        name_span = argument.map.span(len(argument.text) - len(name), len(argument.text))
        return self._add_reference(Reference(name, span, name_span, braced=True, default=""))

    def _levels(self, written: _Written) -> frozenset[int]:
        numbers = [self._level(written, argument) for argument in written.arguments]
        chosen = set(numbers)
        for first in written.range_starts:
            ends = numbers[max(0, first) : first + 2]
            chosen.update(range(min(ends, default=0), max(ends, default=0)))
        return frozenset(chosen)

    def _level(self, written: _Written, argument: MappedText) -> int:
        is_facility, text = written.name == "facility", argument.text
        if text.isascii() and text.isdigit():
            if not is_facility and self._release.before(NUMERIC_SEVERITY_FILTER):
                self._refuse(whole(argument), f"before syslog-ng {NUMERIC_SEVERITY_FILTER}, a severity needs its name")
            return int(text[:3])
        number = catalog.facility_number(text) if is_facility else catalog.severity_number(text)
        if number is None:
            self._is_known(
                written.name, text, whole(argument), catalog.FACILITIES if is_facility else catalog.SEVERITIES
            )
        return number or 0
