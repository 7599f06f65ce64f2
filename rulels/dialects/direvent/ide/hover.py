"""What the text under the cursor means: statements, events, options, macros, patterns and decoded strings."""

import json

from rulels.core.assist import Hover
from rulels.core.text import Location, Source, Span
from rulels.core.wording import truncated
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.catalog import Entry, EventName
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.ide.navigation import EXPANDING, references
from rulels.dialects.direvent.model import numbers
from rulels.dialects.direvent.model.configuration import Model
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax.nodes import Form, Value
from rulels.dialects.direvent.syntax.patterns import read_pattern
from rulels.dialects.direvent.syntax.words import Expander, SplitError

Facts = list[tuple[str, str]]
_LONGEST = 2000
_MOST_FILES = 20
_FORMS = {
    Form.WORD: "string",
    Form.QUOTED: "string",
    Form.HERE_DOCUMENT: "string (here-document)",
    Form.RAW_HERE_DOCUMENT: "string (here-document without escapes)",
}


def hover(model: Model, source: Source, offset: int) -> Hover | None:
    if directive := _directive(model, source, offset):
        return directive
    node = model.node_before(source, offset)
    if node is None:
        return None
    if node.keyword.span.touches(offset):
        entry = node.entry or next(iter(catalog.KEYWORDS.get(node.name, ())), None)
        return entry and _statement(entry, node.keyword.span)
    for index, value in enumerate(node.statement.strings()):
        if value.span.touches(offset - node.start):
            found = _variable(node, value, offset - node.start) or _value(model, node, index, value)
            return found._replace(span=found.span.shift(node.start))
    return None


def _directive(model: Model, source: Source, offset: int) -> Hover | None:
    pieces = model.stream.pieces_of(source)
    if (index := pieces.index_at(offset)) < 0:
        return None
    start, chunk = pieces.starts[index], pieces.items[index].value
    for include in chunk.includes:
        if (span := include.span.shift(start)).touches(offset):
            here = Location(source, include.name_span.shift(start))
            files = [("reads", target.name) for where, target in model.stream.includes.links if where == here]
            doc = (
                f"Puts a file's text here{', unless it was read before' if include.once else ''}. "
                "A relative name is looked for in the `-I` folders, the working directory (not for `<name>`) and "
                "the standard folders."
            )
            return Hover(span, f"#include{'_once' * include.once} FILE", doc, files[:_MOST_FILES], catalog.MANUAL)
    for mark in chunk.line_marks:
        if (span := mark.span.shift(start)).touches(offset):
            return Hover(
                span, '#line NUMBER ["FILE"]', "Sets the place that direvent's messages give for the next line."
            )
    return None


def _since(release: str) -> Facts:
    return [] if release == "4.0" else [("since", release)]


def _statement(entry: Entry, span: Span) -> Hover:
    facts = [("takes", catalog.TYPES[entry.kind].replace("`", ""))]
    facts += [("default", entry.default)] if entry.default else []
    facts += [("repeated", "adds up" if entry.adds_up else "the last one counts"), *_since(entry.since)]
    return Hover(span, entry.usage, entry.doc, facts, catalog.MANUAL)


def _variable(node: Node, value: Value, at: int) -> Hover | None:
    for reference, name in references(value) if node.name in EXPANDING else ():
        span = value.written(*reference.span).to(name)
        if not span.touches(at):
            continue
        if macro := catalog.MACROS.get(reference.name):
            return Hover(
                span, f"${macro.name}: string", macro.doc, [("in the environment", catalog.variable_of(macro.name))]
            )
        doc = "Not a macro. direvent 5.3 and later take it from the environment; 5.2 replaces it by nothing."
        return Hover(span, f"${reference.name}: string", doc)
    return None


def _value(model: Model, node: Node, index: int, value: Value) -> Hover:
    kind, text, release = node.entry.kind if node.entry else "", value.text, model.release
    if kind == "events" and text in catalog.EVENTS:
        return _event(catalog.EVENTS[text], value.span, release)
    if word := catalog.WORDS.get(kind, {}).get(text):
        return Hover(value.span, f"{text}: {kind.removesuffix('s')}", word.doc, _since(word.since))
    if kind == "path" and index == 1 and text == "recursive":
        doc = "Watches subfolders too: all of them, or as many levels down as the depth says."
        return Hover(value.span, "recursive [DEPTH]", doc)
    width = "depth" if (kind, index) == ("path", 2) else kind
    if width in numbers.WIDTHS and (number := numbers.whole_number(text, width)) is not None:
        return Hover(value.span, f"{number}: number", node.entry.doc if node.entry and width == kind else "")
    facts = [("value", truncated(text, _LONGEST))]
    if kind == "patterns":
        return _pattern(value, facts)
    if node.name == "command":
        facts += _command(model, node, value)
    return Hover(value.span, _FORMS[value.form], "", facts)


def _event(event: EventName, span: Span, release: Release) -> Hover:
    if event.family == "generic":
        linux = [*event.linux, *["CLOSE_WRITE"] * (event.name == "write" and release.up_to_5_2)]
        facts = [("Linux", ", ".join(linux)), ("BSD", ", ".join(event.bsd) or "found by reading the folder again")]
        return Hover(
            span, f"{event.name}: generic event", event.doc, [*facts, ("code", str(event.code)), *_since(event.since)]
        )
    generic = [known.name for known in catalog.EVENTS.values() if event.name in (*known.linux, *known.bsd)]
    if event.name == "CLOSE_WRITE":
        generic = ["write" if release.up_to_5_2 else "change"]
    facts = [("generic", ", ".join(generic) or "none"), *[("code", str(event.code))] * bool(event.code)]
    return Hover(span, f"{event.name}: {'Linux' if event.family == 'linux' else 'BSD'} event", event.doc, facts)


def _pattern(value: Value, facts: Facts) -> Hover:
    pattern = read_pattern(value.text)
    if pattern.flags is None:
        kind, what = "glob" if pattern.is_glob else "exact name", "whose whole base name"
    else:
        kind, what = f"POSIX {'basic' if 'b' in pattern.flags else 'extended'} regex", "where any part of the base name"
    case = "Case is ignored." if "i" in (pattern.flags or "") else "Case matters."
    return Hover(
        value.span, kind, f"Takes {'every file but one' if pattern.negated else 'a file'} {what} matches. {case}", facts
    )


def _command(model: Model, node: Node, value: Value) -> Facts:
    """The command after its second reading, with the macros left as names."""
    shell = any(watcher.shell for watcher in model.watchers if node in watcher.node.children)
    expander = Expander({name: f"${name}" for name in catalog.MACROS}, keeps=not model.release.up_to_5_2)
    try:
        arguments = ["/bin/sh", "-c", expander.whole(value.text)] if shell else expander.split(value.text)
    except SplitError:
        return []
    return [("arguments", truncated(json.dumps(arguments, ensure_ascii=False), _LONGEST))]
