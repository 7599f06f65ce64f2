"""What must hold of every dialect, whatever the text. A dialect's tests subclass `Properties`."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rulels import dialects
from rulels.core.diagnostics import Severity
from rulels.core.evaluation import EventError
from rulels.core.formatting import FormatError
from rulels.core.parsing import shortcuts
from rulels.core.text import Span
from rulels.workspace import results
from rulels.workspace.decoding import Decoded
from rulels.workspace.formatting import formatted
from rulels.workspace.workspace import Workspace
from tests.support import SAMPLES

NOW = datetime(2026, 3, 5, 6, 7, 8, tzinfo=UTC)
TOKEN = re.compile(r"\w+|[^\w\s]")
GAPS = ["", " ", "   ", "\t", "\n", "\n\n\n\n  "]
NOISE = [
    *"\"'`(){}[]<>;,:=$%@#&|!\\/*-.\n\r\t \0",
    "/*",
    "*/",
    "<!--",
    "-->",
    "\\\n",
    "\r\n",
    "Ж😀",
    "\udc80",
    "“",
    "²",
]


class Session:
    """One document in an editor: each `show` is analysed with what the last one left behind."""

    def __init__(self, dialect, name):
        self.workspace = Workspace()
        self.dialect = dialect
        self.path = Path("/no/such/folder") / name

    def show(self, text):
        self.workspace.files.put(self.path, Decoded(text))
        return self.workspace.open(self.path, self.dialect)


def exercise(document, offsets, events=()):
    """Ask everything that a front end can ask, check that every span is in the text, and return the answers."""
    source, analysis = document.source, document.analysis
    findings = [each._replace(related=[other[:2] for other in each.related]) for each in document.findings()]
    spans = [each.span for each in findings] + [edit.span for each in findings if each.fix for edit in each.fix.edits]
    tokens, folds = sorted(analysis.tokens(source)), sorted(analysis.folds(source))
    names = [(*each[:2], each.location.span, *each[3:]) for each in analysis.occurrences()]
    symbols = list(analysis.symbols(source))
    samples = list(analysis.samples(source))
    spans += [each.span for each in (*tokens, *samples, *analysis.links(source))] + folds
    spans += [each.location.span for each in analysis.occurrences() if each.location.source is source]
    pending = list(symbols)
    for symbol in pending:
        assert symbol.name.strip() and symbol.span.covers(symbol.name_span), symbol
        spans.append(symbol.span)
        pending += symbol.children
    at_offsets = []
    for offset in offsets:
        hover, offered = analysis.hover(source, offset), list(analysis.complete(source, offset))
        statement = analysis.statement_at(source, offset)
        for span in {each.span for each in offered}:
            assert span.touches(offset) and not re.search(r"[\r\n]", span.of(source.text)), (offset, span)
        spans += [each.span for each in (*offered, *filter(None, [hover]))] + ([statement] if statement else [])
        at_offsets.append((hover, offered, statement, analysis.signature(source, offset)))
    outcomes = [_run(document, None, event) for event in (*events, *(each.event for each in samples[:3]))]
    if offsets and samples:
        outcomes.append(_run(document, Span(min(offsets), max(offsets)), samples[0].event))
    assert [span for span in spans if not 0 <= span.start <= span.end <= len(source.text)] == []
    examples = [(each.name, each.location.span, each.failure) for each in analysis.examples()]
    return findings, tokens, folds, names, symbols, at_offsets, outcomes, examples


def _run(document, selection, event):
    analysis = document.analysis
    try:
        evaluator = (
            analysis.selection_evaluator(document.source, selection, NOW) if selection else analysis.evaluator(NOW)
        )
        result = evaluator.run(event, trace=True)
    except EventError as refusal:
        return str(refusal)
    for where in (*(step.location for step in result.steps), *(site.location for site in evaluator.sites())):
        assert 0 <= where.span.start <= where.span.end <= len(where.source.text)
    return json.dumps(results.full(document.dialect.id, evaluator, result), allow_nan=False)


def assert_formats_soundly(dialect, name, text):
    """Returns the formatted text, or None for one that is refused for its errors."""
    session = Session(dialect, name)
    document = session.show(text)
    errors = sorted(each.code for each in document.findings() if each.severity is Severity.ERROR)
    try:
        once = formatted(session.workspace, document).text
    except FormatError as refusal:
        assert errors and "bug in rulels" not in str(refusal), text
        return None
    document = session.show(once)
    assert sorted(each.code for each in document.findings() if each.severity is Severity.ERROR) == errors, text
    assert formatted(session.workspace, document).text == once, text
    assert "".join(once.split()) == "".join(text.split()), text
    return once


def edited(data, text):
    """The text after one keystroke, paste or deletion, and where that was."""
    start = data.draw(st.integers(0, len(text)))
    end = min(len(text), start + data.draw(st.sampled_from([0, 0, 0, 1, 1, 3, 12, 80, len(text)])))
    copied = st.integers(0, len(text)).flatmap(lambda at: st.integers(1, 60).map(lambda n: text[at : at + n]))
    new = data.draw(st.one_of(st.just(""), st.sampled_from(NOISE), copied))
    return text[:start] + new + text[end:], start + len(new)


class Properties:
    """Set `dialect`. The documents are the files under `tests/samples/DIALECT`, and any `(name, text)` in `documents`.

    Deleting a token may change errors up to `nearby` lines away, and may break uses of a name anywhere: list the codes
    for that in `far_codes`. `fuzzed` holds the texts on which `tests/fuzz.py` has failed.
    """

    dialect = ""
    documents = ()
    events = ()
    fuzzed = ()
    nearby = 3
    far_codes = ()

    def corpus(self):
        paths = sorted(path for path in (SAMPLES / self.dialect).rglob("*") if dialects.get(self.dialect).claims(path))
        return [(path.name, path.read_text(encoding="utf-8")) for path in paths] + list(self.documents)

    def test_what_the_fuzzer_found_is_answered(self):
        for text in ("", *self.fuzzed):
            exercise(Session(self.dialect, self.corpus()[0][0]).show(text), range(len(text) + 1), self.events)

    def test_any_text_is_answered(self):
        words = sorted({word for _, text in self.corpus() for word in TOKEN.findall(text)})
        soup = st.lists(st.sampled_from(words) | st.sampled_from(NOISE) | st.just(" "), max_size=40).map("".join)

        @given(st.sampled_from([name for name, _ in self.corpus()]), soup | st.text(max_size=40))
        def check(name, text):
            offsets = sorted({0, len(text) // 2, len(text)})
            exercise(Session(self.dialect, name).show(text), offsets, [*self.events, text, {text: text}])

        check()

    def test_after_any_edits_the_result_equals_a_fresh_one(self):
        @given(st.sampled_from(self.corpus()), st.data())
        def check(sample, data):
            name, text = sample
            session = Session(self.dialect, name)
            exercise(session.show(text), [])
            for _ in range(data.draw(st.integers(1, 4))):
                text, cursor = edited(data, text)
                offsets = [max(0, cursor - 7), cursor]
                fresh = exercise(Session(self.dialect, name).show(text), offsets, self.events)
                assert exercise(session.show(text), offsets, self.events) == fresh

        check()

    def test_shortcuts_change_no_result(self):
        @given(st.sampled_from(self.corpus()), st.data())
        @settings(max_examples=settings().max_examples // 5)
        def check(sample, data):
            name, text = sample
            text, cursor = edited(data, text)
            fast = exercise(Session(self.dialect, name).show(text), [cursor], self.events)
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(shortcuts, "ENABLED", False)
                assert exercise(Session(self.dialect, name).show(text), [cursor], self.events) == fast

        check()

    def test_restoring_a_token_on_a_line_of_its_own_equals_a_fresh_parse(self):
        """What stands on the next line can change how a piece reads: `action`, and then `x` or `(type=...)`."""
        for name, text in self.corpus():
            marks = [token for token in TOKEN.finditer(text) if token[0] in "({["]
            for mark in marks[:: 1 + len(marks) // 20]:
                head, tail = text[: mark.start()] + "\n  ", text[mark.start() :]
                session = Session(self.dialect, name)
                session.show(f"{head}x{tail[1:]}").findings()
                assert exercise(session.show(head + tail), []) == exercise(
                    Session(self.dialect, name).show(head + tail), []
                )

    def test_formatting_keeps_the_meaning_and_twice_equals_once(self):
        @given(st.sampled_from(self.corpus()), st.data())
        def check(sample, data):
            name, text = sample
            blanks = [found.span() for found in re.finditer(r"\s+", text)]
            for start, end in sorted(data.draw(st.sets(st.sampled_from(blanks), max_size=4)), reverse=True):
                text = text[:start] + data.draw(st.sampled_from(GAPS)) + text[end:]
            assert_formats_soundly(self.dialect, name, edited(data, text)[0] if data.draw(st.booleans()) else text)

        check()

    def test_a_deleted_token_disturbs_only_nearby(self):
        strays = []
        for name, text in self.corpus():
            session = Session(self.dialect, name)
            before = self._errors(session.show(text))
            tokens = list(TOKEN.finditer(text))
            for token in tokens[:: 1 + len(tokens) // 400]:
                document = session.show(text[: token.start()] + text[token.end() :])
                line = document.source.line_number(token.start())
                strays += [
                    (name, line, token[0], error)
                    for error in self._errors(document) - before
                    if not error[0] - self.nearby <= line <= error[1] + self.nearby
                ]
        assert strays == []

    def _errors(self, document):
        return {
            (document.source.line_number(each.span.start), document.source.line_number(each.span.end), each.code)
            for each in document.findings()
            if each.severity is Severity.ERROR and each.code not in self.far_codes
        }
