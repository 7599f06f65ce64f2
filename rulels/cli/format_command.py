"""`rulels format`."""

import difflib
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import click

from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace, rule_files
from rulels.cli.options import expand_wildcards, workspace_options
from rulels.cli.terminal import Painter, UsageError, complain, plain
from rulels.core.formatting import FormatError
from rulels.core.text import Source
from rulels.core.wording import counted, listed
from rulels.workspace import files, writing
from rulels.workspace.decoding import encode
from rulels.workspace.document import Document
from rulels.workspace.formatting import formatted
from rulels.workspace.workspace import Workspace

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_DIFF_COLOURS = {"+": "green", "-": "red", "@": "cyan"}


class Options(NamedTuple):
    paths: Sequence[str]
    check: bool
    diff: bool
    modernize: bool
    stdin_filename: str | None
    dialect: str | None
    root: str | None
    search_path: Sequence[str]

    @property
    def writes(self) -> bool:
        return not (self.check or self.diff)


@click.command()
@click.argument("paths", nargs=-1, callback=expand_wildcards, metavar="[PATH]...")
@click.option("--check", is_flag=True, help="Write nothing; name the files that would change, and exit with 1.")
@click.option("--diff", is_flag=True, help="Write nothing; print what would change, and exit with 1.")
@click.option("--modernize", is_flag=True, help="Also rewrite old directives and actions, where the meaning stays.")
@click.option("--stdin-filename", metavar="NAME", help="The file that standard input stands for.")
@workspace_options
def command(**given: Any) -> int:
    """Lay out rule files evenly, in place.

    A PATH is a file, a folder, or - for standard input, which goes to standard output (default: .).
    """
    options = Options(**given)
    workspace = new_workspace(options.root, options.search_path)
    problems: list[str] = []
    paths = options.paths or [STDIN if options.stdin_filename else "."]
    names = rule_files(workspace, paths, options.dialect, problems).names
    run = _Run(workspace, options)
    for name in names:
        try:
            run.format(name)
        except UsageError as failure:
            problems.append(str(failure))
    sys.stdout.flush()
    mention_guesses(workspace.files.guesses)
    for problem in dict.fromkeys(problems):
        complain(problem)
    if not names and not problems:
        complain("no rule files found; `[files]` in rulels.toml can name them", "warning")
    elif run.counts and (names != [STDIN] or options.modernize):
        print(run.summary(), file=sys.stderr)
    if problems:
        return 2
    return int(bool(run.counts["refused"] or (run.counts["changed"] and not options.writes)))


class _Run:
    def __init__(self, workspace: Workspace, options: Options) -> None:
        self._workspace = workspace
        self._options = options
        self.counts: Counter[str] = Counter()

    def format(self, name: str) -> None:
        with explaining("standard input" if name == STDIN else name):
            path = named_file(self._workspace, name, self._options.stdin_filename)
            document = self._workspace.open(path, self._options.dialect)
            source, text = document.source, self._new_text(document)
        try:
            if self._options.writes and name == STDIN:
                sys.stdout.buffer.write(encode(text, source.encoding, source.bom))
            elif text != source.text:
                self._change(source, text)
        except OSError as failure:
            if isinstance(failure, BrokenPipeError):
                raise
            raise UsageError(f"cannot write {source.name}: {files.unreadable(failure)}") from None

    def _new_text(self, document: Document) -> str:
        source = document.source
        try:
            text, modernization = formatted(self._workspace, document, modernize=self._options.modernize)
        except FormatError as failure:
            line = f":{source.line_number(failure.span.start)}" if failure.span else ""
            complain(f"{source.name}{line}: not formatted: {failure}")
            self.counts["refused"] += 1
            return source.text
        if modernization:
            self.counts.update(converted=modernization.converted, kept=len(modernization.kept))
            for span, reason in modernization.kept:
                complain(f"{source.name}:{source.line_number(span.start)} stays: {reason}", "note")
        self.counts["templates" if document.form != "plain" else "same" if text == source.text else "changed"] += 1
        return text

    def _change(self, source: Source, text: str) -> None:
        if self._options.diff:
            _print_diff(source, text)
        elif self._options.check:
            print(plain(f"would reformat {source.name}"))
        else:
            writing.write(source, text)

    def summary(self) -> str:
        counts, done = self.counts, "" if self._options.writes else "would be "
        wording = {
            "changed": f"{done}reformatted",
            "same": "already formatted",
            "templates": "with templates or YAML left alone",
            "refused": "not formatted",
        }
        parts = [f"{counted(counts[key], 'file')} {words}" for key, words in wording.items() if counts[key]]
        summary = f"{listed(parts, 'and')}."
        if old := counts["converted"] + counts["kept"]:
            summary += f" {counts['converted']:,} of {counted(old, 'old statement')} {done}modernized."
        return summary


def _print_diff(source: Source, text: str) -> None:
    """A patch. Where something would obey the text, a terminal or the log of a job, it is made harmless."""
    if sys.stdout.isatty() or os.environ.get("GITHUB_ACTIONS"):
        paint = Painter(sys.stdout)
        for line in _diff_lines(source, text):
            shown = plain(line.rstrip("\r\n").expandtabs())
            print(paint(_DIFF_COLOURS[line[0]], shown) if line[0] in _DIFF_COLOURS else shown)
    else:
        encoding = "utf-8" if source.encoding.startswith("utf") else source.encoding
        sys.stdout.buffer.write("".join(_diff_lines(source, text)).encode(encoding, "backslashreplace"))


def _diff_lines(source: Source, text: str) -> Iterator[str]:
    for line in difflib.unified_diff(_LINE.findall(source.text), _LINE.findall(text), source.name, source.name):
        yield from [line] if line.endswith("\n") else [f"{line}\n", "\\ No newline at end of file\n"]
