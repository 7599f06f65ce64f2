"""What the daemon does to the bytes of a message before it parses them."""

import re
from typing import NamedTuple

_C_STYLE = dict(zip(b"\0\a\b\x1b\f\n\r\t\v", b"0abefnrtv", strict=True))


class Reception(NamedTuple):
    """The `parser.*` options of `global()`, and its size limit."""

    drop_trailing_lf: bool = True
    drop_trailing_cr: bool = False
    escape_controls: bool = True
    escape_tab: bool = True
    escape_8_bit: bool = False
    c_style: bool = False
    prefix: bytes = b"#"
    space_lf: bool = False
    most_bytes: int = 8096
    host_and_tag: bool = True
    slash_in_program: bool = False
    dns: bool = True


class Sanitizer:
    __slots__ = ("_old", "_options", "_rewrites", "_trigger")

    def __init__(self, options: Reception, *, old: bool) -> None:
        self._options = options
        self._old = old
        controls = rb"\0-\x1f" if options.escape_controls else rb"\0"
        self._trigger = re.compile(b"[%s%s]" % (controls, rb"\x80-\xff" if options.escape_8_bit else b""))
        self._rewrites = [self._rewrite(byte) for byte in range(256)]

    def clean(self, raw: bytes) -> bytes:
        if raw[-1] < 32:
            raw = self._trim(raw)
        if self._options.space_lf:
            return self._clean_old_lines(raw) if self._old else self._escape(raw.replace(b"\n", b" "))
        return self._escape(raw)

    def _trim(self, raw: bytes) -> bytes:
        raw = raw.removesuffix(b"\0")
        if self._options.drop_trailing_lf:
            raw = raw.removesuffix(b"\n")
        return raw.removesuffix(b"\r") if self._options.drop_trailing_cr else raw

    def _escape(self, raw: bytes) -> bytes:
        first = self._trigger.search(raw)
        return raw if first is None else self._escape_from(raw, first.start())

    def _clean_old_lines(self, raw: bytes) -> bytes:
        """8.2302 looks for line feeds as far as the first 8-bit byte to escape, and escapes only from there on."""
        high = re.search(rb"[\x80-\xff]", raw) if self._options.escape_8_bit else None
        end = high.start() if high else len(raw)
        raw = raw[:end].replace(b"\n", b" ") + raw[end:]
        return self._escape_from(raw, end) if self._trigger.search(raw) else raw

    def _escape_from(self, raw: bytes, first: int) -> bytes:
        start = max(0, first - 1)
        cleaned = bytearray(raw[:start])
        room = self._options.most_bytes - 3
        for byte in raw[start:]:
            if len(cleaned) >= room:
                break
            cleaned += self._rewrites[byte]
        return bytes(cleaned)

    def _rewrite(self, byte: int) -> bytes:
        options = self._options
        control = byte < 32 and (byte != 9 or options.escape_tab)
        if not control and not (byte > 127 and options.escape_8_bit):
            return bytes([byte])
        if control and byte and not options.escape_controls:
            # Once something else needs escaping, the daemon loses the control bytes that it was told to leave.
            return b""
        if options.c_style:
            return b"\\%c" % _C_STYLE[byte] if byte in _C_STYLE else b"\\x%02X" % byte
        return b"%s%03o" % (options.prefix, byte)
