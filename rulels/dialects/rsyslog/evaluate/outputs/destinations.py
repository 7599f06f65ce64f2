"""Where an action sends a message and with which template, for either syntax."""

from collections.abc import Mapping
from typing import NamedTuple

from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, LegacyAction, Object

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
_TEMPLATE_DIRECTIVES = {
    "omfile": "actionfiledefaulttemplate",
    "omfwd": "actionforwarddefaulttemplate",
    "omgssapi": "actiongssforwarddefaulttemplate",
    "omuxsock": "omuxsockdefaulttemplate",
    "omudpspoof": "actionomudpspoofdefaulttemplate",
    "omhdfs": "omhdfsdefaulttemplate",
}
_TARGET_DIRECTIVES = {
    "omruleset": "actionomrulesetrulesetname",
    "omprog": "actionomprogbinary",
    "omuxsock": "omuxsocksocket",
    "ommail": "actionmailto",
}
# The first of these that an action has says where it sends the message.
_TARGET_KEYS = "file pipe target targetsrv users binary topic mailto socketname server host endpoint endpoints"


class Destination(NamedTuple):
    """With `dynamic`, `target` is the name of the template that makes a file's name. `template` may be empty."""

    module: str
    target: str
    template: str
    given: Parameters
    dynamic: bool = False


def destination(context: Context, statement: Statement) -> Destination:
    node, directives = statement.node, context.model.directives_at.get(statement, {})
    if isinstance(node, Object):
        found = _of_object(context.expander.parameters(node))
    else:
        assert isinstance(node, LegacyAction)
        found = _of_legacy(context, node, directives)
    if found.template:
        return found
    if found.module == "omusrmsg" and found.target == "*":
        return found._replace(template=" WallFmt")
    default = (
        context.module_parameters(found.module).get("template")
        or directives.get(_TEMPLATE_DIRECTIVES.get(found.module, ""))
        or _DEFAULT_TEMPLATES.get(found.module, "")
    )
    return found._replace(template=default)


def _of_object(given: Parameters) -> Destination:
    module, template = catalog.module_name(given.get("type", "")), given.get("template", "")
    if module == "omfile" and "dynafile" in given:
        return Destination(module, given["dynafile"], template, given, dynamic=True)
    key = next((each for each in _TARGET_KEYS.split() if each in given), "")
    target, port = given.get(key, ""), given.get("port") or given.get("serverport")
    if port and key in ("target", "server", "host"):
        target = f"[{target}]:{port}" if target.count(":") > 1 and "/" not in target else f"{target}:{port}"
    return Destination(module, target, template, given)


def _of_legacy(context: Context, node: LegacyAction, directives: Mapping[str, str]) -> Destination:
    target, template = node.target.text, node.template.text if node.template else ""
    if node.form == "channel":
        channel = context.model.defined["channel"].get(target.removeprefix("$"))
        if channel and isinstance(channel.node, Directive):
            # `$outchannel name,file,size,command`
            target = channel.node.value.text.partition(",")[2].partition(",")[0].strip()
    elif node.module in ("ommysql", "ompgsql"):
        # The rest is the user and the password.
        target = ",".join(target.split(",")[:2])
    elif node.module in _TARGET_DIRECTIVES:
        target = directives.get(_TARGET_DIRECTIVES[node.module], target)
    return Destination(node.module, target, template, Parameters(), node.form == "dynamic")
