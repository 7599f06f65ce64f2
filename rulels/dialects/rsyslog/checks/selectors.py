"""Selectors whose terms do not add up to what they seem to say."""

from collections.abc import Iterator, Sequence

from rulels.core.diagnostics import Edit, Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.syntax.nodes import SelectorTerm
from rulels.dialects.rsyslog.syntax.selectors import masks

# Each term is judged by trying the selector without it.
_MOST_TERMS = 32


def _bits(terms: Sequence[SelectorTerm], *, old: bool = True) -> int:
    return int.from_bytes(bytes(masks(terms, old=old)), "little")


def priorities(terms: Sequence[SelectorTerm]) -> int:
    """A bit for each priority taken; 0 also where releases disagree."""
    taken = _bits(terms)
    return 0 if any(term.negated for term in terms) and taken != _bits(terms, old=False) else taken


def _facilities(term: SelectorTerm) -> str:
    return ",".join(name.text for name in term.facilities)


def _written(term: SelectorTerm) -> str:
    return f"{_facilities(term)}.{'!' * term.negated}{'=' * term.exact}{term.severity.text}"


def _removes(term: SelectorTerm) -> bool:
    return term.negated != (term.severity.text.lower() == "none")


def check_selector(terms: Sequence[SelectorTerm]) -> Iterator[Finding]:
    if not terms or len(terms) > _MOST_TERMS or (len(terms) == 1 and not terms[0].exact and not _removes(terms[0])):
        return
    if any(name.text.lower() == "mark" for term in terms for name in term.facilities) and not _bits(terms):
        return
    findings = [found for at in range(len(terms)) if (found := _check_term(terms, at))]
    yield from findings
    if not findings and not _bits(terms):
        last = terms[-1]
        advice = "`none` and `!` only take away from what the terms before them selected"
        if last.negated and not last.exact:
            advice = f"{quoted(_written(last))} removes that severity and all worse ones; `!=` removes just one"
        elif not _removes(last):
            advice = "`=` takes one severity; for all of them write `*` alone"
        yield codes.SELECTOR_MATCHES_NOTHING.at(last.span, "no message can match this selector", help=advice)


def _check_term(terms: Sequence[SelectorTerm], at: int) -> Finding | None:
    term, before, after = terms[at], terms[:at], terms[at + 1 :]
    if not _removes(term):
        return _narrows_nothing(term, before) if before else None
    undone = any(_facilities(later) == "*" and not _removes(later) for later in after)
    if undone and _bits(terms) == _bits([*before, *after]) != _bits([*before, *after, term]):
        message = f"{quoted(_written(term))} has no effect: a later term selects those messages again"
        end = terms[-1].span.end
        edits = Edit(Span(term.span.start, after[0].span.start), ""), Edit(Span(end, end), ";" + _written(term))
        advice = "terms apply from left to right, so put this one last"
        return codes.SELECTOR_TERM_UNDONE.at(term.span, message, help=advice, fix=Fix("Move it to the end", edits))
    upto = terms[: at + 1]
    differs = term.negated and _bits(upto) != _bits(upto, old=False) and _bits(before) == _bits(before, old=False)
    if differs and _bits(terms) != _bits(terms, old=False):
        since = changes.NEGATION_ALONE_SELECTS.since
        message = f"nothing is selected here for `!` to take from: rsyslog selects none, and since {since} all the rest"
        everything = f"{_facilities(term)}.*;"
        advice = f"{quoted(everything + _written(term))} means the same to both"
        fix = replace(Span(term.span.start, term.span.start), everything)
        return codes.SELECTOR_ONLY_EXCLUDES.at(term.span, message, help=advice, fix=fix)
    return None


def _narrows_nothing(term: SelectorTerm, before: Sequence[SelectorTerm]) -> Finding | None:
    earlier, own = masks(before, old=True), masks([term])
    pairs = [(had, adds) for had, adds in zip(earlier, own, strict=True) if adds]
    if _facilities(term) == "*" or not pairs or any(adds & ~had or adds == had for had, adds in pairs):
        return None
    message = f"{quoted(_written(term))} has no effect: a term only adds, and an earlier one already takes more"
    clear = f"{_facilities(term)}.none;"
    fix = replace(Span(term.span.start, term.span.start), clear)
    advice = f"to narrow it, write {quoted(clear + _written(term))}"
    return codes.SELECTOR_NARROWS_NOTHING.at(term.span, message, help=advice, fix=fix)
