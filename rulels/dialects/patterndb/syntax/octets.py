"""syslog-ng matches bytes. Here they are "octets": a string with one character for each byte of UTF-8.

For ASCII, that is the text itself.
"""


def to_bytes(text: str) -> bytes:
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogatepass")


def to_octets(text: str) -> str:
    return text if text.isascii() else to_bytes(text).decode("latin-1")


def from_octets(octets: str) -> str:
    return octets if octets.isascii() else octets.encode("latin-1").decode("utf-8", "replace")
