"""Actions that lose messages, or hold up all others, because of their effective settings."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks import partners, tls
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor, about, spelling, written_as
from rulels.dialects.rsyslog.checks.routes import Routes
from rulels.dialects.rsyslog.checks.summary import Summary
from rulels.dialects.rsyslog.model.actions import ActionSettings, action_settings
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import InForce
from rulels.dialects.rsyslog.model.names import SWITCH_FOR, module_kind
from rulels.dialects.rsyslog.model.settings import Origin, Settings, global_setting, module_settings, parameter_origins
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

# The modules, besides those that forward syslog, whose actions fail while a server is down.
_NEED_A_SERVER = ("omelasticsearch", "omhttp", "omclickhouse", "ommysql", "ompgsql", "omlibdbi", "ommongodb")
_NEED_A_QUEUE_FILE = ("queue.maxdiskspace", "queue.saveonshutdown", "queue.maxfilesize")
_ONLY_FOR_TCP = ("tcp_framing", "tcp_framedelimiter", "keepalive", "resendlastmsgonreconnect")
_FILE_DEFAULTS = ("filecreatemode", "fileowner", "filegroup")
# The directives that last, with the value that changes what every later old-style action does.
_LASTING = {"action.execonlywhenpreviousissuspended": "on", "streamdrivermode": "1"}


class _Known(NamedTuple):
    """What an action shows by itself, for as long as the directives in force and its `module()` stay the same."""

    in_force: InForce | None
    module: Statement | None
    settings: ActionSettings
    findings: list[ConditionalFinding]


def _new_cache(action: Statement) -> list[_Known]:
    return []


def _known(model: Model, action: Statement) -> _Known:
    cache, in_force = action.summary(_new_cache), model.in_force_at.get(action)
    if not (cache and cache[0].in_force == in_force and cache[0].module is model.modules.get(cache[0].settings.module)):
        settings = action_settings(model, action)
        findings = [*tls.check_settings(settings), *partners.check_partners(settings), *_check_action(settings)]
        cache[:] = [_Known(in_force, model.modules.get(settings.module), settings, findings)]
    return cache[0]


def check_delivery(routes: Routes, whole: Summary) -> Iterator[ConditionalFinding]:
    model = routes.model
    actions = []
    for statement in (*whole.configured_actions, *_old_file_actions_to_check(model, whole)):
        known = _known(model, statement)
        actions.append(known.settings)
        yield from known.findings
    for statement in whole.queues:
        yield from _check_queue(Settings(statement, "", parameter_origins(model, statement)))
    for settings in routes.inputs:
        yield from tls.check_settings(settings)
        yield from partners.check_partners(settings)
    yield from tls.check_together(model, [action for action in actions if action.module == "omfwd"], routes.inputs)
    yield from _blocking_retries(routes, whole, actions)
    yield from _templates_taken_literally(model, actions)
    yield from _leaking_directives(whole, actions)
    yield from _used_up_queues(routes, actions)
    yield from _masked_modes(model, actions)
    yield from _file_defaults_of_the_module(model, whole)
    yield from _statistics_without_messages(model)


def _old_file_actions_to_check(model: Model, whole: Summary) -> Iterator[Statement]:
    """Most come under the same directives as the one before them, and so have nothing new to show."""
    seen = None
    for action in whole.old_file_actions:
        in_force = model.in_force_at.get(action)
        if in_force and (seen is None or in_force is not seen[0] or action.origin is not seen[1]):
            yield action
        seen = in_force, action.origin


def _check_action(action: ActionSettings) -> Iterator[ConditionalFinding]:
    yield from _check_queue(action)
    if action.has_queue and module_kind(action.module) == "modify" and action.are_known("queue.type"):
        origin = action.origin("queue.type")
        message = f"with a queue, {action.module} runs some time later, and the rules after it do not wait"
        yield about(origin, codes.QUEUED_MODIFIER.at(origin.span, message, help="remove the queue"), action)
    retries = action.get("action.resumeretrycount", "0")
    if action.spools_to_disk and _needs_a_server(action) and retries == "0":
        origin = action.origin("queue.filename")
        message = "this queue stays empty while the server is down: without retries, each message is dropped at once"
        advice = f"add {written_as(action, 'action.resumeRetryCount', '-1')}"
        yield about(origin, codes.QUEUE_WITHOUT_RETRY.at(origin.span, message, help=advice), action)
    if action.protocol == "udp" and type(action.statement.node) is Object and action.are_known("protocol"):
        for key in [key for key in _ONLY_FOR_TCP if action.get(key, "off") != "off"][:1]:
            origin = action.origin(key)
            message = f"{spelling(origin)} has no effect: this action sends over UDP"
            yield about(origin, codes.IGNORED_SETTING.at(origin.span, message, help='add `protocol="tcp"`'))


def _check_queue(settings: Settings) -> Iterator[ConditionalFinding]:
    """For an action, a ruleset or the main queue."""
    given = [key for key in settings if key.startswith("queue.") and key != "queue.type"]
    if not given:
        return
    if isinstance(settings, ActionSettings) and "queue.type" not in settings:
        origin = settings.origin(given[0])
        finding = _without(origin, written_as(settings, "queue.type"), "an action has no queue")
        if origin.statement is settings.statement:
            finding = finding._replace(
                fix=replace(Span(origin.span.start, origin.span.start), 'queue.type="LinkedList" ')
            )
        yield about(origin, finding, settings)
    elif "queue.filename" not in settings:
        for key in [key for key in given if key in _NEED_A_QUEUE_FILE and settings[key] != "off"][:1]:
            origin = settings.origin(key)
            yield about(
                origin, _without(origin, written_as(settings, "queue.filename"), "nothing goes to disk"), settings
            )


def _without(origin: Origin, partner: str, consequence: str) -> Finding:
    message = f"{spelling(origin)} has no effect: without {partner}, {consequence}"
    return codes.IGNORED_SETTING.at(origin.name.span, message)


def _needs_a_server(action: ActionSettings) -> bool:
    return action.protocol in ("tcp", "relp") or action.module in _NEED_A_SERVER


def _blocking_retries(
    routes: Routes, whole: Summary, actions: Sequence[ActionSettings]
) -> Iterator[ConditionalFinding]:
    for action in actions:
        if not action.retries_for_ever or action.has_queue or not _needs_a_server(action):
            continue
        # With nothing else to hold up, waiting is a way to lose no message.
        others = (other for other in whole.sequence if other is not action.statement and _is_output(other))
        if action.statement in routes.on_main_queue and (not routes.model.is_whole or any(others)):
            origin = action.origin("action.resumeretrycount")
            message = "while the server is down, this holds up all logging: it retries for ever, and has no queue"
            advice = f"add {written_as(action, 'queue.type', 'LinkedList')}"
            yield about(origin, codes.RETRY_WITHOUT_QUEUE.at(origin.span, message, help=advice), action)


def _is_output(statement: Statement) -> bool:
    node = statement.node
    if type(node) is LegacyAction:
        return node.form != "discard"
    return type(node) is Object and node.text("type").startswith("om")


def _templates_taken_literally(model: Model, actions: Sequence[ActionSettings]) -> Iterator[ConditionalFinding]:
    for action in actions if model.templates else ():
        if action.module in ("omfwd", "omfile"):
            continue
        for key in filter(SWITCH_FOR.__contains__, action):
            name = action[key]
            # A topic may well have the same name as the template of its messages.
            if name in model.templates and SWITCH_FOR[key] not in action and name != action.get("template"):
                origin, switch = action.origin(key), written_as(action, SWITCH_FOR[key], "on")
                message = f"{quoted(name)} is sent as it stands: it names the template only with {switch}"
                fix = replace(Span(origin.span.end, origin.span.end), " " + switch.strip("`"))
                finding = codes.TEMPLATE_NAME_AS_TEXT.at(origin.value_span, message, fix=fix)
                yield ConditionalFinding(origin.statement, finding, cause=(model.templates[name], "the template"))


def _leaking_directives(whole: Summary, actions: Sequence[ActionSettings]) -> Iterator[ConditionalFinding]:
    """A directive that serves an action of its own drop-in, and then also those of the files after it."""
    for key, value in _LASTING.items():
        users: dict[Statement, list[Statement]] = {}
        for action in actions:
            if key in action.origins and action[key] == value:
                users.setdefault(action.origin(key).statement, []).append(action.statement)
        for directive, statements in users.items():
            foreign = [user for user in statements if user.origin != directive.origin]
            if type(directive.node) is not Directive or not foreign or len(foreign) == len(statements):
                continue
            if key == "streamdrivermode" and _sets_up_tls(whole, foreign[0]):
                continue
            name, reset = quoted("$" + directive.node.name.text), "off" if value == "on" else "0"
            message = f"{name} lasts beyond its file, and so applies to the actions of later files too"
            advice = f"end the file with `${directive.node.name.text} {reset}`"
            finding = codes.DIRECTIVE_LEFT_ON.at(directive.node.span, message, help=advice)
            yield ConditionalFinding(directive, finding, cause=(foreign[0], "it applies to this"))


def _sets_up_tls(whole: Summary, action: Statement) -> bool:
    """Whether the action's own file has directives for TLS, and so counts on it."""
    nodes = (statement.node for statement in whole.sequence if statement.origin == action.origin)
    return any(type(node) is Directive and node.key.startswith("actionsendstreamdriver") for node in nodes)


