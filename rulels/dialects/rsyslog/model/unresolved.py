"""Judges the names that were not defined when they were used."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding, Related, Severity, replace
from rulels.core.text import Source, Span
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.names import Name
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyTemplate, Object, Unparsed, Word
from rulels.dialects.rsyslog.syntax.spelling import is_typo_of, unknown
from rulels.kit.spelling import Suggester

_UNDEFINED = {"template": codes.UNDEFINED_TEMPLATE, "ruleset": codes.UNDEFINED_RULESET}
_MOST_RELATED = 10
_RESERVED_PREFIX = "rsyslog_"


class EarlyUse(NamedTuple):
    """`after_unseen`: a part of the configuration that is out of sight comes before it."""

    statement: Statement
    name: Name
    after_unseen: bool


class Unresolved:
    def __init__(self, model: Model, builtin: Mapping[str, set[str]], broken: Sequence[Statement]) -> None:
        self._model = model
        self._builtin = builtin
        self._broken = broken
        self._suggester = Suggester()

    def judge(self, uses: Iterable[EarlyUse]) -> Iterator[tuple[EarlyUse, Finding]]:
        for use in uses:
            if finding := self._finding(*use):
                yield use, finding

    def once_per_file(self, findings: Iterable[tuple[EarlyUse, Finding]]) -> list[Diagnostic]:
        """One missing definition is one mistake, however often the name is used."""
        groups: dict[tuple[Source, str, str], list[Finding]] = {}
        for (statement, name, _), finding in findings:
            source, placed = self._model.diagnostic(statement, finding)
            if finding.code == codes.MODULE_NOT_LOADED.name and name.key in catalog.modules():
                fix = replace(Span(0, 0), _load_line(name.key) + "\n", title=f"Load {name.key}")
                placed = placed._replace(fix=fix)
            groups.setdefault((source, name.kind, name.key), []).append(placed)
        found = []
        for (source, _, _), (first, *others) in groups.items():
            related = [Related(other.span, "also used here") for other in others[:_MOST_RELATED] if other != first]
            found.append(Diagnostic(source, first._replace(related=(*first.related, *related))))
        return found

    def _finding(self, statement: Statement, name: Name, after_unseen: bool) -> Finding | None:
        later = self._model.defined[name.kind].get(name.key)
        if name.kind == "ruleset" and not _sets_default(statement):
            if later:
                return None
            after_unseen = self._model.incomplete
        if statement.piece.failed or (statement.error and name.kind == "module"):
            return None
        if later:
            return self._too_early(statement, name, later, after_unseen)
        if name.key.lower() in self._meant:
            return None
        if after_unseen:
            return self._near_miss(statement, name)
        if name.kind == "module":
            advice = f"put {quoted(_load_line(name.key))} before this"
            return codes.MODULE_NOT_LOADED.at(name.span, f"the module {quoted(name.key)} is not loaded", help=advice)
        return self._undefined(statement, name)

    @cached_property
    def _meant(self) -> set[str]:
        """The names that broken declarations may have been meant to define: their uses are no further mistakes."""
        words: list[str] = []
        for statement in self._broken:
            node, fix = statement.node, statement.error and statement.error.fix
            declares = isinstance(node, Object) and node.kind not in ("action", "input", "property", "constant")
            if declares or isinstance(node, Directive | LegacyTemplate | Unparsed):
                words += (self._model.text_of(statement), fix.edits[0].text if fix else "")
        return set(re.findall(r"[\w.-]+", " ".join(words).lower()))

    def _too_early(self, statement: Statement, name: Name, later: Statement, after_unseen: bool) -> Finding:
        source, span = self._model.location(later, later.names[-1].span)
        verb = "loaded" if name.kind == "module" else "defined"
        message = f"the {name.kind} {quoted(name.key)} is {verb} only later; it must come before its use"
        severity = Severity.WARNING if after_unseen or _sets_default(statement) else None
        related = [Related(span, f"{verb} here", source)]
        return codes.USED_BEFORE_DEFINITION.at(name.span, message, related=related, severity=severity)

    def _undefined(self, statement: Statement, name: Name) -> Finding:
        advice = ""
        if name.kind == "template" and ("%" in name.key or "/" in name.key):
            advice = "this takes the name of a template; define one with this text, and name it here"
        code = _UNDEFINED.get(name.kind, codes.UNDEFINED_NAME)
        known = self._known(name.kind) if self._suggester.spend() else []
        finding = unknown(code, self._word(statement, name), f"there is no {name.kind} {{}}", known, help=advice)
        return finding._replace(severity=Severity.WARNING) if _sets_default(statement) else finding

    def _near_miss(self, statement: Statement, name: Name) -> Finding | None:
        """What is out of sight may define any name, but hardly one that is one typo away from a name in sight."""
        if name.kind == "module" or not self._suggester.spend():
            return None
        span, written = self._word(statement, name)
        if name.kind == "template" and "%" in written:
            return self._undefined(statement, name)._replace(severity=Severity.WARNING)
        candidates = [known for known in self._known(name.kind) if is_typo_of(written, known)]
        meant = next((known for known in candidates if self._is_builtin_or_unused(name.kind, known)), None)
        if meant is None and name.kind == "template" and written.lower().startswith(_RESERVED_PREFIX):
            meant = _nearest_builtin_template(written)
        if meant is None:
            return None
        message = f"no {name.kind} {quoted(written)} is in sight{did_you_mean(meant)}"
        code = _UNDEFINED.get(name.kind, codes.UNDEFINED_NAME)
        return code.at(span, message, fix=replace(span, meant), severity=Severity.WARNING)

    def _is_builtin_or_unused(self, kind: str, name: str) -> bool:
        key = name.lower() if kind == "ruleset" else name
        return key in self._builtin[kind] or (kind, key) not in self._used

    @cached_property
    def _used(self) -> set[tuple[str, str]]:
        tops = (top for file in self._model.files.values() for top in file.statements)
        names = (name for top in tops for statement in top.walk() for name in statement.names)
        return {(name.kind, name.key) for name in names if not name.defines}

    def _word(self, statement: Statement, name: Name) -> Word:
        written = self._model.text_of(statement, name.span)
        return Word(name.span, written if written.lower() == name.key.lower() else name.key)

    def _known(self, kind: str) -> list[str]:
        if kind == "ruleset":
            return [ruleset.name for ruleset in self._model.rulesets.values()]
        return [*self._model.defined[kind], *sorted(name for name in self._builtin[kind] if name[:1].strip())]


def _nearest_builtin_template(name: str) -> str | None:
    """They all start alike, so only the rest is compared."""
    from difflib import get_close_matches

    cut = len(_RESERVED_PREFIX)
    rests = {known[cut:].lower(): known for known in catalog.templates() if known.lower().startswith(_RESERVED_PREFIX)}
    close = get_close_matches(name[cut:100].lower(), rests, n=1, cutoff=0.85)
    return rests[close[0]] if close else None


def _load_line(module: str) -> str:
    return f'module(load="{module}")'


def _sets_default(statement: Statement) -> bool:
    """`$DefaultRuleset` of an unknown name is ignored without a word."""
    return isinstance(statement.node, Directive) and statement.node.key == "defaultruleset"
