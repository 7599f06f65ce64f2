"""`$` directives that miss their mark: they reach only the older syntax, and only what comes after them."""

from collections.abc import Iterator, Sequence
from itertools import islice

from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import equivalents
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

# A directive, with its place in the order of loading.
type _Given = tuple[int, Statement, Directive]

_RESETS = ("off", "0")
# The directives that set up a listener, by how their names start, and the one that starts it.
_LISTENERS = {
    "inputudpserverbindruleset": "UDPServerRun",
    "udpserveraddress": "UDPServerRun",
    "inputtcpserverbindruleset": "InputTCPServerRun",
    "inputptcpserverbindruleset": "InputPTCPServerRun",
    "inputptcpserverlistenip": "InputPTCPServerRun",
    "inputrelpserverbindruleset": "InputRELPServerRun",
    "inputfilebindruleset": "InputRunFileMonitor",
    "inputfilename": "InputRunFileMonitor",
}
# The directives that last until they are given again, by their module.
_LASTING = {
    "omfile": ("filecreatemode", "fileowner", "filegroup", "dircreatemode", "dirowner", "dirgroup"),
    "omfwd": ("actionsendstreamdrivermode", "actionsendstreamdriverauthmode", "actionsendstreamdriverpermittedpeer"),
}


def _parameter(key: str) -> str:
    """The parameter of `action()` that does what a directive does."""
    equivalent = equivalents().get(key)
    return equivalent.parameter if equivalent else ""


def _for_next_action(key: str) -> bool:
    return key.startswith(("actionqueue", "actionexec", "actionresume")) or key == "actionname"


def check_directives(model: Model, sequence: Sequence[Statement]) -> Iterator[ConditionalFinding]:
    given = [
        (at, statement, statement.node) for at, statement in enumerate(sequence) if type(statement.node) is Directive
    ]
    if any(_for_next_action(node.key) for _, _, node in given):
        yield from _one_shots(model, sequence)
    if "ruleset" in model.directives:
        yield from _left_open(model, given)
    if model.is_whole:
        last = {node.key: (at, entry, node) for at, entry, node in given}
        yield from _listeners(last)
        yield from _after_all_files(sequence, given)
        for module, keys in _LASTING.items():
            if settings := [last[key] for key in keys if key in last]:
                yield from _lasting(model, module, sequence, settings)


def _one_shots(model: Model, sequence: Sequence[Statement]) -> Iterator[ConditionalFinding]:
    waiting: dict[str, tuple[Statement, Directive]] = {}
    for statement in sequence:
        node = statement.node
        if type(node) is Directive:
            if node.key == "resetconfigvariables":
                waiting = {}
            elif _for_next_action(node.key) and first_word(node.value).text in _RESETS:
                waiting.pop(node.key, None)
            elif _for_next_action(node.key):
                waiting[node.key] = statement, node
        elif type(node) is not Object or not node.text("type").startswith("mm"):
            if waiting and type(node) is Object:
                yield _missed(*next(iter(waiting.values())), statement, len(waiting) - 1)
            waiting = {}
    if waiting and model.is_whole:
        statement, directive = next(iter(waiting.values()))
        message = f"{quoted('$' + directive.name.text)} has no effect: it sets up the next action, and none follows"
        yield ConditionalFinding(
            statement, codes.DIRECTIVE_TOO_LATE.at(directive.name.span, message, help="move it above the action")
        )


def _missed(statement: Statement, node: Directive, action: Statement, others: int) -> ConditionalFinding:
    name = quoted("$" + node.name.text) + (" and the directives beside it do" if others else " does")
    parameter = _parameter(node.key)
    advice = f"give the action the parameter `{parameter}`" if parameter else "give the action a parameter instead"
    message = f"{name} not apply to `action()`, only to actions in the older syntax"
    finding = codes.DIRECTIVE_BEFORE_OBJECT.at(node.name.span, message, help=advice)
    return ConditionalFinding(statement, finding, cause=(action, "this action is not affected"))


def _lasting(
    model: Model, module: str, sequence: Sequence[Statement], settings: list[_Given]
) -> Iterator[ConditionalFinding]:
    """Stock files set these for the actions of the older syntax, so they are suspect only where there is none."""
    objects = []
    for at, statement in enumerate(sequence):
        node = statement.node
        if type(node) is LegacyAction and node.module == module:
            return
        if type(node) is Object and node.text("type") == module:
            objects.append((at, statement, node))
    loaded = model.modules[module].node if module in model.modules else None
    defaults = loaded.by_key if type(loaded) is Object else {}
    for start, statement, directive in sorted(settings, key=lambda entry: entry[0]):
        wanted = _parameter(directive.key).replace(".", "")
        for at, action, node in objects:
            if at > start and wanted not in {key.replace(".", "") for key in (*node.by_key, *defaults)}:
                yield _missed(statement, directive, action, 0)
                return


def _writes_file(statement: Statement) -> bool:
    node = statement.node
    if type(node) is LegacyAction:
        return node.module == "omfile"
    return type(node) is Object and node.text("type") == "omfile"


def _after_all_files(sequence: Sequence[Statement], given: Sequence[_Given]) -> Iterator[ConditionalFinding]:
    """A setting for files that is given once, below the last of them. A second time may be to restore a default."""
    for key in ("actionfiledefaulttemplate", *_LASTING["omfile"]):
        places = [entry for entry in given if entry[2].key == key]
        if len(places) == 1:
            at, statement, node = places[0]
            if not any(map(_writes_file, islice(sequence, at, None))) and any(map(_writes_file, sequence)):
                message = f"{quoted('$' + node.name.text)} has no effect: it applies to later files, and none follows"
                advice = "move it above the actions"
                yield ConditionalFinding(statement, codes.DIRECTIVE_TOO_LATE.at(node.name.span, message, help=advice))


def _left_open(model: Model, given: Sequence[_Given]) -> Iterator[ConditionalFinding]:
    """A `$RuleSet` in an included file that goes on to take the rules of the main file."""
    switches = [entry for _, entry, node in given if node.key == "ruleset" and entry.names]
    in_main = {switch.names[0].key for switch in switches if switch.origin == model.main.path}
    for key, switch in {switch.names[0].key: switch for switch in switches}.items():
        ruleset = model.rulesets.get(key)
        if ruleset and ruleset.statement and ruleset is not model.default_ruleset and key not in in_main:
            taken = (
                rule for rule in ruleset.body if rule.origin == model.main.path and rule not in ruleset.statement.body
            )
            if first := next(taken, None):
                message = f"this lasts beyond its file, so the rules after the include go to {quoted(ruleset.name)} too"
                advice = f"end the file with `$RuleSet {catalog.DEFAULT_RULESET}`"
                finding = codes.RULESET_LEFT_OPEN.at(switch.node.span, message, help=advice)
                yield ConditionalFinding(switch, finding, cause=(first, "this is part of that ruleset"))


def _listeners(last: dict[str, _Given]) -> Iterator[ConditionalFinding]:
    for key, starter in _LISTENERS.items():
        if key not in last or (starter.lower() in last and last[starter.lower()][0] > last[key][0]):
            continue
        _, statement, node = last[key]
        # Going back to the default after the last listener is tidiness.
        if first_word(node.value).text.lower() not in ("*", catalog.DEFAULT_RULESET.lower()):
            message = f"{quoted('$' + node.name.text)} has no effect: no `${starter}` comes after it"
            advice = f"it applies only to a later `${starter}`, and never to `input()`"
            yield ConditionalFinding(statement, codes.DIRECTIVE_TOO_LATE.at(node.name.span, message, help=advice))
