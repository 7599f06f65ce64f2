"""The manual of diagnostic codes, read from the `codes.toml` of this package and of each dialect."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from rulels import dialects
from rulels.core import codes as shared_codes
from rulels.core.diagnostics import Code
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.workspace import codes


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


def _package(dialect_id: str) -> str:
    return f"{dialects.__name__}.{dialect_id}" if dialect_id else "rulels.workspace"


@cache
def registered(dialect_id: str = "") -> dict[str, Code]:
    """The codes that a dialect may report, by name; without a dialect, those that all share."""
    modules = (shared_codes, codes, import_module(f"{_package(dialect_id)}.codes"))
    return {value.name: value for module in modules for value in vars(module).values() if isinstance(value, Code)}


@cache
def every() -> list[Explanation]:
    import tomllib

    found = []
    for dialect_id in ("", *dialects.IDS):
        folder = Path(import_module(_package(dialect_id)).__path__[0])
        for path in sorted(folder.rglob("codes.toml")):
            for code, entry in tomllib.loads(path.read_text(encoding="utf-8")).items():
                severity = registered(dialect_id)[code].severity.value
                fields = {"dialect": dialect_id, "shared": not dialect_id, "severity": severity, **entry}
                found.append(Explanation(code, **fields))
    return found


def explain(code: str) -> list[Explanation]:
    return [explanation for explanation in every() if explanation.code == code]


@cache
def names() -> frozenset[str]:
    return frozenset(name for dialect_id in dialects.IDS for name in registered(dialect_id))


def unknown(code: str) -> str:
    """A complaint if there is no such code."""
    return "" if code in names() else f"there is no code {quoted(code)}{did_you_mean(nearest(code, names()))}"


def page(code: str) -> Path:
    """The page of one code: a wheel has it in the package, a checkout in `docs/`."""
    package = Path(__file__).parents[1]
    folder = package / "code_pages"
    return (folder if folder.exists() else package.parent / "docs" / "codes") / f"{code}.md"
