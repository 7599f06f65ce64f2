"""Tells a Jinja or ERB template from the rule file that it will become."""

import re
from collections.abc import Sequence
from pathlib import Path

from rulels.core.diagnostics import Finding, Severity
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


def template_note(source: Source, findings: Sequence[Finding]) -> Finding | None:
    """The one finding that replaces all others in a template.

    Marks alone prove nothing, as `{{ x }}` can be plain text in a pattern or a command. So the file's name has to say
    "template", or a mark outside a comment has to share its line with an error.
    """
    text = source.text
    if "{{" not in text and "{%" not in text and "<%" not in text and "{#" not in text:
        return None
    by_name = source.path.suffix in _SUFFIXES
    faulty = {source.position(at)[0] for each in findings if each.severity is Severity.ERROR for at in each.span}
    if not by_name and not faulty:
        return None
    for mark in re.finditer(_MARK, text):
        line = source.position(mark.start())[0]
        start = source.line_starts[line]
        if by_name or (line in faulty and not text[start : start + 200].lstrip().startswith("#")):
            kind = "an ERB" if mark[0].startswith("<") else "a Jinja"
            message = f"this is {kind} template, so it is not checked; check the rendered file instead"
            advice = "render it and pass the result: `rulels check --stdin-filename NAME - < rendered`"
            return Finding(Severity.INFO, "unrendered-template", Span(*mark.span()), message, advice)
    return None
