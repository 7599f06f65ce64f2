"""The commands of `workspace/executeCommand`. Each takes one object with a `uri`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams
from pygls.lsp.server import LanguageServer

from rulels.core.evaluation import Event, EventError
from rulels.core.host import UnreadableError
from rulels.core.text import Source, Span
from rulels.server.session import Session, path_of
from rulels.workspace import events, files, results
from rulels.workspace.document import Document
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.testing.cases import read_cases, tests_of
from rulels.workspace.testing.run import Runner
from rulels.workspace.toml import TomlError

EVALUATE = "rulels.evaluate"
_MOST_SAMPLES = 50
Argument = dict[str, Any]


def event_argument(event: Event) -> Argument:
    return {"line" if isinstance(event, str) else "event": event}


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except (EventError, TomlError) as failure:
        raise JsonRpcInvalidParams(str(failure)) from None
    except UnreadableError as failure:
        raise JsonRpcInvalidParams(f"cannot read {path.name}: {failure}") from None
    except UnrecognisedError:
        raise JsonRpcInvalidParams(
            f"{path.name} is not a rule file; `[files]` in rulels.toml can make it one"
        ) from None
    except OSError as failure:
        raise JsonRpcInvalidParams(f"cannot write the tests of {path.name}: {files.unreadable(failure)}") from None


class Commands:
    def __init__(self, server: LanguageServer, session: Session, changed: Callable[[], None]) -> None:
        self._server = server
        self._session = session
        self._changed = changed
        self.by_name: dict[str, Callable[[Path, Argument], Any]] = {
            EVALUATE: self._evaluate,
            "rulels.samples": self._samples,
            "rulels.saveTest": self._save_test,
            "rulels.dialect": self._dialect,
        }

    def execute(self, name: str, *arguments: Any) -> Any:
        if len(arguments) != 1 or not isinstance(arguments[0], dict) or not isinstance(arguments[0].get("uri"), str):
            raise JsonRpcInvalidParams(f'{name} takes one argument, an object such as {{"uri": "file:///..."}}')
        path = path_of(arguments[0]["uri"])
        with _explaining(path):
            return self.by_name[name](path, arguments[0])

    def _evaluate(self, path: Path, argument: Argument) -> dict[str, Any]:
        event = _event(argument)
        now = events.parse_time(str(argument["now"])) if argument.get("now") else None
        document = self._session.document(path)
        if selection := self._selection(document.source, argument.get("range")):
            evaluator = document.analysis.selection_evaluator(document.source, selection, now)
        else:
            evaluator = document.analysis.evaluator(now)
        evaluator.reset()
        return results.full(document.dialect.id, evaluator, evaluator.run(event, trace=True))

    def _selection(self, source: Source, given: Any) -> Span | None:
        """Without the blanks around it. Nothing selected means the whole file."""
        if given is None:
            return None
        try:
            ends = (lsp.Position(int(given[end]["line"]), int(given[end]["character"])) for end in ("start", "end"))
            span = self._session.positions(source).span(lsp.Range(*ends))
        except (KeyError, TypeError, ValueError):
            raise EventError("`range` must be an LSP range") from None
        text = span.of(source.text)
        start = span.end - len(text.lstrip())
        return Span(start, start + len(text.strip())) if text.strip() else None

    def _samples(self, path: Path, argument: Argument) -> list[Argument]:
        document = self._session.document(path)
        found: list[Argument] = []
        for rules in dict.fromkeys((path, document.analysis.main.path)):
            with suppress(UnreadableError, TomlError):
                cases = read_cases(self._session.workspace.files.read(tests_of(rules)), document.dialect)
                found += [{"title": each.name, **event_argument(each.event), "origin": "test"} for each in cases]
        plausible = {repr(each.event): each for each in reversed(list(document.analysis.samples(document.source)))}
        for each in sorted(plausible.values(), key=lambda sample: sample.span)[:_MOST_SAMPLES]:
            found.append({"title": each.title, **event_argument(each.event), "origin": "builtin"})
        return found

    def _save_test(self, path: Path, argument: Argument) -> Argument:
        from rulels.workspace.testing.record import appended

        if not argument["uri"].startswith("file:"):
            raise EventError("save the rule file first: its tests are stored beside it")
        document = self._session.document(path)
        old = self._test_file(document)
        name = str(argument.get("name") or f"test {len(read_cases(old, document.dialect)) + 1}")
        addition = appended(old.text, name, _event(argument), Runner(document))
        new = Source(old.path, old.text + addition)
        # Refuses a file that is broken already, or that an added table would break.
        case = read_cases(new, document.dialect)[-1]
        uri = self._session.uri(old.path)
        if old.path in self._session.buffers:
            end = self._session.positions(old).range(Span(len(old.text), len(old.text)))
            edit = lsp.WorkspaceEdit(changes={uri: [lsp.TextEdit(end, addition)]})
            self._server.workspace_apply_edit(lsp.ApplyWorkspaceEditParams(edit, label="Save as test"))
        else:
            files.write(old, new.text)
            self._changed()
        return {"uri": uri, "line": case.location.line}

    def _test_file(self, document: Document) -> Source:
        path = tests_of(document.source.path)
        known = self._session.workspace.files
        return known.read(path) if known.exists(path) else Source(path, "")

    def _dialect(self, path: Path, argument: Argument) -> str | None:
        """What the `[files]` globs make of a file, so that a client can set its language."""
        return next(
            (dialect for matches, dialect in self._session.workspace.settings(path).files if matches(path)), None
        )


def _event(argument: Argument) -> Event:
    event, line = argument.get("event"), argument.get("line")
    if (event is None) == (line is None):
        raise EventError("give exactly one of `event` (an object) and `line` (a string)")
    if not (isinstance(event, dict) or isinstance(line, str)):
        raise EventError("`event` must be a JSON object, and `line` a string")
    return events.vetted(event if isinstance(event, dict) else str(line))
