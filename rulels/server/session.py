"""What the server knows of one editor: its open buffers, and the workspace that sees them as files."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from rulels import dialects
from rulels.core.host import UnreadableError
from rulels.core.text import Location, Source
from rulels.server.positions import Positions
from rulels.workspace.decoding import Decoded
from rulels.workspace.document import Document
from rulels.workspace.files import absolute
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.settings import FILE_NAMES
from rulels.workspace.testing.cases import is_test_file
from rulels.workspace.workspace import Workspace

_MARK = "\ufeff"


def path_of(uri: str) -> Path:
    """A buffer that has no file gets a path in a folder that does not exist, so that it finds no neighbours."""
    name = to_fs_path(uri) if uri.startswith("file:") else None
    return absolute(name or Path("/<unsaved>", quote(uri, safe="")))


class Buffer:
    """`text` is exactly the editor's. pygls keeps no copy, as its own would break lines at a form feed."""

    def __init__(self, item: lsp.TextDocumentItem) -> None:
        self.uri = item.uri
        self.path = path_of(item.uri)
        self.dialect_id = item.language_id if item.language_id in dialects.IDS else None
        self.version = item.version
        self.text = item.text
        # How the file is saved, which an editor hides but a daemon may refuse.
        self.saved_as = Decoded("")

    @property
    def holds_rules(self) -> bool:
        return self.path.name not in FILE_NAMES and not is_test_file(self.path)


class Session:
    def __init__(self) -> None:
        self.workspace = Workspace(forgiving=True)
        self.buffers: dict[Path, Buffer] = {}
        self.encoding = "utf-16"
        self.capabilities = lsp.ClientCapabilities()
        self._positions: dict[Path, Positions] = {}
        self._mains: dict[Path, tuple[str, Path]] = {}

    def supports(self, dotted: str) -> object:
        """A client capability, such as `text_document.hover.content_format`, or None."""
        found: object = self.capabilities
        for name in dotted.split("."):
            found = getattr(found, name, None)
        return found

    def open(self, item: lsp.TextDocumentItem) -> Buffer:
        buffer = Buffer(item)
        self.buffers[buffer.path] = buffer
        self.note_saved_form(buffer)
        return buffer

    def note_saved_form(self, buffer: Buffer) -> None:
        with suppress(UnreadableError):
            saved = self.workspace.files.read_saved(buffer.path, self.workspace.settings(buffer.path).encoding)
            buffer.saved_as = Decoded("", saved.encoding, saved.bom)
        self._share(buffer)

    def change(self, buffer: Buffer, version: int, changes: Sequence[lsp.TextDocumentContentChangeEvent]) -> None:
        for change in changes:
            if isinstance(change, lsp.TextDocumentContentChangePartial):
                # The last analysis has usually worked out the lines of this text already.
                known = self._positions.get(buffer.path)
                if known is None or known.source.text is not buffer.text:
                    known = Positions(Source(buffer.path, buffer.text), self.encoding)
                start, end = known.span(change.range)
                buffer.text = buffer.text[:start] + change.text + buffer.text[end:]
            else:
                buffer.text = change.text
        buffer.version = version
        self._share(buffer)

    def _share(self, buffer: Buffer) -> None:
        bom = buffer.saved_as.bom or buffer.text.startswith(_MARK)
        self.workspace.files.put(buffer.path, Decoded(buffer.text.removeprefix(_MARK), buffer.saved_as.encoding, bom))
        self._positions.pop(buffer.path, None)

    def close(self, buffer: Buffer) -> None:
        del self.buffers[buffer.path]
        self._mains.pop(buffer.path, None)
        self._positions.clear()
        self.workspace.files.drop(buffer.path)
        self.workspace.retain({main for _, main in self._mains.values()})

    def document(self, path: Path) -> Document:
        """Raises `UnrecognisedError` or `UnreadableError`. Any open main file may be the one that includes this."""
        buffer = self.buffers.get(path)
        others = [main for each, main in self._mains.items() if each != path]
        document = self.workspace.open(path, buffer.dialect_id if buffer else None, others)
        if buffer:
            self._mains[path] = document.dialect.id, document.analysis.main.path
        return document

    def rules(self, path: Path) -> Document | None:
        """None for a file that is not, or cannot be read as, a rule file."""
        if path.name in FILE_NAMES or is_test_file(path):
            return None
        try:
            return self.document(path)
        except (UnrecognisedError, UnreadableError):
            return None

    def positions(self, source: Source) -> Positions:
        known = self._positions.get(source.path)
        if known is None or known.source is not source:
            buffer = self.buffers.get(source.path)
            marked = buffer is not None and buffer.text.startswith(_MARK)
            known = self._positions[source.path] = Positions(source, self.encoding, marked=marked)
        return known

    def uri(self, path: Path) -> str:
        """As the editor spells it, if it has the file open."""
        return self.buffers[path].uri if path in self.buffers else path.as_uri()

    def location(self, location: Location) -> lsp.Location:
        return lsp.Location(self.uri(location.source.path), self.positions(location.source).range(location.span))
