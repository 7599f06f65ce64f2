"""The `rulels` command: reads the arguments, and imports only the command that they ask for."""

import contextlib
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from rulels import __version__
from rulels.cli.terminal import UsageError, complain
from rulels.core import process
from rulels.core.wording import did_you_mean, nearest, quoted

_INTERRUPTED, _PIPE_CLOSED = 130, 141
_COMMANDS = ("check", "eval", "test", "diff", "format", "explain", "server")


class _Commands(click.Group):
    """Each command is `command` in its own module, which is imported only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"rulels.cli.{cmd_name}_command").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS:
            ctx.fail(f"there is no command {quoted(args[0])}{did_you_mean(nearest(args[0], _COMMANDS))}")
        return super().resolve_command(ctx, args)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="Exit status: 0 all is well; 1 errors in the rules, or a failed test; 2 could not do the job.",
)
@click.version_option(__version__, message="rulels %(version)s")
def _rulels() -> None:
    """Check, explain and evaluate the rule files that route and classify logs and events."""


def _usage_message(failure: click.UsageError) -> str:
    if isinstance(failure, click.NoSuchOption):
        meant = nearest(failure.option_name, failure.possibilities or ())
        return f"there is no option {quoted(failure.option_name)}{did_you_mean(meant)}"
    return failure.format_message()


def main(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        # Not click's own `main`, which would turn Ctrl-C and a closed pipe into exit status 1.
        with _rulels.make_context("rulels", list(arguments)) as context:
            status: int = _rulels.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except click.exceptions.NoArgsIsHelpError as failure:
        failure.show()
        return 2
    except click.UsageError as failure:
        complain(f"{_usage_message(failure)}\nsee `{failure.ctx.command_path if failure.ctx else 'rulels'} --help`")
        return 2
    except UsageError as failure:
        complain(str(failure))
        return 2
    return status


def run() -> NoReturn:
    """The entry point: whatever happens, the user sees a message or nothing, and never a traceback."""
    process.prepare_streams()
    process.collect_rarely(short_lived=sys.argv[1:2] in (["check"], ["format"]))
    try:
        status = main(sys.argv[1:])
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        os._exit(_PIPE_CLOSED)
    except MemoryError:
        complain("out of memory")
        status = 2
    except OSError as failure:
        complain(f"{failure.filename or 'input or output failed'}: {failure.strerror}")
        status = 2
    except Exception as failure:
        if os.environ.get("RULELS_DEBUG"):
            raise
        complain(f"internal error, which is a bug in rulels: {failure!r}\nRULELS_DEBUG=1 shows where it happened")
        status = 2
    _leave(status)


def _leave(status: int) -> NoReturn:
    """Skip the interpreter's teardown, which would free a large file's tree one object at a time."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    if sys.getprofile() or sys.gettrace():
        sys.exit(status)
    os._exit(status)
