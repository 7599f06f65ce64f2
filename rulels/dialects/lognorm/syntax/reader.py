"""Turns each line of a rulebase, or run of lines that a field joins, into a `Record`."""

import re

from parsimonious.nodes import Node

from rulels.core.codes import SYNTAX_ERROR
from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.children import children_by_name, children_called, chosen
from rulels.core.parsing.pieces import Builder, Reader
from rulels.core.parsing.source_map import SourceMap, rewrite
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.lognorm import codes, data
from rulels.dialects.lognorm.syntax.grammar import BLANKS, GRAMMAR, match, span_of, word_of
from rulels.dialects.lognorm.syntax.nodes import Annotation, Record, Word
from rulels.dialects.lognorm.syntax.patterns import Patterns
from rulels.kit.versions import Release

_LONGEST_LINE = {1: 10 * 1024, 2: 64 * 1024}
_FIELD_START = re.compile(r"%\s*+(?:[{\[]|[^\s%:]++:)")
_ANNOTATE_FORM = 'write `annotate=TAG:+NAME="VALUE"`, where tag and name take only letters, digits, `_` and `.`'


class RecordReader(Reader[Record | None]):
    """A comment or blank lines give None. Only a file `has_header`: rules given as strings go without `version=2`."""

    grammar = GRAMMAR

    def __init__(self, version: int, release: Release, *, has_header: bool) -> None:
        self.version = version
        self.release = release
        self.has_header = has_header

    def broken(self, text: str, builder: Builder) -> None:
        return None

    def build(self, node: Node, builder: Builder) -> Record | None:
        line = chosen(node)
        if line.expr_name in ("blank_lines", "comment"):
            return None
        written = line.text.removesuffix("\n")
        if "\n" in written:
            text, source_map = rewrite(written, 0, [(*found.span(), "") for found in re.finditer("\n+", written)])
        else:
            text, source_map = written, SourceMap.copied(0, len(written))
        records = _Records(text, source_map, self.version, self.release)
        if self.has_header and builder.start == 0 and self.version == 2:
            return records.record(Word("version", Span(0, len("version"))))
        if line.expr_name == "error_line":
            builder.findings.append(_unclosed(builder, children_by_name(line)["open_percent"]))
            records.is_recovering = True
        record = records.read()
        builder.findings += map(source_map.finding, records.findings)
        return record


def _unclosed(builder: Builder, open_percent: Node) -> Finding:
    start = builder.span(open_percent).start
    span = Span(start, start + 1)
    if not builder.text.startswith(("\n", "#", "rule="), open_percent.end + 1):
        message = "liblognorm drops a record whose last line ends the file within four characters"
        return codes.UNCLOSED_FIELD.at(span, message, help="add an empty comment line at the end of the file")
    message = "this `%` has no partner before the next rule, so this one is dropped"
    if _FIELD_START.match(open_percent.text):
        return codes.UNCLOSED_FIELD.at(span, message, help="a field ends with `%`")
    advice = "a field is written `%name:type%`, and a percent sign `%%`"
    return codes.UNCLOSED_FIELD.at(span, message, help=advice, fix=replace(span, "%%"))


