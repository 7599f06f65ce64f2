"""`--fix`: applies the safe fixes, round after round, and writes each file once."""

import sys
from collections import Counter
from pathlib import Path

from rulels.core.text import Source
from rulels.workspace import fixes
from rulels.workspace.decoding import Decoded, encode
from rulels.workspace.files import unreadable
from rulels.workspace.workspace import Workspace
from rulels.workspace.writing import write

# One fix can bring the next mistake to light, as when a closed quote lets the rest of a statement be read.
_MOST_ROUNDS = 50


class Fixer:
    """`count` is the number of fixes made. A file that cannot be written is added to `problems`."""

    def __init__(self, workspace: Workspace, dialect_id: str | None, problems: list[str]) -> None:
        self.count = 0
        self._workspace = workspace
        self._dialect_id = dialect_id
        self._problems = problems

    def fix(self, path: Path, *, from_stdin: bool) -> None:
        """Fix a file and what it includes from its own folder.

        Text from standard input goes to standard output, and then no file is touched.
        """
        files = self._workspace.files
        originals: dict[Path, Source] = {}
        counts: Counter[Path] = Counter()
        for _ in range(_MOST_ROUNDS):
            before = counts.total()
            for source, text, count in self._round(path, from_stdin):
                originals.setdefault(source.path, source)
                counts[source.path] += count
                files.put(source.path, Decoded(text, source.encoding, source.bom))
            if counts.total() == before:
                break
        if from_stdin:
            source = files.read(path)
            sys.stdout.buffer.write(encode(source.text, source.encoding, source.bom))
            self.count += counts.total()
            return
        texts = {changed: files.read(changed).text for changed in originals}
        files.drop(*originals)
        for changed, original in originals.items():
            try:
                write(original, texts[changed])
                self.count += counts[changed]
            except OSError as failure:
                self._problems.append(f"cannot fix {original.name}: {unreadable(failure)}")

    def _round(self, path: Path, from_stdin: bool) -> list[tuple[Source, str, int]]:
        """Each file that has safe fixes, with its new text and their number."""
        document = self._workspace.open(path, self._dialect_id)
        changes = []
        for source in dict.fromkeys(diagnostic.source for diagnostic in document.diagnostics()):
            if source.path == path if from_stdin else self._may_edit(source.path, path):
                edits, count = fixes.safe_edits(source, document.configuration.findings()[source])
                if edits:
                    changes.append((source, fixes.apply(source.text, edits), count))
        return changes

    def _may_edit(self, path: Path, named: Path) -> bool:
        """Not a file under `exclude`, even if it is named, included or linked to, and none outside the named folder."""
        realpath = self._workspace.files.disk.realpath
        if path != named and not realpath(path).is_relative_to(realpath(named.parent)):
            return False
        in_force = (self._workspace.settings(file).exclude for file in (named, path, realpath(path)))
        return not any(exclude(path) or exclude(realpath(path)) for exclude in in_force if exclude)
