"""What is defined or loaded and never used, and what an input lacks. Only for a configuration that is all in sight."""

from collections.abc import Iterator

from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.flow import runs
from rulels.dialects.rsyslog.checks.summary import ANY_RULESET, Summary
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, Object

# The modules that do nothing until an input is set up, with the directive that does so in the older syntax.
_NEED_AN_INPUT = {
    "imudp": "udpserverrun",
    "imtcp": "inputtcpserverrun",
    "imptcp": "inputptcpserverrun",
    "imrelp": "inputrelpserverrun",
    "imfile": "inputrunfilemonitor",
}


def check_unused(model: Model, whole: Summary) -> Iterator[ConditionalFinding]:
    for key, ruleset in model.rulesets.items() if ANY_RULESET not in whole.used else ():
        head = ruleset.statement
        if ("ruleset", key) not in whole.used and head and any(map(runs, ruleset.body)):
            message = f"the ruleset {quoted(ruleset.name)} never runs: no input is bound to it, and nothing calls it"
            advice = "name it in the `ruleset` parameter of an input, or `call` it"
            yield ConditionalFinding(head, codes.UNUSED_RULESET.at(head.names[-1].span, message, help=advice))
    for kind, code in (("template", codes.UNUSED_TEMPLATE), ("lookup table", codes.UNUSED_LOOKUP_TABLE)):
        for key, statement in model.defined[kind].items():
            if (kind, key) not in whole.used:
                message = f"the {kind} {quoted(key)} is never used"
                yield ConditionalFinding(statement, code.at(statement.names[-1].span, message, faded=True))
    yield from _inputs(model, whole)


def _inputs(model: Model, whole: Summary) -> Iterator[ConditionalFinding]:
    started = {statement.node.key for statement in model.inputs if type(statement.node) is Directive}
    for module, starter in _NEED_AN_INPUT.items():
        statement = model.modules.get(module)
        if statement is None:
            continue
        span = statement.names[-1].span
        if ("module", module) not in whole.used and starter not in started:
            # Directives of the module show that an input is half set up, which has a warning of its own.
            if module != "imfile" or "inputfilename" not in model.directives:
                message = f"{module} is loaded, but no input uses it, so it receives nothing"
                advice = f'add `input(type="{module}" ...)`'
                yield ConditionalFinding(statement, codes.MODULE_WITHOUT_INPUT.at(span, message, help=advice))
        elif module == "imfile" and not _has_state_folder(model, statement):
            message = "no work directory is set, so imfile keeps its positions in whatever folder rsyslog runs in"
            advice = 'add `global(workDirectory="/var/spool/rsyslog")`'
            yield ConditionalFinding(statement, codes.MISSING_WORK_DIRECTORY.at(span, message, help=advice))


def _has_state_folder(model: Model, imfile: Statement) -> bool:
    own = type(imfile.node) is Object and "statefile.directory" in imfile.node.by_key
    return own or "workdirectory" in model.globals or "workdirectory" in model.directives
