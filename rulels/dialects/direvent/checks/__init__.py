"""All that is wrong with a configuration: the errors of loading it, and what loads but does not do what was meant."""

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.direvent.checks.pitfalls import pitfalls
from rulels.dialects.direvent.model.configuration import Model


def check(model: Model) -> list[Diagnostic]:
    found = list(dict.fromkeys([*model.findings, *pitfalls(model)]))
    return model.stream.with_declared_lines(found + model.stream.includes.include_site_errors(found))
