"""What the inputs, modules and global settings of a configuration allow its messages to look like."""

from rulels.core.diagnostics import Severity
from rulels.dialects.rsyslog.checks.findings import Suppressor
from rulels.dialects.rsyslog.checks.summary import Summary
from rulels.dialects.rsyslog.data import changes
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inputs import NETWORK_INPUTS
from rulels.dialects.rsyslog.model.names import module_kind
from rulels.dialects.rsyslog.model.settings import global_setting
from rulels.dialects.rsyslog.syntax.nodes import Object

_LOCAL_INPUTS = frozenset({"imuxsock", "imklog", "immark", "imjournal"})
_ONLY_SET_VARIABLES = frozenset(
    [
        "mmjsonparse",
        "mmnormalize",
        "mmfields",
        "mmpstrucdata",
        "mmdblookup",
        "mmkubernetes",
        "mmcount",
        "mmsequence",
        "mmgrok",
    ]
)
_ESCAPE_SETTINGS = ("escapecontrolcharactersonreceive", "escapecontrolcharactertab")


def active_suppressors(model: Model, whole: Summary) -> set[Suppressor]:
    modules = model.modules.keys() | {key for kind, key in whole.used if kind == "module"}
    inputs = {module for module in modules if module_kind(module) == "input"}
    rewritten = any(module_kind(module) in ("", "modify") for module in modules - _ONLY_SET_VARIABLES)
    unusual = rewritten or any(module_kind(module) == "parser" for module in modules)
    unknown = unusual or not model.is_whole
    socket_parser = not _general_parser(model)
    secure = global_setting(model, "compatibility.defaults.secure")
    release = model.options.release
    broken = any(diagnostic.finding.severity is Severity.ERROR for diagnostic in model.diagnostics)
    holds = {
        Suppressor.BROKEN: broken,
        Suppressor.PART_UNSEEN: broken or not model.is_whole,
        Suppressor.TLS_BY_DEFAULT: secure is not None and secure.text == "strict",
        Suppressor.NO_STOP: model.options.abnf,
        Suppressor.SAFE_SUBSTRING: release.is_named and release.has(changes.SUBSTRING_CLAMPS_START),
        Suppressor.REWRITTEN: rewritten,
        Suppressor.SLASH_IN_NAME: not model.is_whole or "parser.permitslashinprogramname" in model.globals,
        Suppressor.FREE_TAGS: unknown or not inputs <= NETWORK_INPUTS | (_LOCAL_INPUTS - {"imjournal"}),
        Suppressor.BARE_TAGS: unknown or not (inputs <= _LOCAL_INPUTS and socket_parser),
        Suppressor.NO_LEADING_SPACE: unknown or not (inputs - {"immark"} == {"imuxsock"} and socket_parser),
        Suppressor.RAW_CONTROLS: unknown
        or not inputs <= NETWORK_INPUTS | {"imuxsock", "immark"}
        or any(key in model.directives or "parser." + key in model.globals for key in _ESCAPE_SETTINGS),
    }
    return {suppressor for suppressor, true in holds.items() if true}


def _general_parser(model: Model) -> bool:
    """Whether a local socket uses the parsers of the network inputs, which also read RFC 5424."""
    nodes = (statement.node for statement in (*model.inputs, *model.modules.values()))
    return any(
        isinstance(node, Object) and "off" in (node.text("usespecialparser"), node.text("syssock.usespecialparser"))
        for node in nodes
    )
