"""The options that several commands share."""

import glob
import sys
from collections.abc import Callable, Sequence
from typing import Any

import click

from rulels import dialects


def format_option[F: Callable[..., Any]](*formats: str) -> Callable[[F], F]:
    choices = click.Choice(["text", *formats])
    return click.option("--format", type=choices, default="text", help="The form of the output (default: text).")


def workspace_options[F: Callable[..., Any]](command: F) -> F:
    """`--dialect`, `--root` and `-I`."""
    options = (
        click.option(
            "--dialect", type=click.Choice(sorted(dialects.IDS)), help="The language, if a file's name does not tell."
        ),
        click.option("--root", metavar="DIR", help="Read absolute includes under this folder."),
        click.option("-I", "search_path", metavar="DIR", multiple=True, help="Search here for includes."),
    )
    for option in reversed(options):
        command = option(command)
    return command


def expand_wildcards(_context: click.Context, _parameter: click.Parameter, names: Sequence[str]) -> tuple[str, ...]:
    """A callback for file names. The shells of Windows leave `*.conf` to the program."""
    if sys.platform != "win32":
        return tuple(names)
    return tuple(found for name in names for found in _matching(name) or [name])


def _matching(pattern: str) -> list[str]:
    """As everywhere on Windows, `[` is an ordinary character."""
    return sorted(glob.glob(pattern.replace("[", "[[]"), recursive=True)) if {"*", "?"} & set(pattern) else []
