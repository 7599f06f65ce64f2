"""Checks the variants of one rule text, and keeps the findings that hold whatever the template's values are."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from rulels.core.codes import UNCLOSED_BLOCK, UNMATCHED_BRACE
from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity
from rulels.core.dialect import Analysis
from rulels.core.holes import Filling
from rulels.core.host import Host
from rulels.core.text import Source, Span
from rulels.core.wording import one_line, quoted
from rulels.workspace.embedding import variants
from rulels.workspace.embedding.derived import DerivedSource, Segment, written_span
from rulels.workspace.embedding.fixes import written_fix
from rulels.workspace.embedding.tags import Role
from rulels.workspace.embedding.tree import Branch
from rulels.workspace.embedding.units import Unit, split
from rulels.workspace.embedding.variants import Variant

# The word that fills a hole; the number tells its expression from others.
_WORD = "tpl{}x"
_ANY_WORD = re.compile(r"tpl(\d+)x")
_PIECE_NAME = re.compile(r"(?<![a-z])(?:head(?:er)?|foot(?:er)?|begin|end|open|close)(?![a-z])")
# Variants are analysed until their texts, each counted as at least the second figure, add up to the first.
_BUDGET, _LEAST_COST = 1_500_000, 1_000
_FEWEST_VARIANTS = 6


class Trial(NamedTuple):
    """A variant with its holes filled, and the dialect's analysis of that."""

    source: DerivedSource
    filling: Filling
    analysis: Analysis


class _Key(NamedTuple):
    """Equal for the same finding in different variants."""

    source: Source
    code: str
    start: int


def filled(unit: Unit, variant: Variant, words: Sequence[str], guess: str = "") -> tuple[DerivedSource, Filling]:
    """The text of a variant, with one word for each of its holes."""
    text = unit.source.text
    filling = unit.dialect.filling()(split(text, variant)[0], words, guess)
    fills = iter(filling.fills)
    segments = [
        Segment(part.of(text), part, True)
        if isinstance(part, Span)
        else Segment(part.code if part.role is Role.LITERAL else next(fills), part.span, False)
        for part in variant.parts
    ]
    return DerivedSource(unit.source, unit.path, segments), filling


def _is_closed_elsewhere(unit: Unit, finding: Finding) -> bool:
    """Puppet's `concat` and Ansible's `assemble` make one file of several, whose first opens what the last closes."""
    is_open_element = "is never closed by `</" in finding.message
    is_unpaired = is_open_element or finding.code in (UNCLOSED_BLOCK.name, UNMATCHED_BRACE.name)
    return is_unpaired and _PIECE_NAME.search(unit.path.name) is not None


