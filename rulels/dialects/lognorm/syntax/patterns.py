"""Builds the literals and fields of a pattern. As in the library, the first field that cannot be used ends it."""

import re

from parsimonious.nodes import Node

from rulels.core import limits
from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.parsing.children import children_by_name, named_children, regex_match
from rulels.core.parsing.pieces import too_deep
from rulels.core.parsing.recovery import Recovery
from rulels.core.parsing.shortcuts import match_rule
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.lognorm import codes, data
from rulels.dialects.lognorm.syntax import options, strings
from rulels.dialects.lognorm.syntax.grammar import BLANKS, GRAMMAR, match, span_of, word_of
from rulels.dialects.lognorm.syntax.nodes import Field, Group, Json, Literal, Member, Part, Word
from rulels.kit.versions import Release

READINGS = ("int", "base10int", "base16int", "float", "bool")
_USER_TYPE = data.FieldType("", {})
_LONGEST_NAME = 1022
_JSON_START = re.compile(r"%\s*+(?=[{\[])|%[^:]*+:[^:{%]*+(?=\{)")
_FIELD_FORM = "a field is written `%name:type%`, and a percent sign `%%`"


class Patterns(Recovery):
    """Once it `is_recovering`, the record does not load."""

    def __init__(self, text: str, version: int, release: Release) -> None:
        super().__init__([])
        self.text = text
        self.version = version
        self.release = release

    def refuse(self, finding: Finding) -> None:
        """Report a mistake for which version 2 prints an error, while version 1 drops the line without a word."""
        self.fatal_error(finding if self.version == 2 else finding._replace(severity=Severity.WARNING))

    def pattern(self, start: int) -> list[Part]:
        node = match("pattern" if self.version == 2 else "pattern_1", self.text, start)
        parts = []
        for child in named_children(node) if node else ():
            try:
                part = self._part(child)
            except strings.TooDeepError:
                part = None
                self.fatal_error(codes.INVALID_JSON.at(span_of(child), "JSON may be nested only 32 levels deep"))
            if part is None or self.is_recovering:
                break
            parts.append(part)
        return parts

    def _part(self, node: Node) -> Part | None:
        kind, span = node.expr_name, span_of(node)
        if kind == "literal":
            text, source_map = strings.decode_literal(node.text, node.start)
            return Literal(text, span, source_map)
        if kind == "error_field":
            self._malformed_field(node.start)
            return None
        children = children_by_name(node)
        if kind == "json_field":
            part = self._json_part(strings.build_json(children["value"]))
            return part._replace(span=span) if part else None
        return self._plain_field(span, children)

    def _malformed_field(self, start: int) -> None:
        opening = _JSON_START.match(self.text, start) if self.version == 2 else None
        if opening is None:
            end = self.text.find("%", start + 1) + 1
            message = "this field has no `:` and no type" if end else "this `%` opens a field that is never closed"
            code = codes.INVALID_FIELD if end else codes.UNCLOSED_FIELD
            self.refuse(code.at(Span(start, end or start + 1), message, help=_FIELD_FORM))
            return
        value, furthest = match_rule(GRAMMAR, "value", self.text, opening.end())
        at = min(value.end if value else max(furthest, opening.end()), len(self.text))
        found = self.text[at : at + 1]
        if value:
            message = "expected `%` after the JSON"
        else:
            message = (
                f"this is not valid JSON: {quoted(found) if found else 'the end of the rule'} is not expected here"
            )
        advice = "inside a field, a line that starts with `#` is no comment" if found == "#" else ""
        self.fatal_error(codes.INVALID_JSON.at(Span(at, at + 1) if found else Span(at - 1, at), message, help=advice))

    def _plain_field(self, span: Span, children: dict[str, Node]) -> Field | None:
        name, written_type = word_of(children["name"]), children.get("type") or children["type_1"]
        type_text = written_type.text.rstrip(BLANKS)
        field_type = Word(type_text, Span(written_type.start, written_type.start + len(type_text)))
        self._check_written_name(name, span)
        ending = regex_match(children["ending"])
        extra = None if ending["extra"] is None else Word(ending["extra"], Span(*ending.span("extra")))
        if self.version == 1:
            return self._field_1(span, name, field_type, extra)
        members = {"name": _member(name), "type": _member(field_type)}
        if extra:
            members["extradata"] = _member(extra._replace(text=strings.unescape(extra.text)))
        if "options" in children:
            written = strings.build_json(children_by_name(children["options"])["object"]).value
            members |= written if isinstance(written, dict) else {}
        return self._field(members, span)

    def _check_written_name(self, name: Word, field: Span) -> None:
        if not name.text:
            message = "a field needs a name, so liblognorm drops this line without a word"
            fix = replace(name.span, "-", title="Discard the value")
            self.fatal_error(codes.DROPPED_LINE.at(field, message, help="the name `-` discards the value", fix=fix))
        elif len(name.text) > _LONGEST_NAME and self.version == 2:
            self.fatal_error(codes.INVALID_FIELD.at(name.span, f"a name may have {_LONGEST_NAME:,} characters at most"))
        elif "%" in name.text:
            first = Span(field.start, name.span.start + name.text.index("%") + 1)
            message = f"this field has no type, so its name runs on to the next colon: {quoted(name.text)}"
            self.error(codes.FIELD_WITHOUT_TYPE.at(first, message, help=_FIELD_FORM))

    def _json_part(self, json: Json) -> Part | None:
        if isinstance(json.value, list):
            if not json.value:
                self.fatal_error(codes.INVALID_FIELD.at(json.span, "this array holds no field"))
            parts = list(filter(None, map(self._json_part, json.value)))
            for part in parts:
                if isinstance(part, Group) and part.keyword:
                    self.fatal_error(options.unknown_type(Word("alternative", part.keyword), 2))
            return Group(json.span, parts)
        if not isinstance(json.value, dict) or "type" not in json.value:
            self.fatal_error(codes.INVALID_FIELD.at(json.span, 'a field in JSON is an object with a `"type"`'))
            return None
        keyword = json.value["type"].json
        if keyword.value != "alternative":
            return self._field(json.value, json.span)
        choices = json.value.get("parser")
        if choices is None or not isinstance(choices.json.value, list):
            message = '`alternative` needs an array of fields as its `"parser"`'
            self.fatal_error(codes.INVALID_FIELD.at(choices.json.span if choices else keyword.span, message))
            return None
        group = self._json_part(choices.json)
        return Group(json.span, group.parts if isinstance(group, Group) else (), self._word(keyword).span)

    def _word(self, json: Json) -> Word:
        """A JSON string without its quotes."""
        text = json.value if isinstance(json.value, str) else json.span.of(self.text)
        is_quoted = json.span.of(self.text) != text and isinstance(json.value, str)
        return Word(text, Span(json.span.start + 1, json.span.end - 1) if is_quoted else json.span)

    def _field(self, members: dict[str, Member], span: Span) -> Field | None:
        field_type = self._word(members["type"].json)
        known = _USER_TYPE if field_type.text.startswith("@") else data.TYPES.get(field_type.text)
        if known is None or 2 not in known.versions or field_type.text == "alternative":
            self.fatal_error(options.unknown_type(field_type, 2))
            return None
        written = {key: strings.without_spans(member.json) for key, member in members.items()}
        name = Word("", Span(span.start, span.start))
        if written.get("name") is not None:
            name = self._word(members["name"].json)
        shape = repr(sorted((key, repr(value)) for key, value in written.items() if key not in ("name", "priority")))
        if field_type.text in ("string", "repeat"):
            # These two find their options in any case.
            spellings = {option.lower(): option for option in known.options if "." in option}
            members = {spellings.get(key.lower(), key): member for key, member in members.items()}
        field = Field(span, _stored(name), field_type, members, repr(written), shape)
        if field_type.text == "repeat" and "parser" in members and "while" in members:
            item, separator = self._json_part(members["parser"].json), self._json_part(members["while"].json)
            field = field._replace(item=item, separator=separator)
        for finding in options.check_options(field, known, self.release):
            (self.fatal_error if options.is_fatal(finding) else self.error)(finding)
        return field

    def _field_1(self, span: Span, name: Word, field_type: Word, extra: Word | None, depth: int = 0) -> Field | None:
        kind = field_type.text
        known = data.TYPES.get(kind)
        if known is None or 1 not in known.versions:
            self.fatal_error(options.unknown_type(field_type, 1))
            return None
        shape = repr((kind, extra and extra.text))
        members = {"extradata": _member(extra._replace(text=strings.unescape(extra.text)))} if extra else {}
        field = Field(span, _stored(name), field_type, members, repr((name.text, shape)), shape)
        wanted = known.arguments.split(":") if known.arguments else []
        arguments = _split(extra, len(wanted) - 1 if wanted[-1:] == ["TYPE"] else 1) if extra else []
        if len(arguments) < len(wanted) or (wanted and extra and not extra.text):
            message = f"`{kind}` needs extra data: `%name:{kind}:{known.arguments}%`"
            self.fatal_error(codes.MISSING_OPTION.at(field_type.span, message, severity=Severity.WARNING))
            return None
        if kind == "regex":
            message = "most builds of liblognorm refuse the type `regex`, and rulels does not evaluate it"
            self.error(codes.NEEDS_REGEX_BUILD.at(field_type.span, message))
        elif kind == "interpret" and arguments[0].text not in READINGS:
            message = f"`interpret` reads a value as {listed(map(quoted, READINGS))}"
            self.fatal_error(codes.INVALID_VALUE.at(arguments[0].span, message, severity=Severity.WARNING))
        if wanted[-1:] != ["TYPE"]:
            return field._replace(arguments=arguments)
        if depth >= limits.NESTING:
            self.fatal_error(too_deep(field_type.span))
            return None
        inner_type, *inner_extra = _split(arguments[-1], 1)
        nameless = Word("", Span(inner_type.span.start, inner_type.span.start))
        item = self._field_1(arguments[-1].span, nameless, inner_type, next(iter(inner_extra), None), depth + 1)
        return field._replace(arguments=arguments[:-1], item=item)


def _stored(name: Word) -> Word:
    return name._replace(text="") if name.text == "-" else name


def _member(word: Word) -> Member:
    return Member(word.span, Json(word.text, word.span))


def _split(extra: Word, colons: int) -> list[Word]:
    words, start = [], extra.span.start
    for text in extra.text.split(":", colons):
        words.append(Word(text, Span(start, start + len(text))))
        start += len(text) + 1
    return words
