"""What the text under the cursor means: keywords, field types, options, tags and decoded text."""

from rulels.core.assist import Hover
from rulels.core.text import Source, Span
from rulels.core.wording import counted, truncated
from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.checks.embedded import Shapes
from rulels.dialects.lognorm.evaluate.examples import message_for
from rulels.dialects.lognorm.model import Line, Model
from rulels.dialects.lognorm.syntax.nodes import Field, Group, Literal, Word, walk

_MOST_ROWS = 10
_LONGEST = 300
_SPECIAL_NAMES = {
    "": "The value is discarded.",
    ".": "The members of the value become fields of the object around it.",
    "..": "As the only field of a type, this is the type's whole value.",
}


def hover(model: Model, source: Source, offset: int) -> Hover | None:
    line = model.line_at(source, offset)
    if line is None or not line.location.span.touches(offset):
        return None
    at = line.record.map.index(offset - line.start)
    found = _head(model, line, at) or _part(model, line, at)
    return found and found._replace(span=line.locate(found.span).span)


def _head(model: Model, line: Line, at: int) -> Hover | None:
    record = line.record
    keyword = record.keyword
    if keyword.span.touches(at):
        return _keyword(model, line)
    for tag in [record.name] if record.name and keyword.text == "annotate" else record.tags:
        if tag.span.touches(at):
            return _tag(model, tag)
    if record.name and record.name.span.touches(at) and keyword.text == "type":
        return _user_type(model, record.name)
    for name, value in record.annotations:
        if name.span.to(value.span).touches(at):
            return Hover(
                name.span, f"{name.text}: string", "Set on every message with this tag.", [("value", value.text)]
            )
    return None


def _keyword(model: Model, line: Line) -> Hover | None:
    name, span = line.record.keyword
    if name == "version":
        doc = "As the very first line, it chooses the current syntax. Any other first line makes the file version 1."
        return Hover(span, "version=2", doc, [("this file is", f"version {model.version}")], data.MANUAL)
    known = data.KEYWORDS.get(name)
    rule = next((rule for rule in model.rules if rule.line.piece is line.piece and rule.loads), None)
    facts = (
        [("prefix", other.record.text.partition("=")[2]) for other in rule.prefix if other.record.parts] if rule else []
    )
    facts += [("for example", truncated(message_for(model, rule), _LONGEST))] if rule else []
    return known and Hover(span, known.usage, known.doc, facts, data.MANUAL)


def _tag(model: Model, tag: Word) -> Hover:
    rules = sum(tag.text in rule.tags for rule in model.rules)
    sets = [("sets", f'{name.text}="{value.text}"') for _, (name, value) in model.annotations.get(tag.text, ())]
    doc = f"It goes into `event.tags`, and is on {counted(rules, 'rule')}."
    return Hover(tag.span, f"{tag.text}: tag", doc, sets[:_MOST_ROWS])


def _user_type(model: Model, name: Word) -> Hover:
    forms = [form.line.record.text.partition(":")[2] for form in model.types.get(name.text, ())]
    doc = "It matches as much as one of its forms can, and is not tried again if the rest of the rule fails."
    return Hover(
        name.span, f"{name.text}: type", doc, [("form", truncated(form, _LONGEST)) for form in forms[:_MOST_ROWS]]
    )


def _part(model: Model, line: Line, at: int) -> Hover | None:
    # In the order of the text, the last part around a place is the innermost.
    around = [part for part in walk(line.record.parts) if part.span.start <= at < part.span.end]
    part = around[-1] if around else None
    if isinstance(part, Literal):
        is_decoded = part.text != part.span.of(line.record.text)
        return Hover(part.span, "text", facts=[("matches", truncated(part.text, _LONGEST))]) if is_decoded else None
    if isinstance(part, Group):
        return _field_type(model, Word("alternative", part.keyword)) if part.keyword else None
    return part and _field(model, line, part, at)


def _field(model: Model, line: Line, field: Field, at: int) -> Hover:
    if field.type.span.touches(at):
        return _field_type(model, field.type)
    options = {**data.COMMON_OPTIONS, **getattr(data.TYPES.get(field.type.text), "options", {})}
    for name, member in field.options.items():
        if name in options and name != "name" and member.key_span.to(member.json.span).touches(at):
            return _option(name, options[name], member.key_span)
    doc = _SPECIAL_NAMES.get(field.name.text, "")
    shape = Shapes(model).of(line, field)
    facts = [("type", field.type.text), *([("members", ", ".join(shape.members))] if shape.members else [])]
    return Hover(field.span, f"{field.name.text or '-'}: {shape.type}", doc, facts)


def _option(name: str, option: data.Option, span: Span) -> Hover:
    facts = [("default", option.choices[0])] if option.choices else []
    facts += [("since", f"liblognorm {option.since}")] if option.since else []
    return Hover(span, f"{name}: {' | '.join(option.choices) or option.kind}", option.doc, facts, data.MANUAL)


def _field_type(model: Model, written: Word) -> Hover:
    known = data.TYPES.get(written.text)
    if known is None:
        return _user_type(model, written)
    facts = [("for example", known.example)] if known.example.strip() else []
    if model.version == 2:
        facts += [("options", ", ".join(known.options))] if known.options else []
        facts += [("rank", f"{known.rank} (where rules part, the lowest is tried first)")] if known.rank else []
    signature = ":".join(filter(None, (written.text, known.arguments)))
    return Hover(written.span, f"{signature} -> {known.gives}", known.doc, facts, data.MANUAL)
