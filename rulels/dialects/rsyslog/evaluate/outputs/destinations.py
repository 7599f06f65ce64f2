"""Where an action sends a message, how, and with which template, for either syntax."""

from typing import NamedTuple

from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.model.actions import ActionSettings, action_settings
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import LegacyAction

_USERS_OF_TEMPLATE = {
    "RSYSLOG_FileFormat": "omfile ompipe omprog omkafka omstdout ommail omdtls omhdfs omhttpfs omamqp1 omtcl omotel "
    "omazureeventhubs",
    "RSYSLOG_TraditionalFileFormat": "omshell omawslogshlc",
    "RSYSLOG_ForwardFormat": "omrelp omczmq omhiredis",
    "RSYSLOG_TraditionalForwardFormat": "omfwd omgssapi omuxsock omudpspoof omtesting",
    " StdUsrMsgFmt": "omusrmsg",
    " StdJSONFmt": "omelasticsearch omhttp omrabbitmq omazuredce",
    " StdDBFmt": "ommysql omlibdbi",
    " StdPgSQLFmt": "ompgsql",
    " StdClickHouseFmt": "omclickhouse",
}
_DEFAULT_TEMPLATES = {module: name for name, modules in _USERS_OF_TEMPLATE.items() for module in modules.split()}
# The first of these that an action has says where it sends the message.
_TARGET_KEYS = """
    dynafile file pipe target targetsrv users binary topic mailto socketname server host endpoint endpoints rulesetname
"""
# The parameters that name a template, each with the switch that makes it do so, if it needs one.
_TEMPLATE_PARAMETERS = {
    "omfile": {"dynafile": ""},
    "omkafka": {"topic": "dynatopic", "key": "dynakey"},
    "omelasticsearch": {
        "searchindex": "dynsearchindex",
        "searchtype": "dynsearchtype",
        "parent": "dynparent",
        "bulkid": "dynbulkid",
        "pipelinename": "dynpipelinename",
    },
    "omhttp": {"restpath": "dynrestpath"},
    "omhttpfs": {"file": "isdynfile"},
    "omhiredis": {
        "key": "dynakey",
        "stream.keyack": "stream.dynakeyack",
        "stream.groupack": "stream.dynagroupack",
        "stream.indexack": "stream.dynaindexack",
    },
    "omczmq": {"topics": "dynatopic"},
    "ommail": {"subject.template": ""},
    "omrabbitmq": {"routing_key_template": ""},
    "omudpspoof": {"sourcetemplate": ""},
}
# What else decides where the message ends up.
_ADDRESS_KEYS = ("broker", "db", "key", "searchindex", "searchtype", "pipelinename", "restpath", "routing_key")
_QUEUE_KINDS = {"linkedlist": "in memory", "fixedarray": "in memory", "disk": "on disk"}


class Destination(NamedTuple):
    """With `is_dynamic`, `target` is the name of the template that makes it. `template` may be empty.

    `templated` has the other parameters that name a template, with those names.
    """

    module: str
    target: str
    is_dynamic: bool
    template: str
    templated: dict[str, str]
    transport: dict[str, str]
    given: Parameters


def destination(context: Context, statement: Statement) -> Destination:
    settings = action_settings(context.model, statement)
    module, given = settings.module, context.expander.settings(settings)
    key = next((key for key in _TARGET_KEYS.split() if key in given), "")
    templated = {
        name: given[name]
        for name, switch in _TEMPLATE_PARAMETERS.get(module, {}).items()
        if name in given and (not switch or given.flag(switch))
    }
    is_dynamic = templated.pop(key, None) is not None
    target = _target(statement, key, given)
    default = " WallFmt" if (module, target) == ("omusrmsg", "*") else _DEFAULT_TEMPLATES.get(module, "")
    transport = _transport(settings) | {name: given[name] for name in _ADDRESS_KEYS if name in given.keys() - templated}
    return Destination(module, target, is_dynamic, given.get("template") or default, templated, transport, given)


def _target(statement: Statement, key: str, given: Parameters) -> str:
    node = statement.node
    if isinstance(node, LegacyAction) and key == "server" and "db" in given:
        # The rest of the line is the user and the password.
        return f"{given['server']},{given['db']}"
    if isinstance(node, LegacyAction) and not key:
        return node.target.text
    target, port = given.get(key, ""), given.get("port") or given.get("serverport")
    if port and key in ("target", "server", "host"):
        return f"[{target}]:{port}" if target.count(":") > 1 and "/" not in target else f"{target}:{port}"
    return target


def _transport(settings: ActionSettings) -> dict[str, str]:
    found = {}
    if settings.uses_tls:
        found["protocol"] = {"udp": "DTLS", "relp": "RELP with TLS"}.get(settings.protocol, "TLS")
    elif settings.protocol:
        found["protocol"] = settings.protocol.upper()
    if settings.has_queue:
        spools = settings.spools_to_disk and settings.queue_type != "disk"
        found["queue"] = "in memory, then on disk" if spools else _QUEUE_KINDS.get(settings.queue_type, "in memory")
    elif found:
        found["queue"] = "none"
    return found
