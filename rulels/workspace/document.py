"""A rule file in the context of its configuration, and the diagnostics that the user sees for it."""

from collections.abc import Sequence
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.dialect import Analysis, Dialect
from rulels.core.text import Source
from rulels.workspace.ignores import apply_ignores
from rulels.workspace.settings import Settings
from rulels.workspace.templates import template_note


class Configuration:
    """A main file's analysis under the user's settings."""

    def __init__(self, dialect: Dialect, analysis: Analysis, settings: Settings) -> None:
        self.dialect = dialect
        self.analysis = analysis
        self.settings = settings
        self._findings: dict[Source, list[Finding]] | None = None

    def findings(self) -> dict[Source, list[Finding]]:
        """By file and in the order of the text, after `ignore` comments and settings."""
        if self._findings is None:
            raw: dict[Source, list[Finding]] = {source: [] for source in self.analysis.sources}
            for source, finding in dict.fromkeys(self.analysis.diagnostics()):
                raw.setdefault(source, []).append(finding)
            shown = {source: self._shown(source, found) for source, found in raw.items()}
            self._findings = _without_stale_echoes(shown)
        return self._findings

    def _shown(self, source: Source, found: Sequence[Finding]) -> list[Finding]:
        if note := template_note(self.analysis, source, found):
            found = [note]
        elif source in self.analysis.sources:
            found = apply_ignores(self.analysis, source, found)
        ignore, severity = self.settings.ignore, self.settings.severity
        kept = [
            each._replace(severity=severity[each.code]) if each.code in severity else each
            for each in found
            if each.code not in ignore
        ]
        return sorted(kept, key=lambda each: (each.span, each.code))


def _without_stale_echoes(shown: dict[Source, list[Finding]]) -> dict[Source, list[Finding]]:
    """An include line repeats the errors below it only while one of them is still shown as an error."""
    if len(shown) == 1:
        return shown
    errors = {(source, each.span) for source in shown for each in shown[source] if each.severity is Severity.ERROR}
    return {
        source: [
            each
            for each in found
            if each.code != "error-in-include" or any((other.source, other.span) in errors for other in each.related)
        ]
        for source, found in shown.items()
    }


class Document(NamedTuple):
    source: Source
    configuration: Configuration

    @property
    def dialect(self) -> Dialect:
        return self.configuration.dialect

    @property
    def analysis(self) -> Analysis:
        return self.configuration.analysis

    def findings(self) -> list[Finding]:
        """In this file alone."""
        return self.configuration.findings()[self.source]

    def diagnostics(self) -> list[Diagnostic]:
        """In this file and in what it includes. A fragment does not answer for the rest of its configuration."""
        by_source = self.configuration.findings()
        sources = list(by_source) if self.source is self.analysis.main else self._with_included()
        return [Diagnostic(source, each) for source in sources for each in by_source[source]]

    def _with_included(self) -> list[Source]:
        by_path = {source.path: source for source in self.analysis.sources}
        sources = [self.source]
        if any(self.configuration.findings().values()):
            for source in sources:
                linked = (by_path.get(link.target) for link in self.analysis.links(source))
                sources += [each for each in dict.fromkeys(linked) if each and each not in sources]
        return sources
