"""The inputs of a configuration, in either syntax: where messages arrive, and which ruleset gets them."""

from collections.abc import Iterator

from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import STARTS_INPUT
from rulels.dialects.rsyslog.model.settings import (
    Settings,
    directive_origins,
    module_settings,
    parameter_origins,
)
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, Object

NETWORK_INPUTS = frozenset({"imudp", "imtcp", "imptcp", "imrelp", "imgssapi", "imdtls"})
# These receive as soon as they are loaded.
_STARTED_BY_LOADING = frozenset(
    {"imuxsock", "imjournal", "imklog", "imkmsg", "immark", "impstats", "imdocker", "imsolaris"}
)
_SYSTEM_SOCKET = "syssock."


class InputSettings(Settings):
    """`statement` is the `input()` or the directive that starts it, or else what loads its module.

    What `module()` sets is folded in. The system socket's `SysSock.` parameters have the names of those of `input()`.
    """

    @property
    def is_implicit(self) -> bool:
        """Whether loading the module starts it."""
        node = self.statement.node
        if isinstance(node, Object):
            return node.kind == "module"
        return isinstance(node, Directive) and node.key == "modload"

    def ruleset_key(self, model: Model) -> str:
        """The key in `model.rulesets` of the ruleset that it feeds. It is not there if that is out of sight."""
        return self.get("ruleset", "").lower() or model.default_ruleset.name.lower()


def inputs(model: Model) -> list[InputSettings]:
    """All that load, in the order of loading."""
    found = [settings for statement in model.input_order for settings in _started_by(model, statement)]
    # With an `input()` of its own, imjournal reads the journal only for that.
    explicit_journal = any(settings.module == "imjournal" and not settings.is_implicit for settings in found)
    return [
        settings
        for settings in found
        if not (explicit_journal and settings.module == "imjournal" and settings.is_implicit)
    ]


def _started_by(model: Model, statement: Statement) -> Iterator[InputSettings]:
    node = statement.node
    if model.failure(statement):
        return
    if isinstance(node, Object) and node.kind == "input":
        name = node.string("type")
        module = catalog.module_name(model.expand(name) or "") if name else ""
        own = parameter_origins(model, statement, module)
        own.pop("type", None)
    elif isinstance(node, Directive) and node.key in STARTS_INPUT:
        module = STARTS_INPUT[node.key]
        own = directive_origins(model.in_force_at.get(statement, {}), "input", module)
    else:
        yield from _started_by_loading(model, statement)
        return
    shared = module_settings(model, module)
    defaults = {} if shared is None else shared.origins
    inherited = {key: value for key, value in defaults.items() if not key.startswith(_SYSTEM_SOCKET)}
    yield InputSettings(statement, module, inherited | own)


def _started_by_loading(model: Model, statement: Statement) -> Iterator[InputSettings]:
    module = statement.names[-1].key
    settings = module_settings(model, module) if module in _STARTED_BY_LOADING else None
    if settings is None or settings.statement is not statement:
        return
    origins = settings.origins
    if module == "imuxsock":
        if settings.get("syssock.use") == "off":
            return
        origins = {key.removeprefix(_SYSTEM_SOCKET): value for key, value in origins.items()}
        if "name" in origins:
            origins["socket"] = origins.pop("name")
    yield InputSettings(statement, module, origins)
