"""TLS that is asked for and not used, for actions and listeners in either syntax."""

import re
from collections.abc import Iterator, Sequence

from rulels.core.diagnostics import replace
from rulels.core.text import Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor, about, spelling, written_as
from rulels.dialects.rsyslog.model.actions import ActionSettings
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inputs import InputSettings
from rulels.dialects.rsyslog.model.settings import Origin, Settings, directive_origin, global_setting
from rulels.dialects.rsyslog.syntax.nodes import LegacyAction

_TLS_DRIVERS = ("gtls", "ossl", "mbedtls")
# The names of the driver, its mode, its way to authenticate, and the permitted peers.
_KEYS = {
    "omfwd": ("streamdriver", "streamdrivermode", "streamdriverauthmode", "streamdriverpermittedpeers"),
    "imtcp": ("streamdriver.name", "streamdriver.mode", "streamdriver.authmode", "permittedpeer"),
}
_MODE_DIRECTIVE = "actionsendstreamdrivermode"


def check_settings(settings: Settings) -> Iterator[ConditionalFinding]:
    """What one action or input shows by itself."""
    if settings.module in _KEYS and settings.are_known("protocol", *_KEYS[settings.module]):
        yield from _stream_driver(settings)
    elif settings.module in ("omrelp", "imrelp"):
        yield from _peer_names(settings.origins.get("tls.permittedpeer", ()))
    elif settings.module == "omelasticsearch" and "tls.cacert" in settings and not _chooses_a_scheme(settings):
        origin = settings.origin("tls.cacert")
        message = 'TLS is not used: without `useHttps="on"`, the messages travel in clear text'
        yield about(origin, codes.IGNORED_SETTING.at(origin.span, message))


def _chooses_a_scheme(settings: Settings) -> bool:
    return "usehttps" in settings or not settings.are_known("server") or "://" in settings.get("server", "")


def _stream_driver(settings: Settings) -> Iterator[ConditionalFinding]:
    driver, mode, authentication, peers = _KEYS[settings.module]
    asked = [key for key in (authentication, peers) if key in settings]
    if settings.get(driver) in _TLS_DRIVERS:
        asked.insert(0, driver)
    if isinstance(settings, ActionSettings) and settings.protocol == "udp":
        if settings.get(mode) == "1" or (asked and mode not in settings):
            origin = settings.origin(mode if mode in settings else asked[0])
            message = "TLS is ignored: this action sends over UDP, in clear text"
            yield about(origin, codes.IGNORED_SETTING.at(origin.span, message, help='add `protocol="tcp"`'))
    elif mode not in settings and asked:
        origin = settings.origin(asked[0])
        message = f"TLS is not used: without {written_as(settings, mode, '1')}, the messages travel in clear text"
        yield about(origin, codes.IGNORED_SETTING.at(origin.span, message), settings, Suppressor.TLS_BY_DEFAULT)
    elif settings.get(mode) == "1" and peers in settings:
        if settings.get(authentication) in ("anon", "x509/certvalid"):
            origin = settings.origin(peers)
            outcome = "sends nothing" if settings.module == "omfwd" else "does not listen"
            message = f"permitted peers do not go with {quoted(settings[authentication])}: rsyslog {outcome}"
            advice = "to check names, authenticate with `x509/name`"
            yield about(origin, codes.UNUSABLE_TLS.at(origin.span, message, help=advice), settings)
        else:
            yield from _peer_names(settings.origins[peers])


def _peer_names(peers: Sequence[Origin]) -> Iterator[ConditionalFinding]:
    for peer in peers:
        if found := re.match(r"(?i)/?(?:CN=|DNS:)", peer.text):
            prefix = Span(peer.value_span.start, peer.value_span.start + found.end())
            message = f"no certificate matches this: a permitted peer is a bare name, without {quoted(found[0])}"
            yield about(peer, codes.UNUSABLE_TLS.at(peer.value_span, message, fix=replace(prefix, "")))


def check_together(
    model: Model, forwards: Sequence[ActionSettings], inputs: Sequence[InputSettings]
) -> Iterator[ConditionalFinding]:
    """`forwards` are all the omfwd actions, in the order of loading."""
    if _MODE_DIRECTIVE in model.in_force:
        yield from _mode_directives(model, forwards) if forwards else _mode_for_senders(model, inputs)
    streams: list[Settings] = [action for action in forwards if action.protocol == "tcp"]
    streams += [settings for settings in inputs if settings.module == "imtcp"]
    default = global_setting(model, "defaultnetstreamdriver")
    if default is None or default.text == "ptcp":
        yield from _modes_without_driver(streams)
    elif default.text in _TLS_DRIVERS and streams and not any(map(_mentions_tls, streams)):
        yield from _driver_without_modes(model, default, streams)


