"""What the inputs, modules and global settings of a configuration allow its messages to look like."""

from typing import TYPE_CHECKING

from rulels.core.diagnostics import Severity
from rulels.dialects.rsyslog.checks.remarks import Unless
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.syntax.nodes import Object

if TYPE_CHECKING:
    from rulels.dialects.rsyslog.checks.summary import Summary

NETWORK_INPUTS = frozenset({"imudp", "imtcp", "imptcp", "imrelp", "imgssapi", "imdtls"})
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


def kind_of(module: str) -> str:
    """`input`, `output`, `modify`, `parser`...; empty for a module that is the user's own."""
    about = catalog.modules().get(module)
    return about.kind if about else ""


def circumstances(model: Model, whole: "Summary") -> set[Unless]:
    modules = model.modules.keys() | {key for kind, key in whole.used if kind == "module"}
    inputs = {each for each in modules if kind_of(each) == "input"}
    rewritten = any(kind_of(each) in ("", "modify") for each in modules - _ONLY_SET_VARIABLES)
    unusual = rewritten or any(kind_of(each) == "parser" for each in modules)
    unknown = unusual or not model.is_whole
    socket_parser = not _general_parser(model)
    holds = {
        Unless.BROKEN: any(each.finding.severity is Severity.ERROR for each in model.diagnostics),
        Unless.REWRITTEN: rewritten,
        Unless.SLASH_IN_NAME: not model.is_whole or "parser.permitslashinprogramname" in model.globals,
        Unless.FREE_TAGS: unknown or not inputs <= NETWORK_INPUTS | (_LOCAL_INPUTS - {"imjournal"}),
        Unless.BARE_TAGS: unknown or not (inputs <= _LOCAL_INPUTS and socket_parser),
        Unless.NO_LEADING_SPACE: unknown or not (inputs - {"immark"} == {"imuxsock"} and socket_parser),
        Unless.RAW_CONTROLS: unknown
        or not inputs <= NETWORK_INPUTS | {"imuxsock", "immark"}
        or any(key in model.directives or "parser." + key in model.globals for key in _ESCAPE_SETTINGS),
    }
    return {each for each, true in holds.items() if true}


def _general_parser(model: Model) -> bool:
    """Whether a local socket uses the parsers of the network inputs, which also read RFC 5424."""
    nodes = (each.node for each in (*model.inputs, *model.modules.values()))
    return any(
        isinstance(node, Object) and "off" in (node.text("usespecialparser"), node.text("syssock.usespecialparser"))
        for node in nodes
    )
