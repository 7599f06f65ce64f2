"""The list files that `file:` names."""

import re
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rulels.core.host import Host, UnreadableError
from rulels.core.includes import locate
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.dialects.drweb.values import BadValueError, mask_of, read_network


class Entry(NamedTuple):
    span: Span
    text: str


class Complaint(NamedTuple):
    span: Span
    message: str


class Vetted(NamedTuple):
    """The entries that load for one comparator, and what is wrong or doubtful in the file."""

    entries: list[Entry]
    faults: list[Complaint]
    doubts: list[Complaint]


class ListFile:
    """One version of a list. It is read as texts, networks or patterns only when something asks for that."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = re.finditer(r"[^ \t\r\n](?:[ \t]*+[^ \t\r\n])*+", source.text)
        self.entries = [Entry(Span(*line.span()), line[0]) for line in lines if line[0][0] not in "#;"]

    def vetted(self, comparator: str) -> Vetted:
        if comparator == "~":
            return self._patterns
        return self._networks[0] if comparator == "<<=" else Vetted(self.entries, [], [])

    @cached_property
    def _texts(self) -> dict[str, Entry]:
        return {entry.text.lower(): entry for entry in reversed(self.entries)}

    def find_text(self, text: str) -> Entry | None:
        return self._texts.get(text.lower())

    @cached_property
    def _networks(self) -> tuple[Vetted, dict[int, dict[int, Entry]]]:
        vetted = Vetted([], [], [])
        by_mask: dict[int, dict[int, Entry]] = {}
        for entry in self.entries:
            try:
                network = read_network(entry.text)
            except BadValueError as failure:
                why = "a comment needs a line of its own" if re.search("[#;]", entry.text) else failure
                vetted.faults.append(Complaint(entry.span, f"{quoted(entry.text)} is not a network: {why}"))
            else:
                vetted.entries.append(entry)
                by_mask.setdefault(mask_of(network.bits), {}).setdefault(network.first, entry)
        return vetted, by_mask

    def find_address(self, address: int) -> Entry | None:
        found = (networks.get(address & mask) for mask, networks in self._networks[1].items())
        return min(filter(None, found), default=None)

    @cached_property
    def _patterns(self) -> Vetted:
        from rulels.dialects.drweb.patterns import judge

        vetted = Vetted([], [], [])
        for entry in self.entries:
            malformed, doubt = judge(entry.text)
            if remark := malformed or doubt:
                complaint = Complaint(remark.span.shift(entry.span.start), f"in {quoted(entry.text)}, {remark.message}")
                (vetted.faults if malformed else vetted.doubts).append(complaint)
            if not malformed:
                vetted.entries.append(entry)
        return vetted


class Lists:
    """Finds and reads the lists of the configuration in the folder `home`."""

    def __init__(self, host: Host, home: Path) -> None:
        self._host = host
        self.home = home
        self._known: dict[str, ListFile | str] = {}

    def path(self, name: str) -> Path | None:
        return locate(self._host, self.home, name)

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
            source = self._host.read(path)
        except UnreadableError as failure:
            return str(failure)
        return self._host.cached(source, "drweb list", lambda _: ListFile(source))
