"""All that is wrong with a rulebase: the errors of loading it, and the rules that load but do not do what was meant."""

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.lognorm.checks import hidden, pitfalls
from rulels.dialects.lognorm.model import Model


def check(model: Model) -> list[Diagnostic]:
    found = list(model.includes.findings)
    for rulebase in model.with_descents():
        found += [*rulebase.findings, *pitfalls.find(rulebase), *hidden.find(rulebase)]
    found = list(dict.fromkeys(found))
    return found + model.includes.include_site_errors(found)
