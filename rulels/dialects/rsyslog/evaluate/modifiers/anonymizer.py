"""mmanon. It looks for an address at every offset of `msg`, whatever stands before it."""

import re
from collections.abc import Callable

from rulels.dialects.rsyslog.evaluate.context import Instance
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect, Message

# Gives the end of the address that starts at an offset and the text that replaces it, if one starts there.
type _Rewriter = Callable[[bytes, int], tuple[int, bytes] | None]

_OCTET = rb"(?:25[0-5]|2[0-4][0-9]|[01]?[0-9]?[0-9])(?![0-9])"
_IPV4 = re.compile(rb"%s(?:\.%s){3}" % (_OCTET, _OCTET))
_GROUP = rb"[0-9a-f]{1,4}+(?![0-9a-f])"
_GROUPS = rb"(?:%s(?::%s){0,6}+)?+" % (_GROUP, _GROUP)
_FULL_IPV6 = re.compile(rb"%s(?::%s){7}" % (_GROUP, _GROUP), re.IGNORECASE)
# Five digits after the last colon are taken for a port, and a colon that ends the text for a part of the address.
_SHORT_IPV6 = re.compile(
    rb"(%s)::(%s)(?:(?P<port>(?=:?[0-9a-f]{5}))|(?<!:):\Z|(?![0-9a-f:]))" % (_GROUPS, _GROUPS), re.IGNORECASE
)
_BEFORE_EMBEDDED = re.compile(rb"(?:[0-9a-f]{1,30}+:|:(?=:)|(?<=:):){2,8}+(?=[0-9]{1,3}\.)", re.IGNORECASE)
_CANDIDATE = re.compile(rb"[0-9a-f]{0,30}+:|[0-9]{1,3}+\.", re.IGNORECASE)


def anonymizer(instance: Instance) -> Effect:
    given = instance.given
    kinds = (
        ("embeddedipv4", given.get("embeddedipv4.anonmode", ""), _embedded_rewriter),
        ("ipv4", given.get("mode") or given.get("ipv4.mode", ""), _ipv4_rewriter),
        ("ipv6", given.get("ipv6.anonmode", ""), _ipv6_rewriter),
    )
    rewriters = [
        (make(instance, mode), mode.startswith("random"))
        for kind, mode, make in kinds
        if given.flag(f"{kind}.enable", True)
    ]
    note = f"mmanon at {instance.place} puts random bits into addresses; zeros stand in"

    def anonymize(message: Message) -> None:
        text, copied, at = message.msg, 0, 0
        parts: list[bytes] = []
        while candidate := _CANDIDATE.search(text, at):
            at = candidate.start()
            message.run.spend()
            for rewrite, is_random in rewriters:
                if found := rewrite(text, at):
                    parts += (text[copied:at], found[1])
                    copied = at = found[0]
                    if is_random:
                        message.run.note(note)
            at += 1
        if parts:
            message.replace_msg(b"".join(parts) + text[copied:])

    return anonymize


def _ipv4_rewriter(instance: Instance, mode: str) -> _Rewriter:
    given = instance.given
    bits = min(given.number("ipv4.bits", 16), 32)
    filler = (given.data("replacementchar") or given.data("ipv4.replacechar", "x"))[:1]
    # The simple mode overwrites whole octets, and at least one.
    kept = 4 - max(1, (bits + 7) // 8)

    def rewrite(text: bytes, at: int) -> tuple[int, bytes] | None:
        found = _IPV4.match(text, at)
        if found is None:
            return None
        if mode in ("simple", "rewrite"):
            octets = found[0].split(b".")
            return found.end(), b".".join([*octets[:kept], *(filler * len(octet) for octet in octets[kept:])])
        return found.end(), _dotted(_zeroed(_ipv4_number(found[0]), bits))

    return rewrite


def _ipv6_rewriter(instance: Instance, mode: str) -> _Rewriter:
    bits = min(instance.given.number("ipv6.bits", 96), 128)

    def rewrite(text: bytes, at: int) -> tuple[int, bytes] | None:
        end = _ipv6_end(text, at)
        if end is None:
            return None
        left, _, right = text[at:end].partition(b"::")
        # The daemon overlooks a lone digit after `::`.
        number = _groups_number(left, right if len(right) > 1 else b"", 8)
        return end, _colons(_zeroed(number, bits), 8)

    return rewrite


def _ipv6_end(text: bytes, at: int) -> int | None:
    if full := _FULL_IPV6.match(text, at):
        return full.end()
    short = _SHORT_IPV6.match(text, at)
    if short is None:
        return None
    groups = sum(side.count(b":") + 1 for side in short.group(1, 2) if side)
    if short["port"] is None:
        return short.end() if groups < 8 else None
    if not 2 <= groups < 8 or (not short[2] and text.startswith(b":", short.end())):
        return None
    return short.end() if short[2] else short.end() - 1


def _embedded_rewriter(instance: Instance, mode: str) -> _Rewriter:
    bits = min(instance.given.number("embeddedipv4.bits", 96), 128)

    def rewrite(text: bytes, at: int) -> tuple[int, bytes] | None:
        before = _BEFORE_EMBEDDED.match(text, at)
        ipv4 = before and _IPV4.match(text, before.end())
        if not (before and ipv4 and _opens_embedded(before[0])):
            return None
        # The colon before the dotted part counts as an empty group, so those after `::` land one place too early.
        left, _, right = before[0].partition(b"::")
        number = _zeroed(_groups_number(left, right, 6) << 32 | _ipv4_number(ipv4[0]), bits)
        return ipv4.end(), _colons(number >> 32, 6) + b":" + _dotted(number % 2**32)

    return rewrite


def _opens_embedded(text: bytes) -> bool:
    """Whether these groups and colons may stand before a dotted part. A long group counts once for five digits."""
    groups = sum((len(group) + 4) // 5 for group in text.split(b":"))
    if text.find(b"::") < 0:
        return groups == 6 and not text.startswith(b":")
    is_shortened_once = text.find(b"::") == text.rfind(b"::")
    return groups < 6 and is_shortened_once and text.startswith(b":") == text.startswith(b"::")


def _groups_number(left: bytes, right: bytes, count: int) -> int:
    """The number that `count` groups make, of which `left` are the first and `right` the last."""
    groups = [0] * count
    for at, group in enumerate(left.split(b":")[:count]):
        groups[at] = int(group or b"0", 16)
    for at, group in enumerate(reversed(right.split(b":")), 1):
        groups[-at] += int(group or b"0", 16)
    number = 0
    for value in groups:
        number = number << 16 | value
    return number % (1 << 16 * count)


def _ipv4_number(text: bytes) -> int:
    return int.from_bytes(map(int, text.split(b".")))


def _zeroed(number: int, bits: int) -> int:
    return number >> max(bits, 0) << max(bits, 0)


def _dotted(number: int) -> bytes:
    return b"%d.%d.%d.%d" % tuple(number.to_bytes(4))


def _colons(number: int, count: int) -> bytes:
    return b":".join(b"%x" % (number >> 16 * at & 0xFFFF) for at in reversed(range(count)))
