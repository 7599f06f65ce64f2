"""Backtick strings, which the daemon expands once, as it loads."""

import re

from rulels.core.host import Host, UnreadableError
from rulels.core.includes import locate
from rulels.core.text import Source
from rulels.dialects.rsyslog.syntax.nodes import String

_VARIABLE = r"\$(?:\{([^}]*)\}?|(\w*))"


def expand(text: String, main: Source, host: Host) -> str | None:
    """The value of any string; None if it needs a variable that `[env]` lacks, or a file that cannot be read."""
    if text.quote != "`":
        return text.value
    command, _, argument = text.value.partition(" ")
    if command == "echo":
        if any((braced or plain) not in host.env for braced, plain in re.findall(_VARIABLE, argument)):
            return None
        return re.sub(_VARIABLE, lambda found: host.env[found[1] or found[2] or ""], argument)
    path = locate(host, main.path.parent, argument) if command == "cat" else None
    try:
        return host.read(path).text if path else None
    except UnreadableError:
        return None
