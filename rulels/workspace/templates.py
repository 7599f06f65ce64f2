"""Tells a Jinja or ERB template from the rule file that it will become."""

import re
from collections.abc import Sequence
from pathlib import Path

from rulels.core.diagnostics import Finding, Severity
from rulels.core.dialect import Analysis
from rulels.core.text import Source, Span

_SUFFIXES = frozenset({".j2", ".jinja", ".jinja2", ".erb", ".epp"})
# Narrow enough to pass over rsyslog's own `<%pri%>` and `{%msg%}`.
_MARK = (
    r"""\{\{-?[ \t]*[\w'"(][^{}\r\n]{0,300}\}\}"""
    r"|\{%[-+]?[ \t]*(?:if|elif|else|for|set|include|import|from|macro|block|extends|raw|end[a-z]+)\b(?![:!-])"
    r"|\{#[ \t-]"
    r"|<%(?:[=#]|-?[ \t]+[\w@$|])"
)


def rendered_path(path: Path) -> Path:
    """`rsyslog.conf` for `rsyslog.conf.j2`."""
    return path.with_suffix("") if path.suffix in _SUFFIXES else path


def template_note(analysis: Analysis, source: Source, findings: Sequence[Finding]) -> Finding | None:
    """The one finding that replaces all others in a template.

    Marks alone prove nothing, as `{{ x }}` can be plain text in a pattern or a command. So the file's name has to say
    "template", or a mark has to share its line with an error, outside a comment and outside a sample message.
    """
    if source.path.suffix in _SUFFIXES:
        suspects = [Span(0, len(source.text))]
    else:
        faulty = {source.position(at)[0] for each in findings if each.severity is Severity.ERROR for at in each.span}
        suspects = [
            span for span in map(source.line_span, sorted(faulty)) if not span.of(source.text).lstrip().startswith("#")
        ]
    for suspect in suspects:
        mark = re.compile(_MARK).search(source.text, *suspect)
        if mark and not any(mark[0] in str(each.event) for each in analysis.examples()):
            kind = "an ERB" if mark[0].startswith("<") else "a Jinja"
            message = f"this is {kind} template, so it is not checked; check the rendered file instead"
            advice = "render it and pass the result: `rulels check --stdin-filename NAME - < rendered`"
            return Finding(Severity.INFO, "unrendered-template", Span(*mark.span()), message, advice)
    return None
