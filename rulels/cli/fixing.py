"""`--fix`: applies the safe fixes, round after round, and writes each file once."""

import sys
from collections import Counter
from pathlib import Path

from rulels.cli.terminal import UsageError
from rulels.core.text import Source
from rulels.workspace import files, fixes
from rulels.workspace.decoding import Decoded, encode
from rulels.workspace.workspace import Workspace

# One fix can bring the next mistake to light, as when a closed quote lets the rest of a statement be read.
_MOST_ROUNDS = 50


def fix(workspace: Workspace, path: Path, dialect_id: str | None, *, from_stdin: bool) -> int:
    """Fix a file and what it includes from its own folder, and return the number of fixes.

    Text from standard input goes to standard output, and then no file is touched.
    """
    originals: dict[Path, Source] = {}
    counts: Counter[Path] = Counter()
    for _ in range(_MOST_ROUNDS):
        document = workspace.open(path, dialect_id)
        before = counts.total()
        for source in dict.fromkeys(each.source for each in document.diagnostics()):
            if source.path == path or (not from_stdin and source.path.is_relative_to(path.parent)):
                edits, count = fixes.safe_edits(source, document.configuration.findings()[source])
                if edits:
                    originals.setdefault(source.path, source)
                    counts[source.path] += count
                    workspace.files.put(
                        source.path, Decoded(fixes.apply(source.text, edits), source.encoding, source.bom)
                    )
        if counts.total() == before:
            break
    if from_stdin:
        source = workspace.files.read(path)
        sys.stdout.buffer.write(encode(source.text, source.encoding, source.bom))
    else:
        _save(workspace, originals)
    return counts.total()


def _save(workspace: Workspace, originals: dict[Path, Source]) -> None:
    texts = {path: workspace.files.read(path).text for path in originals}
    for path in originals:
        workspace.files.drop(path)
    for path, original in originals.items():
        try:
            files.write(original, texts[path])
        except OSError as failure:
            raise UsageError(f"cannot fix {original.name}: {files.unreadable(failure)}") from None
