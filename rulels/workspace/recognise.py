"""Decides which dialect a file is in."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from rulels import dialects
from rulels.core.dialect import Dialect
from rulels.core.host import UnreadableError
from rulels.core.text import Source
from rulels.workspace import forms
from rulels.workspace.embedding.hints import might_hold_rules
from rulels.workspace.forms import Form
from rulels.workspace.settings import Settings

# A folder walk looks inside only these, so that a README that quotes some rules is not taken for them.
SNIFFED_SUFFIXES = frozenset({".conf", ".cfg", ".inc", ".ini", ".xml"})
_NEUTRAL_SUFFIXES = frozenset({"", ".default", ".dist", ".example", ".sample"})
# Prose and programs may quote rules, but are none, even as templates.
_PROSE = re.compile(r"\.(?:md|rst|txt|html?|php|js|json|c|h|py|pl|service|patch|sql|[1-8])")
_PUT_ASIDE = re.compile(r"\.(?:bak|backup|old|orig|rej|diff|save|sw.|disabled|off|rpm\w+|(?:dpkg|ucf)-\w+|[\d_-]+)|.*~")
_SCRIPT = re.compile(r"(?:Docker|Container|Vagrant)file.*|.*\.(?:sh|bash|ksh|pp|tf|ks|spec|postinst|Dockerfile)")
_HERE_DOCUMENT = re.compile(r"""<<[-~]?[ \t]*+["'\\]?([A-Za-z_]\w*+)|@\("?(\w++)""")
_HEAD = 1 << 16


class UnrecognisedError(Exception):
    """A file in none of the dialects. If it looks like rules all the same, `reason` says why it is not checked."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(reason)
        self.reason = reason


def recognise(path: Path, settings: Settings, read: Callable[[], str], *, walking: bool = False) -> Dialect:
    """By the `[files]` globs, then the name, then the content. `read` is called only when the name is not enough."""
    for matches, dialect_id in settings.files:
        if matches(path):
            return dialects.get(dialect_id)
    text, name = cache(read), forms.rendered_path(path)
    if _SCRIPT.fullmatch(name.name) and (reason := _here_document(text())):
        raise UnrecognisedError(reason)
    if name != path and (_SCRIPT.fullmatch(name.name) or _PROSE.fullmatch(name.suffix.lower())):
        raise UnrecognisedError
    sniff = not walking or path.suffix.lower() in SNIFFED_SUFFIXES or _is_named_like_main(path)
    sniff = sniff or (_is_named_after_dialect(path) and not text().startswith("#!"))
    is_candidate = sniff or name != path or forms.is_yaml(path) or any(d.claims(path) for d in dialects.every())
    # Salt keeps its templates under any name.
    if not is_candidate and (path.suffix or {"files", "templates"}.isdisjoint(path.parts[-3:-1])):
        raise UnrecognisedError
    form = forms.form_of(path, text())
    if form is Form.PLAIN:
        dialect = _plain_dialect(path, text(), sniff=sniff)
        if dialect is None and sniff and any(forms.marks(text()[:_HEAD])):
            dialect = _embedded_dialect(path, text()[:_HEAD], forms.template_language(text()[:_HEAD]))
    else:
        dialect = _embedded_dialect(path, text(), form)
    if dialect is None and form is Form.YAML and not walking:
        dialect = _plain_dialect(path, text(), sniff=False)
    if dialect is None:
        raise UnrecognisedError
    return dialect


def _is_named_like_main(path: Path) -> bool:
    """As `rsyslog.conf.debian` is, but not a copy that has been put aside."""
    if not any(path.stem == dialect.default_name for dialect in dialects.every()):
        return False
    return not _PROSE.fullmatch(path.suffix) and not _PUT_ASIDE.fullmatch(path.suffix)


def _is_named_after_dialect(path: Path) -> bool:
    """As `rsyslog.default` and `client_rsyslog` are. So is the daemon's start script, but that opens with `#!`."""
    return path.suffix in _NEUTRAL_SUFFIXES and any(word in dialects.IDS for word in re.split(r"[-_.]", path.name))


def _plain_dialect(path: Path, text: str, *, sniff: bool) -> Dialect | None:
    found = next(
        (dialect for dialect in dialects.every() if dialect.claims(path) and dialect.confirms(path, text)), None
    )
    if found is None and sniff:
        found = _resembled(text)
    if found and (reason := found.declines(path, text)):
        raise UnrecognisedError(reason)
    return found


def _resembled(text: str) -> Dialect | None:
    return next((dialect for dialect in dialects.every() if dialect.resembles(text[:_HEAD])), None)


def _embedded_dialect(path: Path, text: str, form: Form) -> Dialect | None:
    """That of the file's first rule text."""
    is_claimed = any(dialect.claims(forms.rendered_path(path)) for dialect in dialects.every())
    if not is_claimed and not might_hold_rules(text, is_yaml=form is Form.YAML):
        return None
    from rulels.workspace.embedding.extraction import units_of
    from rulels.workspace.embedding.tags import TagError
    from rulels.workspace.embedding.units import Context

    try:
        units = units_of(Source(path, text), form, Context(None))
    except UnreadableError as failure:
        raise UnrecognisedError(str(failure)) from None
    except TagError as failure:
        if any(dialect.default_name in text for dialect in dialects.every()):
            raise UnrecognisedError(f"it may hold rules, but {failure}") from None
        return None
    return units[0].dialect if units else None


def _here_document(text: str) -> str:
    """Why a script that writes rules from a here-document is not checked; nothing for any other script."""
    lines = text.splitlines() if "<<" in text or "@(" in text else []
    ends = [line.strip(" \t|-") for line in lines]
    last_end = {word: number for number, word in enumerate(ends)}
    number = 0
    while number < len(lines):
        opener = _HERE_DOCUMENT.search(lines[number])
        number += 1
        if opener and last_end.get(word := opener[1] or opener[2], 0) >= number:
            end = ends.index(word, number)
            if dialect := _resembled("\n".join(lines[number:end]).replace("\\$", "$") + "\n"):
                return f"line {number} opens a here-document of {dialect.id} rules, which the script may change"
            number = end
    return ""