class _Records(Patterns):
    """Reads the joined text of one record. `start` is where the text after its `=` begins."""

    def __init__(self, text: str, source_map: SourceMap, version: int, release: Release) -> None:
        super().__init__(text, version, release)
        self._map = source_map

    def record(self, keyword: Word) -> Record:
        return Record(self.text, self._map, keyword, loads=not self.is_recovering)

    def read(self) -> Record:
        head = match("record", self.text)
        assert head is not None
        keyword, start = word_of(children_by_name(head)["keyword"]), head.end
        longest = _LONGEST_LINE[self.version]
        if len(self.text.encode(errors="replace")) >= longest:
            self.fatal_error(codes.LINE_TOO_LONG.at(keyword.span, f"a record must be shorter than {longest:,} bytes"))
        elif keyword.text not in data.keywords_of(self.version):
            self._unknown_keyword(keyword)
        elif keyword.text == "rule":
            return self._rule(keyword, start)
        elif keyword.text == "type":
            return self._type(keyword, start)
        elif keyword.text == "annotate":
            return self._annotate(keyword, start)
        elif keyword.text == "include":
            path = self.text[start:].rstrip(BLANKS)
            return self.record(keyword)._replace(name=Word(path, Span(start, start + len(path))))
        else:
            parts = self.pattern(start)
            return self.record(keyword)._replace(parts=parts)
        return self.record(keyword)

    def _unknown_keyword(self, keyword: Word) -> None:
        bare = keyword.text.strip(BLANKS)
        indentation = Span(0, len(self.text) - len(self.text.lstrip(BLANKS)))
        if bare == "version":
            self._misplaced_version()
        elif self.version == 1 and (not self.text.strip(BLANKS) or bare.startswith("#")):
            self.is_recovering = True
        elif not self.text.strip(BLANKS) or bare.startswith("#") or (bare in data.KEYWORDS and indentation.end):
            what = "a comment" if bare.startswith("#") else "a record" if bare else "an empty line"
            message = f"{what} cannot start with white space"
            self.refuse(codes.UNKNOWN_STATEMENT.at(indentation, message, fix=replace(indentation, "", safe=True)))
        elif keyword.text in data.KEYWORDS:
            message = f"this is a version 1 rulebase, which skips `{bare}=` without a word"
            self.refuse(codes.UNKNOWN_STATEMENT.at(keyword.span, message, help="make `version=2` the very first line"))
        else:
            known = data.keywords_of(self.version)
            meant = nearest(keyword.text, known)
            message = f"{quoted(keyword.text)} starts no record{did_you_mean(meant)}"
            advice = "" if meant else f"a line starts with {listed([*(f'`{name}=`' for name in known), '`#`'])}"
            fix = replace(keyword.span, meant) if meant else None
            self.refuse(codes.UNKNOWN_STATEMENT.at(keyword.span, message, help=advice, fix=fix))

    def _misplaced_version(self) -> None:
        whole = Span(0, len(self.text))
        if self.version == 2:
            self.fatal_error(codes.UNKNOWN_STATEMENT.at(whole, "`version=` can only be the first line of a file"))
        elif self.text.endswith("1"):
            self.is_recovering = True
        else:
            message = "liblognorm does not see this line, and reads the file as version 1"
            advice = "`version=2` must be the whole first line, with no byte order mark before it and no CR after it"
            self.fatal_error(codes.VERSION_NOT_FIRST.at(whole, message, help=advice))

    def _rule(self, keyword: Word, start: int) -> Record:
        head = match("tags", self.text, start)
        # Without a colon, all is the pattern, and what comes before each comma is a tag as well.
        written = head.text[:-1].removesuffix(",") if head else self.text[start:].rpartition(",")[0]
        tags = self._tags(written, start)
        if head and "%" in head.text:
            message = "the tags of a rule run to its first colon, which here is inside a field"
            fix = replace(Span(start, start), ":")
            self.error(codes.MISSING_COLON.at(span_of(head), message, help="start the rule with `rule=:`", fix=fix))
        start = head.end if head else start
        if start == len(self.text):
            self.refuse(codes.EMPTY_RULE.at(keyword.span, "this rule has no pattern after its colon"))
        parts = self.pattern(start)
        return self.record(keyword)._replace(tags=tags, parts=parts)

    def _tags(self, written: str, start: int) -> list[Word]:
        tags = []
        for text in written.split(",") if written or self.text.startswith(",", start) else ():
            if text:
                tags.append(Word(text, Span(start, start + len(text))))
            else:
                self.fatal_error(codes.CRASHES_LIBRARY.at(Span(start, start + 1), "liblognorm crashes on an empty tag"))
            start += len(text) + 1
        return tags

    def _type(self, keyword: Word, start: int) -> Record:
        head = match("type_name", self.text, start)
        assert head is not None
        name = word_of(head)
        if not name.text.startswith("@"):
            fix = replace(Span(start, start), "@")
            self.fatal_error(codes.INVALID_TYPE_NAME.at(name.span, "the name of a type starts with `@`", fix=fix))
        elif any(char in BLANKS for char in name.text):
            self.fatal_error(codes.INVALID_TYPE_NAME.at(name.span, "the name of a type cannot hold white space"))
        elif head.end == len(self.text):
            message = "this type has no `:` and no pattern, so liblognorm drops it without a word"
            self.fatal_error(codes.DROPPED_LINE.at(name.span, message))
        elif head.end + 1 == len(self.text):
            self.fatal_error(codes.EMPTY_RULE.at(name.span, "this type has no pattern after its colon"))
        parts = self.pattern(min(head.end + 1, len(self.text)))
        return self.record(keyword)._replace(name=name, parts=parts)

    def _annotate(self, keyword: Word, start: int) -> Record:
        node = match("annotate", self.text, start)
        children = children_by_name(node) if node else {}
        if node is None or not children["word"].text:
            tag = self.text[start:].partition(":")[0]
            self._drop_annotation(Span(start, start + len(tag)) if tag else keyword.span)
            return self.record(keyword)
        annotations = [self._annotation(child) for child in children_called(node, "annotation")]
        trailing_comment = children.get("trailing_comment")
        rest = Span(node.end, len(self.text))
        if trailing_comment and self.version == 1:
            self._drop_annotation(span_of(trailing_comment))
        elif self.text.startswith("+", node.end):
            self._drop_annotation(rest)
        elif node.end < len(self.text):
            message = f"expected `+` before a field to set, found {quoted(self.text[node.end])}"
            self.refuse(SYNTAX_ERROR.at(Span(node.end, node.end + 1), message, help="put only spaces between fields"))
        name, comment = word_of(children["word"]), span_of(trailing_comment) if trailing_comment else None
        return self.record(keyword)._replace(name=name, annotations=annotations, trailing_comment=comment)

    def _annotation(self, node: Node) -> Annotation:
        children = children_by_name(node)
        annotation = Annotation(word_of(children["word"]), word_of(children["annotation_value"]))
        if not annotation.name.text or not annotation.value.text:
            message = "liblognorm crashes when it sets a field with an empty name or value"
            self.fatal_error(codes.CRASHES_LIBRARY.at(Span(annotation.name.span.start - 1, node.end), message))
        return annotation

    def _drop_annotation(self, span: Span) -> None:
        message = "liblognorm cannot read this, and drops the whole annotation without a word"
        self.fatal_error(codes.DROPPED_LINE.at(span, message, help=_ANNOTATE_FORM))
