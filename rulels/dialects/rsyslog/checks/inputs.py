"""What an input cannot bring to the rules that get its messages, and what those do to them."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import islice

from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.conditions import condition_of
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor
from rulels.dialects.rsyslog.checks.logic import EVERY_PRIORITY, Cases, Test
from rulels.dialects.rsyslog.checks.routes import Journey, Routes
from rulels.dialects.rsyslog.checks.summary import Summary
from rulels.dialects.rsyslog.checks.variables import Read, unset_paths
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.actions import ActionSettings, action_settings
from rulels.dialects.rsyslog.model.inputs import InputSettings
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import LegacyAction, Object

_KERNEL = 0xFF
_FORWARDED_TAG_BYTES = 32
_CUT_THE_TAG = ("RSYSLOG_ForwardFormat", "RSYSLOG_TraditionalForwardFormat")
# Each costs a pass over the rules.
_MOST_JOURNEYS = 20


def check_inputs(routes: Routes, whole: Summary) -> Iterator[ConditionalFinding]:
    if routes.model.is_whole and len(routes.entries) > 1:
        yield from _rules_out_of_reach(routes)
        yield from _variables_out_of_reach(routes, whole)
    files = [settings for settings in routes.inputs if settings.module == "imfile" and _has_fixed_header(settings)]
    written = {statement.summary(_written_file) for statement in whole.sequence} - {""} if files else set()
    suspects = (settings for settings in files if _has_long_tag(settings) or _reads_any(settings, written))
    for settings in islice(suspects, _MOST_JOURNEYS):
        journey = Journey(routes.model, _messages(settings), settings.ruleset_key(routes.model))
        actions = [(action_settings(routes.model, action), sure) for action, sure in journey.actions]
        yield from _cut_tag(settings, [action for action, _ in actions])
        yield from _reads_own_output(settings, [action for action, sure in actions if sure])


def _has_fixed_header(imfile: InputSettings) -> bool:
    known = imfile.are_known("file", "tag", "facility", "severity", "ruleset")
    return known and "file" in imfile and "tag" in imfile and not imfile.is_on("needparse")


def _priorities(settings: InputSettings) -> int:
    """A bit for each priority that the input's messages may have."""
    if settings.module == "imuxsock":
        return EVERY_PRIORITY & ~_KERNEL
    if settings.module == "imfile" and _has_fixed_header(settings):
        facility = catalog.facilities().get(settings.get("facility", "local0").lower())
        severity = catalog.severities().get(settings.get("severity", "notice").lower())
        if facility is not None and severity is not None:
            return 1 << (facility * 8 + severity)
    return EVERY_PRIORITY


def _messages(imfile: InputSettings) -> Cases:
    tag = imfile["tag"]
    properties = {"syslogtag": tag, "programname": re.split(r"[:\[/]", tag)[0], "inputname": "imfile"}
    facts = tuple((Test(name, True, "==", value), True) for name, value in properties.items())
    return ((_priorities(imfile), facts),)


def _rules_out_of_reach(routes: Routes) -> Iterator[ConditionalFinding]:
    """Not in the default ruleset, where stock rules for what this machine lacks do no harm."""
    feeders: dict[str, list[InputSettings]] = {}
    for settings in routes.inputs:
        for key in routes.by_entry[settings.ruleset_key(routes.model)] - routes.by_entry[routes.default]:
            feeders.setdefault(key, []).append(settings)
    for key, inputs in feeders.items():
        possible = 0
        for settings in inputs:
            possible |= _priorities(settings)
        for rule in routes.model.rulesets[key].body if possible != EVERY_PRIORITY else ():
            wanted = rule.summary(_wanted_priorities)
            if wanted and not wanted & possible:
                yield _out_of_reach(rule, wanted, inputs[0])


def _wanted_priorities(rule: Statement) -> int:
    wanted = 0
    for priorities, _ in condition_of(rule.node, []).yes:
        wanted |= priorities
    return wanted


