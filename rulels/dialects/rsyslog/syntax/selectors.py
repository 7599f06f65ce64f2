"""Selectors such as `*.info;mail.none`: their terms, and the priorities that they take."""

import re
from collections.abc import Iterable

from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import regex_match
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax.context import match
from rulels.dialects.rsyslog.syntax.nodes import SelectorTerm, String, Word
from rulels.dialects.rsyslog.syntax.spelling import unknown

FACILITY_COUNT = 25
EVERY_SEVERITY = 0xFF


def parse_selector(text: String) -> tuple[tuple[SelectorTerm, ...], list[Finding]]:
    """The terms of a selector or of the argument of `prifilt()`, and the errors in them."""
    terms: list[SelectorTerm] = []
    findings: list[Finding] = []
    at = 0
    # The daemon reads no further than the first blank.
    while at < len(text.value) and not text.value[at].isspace():
        found = regex_match(match("selector_term", text.value, at))
        term = _term(found, text)
        terms.append(term)
        findings += _check(term, found, text, after_comma=text.value[at - 1 : at] == ",")[:1]
        at = found.end()
    return tuple(terms), findings


def _term(found: re.Match[str], text: String) -> SelectorTerm:
    at = found.start()
    facilities = []
    for name in found["facilities"].partition(";")[0].split(","):
        if name.strip():
            facilities.append(Word(text.inner(at + len(name) - len(name.lstrip()), at + len(name)), name.strip()))
        at += len(name) + 1
    severity = Word(text.inner(*found.span("severity")), found["severity"])
    span = text.inner(found.start(), found.end("severity"))
    return SelectorTerm(span, tuple(facilities), bool(found["negated"]), bool(found["exact"]), severity)


def _check(term: SelectorTerm, found: re.Match[str], text: String, *, after_comma: bool) -> list[Finding]:
    severities, facilities = catalog.severities(), catalog.facilities()
    severity = term.severity.text.lower()
    if not severity:
        if after_comma and found["facilities"].lower() in severities:
            advice = "a severity takes the worse ones too; for single ones write `mail.=info;mail.=err`"
            return [codes.INVALID_SELECTOR.at(term.span, "a selector takes one severity, not a list", help=advice)]
        message = f"{quoted(found[0])} needs a severity: write `facility.severity`, or `facility.*` for all"
        return [codes.INVALID_SELECTOR.at(term.span, message)]
    if term.exact and severity.startswith("!"):
        span = text.inner(found.start("exact"), found.start("severity") + 1)
        return [codes.INVALID_SELECTOR.at(span, "write `!=`, not `=!`", fix=replace(span, "!=", safe=True))]
    if severity in facilities and term.facilities and term.facilities[0].text.lower() in severities:
        fix = replace(term.span, f"{term.severity.text}.{term.facilities[0].text}")
        return [codes.INVALID_SELECTOR.at(term.span, "the facility comes first, then the severity", fix=fix)]
    findings = [
        unknown(codes.UNKNOWN_FACILITY, name, "{} is not a facility", facilities)
        for name in term.facilities
        if name.text.lower() not in facilities and name.text[0] != "*" and not _is_number(name.text)
    ]
    if severity not in severities and severity != "*" and not _is_number(severity):
        findings.append(unknown(codes.UNKNOWN_SEVERITY, term.severity, "{} is not a severity", severities))
    return findings


def _is_number(text: str) -> bool:
    return len(text) < 9 and not text.strip("01234567")


def masks(terms: Iterable[SelectorTerm], *, old: bool = False) -> list[int]:
    """For each facility, the severities taken: bit n for severity n.

    Removing a severity from a facility that has none yet leaves all the others; in `old` releases it leaves none.
    """
    taken = [0] * FACILITY_COUNT
    for term in terms:
        name = term.severity.text.lower()
        level = int(name) if name and _is_number(name) else catalog.severities().get(name)
        for facility in _facilities(term):
            if name == "*" and term.exact:
                # `=*` names no severity at all.
                taken[facility] = taken[facility] or (EVERY_SEVERITY if term.negated and not old else 0)
            elif name in ("*", "none"):
                taken[facility] = EVERY_SEVERITY if (name == "*") != term.negated else 0
            elif level is not None:
                bits = (1 << min(level, 8) if term.exact else (2 << min(level, 7)) - 1) & EVERY_SEVERITY
                before = taken[facility]
                taken[facility] = (before or (0 if old else EVERY_SEVERITY)) & ~bits if term.negated else before | bits
    return taken


def _facilities(term: SelectorTerm) -> Iterable[int]:
    for _, name in term.facilities:
        if name.startswith("*"):
            yield from range(FACILITY_COUNT)
            continue
        # A number is a whole priority value, eight to a facility.
        number = int(name) >> 3 if _is_number(name) else catalog.facilities().get(name.lower())
        if number is not None and number < FACILITY_COUNT:
            yield number
