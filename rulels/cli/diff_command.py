"""`rulels diff`."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import click

from rulels.cli.inputs import STDIN, explaining, mention_guesses, named_file, new_workspace
from rulels.cli.options import expand_wildcards, format_option, workspace_options
from rulels.cli.replay import Batch, Logs, log_options, shown_name
from rulels.cli.reports.diff import as_markdown, as_text
from rulels.cli.terminal import Painter, UsageError, complain, inert_json
from rulels.core.evaluation import EventError
from rulels.core.wording import counted
from rulels.workspace import events
from rulels.workspace.decoding import Decoded, decode
from rulels.workspace.document import Document
from rulels.workspace.files import absolute, read_limited
from rulels.workspace.forms import Form
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.results import errors_among
from rulels.workspace.testing.diff import report
from rulels.workspace.testing.diff.comparison import Comparison, LogComparison, Tally
from rulels.workspace.testing.diff.pairing import Tree, edited_configurations
from rulels.workspace.testing.diff.revision import GitError, RevisionDisk
from rulels.workspace.testing.diff.versions import Version, Versions
from rulels.workspace.workspace import Workspace


class Options(NamedTuple):
    paths: Sequence[str]
    base: str | None
    events: Sequence[str]
    events_format: str | None
    input: str | None
    now: str | None
    exit_code: bool
    format: str
    dialect: str | None
    root: str | None
    search_path: Sequence[str]


@click.command()
@click.argument("paths", nargs=-1, callback=expand_wildcards, metavar="(OLD NEW | --base REV [PATH]...)")
@click.option("--base", metavar="REV", help="Compare the working tree with this git revision.")
@log_options
@click.option("--exit-code", is_flag=True, help="Exit with 1 if any event fares differently.")
@format_option("json", "markdown")
@workspace_options
def command(**given: Any) -> int:
    """Show which events two versions of the rules treat differently.

    OLD and NEW are rule files, or folders of them. Without --events, the events are the tests' samples and ones that
    are made up from the conditions of both versions.
    """
    options = Options(**given)
    if options.base is None and len(options.paths) != 2:
        raise UsageError("give the old and the new rule file, or --base with a git revision\nsee `rulels diff --help`")
    if [*options.paths, *options.events].count(STDIN) > 1:
        raise UsageError("only one of the rules and the events can come from standard input")
    if not options.events and (options.input or options.events_format):
        raise UsageError("--input and --events-format are about the events of --events; made-up ones take every input")
    try:
        with ExitStack() as cleanup:
            now = datetime.now(UTC) if options.now is None else events.parse_time(options.now)
            return _compare(list(map(Comparison, _configurations(options, now, cleanup))), options)
    except (EventError, GitError) as failure:
        raise UsageError(str(failure)) from None


def _configurations(options: Options, now: datetime, cleanup: ExitStack) -> list[Versions]:
    old, new = (new_workspace(options.root, options.search_path) for _ in range(2))
    with explaining("the rules"):
        if options.base is not None:
            paths = [new.files.named(name) for name in options.paths or ["."]]
            disk = cleanup.enter_context(closing(RevisionDisk(paths[0], options.base)))
            old = new_workspace(options.root, options.search_path, disk=disk)
            trees = Tree(old, Path.cwd(), options.dialect), Tree(new, Path.cwd(), options.dialect)
            _require_rules(trees, options.paths)
            found = list(edited_configurations(*trees, paths, now))
        elif all(map(os.path.isdir, options.paths)):
            old_top, new_top = map(absolute, options.paths)
            trees = Tree(old, old_top, options.dialect), Tree(new, new_top, options.dialect)
            found = list(edited_configurations(*trees, [new_top], now))
        else:
            before, after = _two_files(old, new, options)
            found = [Versions.of(Version(old, before, now), Version(new, after, now))]
    mention_guesses(new.files.guesses)
    return found


def _require_rules(trees: Sequence[Tree], names: Sequence[str]) -> None:
    for name, path in ((name, absolute(name)) for name in names):
        with explaining(name):
            if not any(tree.workspace.files.exists(path) for tree in trees):
                raise UsageError(f"cannot read {name}: there is no such file in either version")
            if not any(tree.workspace.files.is_dir(path) or tree.open(path) for tree in trees):
                raise UnrecognisedError


def _two_files(old: Workspace, new: Workspace, options: Options) -> tuple[Document, Document]:
    """A copy of a fragment, and text from a pipe, is evaluated in the place of the other version."""
    old_name, new_name = options.paths
    if _is_pipe(old_name) and _is_pipe(new_name):
        place = Path.cwd() / "<rules>"
        piped = _in_place(new, new_name, place, options.dialect)
        return _in_place(old, old_name, place, piped.dialect.id), piped
    before, after = _own_place(old, old_name, options.dialect), _own_place(new, new_name, options.dialect)
    if after and (_is_pipe(old_name) or (_is_fragment(after) and not _is_fragment(before))):
        return _in_place(old, old_name, after.source.path, after.dialect.id), after
    if before and (_is_pipe(new_name) or (_is_fragment(before) and not _is_fragment(after))):
        return before, _in_place(new, new_name, before.source.path, before.dialect.id)
    dialect_id = next((document.dialect.id for document in (after, before) if document), None)
    with explaining(new_name):
        after = after or new.open(absolute(new_name), dialect_id)
        before = before or old.open(absolute(old_name), dialect_id)
    if before.dialect is not after.dialect:
        raise UsageError(f"{old_name} is {before.dialect.id}, but {new_name} is {after.dialect.id}; pass --dialect")
    return _in_the_role_of(before, after, old, old_name), _in_the_role_of(after, before, new, new_name)


def _in_the_role_of(document: Document, other: Document, workspace: Workspace, name: str) -> Document:
    """A copy of a main file is one too, whatever it is called. As a fragment it may take events by another input."""
    dialect, path, text = document.dialect, document.source.path, document.source.text
    place = path.with_name(other.source.path.name)
    are_plain = document.configuration.form is other.configuration.form is Form.PLAIN
    if are_plain and not _is_fragment(document) and dialect.is_main(place, text) and not dialect.is_main(path, text):
        return _in_place(workspace, name, workspace.files.named(name, place), dialect.id)
    return document


def _is_pipe(name: str) -> bool:
    return name == STDIN or Path(name).is_fifo()


def _is_fragment(document: Document | None) -> bool:
    return document is not None and document.source is not document.analysis.main


def _own_place(workspace: Workspace, name: str, dialect_id: str | None) -> Document | None:
    """None for a pipe, and for a file that does not tell its dialect."""
    with explaining(name):
        return None if _is_pipe(name) else Tree(workspace, Path.cwd(), dialect_id).open(named_file(workspace, name))


def _in_place(workspace: Workspace, name: str, place: Path, dialect_id: str | None) -> Document:
    with explaining(shown_name(name)):
        workspace.files.put(place, _content(name, workspace.settings(place).encoding))
        return workspace.open(place, dialect_id)


def _content(name: str, code_page: str) -> Decoded:
    if name == STDIN:
        return decode(read_limited(sys.stdin.buffer) if sys.stdin else b"", code_page)
    with open(name, "rb") as stream:
        return decode(read_limited(stream), code_page)


def _compare(comparisons: Sequence[Comparison], options: Options) -> int:
    status = 0
    if options.events and comparisons:
        status = _replay(comparisons, options)
    elif not options.events:
        for comparison in comparisons:
            for _ in comparison.search():
                pass
    errors = list(_errors(comparisons))
    found = report.report(comparisons, list(map(shown_name, options.events)), errors)
    if options.format == "json":
        print(inert_json(json.dumps(report.as_json(found))))
    else:
        print(*(as_markdown(found) if options.format == "markdown" else as_text(found, Painter(sys.stdout))), sep="\n")
    sys.stdout.flush()
    for message in errors:
        complain(message)
    return status or int(bool(errors or (options.exit_code and found.changes)))


def _errors(comparisons: Sequence[Comparison]) -> Iterator[str]:
    for document in filter(None, (comparison.versions.new.document for comparison in comparisons)):
        if errors := errors_among(document.diagnostics()):
            name = document.source.name
            yield f"the new {name} has {counted(len(errors), 'error')}, which `rulels check {name}` shows"


def _replay(comparisons: Sequence[Comparison], options: Options) -> int:
    first = comparisons[0].versions
    rules = first.new if first.new.document else first.old
    logs = Logs(
        options.events, options.events_format, rules.new_evaluator, first.document.configuration.settings.encoding
    )
    job = _LogJob(comparisons, options.input)
    logs.replay(job)
    job.finish()
    return logs.status


class _LogJob:
    """Runs a log through every edited configuration. An event is bad only if all of them refuse it."""

    def __init__(self, comparisons: Sequence[Comparison], input_name: str | None) -> None:
        self._parts: list[LogComparison] = []
        for comparison in comparisons:
            try:
                self._parts.append(LogComparison(comparison, input_name))
            except EventError as failure:
                if comparison is comparisons[-1] and not self._parts:
                    raise
                comparison.tally.note(f"{comparison.versions.document.source.name} was not compared: {failure}", 0)

    @property
    def remembers(self) -> bool:
        return any(part.remembers for part in self._parts)

    def reset(self) -> None:
        for part in self._parts:
            part.reset()

    def run(self, batch: Batch, refuse: Callable[[int, str], None]) -> list[Tally]:
        outputs = [part.run(batch.name, batch.entries) for part in self._parts]
        for number, reason in outputs[0][1].items():
            if all(number in refused for _, refused in outputs):
                refuse(number, reason)
        return [tally for tally, _ in outputs]

    def collect(self, output: Sequence[Tally]) -> None:
        for part, tally in zip(self._parts, output, strict=True):
            part.comparison.tally.merge(tally)

    def finish(self) -> None:
        self.collect([part.finish() for part in self._parts])