def _out_of_reach(rule: Statement, wanted: int, feeder: InputSettings) -> ConditionalFinding:
    if not wanted & ~_KERNEL:
        message = "this never matches: no input of this ruleset reads the kernel's messages"
        advice = "imklog feeds the default ruleset: move the rule there, or `call` this ruleset from there"
    else:
        message = "this never matches: no input of this ruleset gives its messages that facility and severity"
        advice = "imfile gives every line its `facility` and `severity`, by default `local0.notice`"
    finding = codes.NO_INPUT_MATCHES.at(rule.node.span, message, help=advice, faded=True)
    return ConditionalFinding(rule, finding, (Suppressor.REWRITTEN,), (feeder.statement, "its messages come from here"))


def _variables_out_of_reach(routes: Routes, whole: Summary) -> Iterator[ConditionalFinding]:
    """Variables that are set only in rulesets which no message passes on its way to where they are read."""
    model = routes.model
    in_templates: dict[str, list[Read]] = {}
    for read in whole.reads:
        if read.template:
            in_templates.setdefault(read.template, []).append(read)
    never_set = unset_paths(model, whole.reads, whole.writes, whole.used)
    missed: dict[Read, str] = {}
    served: set[Read] = set()
    for entry, keys in sorted(routes.by_entry.items()):
        summaries = [routes.summary(key) for key in keys]
        used = {name for summary in summaries for name in summary.used}
        reads = [read for summary in summaries for read in summary.reads if not read.template]
        reads += [read for kind, name in used if kind == "template" for read in in_templates.get(name, ())]
        unset = unset_paths(model, reads, {path for summary in summaries for path in summary.writes}, used)
        served.update(read for read in reads if read.path not in unset)
        missed.update((read, entry) for read in reads if read.path in unset and not read.path.startswith("/"))
    for read in whole.reads:
        if read in missed and read not in served and read.path not in never_set:
            never_set.add(read.path)
            name, ruleset = model.text_of(read.statement, read.span), model.rulesets[missed[read]].name
            message = f"{quoted(name)} is always empty here: it is set where messages of {quoted(ruleset)} never go"
            advice = "set it in that ruleset, or `call` the ruleset that does"
            yield ConditionalFinding(read.statement, codes.VARIABLE_NEVER_SET.at(read.span, message, help=advice))


def _has_long_tag(imfile: InputSettings) -> bool:
    return len(imfile["tag"].encode(errors="replace")) > _FORWARDED_TAG_BYTES


def _cut_tag(imfile: InputSettings, actions: list[ActionSettings]) -> Iterator[ConditionalFinding]:
    cutting = (
        action for action in actions if action.protocol and action.get("template", _CUT_THE_TAG[0]) in _CUT_THE_TAG
    )
    if _has_long_tag(imfile) and (action := next(cutting, None)):
        tag = imfile.origin("tag")
        kept = tag.text[:_FORWARDED_TAG_BYTES]
        message = f"forwarding cuts a tag after {_FORWARDED_TAG_BYTES} bytes, to {quoted(kept)}"
        advice = "shorten it, or forward with the template `RSYSLOG_SyslogProtocol23Format`"
        finding = codes.TAG_CUT_SHORT.at(tag.value_span, message, help=advice)
        yield ConditionalFinding(tag.statement, finding, cause=(action.statement, "it is forwarded here"))


def _written_file(action: Statement) -> str:
    node = action.node
    if type(node) is LegacyAction:
        return node.target.text if node.form == "file" else ""
    return node.text("file") if type(node) is Object and node.text("type") == "omfile" else ""


def _reads_any(imfile: InputSettings, files: set[str]) -> bool:
    pattern = imfile["file"]
    if "*" not in pattern:
        return pattern in files
    return any(file.count("/") == pattern.count("/") and fnmatchcase(file, pattern) for file in files)


def _reads_own_output(imfile: InputSettings, actions: list[ActionSettings]) -> Iterator[ConditionalFinding]:
    for action in actions:
        if action.module == "omfile" and _reads_any(imfile, {action.get("file", "")}):
            file = imfile.origin("file")
            message = f"each line read here is written to {quoted(action['file'])} and read again, without end"
            advice = "bind this input to a ruleset of its own, or `stop` its messages before that action"
            finding = codes.FORWARDING_LOOP.at(file.value_span, message, help=advice)
            unless = (Suppressor.REWRITTEN, Suppressor.PART_UNSEEN)
            yield ConditionalFinding(file.statement, finding, unless, (action.statement, "it is written here"))
            return
