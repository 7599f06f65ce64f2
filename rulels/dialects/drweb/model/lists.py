"""The list files that `file:` names."""

import re
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rulels.core.diagnostics import Related
from rulels.core.host import Host, UnreadableError
from rulels.core.includes import locate
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.dialects.drweb.data.values import BadValueError, mask_of, read_network


class Entry(NamedTuple):
    span: Span
    text: str


class Loaded(NamedTuple):
    """The entries that load for one comparator, and what is wrong or doubtful in the file."""

    entries: list[Entry]
    errors: list[Related]
    warnings: list[Related]


class ListFile:
    """One version of a list. It is read as texts, networks or patterns only when something asks for that."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = re.finditer(r"[^ \t\r\n](?:[ \t]*+[^ \t\r\n])*+", source.text)
        self.entries = [Entry(Span(*line.span()), line[0]) for line in lines if line[0][0] not in "#;"]

    def loaded(self, comparator: str) -> Loaded:
        if comparator == "~":
            return self._patterns
        return self._networks[0] if comparator == "<<=" else Loaded(self.entries, [], [])

    @cached_property
    def _texts(self) -> dict[str, Entry]:
        return {entry.text.lower(): entry for entry in reversed(self.entries)}

    def find_text(self, text: str) -> Entry | None:
        return self._texts.get(text.lower())

    @cached_property
    def _networks(self) -> tuple[Loaded, dict[int, dict[int, Entry]]]:
        loaded = Loaded([], [], [])
        by_mask: dict[int, dict[int, Entry]] = {}
        for entry in self.entries:
            try:
                network = read_network(entry.text)
            except BadValueError as failure:
                why = "a comment needs a line of its own" if re.search("[#;]", entry.text) else failure
                loaded.errors.append(Related(entry.span, f"{quoted(entry.text)} is not a network: {why}", self.source))
            else:
                loaded.entries.append(entry)
                by_mask.setdefault(mask_of(network.bits), {}).setdefault(network.first, entry)
        return loaded, by_mask

    def find_address(self, address: int) -> Entry | None:
        found = (networks.get(address & mask) for mask, networks in self._networks[1].items())
        return min(filter(None, found), default=None)

    @cached_property
    def _patterns(self) -> Loaded:
        from rulels.dialects.drweb.syntax.patterns import check_pattern

        loaded = Loaded([], [], [])
        for entry in self.entries:
            analysis = check_pattern(entry.text)
            for found in [analysis.error] if analysis.error else analysis.warnings:
                message = f"in {quoted(entry.text)}, {found.message}"
                problems = loaded.errors if analysis.error else loaded.warnings
                problems.append(Related(found.span.shift(entry.span.start), message, self.source))
            if not analysis.error:
                loaded.entries.append(entry)
        return loaded


class Lists:
    """Finds and reads the lists of the configuration in the folder `home`."""

    def __init__(self, host: Host, home: Path) -> None:
        self.host = host
        self.home = home
        self._known: dict[str, ListFile | str] = {}

    def path(self, name: str) -> Path | None:
        return locate(self.host, self.home, name)

    def get(self, name: str) -> ListFile | str:
        """The list, or why it cannot be read."""
        if name not in self._known:
            self._known[name] = self._read(name)
        return self._known[name]

    def _read(self, name: str) -> ListFile | str:
        path = self.path(name)
        if path is None:
            return "its folder cannot be seen from here"
        try:
            source = self.host.read(path)
        except UnreadableError as failure:
            return str(failure)
        return self.host.cached(source, "drweb list", lambda _: ListFile(source))
