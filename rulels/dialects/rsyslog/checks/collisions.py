"""Two things that claim one name, port or file; and forwarding that feeds the listener that it came from."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.actions import is_udp
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding
from rulels.dialects.rsyslog.checks.flow import read_top
from rulels.dialects.rsyslog.checks.logic import ANY
from rulels.dialects.rsyslog.checks.routes import Routes
from rulels.dialects.rsyslog.checks.summary import Summary
from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inputs import InputSettings
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object, Selector

_PROTOCOLS = {"imudp": "UDP", "imtcp": "TCP", "imptcp": "TCP", "imrelp": "TCP"}
_SYSTEM_SOCKET = "/dev/log"
_CLAIMED_BY_INPUT = {"imfile": {"file": "file", "statefile": "state"}, "imuxsock": {"socket": "socket"}}
_MESSAGES = {
    "template": "there is already a template {}, and rsyslog keeps using that one",
    "action": "there is already an action named {}, so their statistics and error messages cannot be told apart",
    "queue": "another queue already keeps its files under {}, and the two would overwrite each other",
    "state": "another input already keeps its position in {}, and the two would overwrite each other",
    "file": "another input already reads {}, and the two would share one record of how far they have got",
    "socket": "another input already listens on {}",
    "limit": "another action also rotates {}; each counts only its own bytes, and does not notice the other's rotation",
}
_CLAIMED_BY = {
    "actionname": "action",
    "actionqueuefilename": "queue",
    "inputfilestatefile": "state",
    "inputfilename": "file",
    "addunixlistensocket": "socket",
}


class _Listener(NamedTuple):
    """`address` is empty for all of them."""

    statement: Statement
    span: Span
    module: str
    address: str
    port: str
    ruleset: str


def check_collisions(routes: Routes, whole: Summary) -> Iterator[ConditionalFinding]:
    model = routes.model
    first: dict[Hashable, Statement] = {}
    reported: set[Hashable] = set()
    for settings in routes.inputs:
        if settings.module == "imuxsock" and settings.is_implicit and "socket" in settings:
            first["socket", settings["socket"]] = settings.statement
        elif settings.module == "imuxsock" and settings.is_implicit and model.is_whole:
            first["socket", _SYSTEM_SOCKET] = settings.statement
    for statement in (*whole.templates, *whole.sequence, *model.inputs):
        for kind, name, span in statement.summary(_claims):
            earlier = first.setdefault((kind, name), statement)
            if earlier is statement or (kind, name) in reported or statement.disabled or earlier.disabled:
                continue
            if kind == "limit" and action_settings(model, statement).get("rotation.sizelimit", "0") in ("", "0"):
                continue
            # Two objects with one queue file are an error, which is reported as the configuration loads.
            if not (kind == "queue" and type(earlier.node) is type(statement.node) is Object):
                reported.add((kind, name))
                code = codes.DUPLICATE_NAME if kind in ("template", "action") else codes.SHARED_FILE
                finding = code.at(span, _MESSAGES[kind].format(quoted(name)))
                yield ConditionalFinding(statement, finding, cause=(earlier, "the first one"))
    listeners = [listener for settings in routes.inputs for listener in _listeners(settings)]
    yield from _shared_ports(listeners)
    yield from _loops(model, listeners)


def _claims(statement: Statement) -> tuple[tuple[str, str, Span], ...]:
    node = statement.node
    found = [("template", name.key, name.span) for name in statement.names if name.defines and name.kind == "template"]
    if type(node) is Directive and node.key in _CLAIMED_BY:
        word = first_word(node.value)
        found.append((_CLAIMED_BY[node.key], word.text, word.span))
    elif type(node) is LegacyAction and node.form == "channel":
        found.append(("limit", node.target.text, node.target.span))
    elif type(node) is Object and node.kind in ("action", "input"):
        if node.kind == "action":
            keys = {"name": "action"} | ({} if "queue.spooldirectory" in node.by_key else {"queue.filename": "queue"})
            keys |= {"file": "limit"} if "rotation.sizelimit" in node.by_key else {}
        else:
            keys = _CLAIMED_BY_INPUT.get(node.text("type"), {})
        texts = [(kind, node.string(key)) for key, kind in keys.items() if key in node.by_key]
        found += [(kind, text.value, text.inner()) for kind, text in texts if text and text.quote != "`"]
    return tuple(found)


def _listeners(settings: InputSettings) -> Iterator[_Listener]:
    is_apart = "device" in settings or "networknamespace" in settings or not settings.are_known("address", "ruleset")
    for port in settings.origins.get("port", ()) if settings.module in _PROTOCOLS and not is_apart else ():
        if port.is_known and port.text != "0":
            address, ruleset = settings.get("address", "").strip("*"), settings.get("ruleset", "").lower()
            yield _Listener(port.statement, port.value_span, settings.module, address, port.text, ruleset)


def _shared_ports(listeners: list[_Listener]) -> Iterator[ConditionalFinding]:
    taken: dict[tuple[str, str], dict[str, _Listener]] = {}
    for listener in listeners:
        protocol = _PROTOCOLS[listener.module]
        others = taken.setdefault((protocol, listener.port), {})
        rival = (
            others.get(listener.address)
            or others.get("")
            or (None if listener.address else next(iter(others.values()), None))
        )
        others.setdefault(listener.address, listener)
        if rival:
            message = (
                f"another input already listens on {protocol} port {quoted(listener.port)}; only one gets the messages"
            )
            advice = "use one input, and `call` each ruleset from its own"
            finding = codes.PORT_IN_USE.at(listener.span, message, help=advice)
            yield ConditionalFinding(listener.statement, finding, cause=(rival.statement, "the first one"))


def _destination(statement: Statement) -> tuple[str, str] | None:
    """The protocol and port, if the action forwards to this machine."""
    node = statement.node
    if type(node) is LegacyAction and node.form in ("udp", "tcp"):
        host, _, port = node.target.text.partition(":")
        protocol = node.form.upper()
    elif type(node) is Object and node.text("type") == "omfwd" and not statement.disabled:
        host, port, protocol = node.text("target"), node.text("port"), "UDP" if is_udp(node) else "TCP"
    else:
        return None
    return (protocol, port or "514") if host in ("127.0.0.1", "localhost") else None


def _sure_forwards(top: Statement) -> tuple[list[tuple[Statement, tuple[str, str]]], bool]:
    """Where a statement sends messages to this machine whatever their origin, and whether it may stop any."""
    actions = top.body if type(top.node) is Selector else (top,)
    found = [(action, destination) for action in actions if (destination := _destination(action))]
    return found, top.summary(read_top)[0].passes is not ANY or any(name.kind == "ruleset" for name in top.names)


def _loops(model: Model, listeners: list[_Listener]) -> Iterator[ConditionalFinding]:
    by_ruleset: dict[str, dict[tuple[str, str], Statement]] = {}
    for listener in listeners:
        if listener.address in ("", "0.0.0.0", "127.0.0.1", "localhost") and listener.module != "imrelp":
            ruleset = listener.ruleset or model.default_ruleset.name.lower()
            by_ruleset.setdefault(ruleset, {})[_PROTOCOLS[listener.module], listener.port] = listener.statement
    for key, ports in by_ruleset.items() if model.is_whole else ():
        for top in model.rulesets[key].body if key in model.rulesets else ():
            forwards, may_stop = top.summary(_sure_forwards)
            for action, destination in forwards:
                if destination in ports:
                    message = "this sends messages to rsyslog's own input, which brings them here again, without end"
                    advice = "bind that input to another ruleset, or use `call`"
                    finding = codes.FORWARDING_LOOP.at(action.node.span, message, help=advice)
                    yield ConditionalFinding(action, finding, cause=(ports[destination], "they come back in here"))
            if may_stop:
                break
