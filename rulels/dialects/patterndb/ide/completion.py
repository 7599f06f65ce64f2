"""Completion and signature help. Both look at the text before the cursor, which is seldom whole."""

import re
from collections.abc import Iterator

from rulels.core.assist import Completion, Kind, Signature
from rulels.core.text import Span
from rulels.core.xml import Text, escape
from rulels.core.xml.assist import end_tag_completions
from rulels.dialects.patterndb.data.catalog import ELEMENTS, FIELDS, FUNCTIONS, MACROS, PARSERS
from rulels.dialects.patterndb.ide.conditions import complete_condition
from rulels.dialects.patterndb.ide.hover import parser_form
from rulels.dialects.patterndb.ide.names import context_names, own_names
from rulels.dialects.patterndb.model.cursor import Cursor
from rulels.dialects.patterndb.model.database import Database
from rulels.dialects.patterndb.syntax.patterns import unclosed_parser


def complete(database: Database, offset: int) -> Iterator[Completion]:
    cursor = Cursor(database, offset)
    context, source = cursor.context, database.document.text
    if context.part == "tag-name":
        yield from _elements(
            cursor, context.span, whole=source[context.span.end : context.span.end + 1] in ("", "\n", "\r", "<")
        )
    elif context.part == "end-tag":
        yield from end_tag_completions(database.document, context)
    elif context.part == "attribute-name":
        yield from _attributes(cursor)
    elif context.text and cursor.language == "pattern":
        yield from _parsers(cursor, context.text)
    elif context.text and cursor.language in ("template", "condition"):
        yield from _in_template(cursor, context.text)
    elif (
        context.part == "attribute-value"
        and context.span.touches(offset)
        and not re.search("[\r\n]", context.span.of(source))
    ):
        yield from _attribute_values(cursor)
    elif context.part == "text" and context.text and context.text.blank:
        yield from _elements(cursor, Span(offset, offset), whole=True, opening="<")


def _plain(text: str) -> str:
    """Text as it is written in a snippet."""
    return re.sub(r"[$}\\]", r"\\\g<0>", text)


def _programs(cursor: Cursor) -> list[str]:
    patterns = cursor.ruleset.patterns if cursor.ruleset else []
    return [escape(pattern.text.value, attribute=True) for pattern in patterns if "@" not in pattern.text.value]


def _elements(cursor: Cursor, span: Span, *, whole: bool, opening: str = "") -> Iterator[Completion]:
    """With `whole`, nothing of the tag is there yet, and so all of the element is inserted."""
    here, role = ELEMENTS.get(cursor.element.name), ELEMENTS.get(cursor.role)
    if here is None or role is None:
        return
    for name in [here.wraps] if here.wraps else role.children:
        snippet = opening + _snippet(name).replace("PROGRAM", _plain([*_programs(cursor), ""][0])) if whole else ""
        yield Completion(
            name,
            Kind.SNIPPET if whole and ELEMENTS[name].snippet else Kind.KEYWORD,
            span,
            doc=ELEMENTS[name].doc,
            snippet=snippet,
        )


def _snippet(name: str) -> str:
    info = ELEMENTS[name]
    needed = [key for key, attribute in info.attributes.items() if attribute.needed_by]
    attributes = "".join(f' {key}="${number}"' for number, key in enumerate(needed, 1))
    inner = f"<{info.wraps}>$0</{info.wraps}>" if info.wraps and info.wraps != "value" else "$0"
    body = inner if info.text else f"\n\t{inner}\n"
    return info.snippet or f"{name}{attributes}>{body}</{name}>"


def _attributes(cursor: Cursor) -> Iterator[Completion]:
    context, info = cursor.context, ELEMENTS.get(cursor.element.name)
    given = {attribute.name for attribute in cursor.element.attributes if attribute != context.attribute}
    assigned = cursor.database.document.text.startswith("=", context.span.end)
    for name, attribute in info.attributes.items() if info else ():
        if name not in given:
            detail, snippet = "required" if attribute.needed_by else "", "" if assigned else f'{name}="$1"'
            has_choices = bool(snippet and attribute.values)
            yield Completion(
                name, Kind.PROPERTY, context.span, detail, attribute.doc, snippet, suggests_more=has_choices
            )


def _attribute_values(cursor: Cursor) -> Iterator[Completion]:
    context, element = cursor.context, ELEMENTS.get(cursor.element.name)
    name = context.attribute.name if context.attribute else ""
    if cursor.language == "name":
        yield from _names(cursor, context.span, macros=False)
    elif name == "program":
        yield from (Completion(program, Kind.VALUE, context.span, "program") for program in _programs(cursor))
    elif element and name in element.attributes:
        yield from (Completion(value, Kind.VALUE, context.span) for value in element.attributes[name].values)


