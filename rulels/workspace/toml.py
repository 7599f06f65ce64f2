"""Reads TOML, and finds the place of a fault in it, which `tomllib` does not keep."""

import re
from typing import Any

from rulels.core.tables import TableError
from rulels.core.text import Location, Source, Span


class TomlError(Exception):
    """A settings or test file that cannot be used."""

    def __init__(self, location: Location, message: str) -> None:
        super().__init__(f"{location.source.name}:{location.line}: {message}")
        self.location = location
        self.message = message


def load(source: Source) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as failure:
        reason, _, place = str(failure).rpartition(" (at ")
        numbers = re.findall(r"\d+", place)
        span = source.line_span(int(numbers[0]) - 1 if numbers else source.position(len(source.text.rstrip()))[0])
        raise TomlError(Location(source, span), f"not valid TOML: {reason[:1].lower()}{reason[1:]}") from None
    except RecursionError, ValueError:
        raise TomlError(Location(source, Span(0, 0)), "a value is nested too deeply or is too long") from None


def located(source: Source, failure: TableError, within: Span | None = None) -> TomlError:
    """The fault, at the text of its key."""
    return TomlError(Location(source, find_key(source, failure.key, within)), str(failure))


def find_key(source: Source, dotted: str, within: Span | None = None) -> Span:
    """Follow the parts of a key through the text as far as they can be found."""
    start, end = within or Span(0, len(source.text))
    span = Span(start, start)
    for part in dotted.split(".") if dotted else ():
        key = re.compile(rf"""^[^#\r\n]*?(?<![\w-])({re.escape(part)})(?=["']?[ \t]*[=.\]])""", re.MULTILINE)
        line_start = source.line_span(source.position(span.end)[0]).start
        for found in key.finditer(source.text, line_start, end):
            if found.start(1) >= span.end:
                span = Span(*found.span(1))
                break
    return span
