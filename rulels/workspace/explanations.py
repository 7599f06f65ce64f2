"""The manual of diagnostic codes, read from the `codes.toml` of this package and of each dialect."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rulels import dialects
from rulels.core.wording import did_you_mean, nearest, quoted


class Explanation(NamedTuple):
    """One code in one dialect. `shared` entries hold for all, and `dialect` is then only that of their examples.

    `name`, `settings` and `files` are what the examples need beside them.
    """

    code: str
    dialect: str
    shared: bool
    severity: str
    summary: str
    why: str
    avoid: str = ""
    prefer: str = ""
    leaves_alone: str = ""
    name: str = ""
    settings: str = ""
    files: Mapping[str, str] = {}


def _manuals() -> Iterator[tuple[str, str]]:
    yield "", Path(__file__).with_name("codes.toml").read_text(encoding="utf-8")
    for dialect in dialects.IDS:
        for path in sorted(Path(dialects.__file__).with_name(dialect).rglob("codes.toml")):
            yield dialect, path.read_text(encoding="utf-8")


@cache
def every() -> list[Explanation]:
    import tomllib

    return [
        Explanation(code, **{"dialect": dialect, "shared": not dialect, **entry})
        for dialect, text in _manuals()
        for code, entry in tomllib.loads(text).items()
    ]


def explain(code: str) -> list[Explanation]:
    return [each for each in every() if each.code == code]


@cache
def names() -> frozenset[str]:
    """Found without parsing the TOML, as settings that name a code would pay for that at every start."""
    headers = re.compile(r"^\[([a-z0-9-]+)\]\n(?:severity|dialect) = ", re.MULTILINE)
    return frozenset(name for _, text in _manuals() for name in headers.findall(text))


def unknown(code: str) -> str:
    """A complaint if there is no such code."""
    return "" if code in names() else f"there is no code {quoted(code)}{did_you_mean(nearest(code, names()))}"


def page() -> Path:
    """The page of all codes: a wheel has it in the package, a checkout in `docs/`."""
    packaged = Path(__file__).with_name("codes.md")
    return packaged if packaged.exists() else Path(__file__).parents[2] / "docs" / "codes.md"
