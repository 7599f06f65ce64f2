"""The `rulels` command: reads the arguments, and imports only the command that they ask for."""

import argparse
import contextlib
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from rulels import __version__, dialects
from rulels.cli.terminal import UsageError, complain
from rulels.core.wording import did_you_mean, nearest

_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments: --"):
            known = [flag for parser in _commands(self).values() for flag in parser._option_string_actions]
            message += did_you_mean(nearest(message.split()[2].partition("=")[0], known))
        raise UsageError(f"{message}\nsee `{self.prog} --help`")


def _commands(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    return next((dict(each.choices) for each in parser._actions if isinstance(each.choices, dict)), {})


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rulels",
        description="Check, explain and evaluate the rule files that route and classify logs and events.",
        epilog="Exit status: 0 all is well; 1 errors in the rules, or a failed test; 2 could not do the job.",
    )
    parser.add_argument("--version", action="version", version=f"rulels {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, *formats: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if formats:
            sub.add_argument("--format", choices=formats, default="text", help="the form of the output (default: text)")
            sub.add_argument(
                "--dialect", choices=sorted(dialects.IDS), help="the language, if a file's name does not tell"
            )
            sub.add_argument("--root", metavar="DIR", help="read absolute includes under this folder")
            sub.add_argument(
                "-I", dest="search_path", metavar="DIR", action="append", default=[], help="search here for includes"
            )
        return sub

    check = command("check", "report the mistakes in rule files", "text", "json", "sarif", "github")
    check.add_argument("paths", nargs="*", metavar="PATH", help="files, folders, or - for standard input (default: .)")
    check.add_argument("--fail-on", choices=("error", "warning"), default="error", help="what gives exit status 1")
    check.add_argument("--ignore", metavar="CODE", action="append", default=[], help="do not report this code")
    check.add_argument("--fix", action="store_true", help="apply the fixes that have one possible reading")
    check.add_argument("--stdin-filename", metavar="NAME", help="the file that standard input stands for")

    evaluate = command("eval", "predict what the rules do with a sample event", "text", "json")
    evaluate.add_argument("file", nargs="?", metavar="FILE", help="the rule file, or - for standard input")
    evaluate.add_argument("--expr", metavar="TEXT", help="evaluate this expression instead of a file")
    event = evaluate.add_mutually_exclusive_group()
    event.add_argument("--event", metavar="JSON", help="the event, as a JSON object")
    event.add_argument("--line", metavar="TEXT", help="the event, as a raw log line")
    event.add_argument("--events", metavar="FILE", help="a file with one event of either kind on each line")
    evaluate.add_argument("--now", metavar="TIME", help="the daemon's clock, such as 2026-03-05T06:07:08Z")
    evaluate.add_argument("--trace", action="store_true", help="show every step, and with --events every event")

    test = command("test", "run the samples in *.test.toml files and pattern databases", "text", "json", "junit")
    test.add_argument("paths", nargs="*", metavar="PATH", help="test files, rule files or folders (default: .)")
    test.add_argument("--update", action="store_true", help="record the results as the expectations")
    test.add_argument("--coverage", action="store_true", help="list the rules and branches that no sample reaches")

    explain = command("explain", "explain a diagnostic code, or list them all")
    explain.add_argument("code", nargs="?", metavar="CODE")
    explain.add_argument("--page", action="store_true", help="print the explanations of all codes as Markdown")

    server = command("server", "run the language server on standard input and output")
    server.add_argument("--stdio", action="store_true", help="accepted for the editors that pass it")
    server.add_argument("--clientProcessId", help=argparse.SUPPRESS)
    return parser


def _with_values_attached(arguments: Sequence[str]) -> list[str]:
    """`--expr -1` as `--expr=-1`, since argparse would take a value that starts with `-` for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in ("--expr", "--line"):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def main(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        parser = _parser()
        if not arguments:
            parser.print_help(sys.stderr)
            return 2
        options, more = parser.parse_known_args(_with_values_attached(arguments))
        if more and hasattr(options, "paths") and not any(each.startswith("-") and each != "-" for each in more):
            options.paths += more
        elif more:
            parser.error(f"unrecognized arguments: {' '.join(more)}")
        status: int = import_module(f"rulels.cli.{options.command}_command").run(options)
        sys.stdout.flush()
    except UsageError as failure:
        complain(str(failure))
        return 2
    return status


def run() -> NoReturn:
    """The entry point: whatever happens, the user sees a message or nothing, and never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Buffered even under PYTHONUNBUFFERED, which many containers set; a live stream is flushed line by line.
            stream.reconfigure(errors="backslashreplace", write_through=stream is sys.stderr)
    # Parsing makes millions of objects and next to no cycles, so frequent collections only cost time.
    gc.set_threshold(3_000_000 if sys.argv[1:2] == ["check"] else 200_000, 20, 50)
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