def _used_up_queues(routes: Routes, actions: Sequence[ActionSettings]) -> Iterator[ConditionalFinding]:
    """Two old-style actions in a row for one server, under directives that give only the first a queue."""
    for first, second in pairwise(actions):
        if "queue.type" in second or not (first.has_queue and _needs_a_server(first) and first.protocol):
            continue
        one, other = first.statement, second.statement
        if type(one.node) is not LegacyAction or type(other.node) is not LegacyAction or one.origin != other.origin:
            continue
        same_server = all(first.get(key) == second.get(key) for key in ("target", "port"))
        if same_server and first.protocol == second.protocol and other in routes.on_main_queue:
            message = "this action has no queue: the `$ActionQueue...` directives above apply to one action only"
            advice = "join the selectors with `;` for one action, or repeat the directives with another file name"
            finding = codes.DIRECTIVE_USED_UP.at(other.node.span, message, help=advice)
            yield ConditionalFinding(other, finding, (Suppressor.BROKEN,), (one, "this action has the queue"))


def _masked_modes(model: Model, actions: Sequence[ActionSettings]) -> Iterator[ConditionalFinding]:
    umask = global_setting(model, "umask")
    mask = _octal(umask.text) if umask else 0
    for action in actions if umask and mask else ():
        for key in ("filecreatemode", "dircreatemode"):
            mode = _octal(action.get(key, ""))
            if umask and action.module == "omfile" and mode & mask:
                origin = action.origin(key)
                message = f"the umask {umask.text} takes permissions away from this, which leaves {mode & ~mask:04o}"
                finding = codes.IGNORED_SETTING.at(origin.value_span, message)
                cause = (umask.statement, "the umask")
                yield ConditionalFinding(origin.statement, finding, (Suppressor.PART_UNSEEN,), cause)


