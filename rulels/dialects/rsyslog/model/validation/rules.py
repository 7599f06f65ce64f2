"""The rules that modules and objects have beyond the types of their parameters.

Tables are keyed by the module's name, or for an object without a module by its kind.
"""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Finding
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.names import SWITCHED_TEMPLATES
from rulels.dialects.rsyslog.model.validation.common import check_regex
from rulels.dialects.rsyslog.model.validation.values import amount, check_range
from rulels.dialects.rsyslog.syntax.nodes import Object, String, Word

# Besides those in the catalog: at least one of each group must be given, in any object but `module()`.
_ONE_OF: dict[str, list[tuple[str, ...]]] = {
    "include": [("file", "text")],
    "imptcp": [("port", "path")],
    "impcap": [("interface", "file")],
    "imbatchreport": [("rename", "delete")],
    "mmnormalize": [("rule", "rulebase")],
    "pmnormalize": [("rule", "rulebase")],
    "omrabbitmq": [("host",), ("exchange",), ("routing_key", "routing_key_template")],
}
_EMPTY_IS_ABSENT = ("omfile", "imptcp")
# At most one of each group may be given.
_EXCLUSIVE: dict[str, list[tuple[str, ...]]] = {
    "include": [("file", "text")],
    "imfile": [("startmsg.regex", "endmsg.regex", "readmode")],
    "impcap": [("interface", "file")],
    "imudp": [("name", "inputname")],
    "mmnormalize": [("rule", "rulebase")],
    "mmutf8fix": [("replacementchar", "replacementsequence")],
    "omelasticsearch": [("apikey", "uid")],
    "omfile": [("file", "dynafile")],
    "omfwd": [("target", "targetsrv")],
    "ommail": [("subject.template", "subject.text")],
    "pmnormalize": [("rule", "rulebase")],
}
# Both of each pair must be given, or neither.
_TOGETHER = {"imudp": [("schedulingpolicy", "schedulingpriority")]}
_NAMED_LIMIT = [("ratelimit.name", "ratelimit.interval"), ("ratelimit.name", "ratelimit.burst")]
# The lowest and highest value of a whole number.
_RANGES: dict[str, dict[str, tuple[int | None, int | None]]] = {
    "global": {"maxmessagesize": (128, None)},
    "imptcp": {"maxframesize": (None, 200_000_000)},
    "imtcp": {"streamdriver.tlsverifydepth": (2, None)},
    "imudp": {"threads": (None, 32)},
    "mmanon": {"ipv4.bits": (None, 32), "ipv6.bits": (None, 128), "embeddedipv4.bits": (None, 128)},
    "omfwd": {"streamdriver.tlsverifydepth": (2, None), "ziplevel": (0, 9), "tcp_framedelimiter": (None, 255)},
}
_NOT_ZERO = (r"(?s)(?!0+\Z).*", "1 or more")
# The form of a value, and the same in words.
_FORMS = {
    "global": {
        "environment": (r"(?s).*=.*", "`NAME=value`"),
        "reportchildprocessexits": ("none|errors|all", "`none`, `errors` or `all`"),
        "internalmsg.severity": (
            r"(?i)[0-7]|emerg|panic|alert|crit|err(?:or)?|warn(?:ing)?|notice|info|debug",
            "a severity, such as `info`",
        ),
    },
    "immark": {"interval": _NOT_ZERO},
    "impstats": {"interval": _NOT_ZERO},
    "imudp": {"schedulingpolicy": ("(?i)fifo|rr|other", "`fifo`, `rr` or `other`")},
    "mmjsonparse": {"container": (r"(?s)\$?[!./].*", "a variable, such as `$!` or `$.json`")},
    "mmnormalize": {"path": (r"(?s)\$.+", "a variable, such as `$!` or `$.parsed`")},
    "omfile": {"file": (r"(?s)|.*\S.*", "a file's name")},
    "timezone": {"offset": (r"[+-](?:0[0-9]|1[0-2]):[0-5][0-9]", "an offset up to 12 hours, such as `-07:00`")},
}
_REGEXES = {"imfile": ("startmsg.regex", "endmsg.regex"), "imptcp": ("framing.delimiter.regex",)}


