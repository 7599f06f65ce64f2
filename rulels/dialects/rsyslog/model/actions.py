"""How an action delivers: its effective settings in either syntax, and what they add up to."""

import re

from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import InForce
from rulels.dialects.rsyslog.model.settings import (
    Origin,
    Settings,
    directive_origin,
    directive_origins,
    parameter_origins,
)
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

# The parameter that an old-style action's target stands for, by its form or else by its module.
_TARGET_PARAMETERS = {
    "file": "file",
    "dynamic": "dynafile",
    "pipe": "pipe",
    "program": "binary",
    "users": "users",
    "omusrmsg": "users",
}
# The old-style forwarding directives that `@host` does not read.
_TCP_ONLY = ("streamdriver", "resendlastmsgonreconnect")
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[^\]]*)\]?|(?P<host>[^:]*))(?::(?P<port>[0-9]*))?")
_USES_HTTPS = ("omelasticsearch", "omhttp", "omclickhouse")


class ActionSettings(Settings):
    """`ignored` are the directives in force that this action seems to come under, and does not."""

    ignored: dict[str, tuple[Origin, ...]]

    @property
    def protocol(self) -> str:
        """`udp`, `tcp` or `relp` for an action that forwards syslog; otherwise empty."""
        if self.module == "omfwd":
            return self.get("protocol", "udp").lower()
        return {"omrelp": "relp", "omgssapi": "tcp", "omudpspoof": "udp", "omdtls": "udp"}.get(self.module, "")

    @property
    def uses_tls(self) -> bool:
        if self.module == "omfwd":
            return self.protocol == "tcp" and self.get("streamdrivermode", "0") not in ("0", "")
        if self.module in _USES_HTTPS:
            return self.is_on("usehttps", default=self.module != "omelasticsearch")
        return self.module == "omdtls" or (self.module == "omrelp" and self.is_on("tls"))

    @property
    def queue_type(self) -> str:
        """In lower case. `direct` means that there is no queue."""
        return self.get("queue.type", "direct").lower()

    @property
    def has_queue(self) -> bool:
        return self.queue_type != "direct"

    @property
    def spools_to_disk(self) -> bool:
        return self.has_queue and "queue.filename" in self

    @property
    def retries_for_ever(self) -> bool:
        return self.get("action.resumeretrycount") == "-1"


def action_settings(model: Model, statement: Statement) -> ActionSettings:
    """For an `action()` or an old-style action. `template` is absent if the action has its module's built-in one."""
    node, in_force = statement.node, model.in_force_at.get(statement, {})
    ignored: dict[str, tuple[Origin, ...]] = {}
    if isinstance(node, Object):
        name = node.string("type")
        module = catalog.module_name(model.expand(name) or "") if name else ""
        own = parameter_origins(model, statement, module)
        own.pop("type", None)
        # Of all directives, only the default template reaches `action()`.
        ignored = directive_origins(in_force, "action", "", module)
        origins = {"template": ignored.pop("template")} if "template" in ignored else {}
        origins |= parameter_origins(model, model.modules.get(module), module)
    else:
        assert isinstance(node, LegacyAction)
        module, own = node.module, _written_in(model, statement, node)
        origins = _from_directives(in_force, node)
        if node.form == "udp":
            ignored = {key: origins.pop(key) for key in list(origins) if key.startswith(_TCP_ONLY)}
        defaults = parameter_origins(model, model.modules.get(module), module)
        origins |= {key: value for key, value in defaults.items() if key == "template"}
    origins.pop("load", None)
    settings = ActionSettings(statement, module, origins | own)
    settings.ignored = ignored
    return settings


def _from_directives(in_force: InForce, node: LegacyAction) -> dict[str, tuple[Origin, ...]]:
    other_rebind = "actionsendudprebindinterval" if node.form == "tcp" else "actionsendtcprebindinterval"
    if other_rebind in in_force:
        in_force = {key: given for key, given in in_force.items() if key != other_rebind}
    return directive_origins(in_force, "action", "", node.module)


def _written_in(model: Model, statement: Statement, node: LegacyAction) -> dict[str, tuple[Origin, ...]]:
    """What the action's own text says."""
    span, target = node.target
    written: dict[str, tuple[str, Span]] = {}
    if key := _TARGET_PARAMETERS.get(node.form) or _TARGET_PARAMETERS.get(node.module):
        written[key] = target, span
    elif node.module in ("omfwd", "omrelp", "omgssapi") and (found := _HOST_AND_PORT.match(target)):
        for key, group in (("target", "ipv6"), ("target", "host"), ("port", "port")):
            if found[group]:
                written[key] = found[group], Span(*found.span(group)).shift(span.start)
    elif node.module in ("ommysql", "ompgsql"):
        fields = zip(("server", "db", "uid", "pwd"), target.split(","), strict=False)
        written = {key: (text, span) for key, text in fields}
    if node.module == "omfwd":
        marks = Span(node.span.start, span.start)
        written["protocol"] = node.form, marks
        options = model.text_of(statement, marks)
        if level := re.search("z([0-9])", options):
            written["ziplevel"] = level[1], marks
        if node.form == "tcp" and re.search("[(,]o", options):
            written["tcp_framing"] = "octet-counted", marks
    elif node.module == "omfile" and _is_never_synced(model, statement):
        written["sync"] = "off", node.span
    if node.template:
        written["template"] = node.template.text, node.template.span
    origins = _channel(model, target) if node.form == "channel" else {}
    for key, (text, where) in written.items():
        origins[key] = (Origin(text, statement, node.span, where),)
    return origins


def _is_never_synced(model: Model, statement: Statement) -> bool:
    """The `-` of `-/var/log/mail.log` overrules `$ActionFileEnableSync`."""
    asked_for = "actionfileenablesync" in model.in_force_at.get(statement, ())
    return asked_for and model.text_of(statement).removeprefix(":omfile:").startswith("-")


def _channel(model: Model, name: str) -> dict[str, tuple[Origin, ...]]:
    """From `$outchannel name,file,size,command`."""
    channel = model.defined["channel"].get(name.removeprefix("$"))
    if channel is None or not isinstance(channel.node, Directive):
        return {}
    origin = directive_origin(channel)
    keys = ("file", "rotation.sizelimit", "rotation.sizelimitcommand")
    fields = zip(keys, channel.node.value.text.split(",", 3)[1:], strict=False)
    return {key: (origin._replace(text=text.strip()),) for key, text in fields}


def queued_rulesets(model: Model) -> set[str]:
    """The keys of the rulesets that have a queue of their own, and so work on a copy of a caller's message."""
    found = set(model.rulesets_given_a_queue)
    for key, ruleset in model.rulesets.items():
        if ruleset.statement and has_queue(ruleset.statement):
            found.add(key)
    return found


def has_queue(ruleset: Statement) -> bool:
    """Any `queue.` parameter gives a `ruleset()` a queue."""
    node = ruleset.node
    if not isinstance(node, Object) or node.text("queue.type").lower() == "direct":
        return False
    return any(key.startswith("queue.") for key in node.by_key)
