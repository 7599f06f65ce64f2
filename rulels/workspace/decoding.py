"""Turns the bytes of a file into text and back, without losing any."""

import codecs
import re
from typing import NamedTuple

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE = 1 << 16


class Decoded(NamedTuple):
    """`guessed`: the code page is our reading of the bytes, as neither the file nor the settings name one."""

    text: str
    encoding: str = "utf-8"
    bom: bool = False
    guessed: bool = False


def marked_encoding(head: bytes) -> tuple[str, int]:
    """The Unicode encoding that the first bytes show, and the length of the byte order mark."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, len(mark)
    even, odd = head[0:400:2], head[1:400:2]
    if len(odd) >= 2:
        if odd.count(0) * 2 > len(odd) and not even.count(0):
            return "utf-16-le", 0
        if even.count(0) * 2 > len(even) and not odd.count(0):
            return "utf-16-be", 0
    return "utf-8", 0


def decode(data: bytes, code_page: str = "") -> Decoded:
    """Never fails. `code_page` is for bytes that are not Unicode; a byte that fits nothing becomes a lone surrogate."""
    encoding, skip = marked_encoding(data)
    body = data[skip:]
    if encoding != "utf-8":
        try:
            return Decoded(body.decode(encoding, "surrogatepass"), encoding, skip > 0)
        except UnicodeDecodeError:
            return Decoded(body.decode(encoding, "replace"), encoding, skip > 0)
    return Decoded(body.decode("utf-8", "surrogateescape"), bom=True) if skip else decode_bytes(body, code_page)


def decode_bytes(data: bytes, code_page: str = "") -> Decoded:
    """As `decode`, for text that is known to be UTF-8 or in a one-byte code page."""
    try:
        return Decoded(data.decode())
    except UnicodeDecodeError:
        pass
    text = data.decode("utf-8", "surrogateescape")
    sample = re.sub(r"[\x00-\x7f]+", "", text)[:_SAMPLE]
    if len(re.findall("[\udc80-\udcff]", sample)) * 2 <= len(sample):
        return Decoded(text)
    named = code_page or _declared(data)
    encoding = named or _guess(data)
    return Decoded(data.decode(encoding, "surrogateescape"), encoding, guessed=not named)


def code_page_named(name: str) -> str:
    """Python's name for a one-byte code page that extends ASCII, or nothing if `name` is not one."""
    every_byte = bytes(range(256))
    try:
        text = every_byte.decode(name, "replace")
    except LookupError, ValueError:
        return ""
    canonical = codecs.lookup(name).name
    fits = len(text) == 256 and text[:128] == every_byte[:128].decode() and not canonical.startswith("utf")
    return canonical if fits else ""


def _declared(data: bytes) -> str:
    found = re.match(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})""", data)
    return code_page_named(found[1].decode()) if found else ""


def _guess(data: bytes) -> str:
    """Cyrillic fills whole words with high bytes; accented Latin letters stand among ASCII ones."""
    cyrillic = latin = 0
    for before, run, after in re.findall(rb"([A-Za-z]?)([\xc0-\xff]++)([A-Za-z]?)", data):
        if len(run) > 2 or (len(run) == 2 and not before and not after):
            cyrillic += len(run)
        elif before or after:
            latin += len(run)
    return "cp1251" if cyrillic > latin else "cp1252"


def encode(text: str, encoding: str, bom: bool) -> bytes:
    """The inverse of `decode`. Raises `UnicodeEncodeError` for a character that the code page lacks."""
    errors = "surrogatepass" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
    return ("\ufeff" * bom + text).encode(encoding, errors)
