"""Backtick strings, which the daemon expands once, as it loads."""

import re
from collections.abc import Mapping

from rulels.core.host import Host, UnreadableError
from rulels.core.includes import locate
from rulels.core.text import Source
from rulels.dialects.rsyslog.syntax.nodes import String

_VARIABLE = r"\$(?:\{([^}]*)\}?|(\w*))"


def unset_variables(text: String, env: Mapping[str, str]) -> list[str]:
    """The environment variables that a string needs and `env` lacks."""
    if text.quote != "`" or not text.value.startswith("echo "):
        return []
    return [braced or plain for braced, plain in re.findall(_VARIABLE, text.value) if (braced or plain) not in env]


def expand_variables(text: String, env: Mapping[str, str]) -> str | None:
    """The value of any string; None if it needs a variable that `env` lacks, or a file."""
    if text.quote != "`":
        return text.value
    command, _, argument = text.value.partition(" ")
    if command != "echo" or unset_variables(text, env):
        return None
    return re.sub(_VARIABLE, lambda found: env[found[1] or found[2] or ""], argument)


def expand(text: String, main: Source, host: Host) -> str | None:
    """The value of any string; None if it needs a variable that `[env]` lacks, or a file that cannot be read."""
    command, _, argument = text.value.partition(" ")
    if text.quote != "`" or command != "cat":
        return expand_variables(text, host.env)
    path = locate(host, main.path.parent, argument)
    try:
        return host.read(path).text if path else None
    except UnreadableError:
        return None
