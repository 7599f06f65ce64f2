"""Decodes words, quoted strings and here-documents, and reports the forms that direvent garbles."""

import re

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.source_map import MappedText, SourceMap, assemble
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.syntax.nodes import Form, Value
from rulels.dialects.direvent.syntax.words import ESCAPES

_STRETCH = re.compile(r"\\\r\n|\\[\s\S]|\n|[^\\\n]+")
_LINE = re.compile(r"[^\n]*+\n|[^\n]++")
_BLANK_CONTINUATION = re.compile(r"(?<!\\)\\[ \t]++(?=\n\Z)")
_MOST_FINDINGS = 20


def encode(text: str) -> str:
    """`text` as it is written between double quotes."""
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def spell(text: str, like: Value) -> str:
    """`text` as it is written inside a value of this form."""
    if like.form is Form.RAW_HERE_DOCUMENT:
        return text
    return text.replace("\\", "\\\\") if like.form is Form.HERE_DOCUMENT else encode(text)


def word(text: str, span: Span) -> Value:
    return Value(Form.WORD, span, text, SourceMap.copied(span.start, len(text)))


def _assemble(form: Form, span: Span, stretches: list[tuple[str, Span]]) -> Value:
    return Value(form, span, *assemble(stretches, span.end))


def join(parts: list[Value]) -> Value:
    """Adjacent quoted strings as one value."""
    stretches = [stretch for part in parts if part.map for stretch in MappedText(part.text, part.map).segments()]
    return _assemble(Form.QUOTED, parts[0].span.to(parts[-1].span), stretches)


def quoted_string(body: str, span: Span, release: Release, findings: list[Finding]) -> Value:
    """The string at `span`, whose text after the opening quote is `body`."""
    if "\\" not in body and "\n" not in body:
        return Value(Form.QUOTED, span, body, SourceMap.copied(span.start + 1, len(body)))
    return _escaped_string(body, span, release, findings)


def _escaped_string(body: str, span: Span, release: Release, findings: list[Finding]) -> Value:
    stretches: list[tuple[str, Span]] = []
    found: list[Finding] = []
    # How many stretches there were after the last escape: a line break drops those that follow.
    safe: int | None = None
    for match in _STRETCH.finditer(body):
        text, at = match[0], Span(*match.span()).shift(span.start + 1)
        if text[-1] == "\n":
            if safe is not None:
                after_blank = _BLANK_CONTINUATION.search(body, max(0, match.start() - 20), match.end())
                if after_blank and found:
                    found[-1] = _blank_after_backslash(Span(*after_blank.span()).shift(span.start + 1))
                else:
                    found.append(_lost_text(text, at))
                if release.up_to_5_2 or text == "\n":
                    del stretches[safe:]
            safe = len(stretches)
        elif text[0] == "\\":
            stretches.append((ESCAPES.get(text[1], text[1]), at))
            safe = len(stretches)
            if text[1] not in ESCAPES:
                found.append(_unknown_escape(text[1], at))
        else:
            stretches.append((text, at))
    findings += found[:_MOST_FINDINGS]
    return _assemble(Form.QUOTED, span, stretches)


def _blank_after_backslash(span: Span) -> Finding:
    message = "a blank follows this backslash, so it does not continue the line"
    return codes.BLANK_AFTER_BACKSLASH.at(span, message, fix=replace(span, "\\", title="Remove the blank"))


def _lost_text(line_break: str, at: Span) -> Finding:
    """A line break that comes after an escape of the same string."""
    if line_break == "\n":
        at = at.shift(-1)
        message = "this string runs over the end of the line, and direvent drops the text since its last escape"
    else:
        message = "direvent 5.2 continues a string only at its first escape: here it drops the text since the last one"
    advice = "write the text on one line, or as a here-document"
    return codes.CONTINUATION_LOSES_TEXT.at(Span(at.start, at.start + 1), message, help=advice)


def _unknown_escape(character: str, at: Span) -> Finding:
    kept = f"\\\\{character}"
    message = f"{quoted(kept[1:])} is not an escape: the backslash is dropped, which leaves {quoted(character)}"
    return codes.UNKNOWN_ESCAPE.at(at, message, help=f"to keep it, write {quoted(kept)}", fix=replace(at, kept))


