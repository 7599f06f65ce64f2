"""A rule file in the context of its configuration, and the diagnostics that the user sees for it."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rulels.core.codes import ERROR_IN_INCLUDE
from rulels.core.diagnostics import Diagnostic, Finding, Severity
from rulels.core.dialect import Analysis, Dialect
from rulels.core.text import Source
from rulels.workspace.forms import Form
from rulels.workspace.host import WatchingHost
from rulels.workspace.ignores import apply_ignores


class Configuration:
    """A main file's analysis under the user's settings."""

    def __init__(self, dialect: Dialect, analysis: Analysis, host: WatchingHost, form: Form = Form.PLAIN) -> None:
        self.dialect = dialect
        self.analysis = analysis
        self.host = host
        self.settings = host.settings
        self.form = form
        self._findings: dict[Source, list[Finding]] | None = None

    @cached_property
    def sources_by_path(self) -> dict[Path, Source]:
        return {source.path: source for source in self.analysis.sources}

    @cached_property
    def has_findings(self) -> bool:
        return any(self.findings().values())

    def findings(self) -> dict[Source, list[Finding]]:
        """By file and in the order of the text, after `ignore` comments and settings."""
        if self._findings is None:
            raw: dict[Source, list[Finding]] = {source: [] for source in self.analysis.sources}
            for source, finding in dict.fromkeys(self.analysis.diagnostics()):
                raw.setdefault(source, []).append(finding)
            shown = {source: self._shown(source, found) for source, found in raw.items()}
            self._findings = _without_stale_include_errors(shown)
        return self._findings

    def _shown(self, source: Source, found: Sequence[Finding]) -> list[Finding]:
        if self.sources_by_path.get(source.path) is source:
            found = apply_ignores(self.analysis, source, found)
        ignore, severity = self.settings.ignore, self.settings.severity
        kept = [
            finding._replace(severity=severity[finding.code]) if finding.code in severity else finding
            for finding in found
            if finding.code not in ignore
        ]
        return sorted(kept, key=lambda finding: (finding.span, finding.code))


def _without_stale_include_errors(shown: dict[Source, list[Finding]]) -> dict[Source, list[Finding]]:
    """An include line repeats the errors below it only while one of them is still shown as an error."""
    if len(shown) == 1:
        return shown
    errors = {
        (source, finding.span) for source in shown for finding in shown[source] if finding.severity is Severity.ERROR
    }

    def holds(finding: Finding) -> bool:
        if finding.code != ERROR_IN_INCLUDE.name:
            return True
        return any((below.source, below.span) in errors for below in finding.related)

    return {source: list(filter(holds, found)) for source, found in shown.items()}


class Document(NamedTuple):
    """`alternatives` are the configurations of further main files that include this one too."""

    source: Source
    configuration: Configuration
    alternatives: Sequence[Configuration] = ()

    @property
    def dialect(self) -> Dialect:
        return self.configuration.dialect

    @property
    def analysis(self) -> Analysis:
        return self.configuration.analysis

    @property
    def form(self) -> Form:
        return self.configuration.form if self.source is self.analysis.main else Form.PLAIN

    def findings(self) -> list[Finding]:
        """In this file alone."""
        return self._findings_in(self.source)

    def _findings_in(self, source: Source) -> list[Finding]:
        """Only those that hold under every main file: a shared drop-in may be meant for just one of them."""
        found = self.configuration.findings()[source]
        for other in self.alternatives:
            if found and (same := other.sources_by_path.get(source.path)):
                there = {(finding.code, finding.span) for finding in other.findings()[same]}
                found = [finding for finding in found if (finding.code, finding.span) in there]
        return found

    def diagnostics(self) -> list[Diagnostic]:
        """In this file and in what it includes. A fragment does not answer for the rest of its configuration."""
        is_main = self.source is self.analysis.main
        sources = list(self.configuration.findings()) if is_main else self._with_included()
        return [Diagnostic(source, finding) for source in sources for finding in self._findings_in(source)]

    def _with_included(self) -> list[Source]:
        sources = [self.source]
        if self.configuration.has_findings:
            by_path = self.configuration.sources_by_path
            for source in sources:
                linked = dict.fromkeys(by_path.get(link.target) for link in self.analysis.links(source))
                sources += [included for included in linked if included and included not in sources]
        return sources
