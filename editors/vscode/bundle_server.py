"""Puts the server and its dependencies into dist/server, a folder that any Python 3.14 or later runs as it is.

Of the compiled modules only that of `regex` is needed, as PyYAML and MarkupSafe fall back to Python. Python names such
a module after its version and platform, so those for all Pythons share one folder.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distributions
from itertools import product
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
LOCK = PROJECT / "requirements.lock"
PYTHONS = ("3.14", "3.15")
PLATFORMS = (
    "manylinux2014_x86_64",
    "manylinux2014_aarch64",
    "musllinux_1_2_x86_64",
    "win_amd64",
    "win_arm64",
    "macosx_11_0_universal2",
)
# Only a replay of logs on the command line needs these.
UNUSED = ("orjson", "rich")
COMPILED = (".so", ".pyd")


def pip(command: str, *arguments: str | Path) -> None:
    run = subprocess.run([sys.executable, "-m", "pip", command, *arguments], capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"pip {command} {' '.join(map(str, arguments))} failed:\n{run.stderr}")


def requirements() -> list[str]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    # click needs colorama on Windows, which pip cannot know here.
    return [name for name in project["dependencies"] if not name.startswith(UNUSED)] + ["colorama"]


def download_regex(folder: Path, python: str, platform: str) -> None:
    target = ["--python-version", python, "--platform", platform, "--only-binary", ":all:"]
    pip("download", "--no-deps", "--constraint", LOCK, "--dest", folder, *target, "regex")


def regex_wheels(version: str) -> list[Path]:
    """One for each Python and platform. They are kept from one build to the next."""
    folder = HERE / "build" / f"regex-{version}"
    targets = list(product(PYTHONS, PLATFORMS))
    if len(list(folder.glob("*.whl"))) != len(targets):
        shutil.rmtree(folder, ignore_errors=True)
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda target: download_regex(folder, *target), targets))
    return list(folder.glob("*.whl"))


def add_dependencies(server: Path) -> None:
    # For the oldest Python, which needs the most.
    oldest = ["--python-version", PYTHONS[0], "--only-binary", ":all:"]
    pip("install", "--no-compile", "--constraint", LOCK, "--target", server, *oldest, *requirements())
    for unused in ("bin", "regex/tests"):
        shutil.rmtree(server / unused, ignore_errors=True)
    for path in [path for path in server.rglob("*") if path.suffix in COMPILED]:
        path.unlink()
    (regex,) = distributions(name="regex", path=[str(server)])
    for path in regex_wheels(regex.version):
        with zipfile.ZipFile(path) as wheel:
            wheel.extractall(server, [name for name in wheel.namelist() if name.endswith(COMPILED)])


def main() -> None:
    server = HERE / "dist" / "server"
    shutil.rmtree(server, ignore_errors=True)
    add_dependencies(server)
    with tempfile.TemporaryDirectory() as wheels:
        pip("wheel", "--no-deps", "--wheel-dir", wheels, PROJECT)
        shutil.unpack_archive(next(Path(wheels).iterdir()), server, "zip")
    shutil.copy(server / "rulels" / "__main__.py", server)


if __name__ == "__main__":
    main()
