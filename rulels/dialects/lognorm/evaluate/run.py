"""What the matchers of both versions share: the state of one run, and the interface that they offer."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.evaluate.formats import REVISED_TYPES, format_parser
from rulels.dialects.lognorm.evaluate.parsers import scalar_parser
from rulels.dialects.lognorm.evaluate.values import Object, Parser, Value
from rulels.dialects.lognorm.model import Model, Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Part
from rulels.kit.matching import to_octets
from rulels.kit.recorder import Recorder

TAGS, ORIGINAL, UNPARSED = "event.tags", "originalmsg", "unparsed-data"


class Capture(NamedTuple):
    """What a field of the matching rule took."""

    field: Field
    value: Value


class Run(Recorder):
    """The matching of `text`, which is in octets. `rule` and `fields` are its outcome.

    `reached` is the library's own idea of how far any rule got. `captures` is filled under a trace, from last to first.
    `nearest` holds rules that failed at `nearest_at`, the furthest offset where one did.
    """

    __slots__ = ("captures", "fields", "forms", "nearest", "nearest_at", "reached", "rule", "text", "year")

    def __init__(self, text: str, year: int, *, trace: bool = False) -> None:
        super().__init__(trace=trace)
        self.text = text
        self.year = year
        self.fields = Object()
        self.rule: Rule | None = None
        # The forms of user types that took part in the match.
        self.forms: list[Rule] = []
        self.reached = 0
        self.captures: list[Capture] = []
        self.nearest: list[Iterable[Rule]] = []
        self.nearest_at = 0

    def failed_at(self, offset: int, rules: Iterable[Rule]) -> None:
        if offset > self.nearest_at:
            self.nearest_at, self.nearest = offset, [rules]
        elif offset == self.nearest_at:
            self.nearest.append(rules)


class Matcher(ABC):
    def __init__(self, model: Model) -> None:
        self.model = model
        self._parsers: dict[tuple[str, int], Parser] = {}

    @abstractmethod
    def search(self, run: Run) -> None:
        """Sets `rule`, `fields` and `reached`. Raises `HaltError` and `RecursionError`."""

    @abstractmethod
    def take(self, run: Run, part: Part, start: int) -> int | None:
        """Where one field or alternative ends if it is matched by itself at `start`."""

    def normalize(self, run: Run) -> Run:
        if not run.attempt(self.search, run):
            run.rule, run.fields = None, Object()
        self.finish(run)
        return run

    def finish(self, run: Run) -> None:
        """Add the tags and annotations of the matching rule, or what a miss gives."""
        if run.rule is None:
            run.fields.put(ORIGINAL, run.text)
            run.fields.put(UNPARSED, run.text[run.reached :])
        elif run.rule.tags:
            run.fields.put(TAGS, [to_octets(tag) for tag in run.rule.tags])
            annotations = (entry for tag in reversed(run.rule.tags) for entry in self.model.annotations.get(tag, ()))
            if self.model.annotations:
                run.fields.merge(Object((name.text, to_octets(value.text)) for _, (name, value) in annotations))

    def parse(self, run: Run, field: Field, start: int) -> tuple[int, Value] | None:
        """For a type that holds no other fields."""
        key = (field.shape, run.year)
        parser = self._parsers.get(key)
        if parser is None:
            parser = scalar_parser(field, self.model.version, run.year)
            parser = self._parsers[key] = parser or format_parser(field, revised=self._is_revised(field))
        found = parser(run.text, start)
        if field.type.text in REVISED_TYPES and self.model.version == 2 and not self.model.release.is_named:
            self._compare_releases(run, field, start, found)
        elif field.type.text == "string" and found and not run.text[start : found[0] + 1].isascii():
            self._note_crash(run)
        return found

    def _note_crash(self, run: Run) -> None:
        if not self.model.release.is_named or self.model.release.before(data.REVISED):
            run.note(f"liblognorm before {data.REVISED} may crash when a `string` field meets text beyond ASCII")

    def _is_revised(self, field: Field) -> bool:
        """Without a named release, it is the one that distributions ship, unless the field has newer options."""
        release = self.model.release
        if self.model.version == 1 or release.is_named:
            return self.model.version == 2 and release.at_least(data.REVISED)
        return any(
            option.since for name, option in data.TYPES[field.type.text].options.items() if name in field.options
        )

    def _compare_releases(self, run: Run, field: Field, start: int, found: tuple[int, Value] | None) -> None:
        revised = self._is_revised(field)
        if format_parser(field, revised=not revised)(run.text, start) != found:
            taken, other = (data.REVISED, "2.0.6") if revised else ("2.0.6", f"{data.REVISED} and later")
            run.note(
                f"`{field.type.text}` is read as liblognorm {taken} does, and gives another result in {other}; "
                "set `version` under `[lognorm]` in rulels.toml"
            )
