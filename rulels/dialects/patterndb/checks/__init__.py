"""What loads but misleads, and examples that fail."""

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.patterndb.checks.database import findings_of
from rulels.dialects.patterndb.model.loader import Model


def check(model: Model) -> list[Diagnostic]:
    return [Diagnostic(model.source, finding) for finding in findings_of(model)]