class UnitChecker:
    """`is_exhausted` tells that the template had too many variants, so that some findings may be missing."""

    def __init__(self, unit: Unit, new_host: Callable[[], Host]) -> None:
        self.unit = unit
        self.is_exhausted = False
        self._new_host = new_host
        self._numbers: dict[str, int] = {}
        self._tags: list[str] = []
        self._trials: dict[object, Trial] = {}
        self._findings: dict[DerivedSource, dict[_Key, Diagnostic]] = {}
        self._cost = 0

    @cached_property
    def trials(self) -> list[Trial]:
        """They take every branch between them."""
        trials = []
        for variant in variants.covering(self.unit.root):
            if not (trial := self._trial(variant)):
                break
            trials.append(trial)
        return trials

    def _trial(self, variant: Variant, guess: str = "") -> Trial | None:
        holes = split(self.unit.source.text, variant)[1]
        key = tuple(variant.parts), guess if holes else ""
        self._cost += len(variant.parts) + len(variant.taken)
        if key not in self._trials:
            if self._cost > _BUDGET and len(self._trials) >= _FEWEST_VARIANTS:
                self.is_exhausted = True
                return None
            source, filling = filled(self.unit, variant, [self._word(hole.code, hole.span) for hole in holes], guess)
            self._cost += max(len(source.text), _LEAST_COST)
            self._trials[key] = Trial(source, filling, self.unit.dialect.analyse(source, self._new_host()))
        return self._trials[key]

    def _word(self, code: str, tag: Span) -> str:
        if code not in self._numbers:
            self._numbers[code] = len(self._tags)
            self._tags.append(one_line(tag.of(self.unit.source.text), 40))
        return _WORD.format(self._numbers[code])

    def with_tags(self, message: str) -> str:
        """A message about a variant, with each filling word put back as its tag."""
        return _ANY_WORD.sub(lambda word: dict(enumerate(self._tags)).get(int(word[1]), word[0]), message)

    def diagnostics(self) -> Iterator[Diagnostic]:
        seen: set[_Key] = set()
        refuters: dict[Branch, _Lazy] = {}
        for trial in self.trials:
            for key, (source, finding) in self._found(trial).items():
                here = source is trial.source
                if here and _is_closed_elsewhere(self.unit, finding):
                    continue
                if key in seen or trial.filling.could_change(finding, finding.span.of(source.text), here=here):
                    continue
                for home in self._homes(trial, finding) if here else [self.unit.root]:
                    others = refuters.setdefault(home, _Lazy(self._refuters(home)))
                    if all(other and key in self._found(other) for other in others):
                        seen.add(key)
                        yield self._written(trial, Diagnostic(source, finding), home)
                        break

    def _found(self, trial: Trial) -> dict[_Key, Diagnostic]:
        if trial.source not in self._findings:
            found = self._findings[trial.source] = {}
            for source, finding in trial.analysis.diagnostics():
                holder = self.unit.source if source is trial.source else source
                span = trial.source.span_in_parent(finding.span) if source is trial.source else finding.span
                found.setdefault(_Key(holder, finding.code, span.start), Diagnostic(source, finding))
        return self._findings[trial.source]

    def _homes(self, trial: Trial, finding: Finding) -> Iterator[Branch]:
        """The branches that may be to blame: the finding's own, then one inside it that the finding points to."""

        def branch_at(offset: int) -> Branch:
            return self.unit.template.branch_at(trial.source.span_in_parent(Span(offset, offset + 1)).start)

        start, end = finding.span
        own = branch_at(start if end > start else max(0, start - 1))
        yield own
        if finding.severity is Severity.ERROR:
            before = trial.source.text[max(0, start - 200) : start]
            places = [related.span.start for related in finding.related if not related.source]
            if finding.code == "syntax-error":
                places.append(max(0, start - len(before) + len(before.rstrip()) - 1))
            for other in map(branch_at, places):
                if other is not own and (own.choice is None or own in other.path()):
                    yield other

    def _refuters(self, home: Branch) -> Iterator[Trial | None]:
        """Other variants that take `home`, with other values. A finding is sure only if it shows in them all.

        Conditions may depend on each other in ways that we cannot see, so no one choice of the others is trusted.
        """
        root = self.unit.root
        yield self._trial(variants.variant(root, home, variants.fewest), "1")
        yield self._trial(variants.variant(root, home, variants.most), "on")
        yield self._trial(variants.variant(root, home, variants.most, unroll=True), "0")

    def _written(self, trial: Trial, diagnostic: Diagnostic, home: Branch) -> Diagnostic:
        source, finding = diagnostic
        written = trial.source.written

        def placed(related: Related) -> Related:
            span = written_span(related.source or source, related.span)
            holder = written if (related.source or source) is trial.source else related.source
            return Related(span, self.with_tags(related.message), holder)

        here = source is trial.source
        fix = written_fix(self.unit, trial.source, finding.fix) if here and finding.fix else finding.fix
        finding = finding._replace(
            span=written_span(source, finding.span),
            message=self.with_tags(finding.message) + ("" if finding.severity is Severity.INFO else self._naming(home)),
            help=self.with_tags(finding.help),
            fix=None if fix and any(_ANY_WORD.search(edit.text) for edit in fix.edits) else fix,
            related=tuple(map(placed, finding.related)),
        )
        return Diagnostic(written if here else source, finding)

    def _naming(self, home: Branch) -> str:
        """The end of a message that says in which branch its fault is."""
        for branch in reversed(home.path()):
            if branch.choice and (branch.choice.role is Role.IF or branch.condition is None):
                tag = quoted(" ".join(branch.span.of(self.unit.source.text).split()))
                return f" (in the branch {tag} at line {self.unit.source.line_number(branch.span.start)})"
        return ""


class _Lazy:
    """An iterator that can be gone through again, and runs only as far as it is asked."""

    def __init__(self, trials: Iterator[Trial | None]) -> None:
        self._rest = trials
        self._known: list[Trial | None] = []

    def __iter__(self) -> Iterator[Trial | None]:
        yield from list(self._known)
        for trial in self._rest:
            self._known.append(trial)
            yield trial
