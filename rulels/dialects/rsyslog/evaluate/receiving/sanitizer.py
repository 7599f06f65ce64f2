"""What the daemon does to the bytes of a message before it parses them."""

import re
from typing import NamedTuple

from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.runtime.message import Run
from rulels.dialects.rsyslog.model.validation.values import amount

_C_STYLE = dict(zip(b"\0\a\b\x1b\f\n\r\t\v", b"0abefnrtv", strict=True))
_USUAL_LIMIT = 8096
_SMALLEST_LIMIT = 128


class SanitizerOptions(NamedTuple):
    drop_trailing_lf: bool
    drop_trailing_cr: bool
    escape_controls: bool
    escape_tab: bool
    escape_8_bit: bool
    c_style: bool
    space_lf: bool
    prefix: bytes
    most_bytes: int


def sanitizer_options(given: Parameters) -> SanitizerOptions:
    """From the parameters of `global()`."""
    return SanitizerOptions(
        given.flag("parser.droptrailinglfonreception", True),
        given.flag("parser.droptrailingcronreception"),
        given.flag("parser.escapecontrolcharactersonreceive", True),
        given.flag("parser.escapecontrolcharactertab", True),
        given.flag("parser.escape8bitcharactersonreceive"),
        given.flag("parser.escapecontrolcharacterscstyle"),
        given.flag("parser.spacelfonreceive"),
        given.data("parser.controlcharacterescapeprefix")[:1] or b"#",
        max(_SMALLEST_LIMIT, amount(given.get("maxmessagesize", "")) or _USUAL_LIMIT),
    )


class Sanitizer:
    """Without `escapes_all`, `parser.spaceLFOnReceive` keeps other control bytes from being escaped."""

    __slots__ = ("_escapes_all", "_most_bytes", "_options", "_rewrites", "_trigger", "_triggers")

    def __init__(self, options: SanitizerOptions, *, escapes_all: bool) -> None:
        self._options = options
        self._escapes_all = escapes_all
        self._most_bytes = options.most_bytes
        controls = rb"\0-\x1f" if options.escape_controls else rb"\0"
        self._trigger = re.compile(b"[%s%s]" % (controls, rb"\x80-\xff" if options.escape_8_bit else b""))
        self._triggers = bytes([*range(32), *(range(128, 256) if options.escape_8_bit else ())])
        self._rewrites = [self._rewrite(byte) for byte in range(256)]

    def cut(self, raw: bytes, run: Run) -> bytes:
        if len(raw) > self._most_bytes:
            run.note(f"the message is cut at {self._most_bytes:,} bytes; `global(maxMessageSize=...)` sets the limit")
        return raw[: self._most_bytes]

    def clean(self, raw: bytes, run: Run) -> bytes:
        if len(raw.translate(None, self._triggers)) == len(raw) <= self._most_bytes:
            return raw
        raw = self._trim(self.cut(raw, run))
        if not self._options.space_lf:
            return self._escape(raw)
        return self._escape(raw.replace(b"\n", b" ")) if self._escapes_all else self._clean_old_lines(raw)

    def _trim(self, raw: bytes) -> bytes:
        raw = raw.removesuffix(b"\0")
        if self._options.drop_trailing_lf:
            raw = raw.removesuffix(b"\n")
        return raw.removesuffix(b"\r") if self._options.drop_trailing_cr else raw

    def _escape(self, raw: bytes) -> bytes:
        first = self._trigger.search(raw)
        return raw if first is None else self._escape_from(raw, first.start())

    def _clean_old_lines(self, raw: bytes) -> bytes:
        """Older releases look for line feeds up to the first 8-bit byte to escape, and escape only from there on."""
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
