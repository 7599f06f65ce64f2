"""The role that a template belongs to, and the values that the role gives."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rulels.core.host import UnreadableError
from rulels.workspace.host import WatchingHost

_MAIN_NAMES = ("main.yml", "main.yaml")
_FOLDERS_ABOVE = 5


def role_of(host: WatchingHost, path: Path) -> Path | None:
    """The folder that holds the file's `templates` or `tasks`, if that is a role's."""
    for folder in path.parents[:_FOLDERS_ABOVE]:
        role = folder.parent
        if folder.name == "tasks" or (
            folder.name == "templates" and any(host.is_dir(role / name) for name in ("tasks", "defaults", "vars"))
        ):
            return role
    return None


def role_variables(host: WatchingHost, role: Path, notes: dict[str, None]) -> dict[str, Any]:
    """Those of `vars` win over those of `defaults`, as in Ansible."""
    import yaml

    variables: dict[str, Any] = {}
    for path in (path for folder in ("defaults", "vars") for path in _main_files(host, role / folder)):
        try:
            loaded = yaml.safe_load(host.read_in_checkout(path, role).text)
        except (UnreadableError, yaml.YAMLError, RecursionError, ValueError) as failure:
            reason = str(failure) if isinstance(failure, UnreadableError) else "it is not plain YAML"
            notes[f"the values in {path.relative_to(role).as_posix()} are not used: {reason}"] = None
            continue
        if isinstance(loaded, dict):
            variables.update((str(name), value) for name, value in loaded.items())
    return variables


def _main_files(host: WatchingHost, folder: Path) -> Iterator[Path]:
    yield from (folder / name for name in _MAIN_NAMES if host.exists(folder / name))
    yield from (path for path in host.glob(folder / "main" / "*.y*ml") if host.exists(path))
