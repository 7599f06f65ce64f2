"""The commands of `workspace/executeCommand`. Each takes one object, which for all but `rulels.explain` has a `uri`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams

from rulels.core.evaluation import EventError, Scenario
from rulels.core.host import UnreadableError
from rulels.core.text import Source, Span
from rulels.kit.recorder import checkpoint
from rulels.server.bounds import bounded
from rulels.server.session import Session
from rulels.server.uris import has_file, path_of
from rulels.workspace import events, files, results
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.testing.cases import is_test_file, read_cases, rules_of, tests_of
from rulels.workspace.testing.run import Runner, coverage
from rulels.workspace.testing.scenarios import CompiledRules
from rulels.workspace.toml import TomlError

EVALUATE = "rulels.evaluate"
_MOST_SAMPLES = 50
Argument = dict[str, Any]
Handler = Callable[[Session, Path, Argument], Any]


class Command(NamedTuple):
    """One that is `slow` runs in the worker."""

    handler: Handler
    slow: bool


COMMANDS: dict[str, Command] = {}


def command(name: str, *, slow: bool = False) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        COMMANDS[name] = Command(handler, slow)
        return handler

    return register


def only_argument(name: str, arguments: tuple[Any, ...], key: str = "uri") -> Argument:
    if len(arguments) != 1 or not isinstance(arguments[0], dict) or not isinstance(arguments[0].get(key), str):
        raise JsonRpcInvalidParams(f'{name} takes one argument, an object such as {{"{key}": "..."}}')
    return arguments[0]


def execute(session: Session, handler: Handler, argument: Argument) -> Any:
    path = path_of(argument["uri"])
    with explaining(Path(session.workspace.files.name(path)).name):
        return handler(session, path, argument)


@contextmanager
def explaining(name: str) -> Iterator[None]:
    try:
        yield
    except (EventError, TomlError) as failure:
        raise JsonRpcInvalidParams(str(failure)) from None
    except UnreadableError as failure:
        raise JsonRpcInvalidParams(f"cannot read {name}: {failure}") from None
    except UnrecognisedError:
        raise JsonRpcInvalidParams(f"{name} is not a rule file; `[files]` in rulels.toml can make it one") from None
    except OSError as failure:
        raise JsonRpcInvalidParams(f"cannot write {name}: {files.unreadable(failure)}") from None


@command(EVALUATE, slow=True)
def evaluate(session: Session, path: Path, argument: Argument) -> dict[str, Any]:
    scenario = events.read_scenario(argument)
    document = session.document(path)
    if selection := _selection(session, document.source, argument.get("range")):
        evaluator = document.analysis.selection_evaluator(document.source, selection, scenario.now)
    else:
        evaluator = document.analysis.evaluator(scenario.now)
    return bounded(results.evaluate_to_json(document.dialect.id, evaluator, scenario))


def _selection(session: Session, source: Source, given: Any) -> Span | None:
    """Without the blanks around it. Nothing selected means the whole file."""
    if given is None:
        return None
    try:
        ends = (lsp.Position(int(given[end]["line"]), int(given[end]["character"])) for end in ("start", "end"))
        span = session.positions(source).span(lsp.Range(*ends))
    except KeyError, TypeError, ValueError:
        raise EventError("`range` must be an LSP range") from None
    text = span.of(source.text)
    start = span.end - len(text.lstrip())
    return Span(start, start + len(text.strip())) if text.strip() else None


@command("rulels.samples", slow=True)
def samples(session: Session, path: Path, argument: Argument) -> list[Argument]:
    document = session.document(path)
    found: list[Argument] = []
    for rules in dict.fromkeys((path, document.analysis.main.path)):
        with suppress(UnreadableError, TomlError):
            cases = read_cases(session.workspace.files.read(tests_of(rules)), document.dialect)
            found += [_sample(case.name, case.scenario, "test") for case in cases]
    compiled = CompiledRules(document)
    builtin: dict[str, Argument] = {}
    for sample in sorted(document.analysis.samples(document.source), key=lambda sample: sample.span)[:_MOST_SAMPLES]:
        scenario = compiled.scenario_for_lens(sample)
        builtin.setdefault(repr(results.scenario_as_json(scenario)), _sample(sample.title, scenario, "builtin"))
    return [*found, *builtin.values()]


def _sample(title: str, scenario: Scenario, origin: str) -> Argument:
    return {"title": title, **results.scenario_as_json(scenario), "origin": origin}


@command("rulels.dialect")
def dialect_by_glob(session: Session, path: Path, argument: Argument) -> str | None:
    """What the `[files]` globs make of a file, so that a client can set its language."""
    return next((dialect for matches, dialect in session.workspace.settings(path).files if matches(path)), None)


@command("rulels.recognize", slow=True)
def recognize(session: Session, path: Path, argument: Argument) -> Argument | None:
    """What a folder walk makes of a file, so that a client can have it served under another language."""
    dialect = session.workspace.walked_dialect(path)
    return {"dialect": dialect.id, "form": session.workspace.open(path).form} if dialect else None


def _read_tests(session: Session, path: Path) -> tuple[Runner, Source]:
    if not is_test_file(path):
        raise EventError(f"{path.name} is not a test file")
    with explaining(rules_of(path).name):
        rules = session.document(rules_of(path))
    return Runner(rules), session.workspace.files.read(path, rules.configuration.settings.encoding)


@command("rulels.listTests", slow=True)
def list_tests(session: Session, path: Path, argument: Argument) -> list[Argument]:
    runner, source = _read_tests(session, path)
    return [{"name": case.name, "line": case.location.line} for case in read_cases(source, runner.document.dialect)]


@command("rulels.runTests", slow=True)
def run_tests(session: Session, path: Path, argument: Argument) -> Argument:
    """`lines` chooses tests by the line that `rulels.listTests` gave."""
    runner, source = _read_tests(session, path)
    lines = argument.get("lines")
    ran, tests = [], []
    for case in read_cases(source, runner.document.dialect):
        checkpoint()
        if not isinstance(lines, list) or case.location.line in lines:
            ran.append(result := runner.run(case))
            differences = [
                {"message": str(difference), **dict(zip(("expected", "actual"), difference.values or (), strict=False))}
                for difference in result.differences
            ]
            tests.append({**result.as_json(), "differences": differences})
    counts = coverage([runner], ran) if argument.get("coverage") else {}
    return {
        "tests": tests,
        "errors": [{**results.place(error.location), "message": error.finding.message} for error in runner.errors()],
        "coverage": [
            {**results.place(site.location), "label": site.label, "reached": count > 0}
            for site, count in counts.items()
        ],
    }


@command("rulels.diff", slow=True)
def diff(session: Session, path: Path, argument: Argument) -> Argument:
    """What the buffers change against a revision, by default the last commit."""
    from rulels.workspace.testing.diff import against_revision

    if not has_file(path):
        raise EventError("save the rule file first: it is compared with its last commit")
    for found in against_revision(session.workspace, session.document(path), str(argument.get("base") or "HEAD")):
        if found is not None:
            return found
        checkpoint()
    raise AssertionError("a comparison ends with its report")


class NewTest(NamedTuple):
    """`addition` goes at the end of `file`, and the test then starts at `line`."""

    file: Source
    addition: str
    line: int


def new_test(session: Session, path: Path, argument: Argument) -> NewTest:
    from rulels.workspace.testing.record import appended

    if not has_file(path):
        raise EventError("save the rule file first: its tests are stored beside it")
    document, known = session.document(path), session.workspace.files
    old = known.read(tests_of(path)) if known.exists(tests_of(path)) else Source(tests_of(path), "")
    name = str(argument.get("name") or f"test {len(read_cases(old, document.dialect)) + 1}")
    addition = appended(old.text, name, events.read_scenario(argument), Runner(document))
    # Refuses a file that is broken already, or that an added table would break.
    case = read_cases(Source(old.path, old.text + addition), document.dialect)[-1]
    return NewTest(old, addition, case.location.line)
