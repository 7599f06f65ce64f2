"""Reads the events of a log in any of its usual forms, in constant memory."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

from rulels.core import limits
from rulels.core.evaluation import Evaluator, Event, EventError
from rulels.workspace import events
from rulels.workspace.logs import framing, journal, streams, tables, windows
from rulels.workspace.logs.framing import Record
from rulels.workspace.logs.streams import LogError

__all__ = ["FORMATS", "Entries", "Log", "LogError"]

FORMATS = ("lines", "json", "journal", "octets", "csv", "xml")
# Each with its line number: an event, or the reason why the text there is none.
Entries = list[tuple[int, Event | EventError]]

_OCTET_COUNTED = re.compile(rb"[1-9][0-9]{0,6} <[0-9]{1,3}>")
_JSON_ARRAY = re.compile(r'\s*\[\s*(?:\{\s*["}]|\]\s*\Z|"(?:[^"\\\n]|\\.)*+"\s*(?:,\s*["{]|\]\s*\Z))')
_JSON_OVER_LINES = re.compile(r'\s*(?:\x1e\{|data: \{"_|\{\s*\n\s*"|\{.*[,{\[][ \r]*\n\s+"|\{.*\} *\{")')
_XML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(Events?|Objs|Objects)[\s>]")
_ROWS_PER_BATCH = 200


class Log:
    """One file or pipe. `new_evaluator` gives an evaluator of the rules, to try what kind of event they take.

    After reading, `notes` has what was assumed about the file, and `guesses` the code pages that were guessed.
    """

    def __init__(
        self,
        stream: io.BufferedReader,
        new_evaluator: Callable[[], Evaluator],
        form: str | None = None,
        code_page: str = "",
    ) -> None:
        self.is_live = not stream.seekable()
        self.notes: dict[str, None] = {}
        self._stream = stream
        self._new_evaluator = new_evaluator
        self._form = form
        self._decoder = streams.Decoder(code_page)
        self.guesses = self._decoder.guesses
        self._head = ""
        # Whether JSON objects are events, and not the text of messages. The first one decides.
        self._objects_are_events = {None: None, "lines": False}.get(form, True)

    def batches(self) -> Iterator[Entries]:
        """The entries, as soon as they have arrived. Raises `LogError`."""
        head, chunks = streams.with_head(streams.unpacked_chunks(self._stream), live=self.is_live)
        streams.refuse_known_binary(head)
        if self._form in (None, "journal") and journal.is_export(head):
            yield from map(list, journal.export_entries(chunks, self._decoder))
            return
        head, chunks = streams.with_head(streams.without_holes(chunks), live=self.is_live)
        head, chunks = streams.with_head(streams.without_wide_encoding(head, chunks), live=self.is_live)
        if self._form is None:
            streams.refuse_unknown_binary(head)
        self._head = head.decode("utf-8", "replace")
        yield from filter(None, self._read(self._form or self._detect(head), head, chunks))

    def _detect(self, head: bytes) -> str:
        text = self._head
        if _OCTET_COUNTED.match(head):
            return "octets"
        if _is_json_stream(text):
            return "json"
        if journal.is_text_form(text):
            return "journal"
        form = "xml" if _XML.match(text) else "csv" if tables.has_titles(text) else "lines"
        # Rules that read raw lines may well be meant for these.
        return form if form == "lines" or self._refusal(text.strip().partition("\n")[0]) else "lines"

    def _read(self, form: str, head: bytes, chunks: Iterator[bytes]) -> Iterator[Entries]:
        texts = self._decoder.decode_chunks(chunks)
        if form == "octets":
            return map(list, framing.octet_frames(chunks, self._decoder))
        if form == "csv":
            return self._rows(texts)
        if form == "xml":
            if (root := _XML.match(self._head)) is None or not root[1].startswith("Event"):
                raise LogError("it is not the XML of Windows events; in PowerShell, write each event's `.ToXml()`")
            return (_converted(batch, self._windows.from_xml) for batch in framing.xml_events(texts))
        if form != "lines" and _is_json_stream(self._head):
            return (_converted(batch, self._from_json) for batch in framing.json_values(texts))
        lines = framing.lines(chunks, head, self._decoder)
        if form == "json" or (form == "journal" and events.opens_json_object(self._head.lstrip())):
            return (_converted(batch, self._from_json) for batch in lines)
        if form == "journal":
            return map(list, journal.TextReader(self.notes).entries(lines, live=self.is_live))
        return map(self._from_lines, lines)

    def _from_lines(self, batch: list[Record]) -> Entries:
        # Most logs hold nothing but plain lines, which need no further look.
        if all(line[0] not in "{ \t-" and len(line) <= limits.EVENT_BYTES for _, line in batch):
            return list(batch)
        kept = batch if self._form else [record for record in batch if not journal.BANNER.match(record[1])]
        return _converted(kept, self._from_line)

    def _from_line(self, line: str) -> Event:
        if self._objects_are_events is False or not events.opens_json_object(line):
            return events.vetted(line)
        return self._from_json(line)

    def _from_json(self, text: str) -> Event:
        if text.startswith('"'):
            return str(events.parse_json(f'{{"line": {text}}}')["line"])
        fields = events.parse_json(text)
        if self._form == "journal" or journal.is_entry(fields):
            return journal.from_json(fields)
        if self._objects_are_events is None:
            self._objects_are_events = self._is_event(fields, text)
        if not self._objects_are_events:
            return json.dumps(fields, ensure_ascii=False) if "\n" in text else text
        return self._from_fields(fields)

    def _is_event(self, fields: dict[str, Any], text: str) -> bool:
        if not (refusal := self._refusal(fields)) or self._refusal(text):
            return True
        # These are surely meant as events, so the typo in them is reported.
        names = {name.lower() for name in fields}
        if "rawmsg" in names or names == {"program", "message"}:
            return True
        self.notes[f"each JSON object is taken as the text of a message, as the first is no event: {refusal}"] = None
        return False

    def _from_fields(self, fields: dict[str, Any]) -> Event:
        return self._windows.from_export(fields) if windows.is_export(fields) else fields

    def _rows(self, texts: Iterable[str]) -> Iterator[Entries]:
        batch: Entries = []
        try:
            for number, row in tables.rows(texts, self._head):
                batch.append((number, EventError(row) if isinstance(row, str) else self._from_fields(row)))
                if self.is_live or len(batch) == _ROWS_PER_BATCH:
                    yield batch
                    batch = []
        except LogError:
            yield batch
            raise
        yield batch

    @cached_property
    def _windows(self) -> windows.WindowsEvents:
        return windows.WindowsEvents(self._head, self.notes)

    @cached_property
    def _trial_evaluator(self) -> Evaluator:
        return self._new_evaluator()

    def _refusal(self, event: Event) -> str:
        """Why the rules do not take an event; empty if they do."""
        try:
            self._trial_evaluator.route(event)
        except EventError as failure:
            return str(failure)
        return ""


def _is_json_stream(head: str) -> bool:
    """Whether this is JSON that does not keep to one object on each line."""
    return bool(_JSON_ARRAY.match(head) or _JSON_OVER_LINES.match(head))


def _converted(batch: Iterable[Record], convert: Callable[[str], Event]) -> Entries:
    entries: Entries = []
    for number, text in batch:
        try:
            entries.append((number, convert(text)))
        except EventError as failure:
            entries.append((number, failure.with_traceback(None)))
    return entries