def here_document(match: re.Match[str], base: int, release: Release, findings: list[Finding]) -> Value:
    """The value of a well-formed here-document; `base` is the start of the piece."""
    findings += _garbled_opener(match, base, release)
    return here_document_value(match, base, "body", findings)


def here_document_value(match: re.Match[str], base: int, group: str, findings: list[Finding]) -> Value:
    """Decodes the lines in `group`, as the opening of the here-document asks. That may be a faulty one."""
    opening = match.string[match.start() : match.start("word")]
    raw = opening[-1] in "\\\"'"
    margin = " \t" if opening.startswith("<<- ") else "\t" if opening.startswith("<<-") else ""
    # A file with CRLF line ends has one error for that, and otherwise reads as the clean file does.
    crlf = match.string.endswith("\r\n", 0, match.start(group))
    stretches: list[tuple[str, Span]] = []
    for line in _LINE.finditer(match.string, *match.span(group)):
        text = line[0].lstrip(margin)
        start = line.end() - base - len(text)
        text = text.replace("\r\n", "\n") if crlf else text
        if not text or line[0].startswith("#line "):
            continue
        if raw or "\\" not in text:
            stretches.append((text, Span(start, start + len(text))))
        else:
            stretches += _unescaped(text, start, findings)
    return _assemble(Form.RAW_HERE_DOCUMENT if raw else Form.HERE_DOCUMENT, Span(*match.span()).shift(-base), stretches)


def _unescaped(line: str, start: int, findings: list[Finding]) -> list[tuple[str, Span]]:
    stretches = []
    for match in _STRETCH.finditer(line):
        text, at = match[0], Span(*match.span()).shift(start)
        if text[0] != "\\":
            stretches.append((text, at))
        elif text[1] != "\n":
            stretches.append((ESCAPES.get(text[1], text[1]), at))
            if text[1] not in ESCAPES and len(findings) < _MOST_FINDINGS:
                findings.append(_unknown_escape(text[1], at))
    return stretches


def _garbled_opener(match: re.Match[str], base: int, release: Release) -> list[Finding]:
    name = match["word"]
    if not (match["quote"] or match["rest"]):
        return []
    start = match.start("quote" if match["quote"] else "rest") - base
    span = Span(start, match.end("rest") - base)
    cause = "the word is in quotes" if match["quote"] else "something follows the word on its line"
    message = f"direvent 5.2 does not see the end of this here-document, because {cause}"
    written = f"\\{name}" if match["quote"] else ""
    fix = replace(span, written, safe=not match["rest"].strip())
    advice = f"write {quoted('<<' + written)}" if written else "end the line right after the word"
    return [release.refuses(codes.HERE_DOCUMENT_OPENER, span, message, help=advice, fix=fix)]


def here_document_error(match: re.Match[str], base: int) -> Finding:
    """Why a here-document is not one that direvent can read."""
    name, text = quoted(match["word"]), match.string
    opener = Span(*match.span("opener")).shift(-base)
    if not re.fullmatch(r'<<(- ?)?(\\?[A-Za-z_][\w-]*|"[A-Za-z_][\w-]*")', match["opener"], re.ASCII):
        message = "a here-document opens with `<<WORD`, `<<\\WORD`, `<<-WORD` or `<<- WORD`, which ends the line"
        return SYNTAX_ERROR.at(opener, message)
    if "/*" in text[match.end("opener") : text.index("\n", match.start())]:
        return SYNTAX_ERROR.at(opener, "a `/* */` comment cannot follow the word that opens a here-document")
    after = text[match.end() : match.end() + 200]
    if match["last"] is None:
        cause = f"no line holds just {name}"
    elif match["last"] != match["word"]:
        cause = f"its last line has {quoted(match['last'])} instead of {name}"
    elif "\n" not in after and after.strip() in ("", ";"):
        cause = f"the file ends without a line break after {name}"
    elif after.partition("\n")[0].strip() not in ("", ";"):
        cause = f"only `;` may follow {name} on the last line"
    else:
        cause = f"its last line is indented, which takes {quoted('<<- ' + match['word'])}"
    return codes.UNCLOSED_HERE_DOCUMENT.at(opener, f"this here-document never ends: {cause}")
