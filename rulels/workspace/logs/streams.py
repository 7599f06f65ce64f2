"""The bytes of a log: unpacked, in UTF-8 or a one-byte code page, and in chunks as they arrive."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import chain

from rulels.core import limits
from rulels.workspace.decoding import decode_bytes, marked_encoding

_CHUNK_BYTES = 1 << 16
# By the first bytes: the module of `compression` that unpacks the file.
_COMPRESSED = {
    rb"\x1f\x8b": "gzip",
    rb"\xfd7zXZ\0": "lzma",
    rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\x28\xb5\x2f\xfd": "zstd",
}
_BINARY = {
    rb"LPKSHHRH": "a binary journal; pass the output of `journalctl --file FILE -o json`",
    rb"ElfFile\0|.{4}LfLe": "a binary Windows event log; pass the output of `wevtutil qe FILE /lf /f:RenderedXml`",
    rb"\x04\x22\x4d\x18": "compressed with lz4; pipe it through `lz4 -dc`",
    rb"\x1f\x8b|\xfd7zXZ\0|\x28\xb5\x2f\xfd": "compressed twice; unpack it once first",
    rb"PK\x03\x04": "a zip archive or a spreadsheet; pipe an archive through `unzip -p`, and save a sheet as CSV",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    rb".{257}ustar[ \0]": "a tar archive; pipe it through `tar -xOf`",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n.{4}\x4d\x3c": "a packet capture, not a log",
}
_CONTROL = re.compile(rb"[\x00-\x06\x0e-\x1a\x1c\x1d\x1f]")
# A crash, or a rotation by `copytruncate`, leaves a run of zero bytes in a log.
_HOLE = b"\0" * 16
_INVALID_RUN = re.compile("[\udc80-\udcff]+")
_VALID_NON_ASCII = re.compile("[^\x00-\x7f\udc80-\udcff]")
_CUT_CHARACTER = re.compile("[\udce0-\udcf4][\udc80-\udcbf]{1,2}|[\udcc2\udcc3\udcd0\udcd1]")


class LogError(Exception):
    """The log, or the rest of it, cannot be read. The text continues "cannot read NAME: "."""


def unpacked_chunks(stream: io.BufferedReader) -> Iterator[bytes]:
    start = stream.peek(10)
    module = next((module for magic, module in _COMPRESSED.items() if re.match(magic, start)), None)
    if module is None:
        yield from iter(lambda: stream.read1(_CHUNK_BYTES), b"")
        return
    try:
        unpacked: io.BufferedIOBase = import_module(f"compression.{module}").open(stream)
    except ImportError:
        raise LogError(f"this Python was built without {module}; unpack the file first") from None
    while chunk := _read_packed(unpacked):
        yield chunk


def _read_packed(unpacked: io.BufferedIOBase) -> bytes:
    try:
        return unpacked.read1(_CHUNK_BYTES)
    except EOFError:
        raise LogError("the compressed data is cut off") from None
    except Exception as failure:  # Each module has exceptions of its own.
        raise LogError(f"the compressed data is damaged: {failure}") from None


def with_head(chunks: Iterator[bytes], *, live: bool) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to tell the form of a log, and all its chunks. A pipe is never awaited beyond one line."""
    head = b""
    try:
        for chunk in chunks:
            head += chunk
            if len(head) >= _CHUNK_BYTES or (live and re.search(rb"[^\s\[{\0].*\n|\A[0-9]+ <[0-9]+>", head)):
                break
    except LogError as failure:
        if not head:
            raise
        chunks = _failing(failure)
    return head, chain([head], chunks)


def _failing(failure: LogError) -> Iterator[bytes]:
    yield b""
    raise failure


def refuse_known_binary(head: bytes) -> None:
    for magic, kind in _BINARY.items():
        if re.match(magic, head, re.DOTALL):
            raise LogError(f"it is {kind}")


def refuse_unknown_binary(head: bytes) -> None:
    if len(_CONTROL.findall(head)) > max(3, len(head) // 20):
        raise LogError("it is a binary file, not a log; `--events-format lines` reads it all the same")


def without_holes(chunks: Iterable[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        yield re.sub(_HOLE + b"+", b"", chunk) if _HOLE in chunk else chunk


def without_wide_encoding(head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8, and a byte order mark is dropped."""
    encoding, mark = marked_encoding(head)
    chunks = chain([next(chunks)[mark:]], chunks)
    return chunks if encoding == "utf-8" else map(str.encode, codecs.iterdecode(chunks, encoding, "replace"))


def whole_lines(chunks: Iterable[bytes], end: bytes) -> Iterator[bytes]:
    """Chunks of whole lines, without the last line break. A line that is too long is cut just past the limit."""
    rest = b""
    for chunk in chunks:
        lines, found, tail = chunk.rpartition(end)
        if found:
            yield rest + lines
            rest = tail
        elif len(rest) <= limits.EVENT_BYTES * 4:
            rest += tail
    if rest:
        yield rest


class Decoder:
    """Decodes a log line by line, as its lines come from many programs. `guesses` has the code pages it guessed."""

    def __init__(self, code_page: str) -> None:
        self._code_page = code_page
        self.guesses: set[str] = set()

    def decode(self, data: bytes, end: str = "\n") -> str:
        try:
            return data.decode()
        except UnicodeDecodeError:
            return end.join(map(self._decode_line, data.split(end.encode())))

    def _decode_line(self, line: bytes) -> str:
        text = line.decode("utf-8", "surrogateescape")
        if line.isascii() or _is_cut_utf8(text):
            return text
        content = decode_bytes(line, self._code_page)
        if content.guessed:
            self.guesses.add(content.encoding)
        return content.text

    def decode_chunks(self, chunks: Iterable[bytes]) -> Iterator[str]:
        """For text that need not come in lines. A character that a chunk ends in waits for the next."""
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            unfinished = re.search(rb"[\xc0-\xff][\x80-\xbf]{0,3}\Z", data[-4:])
            rest = unfinished[0] if unfinished else b""
            yield self.decode(data[: len(data) - len(rest)])
        yield self.decode(rest)


def _is_cut_utf8(text: str) -> bool:
    """Whether the invalid bytes are what is left of one character, as when a sender cuts a message at its limit."""
    runs = _INVALID_RUN.findall(text)
    if len(runs) != 1 or len(runs[0]) > 3:
        return not runs
    if _VALID_NON_ASCII.search(text):
        return True
    return bool(_CUT_CHARACTER.fullmatch(runs[0])) and text.rstrip("\r.\"'}]").endswith(runs[0])
