"""Makes the configuration of a main file in any form."""

from collections.abc import Sequence
from pathlib import Path

from rulels.core.diagnostics import Finding
from rulels.core.dialect import Analysis, Dialect
from rulels.core.text import Source, Span
from rulels.core.wording import quoted
from rulels.workspace import codes, forms
from rulels.workspace.embedding.detection import telling_mark
from rulels.workspace.forms import Form
from rulels.workspace.host import WatchingHost


def analyse(dialect: Dialect, main: Path, host: WatchingHost) -> tuple[Analysis, Form]:
    """Raises `UnreadableError`."""
    source = host.read_as_written(main)
    form = forms.form_of(source.path, source.text)
    if form is not Form.PLAIN and (embedded := _embedded(dialect, source, form, host)):
        return embedded, form
    analysis = dialect.analyse(source, host)
    marks = _telling_marks(analysis, host) if form is Form.PLAIN else {}
    if source in marks:
        form = forms.template_language(source.text)
        notes = [_placeholder_note(source, marks[source])] if form is Form.PLACEHOLDERS else []
        return _embedded(dialect, source, form, host, notes) or analysis, form
    if marks:
        host.templates.update((included.path, included) for included in marks)
        analysis = dialect.analyse(source, host)
    return analysis, Form.PLAIN


def _embedded(
    dialect: Dialect, source: Source, form: Form, host: WatchingHost, notes: Sequence[Finding] = ()
) -> Analysis | None:
    """None for a YAML file without rules in a scalar, which may be the dialect's own YAML form."""
    from rulels.workspace.embedding.analysis import EmbeddedAnalysis
    from rulels.workspace.embedding.extraction import units_of
    from rulels.workspace.embedding.tags import TagError
    from rulels.workspace.embedding.units import context_of

    try:
        units = units_of(source, form, context_of(host, source.path, dialect))
    except TagError:
        return None
    return EmbeddedAnalysis(source, host, units, notes) if units else None


def _telling_marks(analysis: Analysis, host: WatchingHost) -> dict[Source, Span]:
    findings: dict[Source, list[Finding]] = {source: [] for source in analysis.sources}
    for source, finding in analysis.diagnostics():
        if source in findings:
            findings[source].append(finding)
    marks = {source: telling_mark(source.text, found, host.settings.variables) for source, found in findings.items()}
    return {source: span for source, span in marks.items() if span}


def _placeholder_note(source: Source, span: Span) -> Finding:
    message = f"{quoted(span.of(source.text))} is taken for a placeholder that is filled in before this file is loaded"
    advice = "the daemon does not fill it in; if a script does, a name that ends in `.tmpl` or `.in` says so"
    return codes.UNRENDERED_TEMPLATE.at(span, message, help=advice)
