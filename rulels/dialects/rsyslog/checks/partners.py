"""Settings that do nothing without another one."""

from collections.abc import Iterator
from typing import NamedTuple

from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor, about, spelling, written_as
from rulels.dialects.rsyslog.model.settings import Settings
from rulels.dialects.rsyslog.syntax.nodes import Directive


class _Need(NamedTuple):
    """Settings that start with one of `prefixes` need one of `partners`, which the message shows with `example`.

    A partner that is there and switched off is taken as meant.
    """

    prefixes: tuple[str, ...]
    partners: tuple[str, ...]
    example: str
    consequence: str


_BURST = _Need(("ratelimit.burst", "ratelimit.severity"), ("ratelimit.interval",), "", "there is no limit")
_KEEP_ALIVE = _Need(("keepalive.",), ("keepalive",), "on", "no probes are sent")
_RELP_TLS = _Need(("tls.a", "tls.c", "tls.my", "tls.p"), ("tls",), "on", "the messages travel in clear text")
_ANY_ACTION = (
    _Need(("action.execonlyeverynthtimetimeout",), ("action.execonlyeverynthtime",), "", "nothing is counted"),
    _Need(("action.errorfile.maxsize",), ("action.errorfile",), "", "no such file is written"),
)
_NEEDS = {
    "imfile": (_Need(("readtimeout",), ("startmsg.regex", "endmsg.regex"), "", "the last record waits for the next"),),
    "imklog": (_Need(("ratelimitburst",), ("ratelimitinterval",), "", "there is no limit"),),
    "imptcp": (_BURST, _KEEP_ALIVE),
    "imrelp": (_BURST, _KEEP_ALIVE, _RELP_TLS),
    "imtcp": (_BURST, _KEEP_ALIVE),
    "imudp": (_BURST,),
    "imuxsock": (
        _BURST,
        _Need(("parsetrusted",), ("annotate",), "on", "there are no trusted properties to parse"),
        _Need(("parsehostname",), ("usespecialparser",), "off", "no host name is looked for"),
    ),
    "omelasticsearch": (
        _Need(("maxbytes",), ("bulkmode",), "on", "each message is sent by itself"),
        _Need(("retryruleset",), ("retryfailures",), "on", "nothing is tried again"),
    ),
    "omfile": (
        _Need(("veryrobustzip",), ("ziplevel",), "", "the file is not compressed"),
        _Need(("rotation.sizelimitcommand",), ("rotation.sizelimit",), "", "the command never runs"),
    ),
    "omfwd": (_BURST, _KEEP_ALIVE),
    "omhttp": (
        _Need(("batch.",), ("batch", "profile"), "on", "each message is sent by itself"),
        _Need(("compress.level",), ("compress", "profile"), "on", "nothing is compressed"),
    ),
    "omprog": (_Need(("confirmtimeout",), ("confirmmessages",), "on", "no answer is waited for"),),
    "omrelp": (_KEEP_ALIVE, _RELP_TLS),
}
_SWITCHED_OFF = ("0", "off")


def check_partners(settings: Settings) -> Iterator[ConditionalFinding]:
    for need in (*_NEEDS.get(settings.module, ()), *_ANY_ACTION):
        if any(partner in settings for partner in need.partners):
            continue
        given = (key for key in settings if key.startswith(need.prefixes) and settings[key] not in _SWITCHED_OFF)
        key = next(given, None)
        if key is None or _is_shared_timeout(settings, key):
            continue
        origin = settings.origin(key)
        partner = written_as(settings, need.partners[0], need.example)
        message = f"{spelling(origin)} has no effect: without {partner}, {need.consequence}"
        # The partner of a directive may be in any file.
        unless = [Suppressor.PART_UNSEEN] if isinstance(origin.statement.node, Directive) else []
        yield about(origin, codes.IGNORED_SETTING.at(origin.span, message), None, *unless)


def _is_shared_timeout(settings: Settings, key: str) -> bool:
    """That of `module()` is there for whichever inputs have records of several lines."""
    return key == "readtimeout" and settings.origin(key).statement is not settings.statement