def check_rules(node: Object, module: str, options: Options) -> Iterator[Finding]:
    owner, given = module or node.kind, node.by_key
    if node.kind != "module":
        yield from _check_needs(node, module, options)
    for group in (*_EXCLUSIVE.get(owner, ()), *(_NAMED_LIMIT if module and "ratelimit.name" in given else ())):
        names = [given[key].name for key in group if key in given and (key != "readmode" or node.text(key) != "0")]
        if len(names) > 1:
            message = f"give only one of {listed((quoted(name.text) for name in sorted(names)), 'and')}"
            yield codes.CONFLICTING_PARAMETERS.at(max(names).span, message)
    for pair in _TOGETHER.get(owner, ()):
        for key, other in (pair, pair[::-1]):
            if key in given and other not in given:
                yield codes.MISSING_PARAMETER.at(given[key].name.span, f"this has no effect without `{other}`")
    for key in given:
        if key in _RANGES.get(owner, ()) or key in _FORMS.get(owner, ()) or key in _REGEXES.get(owner, ()):
            for text in node.strings(key):
                if text.quote != "`" and (finding := _check_text(owner, key, given[key].name.text, text)):
                    yield finding


def _check_needs(node: Object, module: str, options: Options) -> Iterator[Finding]:
    given = node.by_key
    groups = _ONE_OF.get(module or node.kind, [])
    if module and node.kind == "action" and (module != "omfwd" or options.release.has(changes.OMFWD_NEEDS_TARGET)):
        groups = [*groups, catalog.modules()[module].needs_one_of]
    for group in groups:
        present = [key for key in group if key in given]
        if group and not any(module not in _EMPTY_IS_ABSENT or node.text(key, "?") for key in present):
            message = f"{module or f'`{node.kind}()`'} needs {listed(map(quoted, group))}"
            if present:
                yield codes.MISSING_PARAMETER.at(given[present[0]].span, f"this is empty, and {message}")
            else:
                yield codes.MISSING_PARAMETER.at(node.keyword, message)
    yield from _check_queue(node)
    if module == "mmanon" and node.text("ipv4.mode") == "simple":
        bits = amount(node.text("ipv4.bits")) or 0
        if 0 < bits < 32 and bits % 8:
            yield codes.INVALID_VALUE.at(given["ipv4.bits"].span, "the mode `simple` hides 8, 16, 24 or 32 bits")
    if module == "omelasticsearch":
        for switch, key in SWITCHED_TEMPLATES.items():
            if node.text(switch) == "on" and key not in given:
                message = f"with this switched on, `{key}` must name a template"
                yield codes.MISSING_PARAMETER.at(given[switch].span, message)


def _check_text(owner: str, key: str, name: str, text: String) -> Finding | None:
    if key in _REGEXES.get(owner, ()):
        return check_regex(text)
    if key not in _FORMS.get(owner, ()):
        return check_range(name, Word(text.span, text.value), *_RANGES[owner][key])
    pattern, words = _FORMS[owner][key]
    if re.fullmatch(pattern, text.value):
        return None
    return codes.INVALID_VALUE.at(text.span, f"{quoted(name)} takes {words}")


def _check_queue(node: Object) -> Iterator[Finding]:
    given = node.by_key
    if "queue.type" in given and node.text("queue.type").lower() == "disk" and "queue.filename" not in given:
        yield codes.MISSING_PARAMETER.at(given["queue.type"].span, "a disk queue needs `queue.filename`")
    if "queue.discardmark" in given and "queue.size" in given:
        mark, size = amount(node.text("queue.discardmark")), amount(node.text("queue.size"))
        if mark and size and mark > size:
            message = f"the queue holds only {size:,} messages, so it never reaches this mark"
            yield codes.INVALID_VALUE.at(given["queue.discardmark"].span, message)
