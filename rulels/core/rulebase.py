"""A rulebase as another language uses it. The outer dialect gets it from its `Host`, and so imports no other."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, cast

from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Site, Step
from rulels.core.host import Host
from rulels.core.parsing.source_map import MappedText
from rulels.core.text import Location, Source

_DIALECT = "lognorm"


class Field(NamedTuple):
    """A name that a rule may set. `type` is `string`, `number`, `array`, `object`, or `any` where the rules differ.

    `detail` is the field type as written, such as `ipv4`. `members` are the known names inside an object, which may
    hold others too if it `is_open`.
    """

    type: str
    detail: str
    location: Location | None
    members: Mapping[str, Field]
    is_open: bool = False


class Normalized(NamedTuple):
    """`json` is the object that the library builds: in its order, and with a name that is used twice in it twice.

    `succeeded` is what the library returns, which in version 1 is true after a miss too.
    """

    matched: bool
    succeeded: bool
    json: bytes
    steps: Sequence[Step]
    notes: Sequence[str]
    reached: Sequence[Site]


class Rulebase(ABC):
    @property
    @abstractmethod
    def sources(self) -> Sequence[Source]:
        """Its own files. The file that holds rules given as strings is not one of them."""

    @property
    @abstractmethod
    def loads(self) -> bool:
        """False if the library gives up on the whole, as for an empty file. A faulty line is only left out."""

    @abstractmethod
    def diagnostics(self) -> Sequence[Diagnostic]: ...

    @abstractmethod
    def fields(self) -> Field:
        """The object that matching gives, with all that any rule, annotation or miss may set."""

    @abstractmethod
    def sites(self) -> Sequence[Site]:
        """One for each rule."""

    @abstractmethod
    def examples(self, site: Site | None = None) -> Iterator[bytes]:
        """Made-up texts that the rule at `site` should match; without a site, one for each rule."""

    @abstractmethod
    def normalize(self, text: bytes, *, year: int, trace: bool = False) -> Normalized:
        """Match one text. `year` is the current one, which a date without a year gets."""


class _RulebaseAnalysis(Protocol):
    def rulebase(self, home: Path, strings: Sequence[MappedText] | None) -> Rulebase: ...


def load_rulebase(host: Host, source: Source, home: Path, strings: Sequence[MappedText] | None = None) -> Rulebase:
    """The rulebase in the file `source`; or else the one whose lines are `strings`, which are written in that file.

    `home` is the daemon's working directory, from which the rulebase's own includes count.
    """
    return cast(_RulebaseAnalysis, host.analyse(_DIALECT, source)).rulebase(home, strings)
