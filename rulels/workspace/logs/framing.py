"""Cuts a stream into its records. Each function gives them in lists, as soon as they are whole, with their numbers."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count

from rulels.core import limits
from rulels.workspace.logs.streams import Decoder, LogError, whole_lines

# With the number of its first line; an octet-counted frame has its own number instead.
Record = tuple[int, str]

_OCTET_COUNT = re.compile(rb"([0-9]{1,9}) ")
# Between values: commas and the brackets of an outer array, and the separators of `json-seq` and `json-sse`.
_JSON_GAP = re.compile(r"(?:[\s,\[\]\x1e\ufeff]++|data:)*+")
_JSON_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_JSON_BRACKET = re.compile(rf'(?:[^"{{}}\[\]]++|{_JSON_STRING})*+([{{}}\[\]])')
_JSON_SCALAR = re.compile(rf'{_JSON_STRING}|[^"\n,][^\n,]*+(?=[\n,])')
_XML_GAP = re.compile(r"(?:[^<]++|<(?!Event[\s>])(?=.{6}))*+", re.DOTALL)
_XML_END = "</Event>"


def lines(chunks: Iterable[bytes], head: bytes, decoder: Decoder) -> Iterator[list[Record]]:
    """Those that are not blank. A CR ends lines only where no LF does: otherwise it is part of a message."""
    end = "\r" if b"\r" in head[:-1] and b"\n" not in head else "\n"
    number = 1
    for chunk in whole_lines(chunks, end.encode()):
        text = decoder.decode(chunk, end)
        texts = text.split(end)
        if "\r" in text or "\ufeff" in text:
            texts = [line.removesuffix("\r").removeprefix("\ufeff") for line in texts]
        yield [record for record in enumerate(texts, number) if record[1] and not record[1].isspace()]
        number += len(texts)


def octet_frames(chunks: Iterable[bytes], decoder: Decoder) -> Iterator[list[Record]]:
    """RFC 6587: `LENGTH MESSAGE`. As in the daemons, a frame that starts with no number ends with its line."""
    numbers, buffer = count(1), b""
    for chunk in chunks:
        buffer += chunk
        records, at = [], 0
        while frame := _frame_at(buffer, at):
            start, at = frame
            if message := buffer[start:at].rstrip(b"\r\n"):
                records.append((next(numbers), decoder.decode(message)))
        yield records
        buffer = buffer[at:]
        if len(buffer) > limits.EVENT_BYTES + 10:
            raise LogError(f"frame {next(numbers):,} is larger than {limits.EVENT_BYTES >> 20} MB, the most we read")
    if _OCTET_COUNT.match(buffer):
        raise LogError(f"it ends in the middle of frame {next(numbers):,}")
    if buffer.strip():
        yield [(next(numbers), decoder.decode(buffer))]


def _frame_at(buffer: bytes, at: int) -> tuple[int, int] | None:
    """Where the message starts and the frame ends, if all of it has arrived."""
    if length := _OCTET_COUNT.match(buffer, at):
        end = length.end() + int(length[1])
        return (length.end(), end) if end <= len(buffer) else None
    end = buffer.find(b"\n", at) + 1
    return (at, end) if end else None


def json_values(texts: Iterable[str]) -> Iterator[list[Record]]:
    """The values of a stream of JSON, or of the arrays in it, however they are laid out."""
    return _delimited(texts, _JSON_GAP, _json_end, "JSON value")


def _json_end(text: str, start: int) -> int | None:
    if text[start] != "{":
        scalar = _JSON_SCALAR.match(text, start)
        return scalar.end() if scalar else None
    depth, at = 0, start
    while bracket := _JSON_BRACKET.match(text, at):
        depth += 1 if bracket[1] in "{[" else -1
        at = bracket.end()
        if depth == 0:
            return at
    return None


def xml_events(texts: Iterable[str]) -> Iterator[list[Record]]:
    """The `<Event>` elements, with or without an element around them."""
    return _delimited(texts, _XML_GAP, _xml_end, "<Event>")


def _xml_end(text: str, start: int) -> int | None:
    end = text.find(_XML_END, start)
    return end + len(_XML_END) if end >= 0 else None


def _delimited(
    texts: Iterable[str], gap: re.Pattern[str], find_end: Callable[[str, int], int | None], kind: str
) -> Iterator[list[Record]]:
    buffer, line = "", 1
    for text in texts:
        buffer += text
        records, at = [], 0
        while True:
            skipped = gap.match(buffer, at)
            start = skipped.end() if skipped else at
            line += buffer.count("\n", at, start)
            if start == len(buffer) or (end := find_end(buffer, start)) is None:
                break
            records.append((line, buffer[start:end]))
            line += buffer.count("\n", start, end)
            at = end
        yield records
        buffer = buffer[start:]
        if len(buffer) > limits.EVENT_BYTES:
            raise LogError(f"the {kind} on line {line:,} does not end within {limits.EVENT_BYTES >> 20} MB")
    if buffer.strip():
        raise LogError(f"the {kind} on line {line:,} does not end")
