"""Checks that expressions, templates, filters and objects share."""

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax.nodes import String, Word
from rulels.dialects.rsyslog.syntax.spelling import suggest
from rulels.kit.regex_findings import regex_finding
from rulels.kit.versions import Dated

_OTHER_NAMES = {"message": "msg", "host": "hostname", "tag": "syslogtag", "program": "programname", "pid": "procid"}


def check_version(entry: Dated, span: Span, what: str, options: Options) -> Finding | None:
    """The error for something that the target release lacks."""
    if not (entry.since or entry.until) or options.release.has(entry):
        return None
    advice = "the release to check for is `version` under `[rsyslog]` in rulels.toml"
    return codes.NOT_IN_VERSION.at(span, options.release.explain_absence(what, entry), help=advice)


def check_property(name: Word, options: Options, sigil: str = "") -> Finding | None:
    """`name` is spelt as in a template. In an expression it has one more `$` before it: the `sigil`."""
    key = name.text.lower()
    known = catalog.properties().get(key)
    if known:
        is_dated = known.since or known.until
        return check_version(known, name.span, quoted(sigil + name.text), options) if is_dated else None
    if key.removeprefix("$").startswith(("!", ".", "/")):
        return None
    other = key[1:] if key.startswith("$") else "$" + key
    if other in catalog.properties():
        meant: str | None = sigil + (name.text[1:] if key.startswith("$") else "$" + name.text)
        kind = "a system property" if other.startswith("$") else "a message property"
        message = f"{quoted(other.lstrip('$'))} is {kind}, written {quoted(meant or '')} here"
        return codes.UNKNOWN_PROPERTY.at(name.span, message, fix=replace(name.span, meant or "", safe=True))
    meant = _OTHER_NAMES.get(key) or suggest(key, catalog.properties())
    meant = meant and sigil + meant
    message = f"there is no property {quoted(sigil + name.text)}{did_you_mean(meant)}"
    advice = "" if meant else "your own variables start with `$.`, `$!` or `$/`"
    if sigil and key.rpartition("-")[0] in catalog.properties() and key.rpartition("-")[2].isdigit():
        meant, advice = sigil + " - ".join(name.text.rsplit("-", 1)), "`-` is part of a name: put spaces around it"
        message = f"there is no property {quoted(sigil + name.text)}"
    return codes.UNKNOWN_PROPERTY.at(name.span, message, help=advice, fix=replace(name.span, meant) if meant else None)


def check_regex(text: String, *, extended: bool = True, ignore_case: bool = False) -> Finding | None:
    from rulels.core.regexes import check_posix

    error = check_posix(text.value, extended=extended, ignore_case=ignore_case).error
    return error and regex_finding(error, codes.INVALID_REGEX, text.inner, needs_no_escape)


def needs_no_escape(replacement: str) -> str | None:
    """A fix inside a pattern is offered only if it reads the same in every kind of string."""
    return None if set(replacement) & set("\\$\"'%") else replacement
