"""All that is wrong with a file: its syntax, the order of its parts, its calls, and expressions that mislead."""

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.rel.checks.structure import findings_of
from rulels.dialects.rel.model.rules import Model


def check(model: Model) -> list[Diagnostic]:
    return [Diagnostic(model.source, finding) for finding in findings_of(model)]
