"""Compares two versions of the rules by what they do with the same events.

`versions` holds the two, and `edits` their differing lines. `comparison` runs the events of a log, or those that
`search` chooses, and groups them by their `fates`. `report` explains each group, with the line that `causes` finds.
"""

from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from rulels.core.evaluation import EventError
from rulels.core.host import UnreadableError
from rulels.workspace.document import Document
from rulels.workspace.files import Files
from rulels.workspace.testing.diff import report
from rulels.workspace.testing.diff.comparison import Comparison
from rulels.workspace.testing.diff.pairing import Tree
from rulels.workspace.testing.diff.revision import GitError, RevisionDisk
from rulels.workspace.testing.diff.versions import Version, Versions
from rulels.workspace.toml import TomlError
from rulels.workspace.workspace import Workspace


def against_revision(
    workspace: Workspace, document: Document, revision: str = "HEAD"
) -> Iterator[dict[str, Any] | None]:
    """What the document's configuration, with its unsaved buffers, changes against a git revision.

    It gives None after each event, so that the caller can do other work, and last the JSON of `rulels diff`.
    Raises `EventError` if the revision cannot be read.
    """
    main, now = document.analysis.main.path, datetime.now(UTC)
    try:
        with closing(RevisionDisk(main.parent, revision)) as disk:
            old = Tree(Workspace(Files(disk=disk), forgiving=True), main.parent, document.dialect.id)
            before = Version(old.workspace, old.open(main), now)
            yield None
            versions = Versions.of(
                before, Version(workspace, Document(document.analysis.main, document.configuration), now)
            )
            comparisons = [Comparison(versions)] if versions.edits else []
            for comparison in comparisons:
                yield from comparison.search()
            yield report.as_json(report.report(comparisons))
    except (GitError, TomlError, UnreadableError) as failure:
        raise EventError(f"cannot compare with {revision}: {failure}") from None