def _file_defaults_of_the_module(model: Model, whole: Summary) -> Iterator[ConditionalFinding]:
    """Those of `module(load="builtin:omfile")` reach only `action()`."""
    defaults = parameter_origins(model, model.modules.get("omfile"))
    missed = [key for key in _FILE_DEFAULTS if key in defaults and key not in model.in_force]
    if missed and whole.old_file_actions:
        origin = defaults[missed[0]][0]
        message = f"{spelling(origin)} does not apply to actions in the older syntax, only to `action()`"
        advice = f"add {quoted(f'${origin.name.text} {origin.text}')} above them"
        finding = codes.IGNORED_SETTING.at(origin.span, message, help=advice)
        cause = (whole.old_file_actions[0], "this is not affected")
        yield ConditionalFinding(origin.statement, finding, (Suppressor.PART_UNSEEN,), cause)


def _statistics_without_messages(model: Model) -> Iterator[ConditionalFinding]:
    settings = module_settings(model, "impstats")
    if settings and "ruleset" in settings and settings.get("log.syslog") == "off":
        origin = settings.origin("ruleset")
        message = 'this ruleset gets no statistics: with `log.syslog="off"`, they do not become messages'
        yield about(origin, codes.IGNORED_SETTING.at(origin.span, message))


def _octal(text: str) -> int:
    return int(text, 8) if 0 < len(text) < 6 and not text.strip("01234567") else 0