def _names(cursor: Cursor, span: Span, *, macros: bool, form: str = "") -> Iterator[Completion]:
    """`form` is "bare" after a lone `$`, where some names need braces, and "open" after a `${` that is not closed."""
    own = own_names(cursor)
    offered = [(name, Kind.VARIABLE, type, "") for name, type in own.items() if name]
    others = context_names(cursor).items() if macros else ()
    offered += [(name, Kind.VARIABLE, f"set by {rule}", "") for name, rule in others if name and name not in own]
    offered += [(name, Kind.PROPERTY, "string", doc) for name, doc in FIELDS.items() if name not in own]
    offered += [(name, Kind.PROPERTY, "macro", "") for name in sorted(MACROS) if macros and name[1:2] not in ("", "_")]
    for name, kind, detail, doc in offered:
        written = escape(name, attribute=True)
        if form == "bare":
            written = written if re.fullmatch(r"\w+", name, re.ASCII) else f"{{{written}}}"
        elif form == "open":
            written += "}"
        yield Completion(name, kind, span, detail, doc, _plain(written) if written != name else "")


def _word(cursor: Cursor, text: Text, start: int, characters: str) -> Span:
    """From `start` of the value, through the cursor, to the end of the word."""
    rest = re.compile(f"{characters}*").match(text.value, cursor.index)
    span = text.span_of(start, rest.end() if rest else cursor.index)
    return span if span.touches(cursor.offset) else Span(cursor.offset, cursor.offset)


def _parsers(cursor: Cursor, text: Text) -> Iterator[Completion]:
    typed = unclosed_parser(text.value[: cursor.index])
    if typed is None or not re.fullmatch(r"\w*", typed):
        return
    span = _word(cursor, text, cursor.index - len(typed), r"\w" if typed else "(?:(?=\\w+[:@])\\w)")
    # A parser that is closed already leaves the pattern's `@` in pairs.
    closed = text.value.count("@") % 2 == 0 and cursor.database.document.text[span.end : span.end + 1] in (":", "@")
    for kind, info in PARSERS.items():
        third = f":${{2:{_plain(info.example)}}}" if info.needs_argument else ""
        snippet = "" if closed else f"{kind}:${{1:name}}{third}@"
        yield Completion(kind, Kind.FUNCTION, span, parser_form(kind), info.doc, snippet, deprecated=kind == "DOUBLE")


def _in_template(cursor: Cursor, text: Text) -> Iterator[Completion]:
    before = text.value[max(0, cursor.index - 200) : cursor.index].replace("$$", "  ")
    found = re.search(r"\$(?:(\{)([\w.-]*)|(\()([\w-]*)|(\w*))\Z", before)
    if found is None:
        if cursor.language == "condition":
            yield from complete_condition(cursor, text)
        return
    start = cursor.index - len(found[2] or found[4] or found[5] or "")
    if found[3]:
        span = _word(cursor, text, start, r"[\w-]")
        for name, info in FUNCTIONS.items():
            yield Completion(name, Kind.FUNCTION, span, " ".join(info.parameters), info.doc)
    elif found[1]:
        span = _word(cursor, text, start, r"[\w.-]")
        closed = cursor.database.document.text[span.end : span.end + 1] in ("}", ":")
        yield from _names(cursor, span, macros=True, form="" if closed else "open")
    else:
        yield from _names(cursor, _word(cursor, text, start, r"\w"), macros=True, form="bare")


def signature(database: Database, offset: int) -> Signature | None:
    cursor = Cursor(database, offset)
    text = cursor.context.text
    if text and cursor.language == "pattern":
        kind, *fields = (unclosed_parser(text.value[: cursor.index]) or "").split(":", 2)
        if fields and (parser := PARSERS.get(kind)):
            return Signature(kind, ["name", *filter(None, [parser.argument])], len(fields) - 1, parser.type, parser.doc)
    elif text and cursor.language in ("template", "condition"):
        # Calls are listed innermost first.
        for call in cursor.template.calls:
            if call.name_span.end < cursor.index < call.span.end and (info := FUNCTIONS.get(call.name)):
                active = sum(span.end < cursor.index for span in call.argument_spans)
                return Signature(
                    call.name, info.parameters, min(active, max(0, len(info.parameters) - 1)), info.type, info.doc
                )
    return None
