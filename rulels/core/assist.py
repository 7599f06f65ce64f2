"""What a dialect tells an editor. Prose is plain text in which `backticks` mark code; the server escapes the rest."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, StrEnum, auto
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rulels.core.evaluation import Event
from rulels.core.host import Host
from rulels.core.text import Location, Span

_MOST_FILES = 500


class Hover(NamedTuple):
    """`signature` is shown as code, with the type: `$msg: string`. `facts` are (label, verbatim value) rows."""

    span: Span
    signature: str
    doc: str = ""
    facts: Sequence[tuple[str, str]] = ()
    url: str = ""


class Kind(Enum):
    """What a name stands for; editors pick an icon by it."""

    KEYWORD = auto()
    FUNCTION = auto()
    VARIABLE = auto()
    PROPERTY = auto()
    MODULE = auto()
    VALUE = auto()
    OPERATOR = auto()
    STRUCTURE = auto()
    NAMESPACE = auto()
    EVENT = auto()
    FILE = auto()
    FOLDER = auto()
    SNIPPET = auto()


class Completion(NamedTuple):
    """Replaces `span`, which lies on one line and touches the cursor, by `snippet` (LSP syntax) or else by `label`.

    With `suggests_more`, the editor opens the list again once this is accepted, as inside `action(type="")`.
    """

    label: str
    kind: Kind
    span: Span
    detail: str = ""
    doc: str = ""
    snippet: str = ""
    deprecated: bool = False
    suggests_more: bool = False


def file_completions(host: Host, paths: Iterable[Path], span: Span) -> Iterator[Completion]:
    for path in islice(paths, _MOST_FILES):
        is_folder = host.is_dir(path)
        yield Completion(path.name + "/" * is_folder, Kind.FOLDER if is_folder else Kind.FILE, span)


class Signature(NamedTuple):
    """Shown as `name(a, b) -> result`; `active` counts from 0."""

    name: str
    parameters: Sequence[str]
    active: int
    result: str = ""
    doc: str = ""


class Occurrence(NamedTuple):
    """A name at one place. Those with equal `kind` and `key` are one thing, for definition, references and rename.

    `location` covers just the text that a rename replaces. `kind` is in the user's words: "template". `key` is the
    name, folded where case does not matter and with a scope where there is one. A `fixed` one cannot be renamed.
    `sigil` counts the characters before `location`, such as `$!`, on which the cursor selects it too.
    """

    kind: str
    key: str
    location: Location
    defines: bool = False
    fixed: bool = False
    sigil: int = 0


class Symbol(NamedTuple):
    """An entry of the outline. `span` is the whole construct, and covers `name_span`."""

    name: str
    kind: Kind
    span: Span
    name_span: Span
    detail: str = ""
    children: Sequence[Symbol] = ()


class Link(NamedTuple):
    span: Span
    target: Path


class TokenType(StrEnum):
    """The standard LSP semantic token types that we use."""

    COMMENT = "comment"
    KEYWORD = "keyword"
    STRING = "string"
    NUMBER = "number"
    REGEXP = "regexp"
    OPERATOR = "operator"
    FUNCTION = "function"
    VARIABLE = "variable"
    PARAMETER = "parameter"
    PROPERTY = "property"
    TYPE = "type"
    NAMESPACE = "namespace"
    ENUM_MEMBER = "enumMember"
    MACRO = "macro"


class Token(NamedTuple):
    """May span lines, and may lie inside another token (`%msg%` in a string): the inner one wins."""

    span: Span
    type: TokenType


class Sample(NamedTuple):
    """A plausible event for the construct at `span`, offered by the Evaluate lens.

    With `selects`, the lens evaluates just that span (a function's body, say) instead of the whole file.
    """

    span: Span
    title: str
    event: Event
    selects: Span | None = None

    @classmethod
    def of_file(cls, event: Event) -> Sample:
        return cls(Span(0, 0), "Evaluate against a sample event", event)