def _mentions_tls(settings: Settings) -> bool:
    return any(key in settings for key in _KEYS[settings.module])


def _modes_without_driver(streams: Sequence[Settings]) -> Iterator[ConditionalFinding]:
    for settings in streams:
        driver, mode, _, _ = _KEYS[settings.module]
        if settings.get(mode) == "1" and driver not in settings:
            origin = settings.origin(mode)
            outcome = "sends nothing" if settings.module == "omfwd" else "does not listen"
            message = f"no TLS driver is chosen, and the plain one has no mode 1: rsyslog {outcome}"
            advice = 'add `global(defaultNetstreamDriver="gtls")`, or `"ossl"`'
            yield about(
                origin, codes.UNUSABLE_TLS.at(origin.span, message, help=advice), settings, Suppressor.PART_UNSEEN
            )


def _driver_without_modes(model: Model, driver: Origin, streams: Sequence[Settings]) -> Iterator[ConditionalFinding]:
    in_sight = [
        settings for settings in streams if model.is_whole or settings.statement.origin == driver.statement.origin
    ]
    if in_sight and _MODE_DIRECTIVE not in model.in_force:
        first = in_sight[0]
        mode = written_as(first, _KEYS[first.module][1], "1")
        message = f"choosing a driver does not switch TLS on: without {mode}, the messages travel in clear text"
        finding = codes.IGNORED_SETTING.at(driver.span, message)
        cause = (first.statement, "this is plain TCP")
        yield ConditionalFinding(driver.statement, finding, (Suppressor.TLS_BY_DEFAULT,), cause)


def _mode_directives(model: Model, forwards: Sequence[ActionSettings]) -> Iterator[ConditionalFinding]:
    """`$ActionSendStreamDriverMode 1` reaches only a later `@@`."""
    old = [action for action in forwards if type(action.statement.node) is LegacyAction]
    served = {action.origin("streamdrivermode").statement for action in old if "streamdrivermode" in action}
    for action in old:
        for mode in action.ignored.get("streamdrivermode", ()):
            if mode.text == "1" and mode.statement not in served:
                marks = action.origin("protocol").value_span
                message = "TLS is ignored: one `@` sends over UDP, in clear text"
                fix = replace(Span(marks.start, marks.start), "@", title="Send over TCP")
                finding = codes.IGNORED_SETTING.at(action.statement.node.span, message, help="write `@@`", fix=fix)
                yield ConditionalFinding(action.statement, finding, cause=(mode.statement, "TLS is asked for here"))
    last = directive_origin(model.in_force[_MODE_DIRECTIVE][0])
    in_force = (model.in_force_at.get(action.statement, {}) for action in forwards)
    followed = any(last.statement in directives.get(_MODE_DIRECTIVE, ()) for directives in in_force)
    plain = [action for action in old if not action.uses_tls and action.statement.origin == last.statement.origin]
    if last.text == "1" and (plain or (model.is_whole and old and not served)) and not followed:
        message = f"{spelling(last)} applies only to a later `@@`, so the forward above it sends in clear text"
        finding = codes.DIRECTIVE_TOO_LATE.at(last.name.span, message, help="move it above the action")
        yield ConditionalFinding(last.statement, finding, cause=((plain or old)[-1].statement, "this is not affected"))


def _mode_for_senders(model: Model, inputs: Sequence[InputSettings]) -> Iterator[ConditionalFinding]:
    """The client's directive on a server that forwards nothing."""
    mode = directive_origin(model.in_force[_MODE_DIRECTIVE][0])
    listeners = [settings for settings in inputs if settings.module == "imtcp"]
    if mode.text == "1" and listeners and not any(map(_mentions_tls, listeners)):
        message = f"{spelling(mode)} is for forwarding, so the listener still takes clear text"
        advice = f"give the listener {written_as(listeners[0], 'streamDriver.mode', '1')}"
        finding = codes.IGNORED_SETTING.at(mode.name.span, message, help=advice)
        cause = (listeners[0].statement, "this is plain TCP")
        yield ConditionalFinding(mode.statement, finding, (Suppressor.PART_UNSEEN,), cause)
