"""What the server knows of one editor: its open buffers, and the workspace that sees them as files."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from lsprotocol import types as lsp

from rulels import dialects
from rulels.core.host import UnreadableError
from rulels.core.text import Location, Source
from rulels.server.positions import Positions
from rulels.server.uris import has_file, identity, path_of
from rulels.workspace.decoding import Decoded
from rulels.workspace.document import Document
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.settings import FILE_NAMES
from rulels.workspace.testing.cases import is_test_file
from rulels.workspace.workspace import Workspace

_BOM = "\ufeff"


class Client(NamedTuple):
    """What the editor said of itself. `options` are its `initializationOptions`."""

    capabilities: lsp.ClientCapabilities = lsp.ClientCapabilities()
    position_encoding: str = "utf-16"
    options: Mapping[str, Any] = {}
    folders: Sequence[Path] = ()


class Buffer(NamedTuple):
    """`text` is exactly the editor's. pygls keeps no copy, as its own would break lines at a form feed.

    `encoding` and `bom` tell how the file is saved, which an editor hides but a daemon may refuse.
    """

    uri: str
    path: Path
    dialect_id: str | None
    version: int
    text: str
    encoding: str = "utf-8"
    bom: bool = False


class Session:
    def __init__(self) -> None:
        self.workspace = Workspace(forgiving=True)
        self.client = Client()
        self.buffers: dict[Path, Buffer] = {}
        self._positions: dict[Path, Positions] = {}
        self._mains: dict[Path, tuple[str, Path]] = {}
        self._identities: dict[Path, Path] = {}

    def supports(self, dotted: str) -> Any:
        """A client capability, such as `text_document.hover.content_format`, or None."""
        found: object = self.client.capabilities
        for name in dotted.split("."):
            found = getattr(found, name, None)
        return found

    def open(self, item: lsp.TextDocumentItem) -> Path:
        path = path_of(item.uri)
        dialect_id = item.language_id if item.language_id in dialects.IDS else None
        self._identities.clear()
        self.put(self._as_saved(Buffer(item.uri, path, dialect_id, item.version, item.text)))
        return path

    def reread_disk(self) -> None:
        self._identities.clear()
        for buffer in list(self.buffers.values()):
            if (fresh := self._as_saved(buffer)) != buffer:
                self.put(fresh)

    def _as_saved(self, buffer: Buffer) -> Buffer:
        with suppress(UnreadableError):
            saved = self.workspace.files.read_saved(buffer.path, self.workspace.settings(buffer.path).encoding)
            return buffer._replace(encoding=saved.encoding, bom=saved.bom)
        return buffer

    def change(self, path: Path, version: int, changes: Sequence[lsp.TextDocumentContentChangeEvent]) -> None:
        text = self.buffers[path].text
        for change in changes:
            if isinstance(change, lsp.TextDocumentContentChangePartial):
                # The last analysis has usually worked out the lines of this text already.
                known = self._positions.get(path)
                if known is None or known.source.text is not text:
                    known = Positions(Source(path, text), self.client.position_encoding)
                start, end = known.span(change.range)
                text = text[:start] + change.text + text[end:]
            else:
                text = change.text
        self.put(self.buffers[path]._replace(version=version, text=text))

    def put(self, buffer: Buffer) -> None:
        self.buffers[buffer.path] = buffer
        if not has_file(buffer.path):
            editors_name = buffer.uri.rpartition("/")[2].rpartition(":")[2]
            self.workspace.files.named(editors_name or "untitled", buffer.path)
        bom = buffer.bom or buffer.text.startswith(_BOM)
        self.workspace.files.put(buffer.path, Decoded(buffer.text.removeprefix(_BOM), buffer.encoding, bom))
        self._positions.pop(buffer.path, None)

    def close(self, path: Path) -> None:
        del self.buffers[path]
        self._mains.pop(path, None)
        self.workspace.files.drop(path)
        self.free_closed_files()

    def free_closed_files(self) -> None:
        self._positions.clear()
        self.workspace.retain({main for _, main in self._mains.values()})

    def document(self, path: Path) -> Document:
        """Raises `UnrecognisedError` or `UnreadableError`. Any open main file may be the one that includes this."""
        buffer = self.buffers.get(path)
        others = [main for other, main in self._mains.items() if other != path]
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
        except UnrecognisedError, UnreadableError:
            return None

    def identity(self, path: Path) -> Path:
        if path not in self._identities:
            self._identities[path] = identity(path)
        return self._identities[path]

    def buffer_of(self, path: Path) -> Buffer | None:
        """The open buffer of a file, which may have been opened through a symbolic link, or as the target of one."""
        if path in self.buffers:
            return self.buffers[path]
        wanted = self.identity(path)
        return next((buffer for buffer in self.buffers.values() if self.identity(buffer.path) == wanted), None)

    def positions(self, source: Source) -> Positions:
        known = self._positions.get(source.path)
        if known is None or known.source is not source:
            buffer = self.buffer_of(source.path)
            marked = buffer is not None and buffer.text.startswith(_BOM)
            known = self._positions[source.path] = Positions(source, self.client.position_encoding, marked=marked)
        return known

    def uri(self, path: Path) -> str:
        """As the editor spells it, if it has the file open."""
        buffer = self.buffer_of(path)
        return buffer.uri if buffer else path.as_uri()

    def location(self, location: Location) -> lsp.Location:
        return lsp.Location(self.uri(location.source.path), self.positions(location.source).range(location.span))
