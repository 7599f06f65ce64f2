"""The outcome of `rulels test`, as text, JSON or JUnit XML."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from rulels.cli.reports.entries import entry
from rulels.cli.reports.evaluation import outcome_lines, scenario_rows, step_lines, timeline_lines, where
from rulels.cli.reports.frames import frame
from rulels.cli.reports.machine import as_json
from rulels.cli.terminal import Painter, plain, width
from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Site
from rulels.core.wording import counted
from rulels.workspace.results import place
from rulels.workspace.testing.run import CaseResult


class Unusable(NamedTuple):
    """A file or folder whose tests could not run."""

    path: str
    message: str


class TestRun(NamedTuple):
    """`coverage` has the number of tests that reach each site."""

    results: Sequence[CaseResult]
    errors: Sequence[Diagnostic]
    unusable: Sequence[Unusable]
    coverage: Mapping[Site, int] | None

    @property
    def failed(self) -> list[CaseResult]:
        return [result for result in self.results if result.differences]


def _unreached(coverage: Mapping[Site, int]) -> list[Site]:
    return [site for site, tests in coverage.items() if not tests]


def as_text(run: TestRun, paint: Painter) -> Iterator[str]:
    for diagnostic in run.errors:
        yield from frame(entry(diagnostic), paint)
    for result in run.failed:
        at = paint("dim", f"({where(result.location)})")
        yield f"{paint('red', 'FAIL')} {paint('bold', plain(result.name))}  {at}"
        yield from (f"  {line}".rstrip() for line in _explanation(result, paint))
        yield ""
    if run.coverage is not None:
        total, unreached = len(run.coverage), _unreached(run.coverage)
        yield paint("bold", f"The samples reach {total - len(unreached):,} of {total:,} rules and branches.")
        yield from (f"  {where(site.location)}: not reached: {plain(site.label)}" for site in unreached)
        yield ""
    summary = f"{len(run.results) - len(run.failed)} passed, {len(run.failed)} failed"
    summary += f"; {counted(len(run.errors), 'error')} in the rules" if run.errors else ""
    summary += f"; {counted(len(run.unusable), 'file')} could not be used" if run.unusable else ""
    yield paint("red" if run.failed or run.errors or run.unusable else "green", summary)


def _explanation(result: CaseResult, paint: Painter) -> Iterator[str]:
    yield from (f"{label}: {plain(text)}" for label, text in scenario_rows(result.scenario))
    for _, message, values in result.differences:
        yield f"{paint('red', '-')} {plain(message)}"
        if values:
            yield from _expected_and_got(plain(values[0]), plain(values[1]), paint)
    sections = {
        "what decided it:": step_lines(result.deciding, paint),
        "timeline:": timeline_lines(result.timeline, paint),
        "what happened:": outcome_lines(result.outcomes, result.notes, paint),
    }
    for title, lines in sections.items():
        if indented := [f"  {line}" for line in lines]:
            yield from (title, *indented)


def _expected_and_got(wanted: str, got: str, paint: Painter) -> Iterator[str]:
    yield f"    expected: {wanted}"
    yield f"    got:      {got}"
    same = next((at for at, (first, second) in enumerate(zip_longest(wanted, got)) if first != second), 0)
    if same > 1:
        yield f"              {' ' * width(got[:same])}{paint('red', '^')}"


def as_data(run: TestRun) -> dict[str, Any]:
    data: dict[str, Any] = {
        "passed": len(run.results) - len(run.failed),
        "failed": len(run.failed),
        "tests": [result.as_json() for result in run.results],
        "diagnostics": [as_json(entry(error)) for error in run.errors],
        "unusable": [file._asdict() for file in run.unusable],
    }
    if run.coverage is not None:
        missed = [{**place(site.location), "label": site.label} for site in _unreached(run.coverage)]
        data["coverage"] = {"total": len(run.coverage), "reached": len(run.coverage) - len(missed), "unreached": missed}
    return data


class _JUnitCase(NamedTuple):
    """`kind` is the tag of its failure, if `message` says that it has one."""

    file: str
    line: int
    name: str
    kind: str
    message: str
    details: Iterable[str]


def _junit_cases(run: TestRun) -> Iterator[_JUnitCase]:
    paint = Painter(None)
    for result in run.results:
        file, line, message = result.location.source.name, result.location.line, "; ".join(map(str, result.differences))
        yield _JUnitCase(file, line, result.name, "failure", message, _explanation(result, paint))
    for error in run.errors:
        file, line = error.source.name, error.location.line
        yield _JUnitCase(file, line, f"line {line} loads", "error", error.finding.message, frame(entry(error), paint))
    for path, message in run.unusable:
        yield _JUnitCase(path, 1, "the tests can run", "error", message, map(plain, message.split("\n")))


def as_junit(run: TestRun) -> str:
    from xml.etree import ElementTree

    root = ElementTree.Element("testsuites", name="rulels")
    suites: dict[str, ElementTree.Element] = {}
    names: Counter[tuple[str, str]] = Counter()
    for case in _junit_cases(run):
        file = plain(case.file)
        if file not in suites:
            suites[file] = ElementTree.SubElement(root, "testsuite", name=file)
        name = _unique(plain(case.name), file, names)
        element = ElementTree.SubElement(
            suites[file], "testcase", name=name, classname=file, file=file, line=str(case.line)
        )
        if case.message:
            ElementTree.SubElement(element, case.kind, message=plain(case.message)).text = "\n".join(case.details)
    for element in (root, *suites.values()):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return str(ElementTree.tostring(root, encoding="us-ascii", xml_declaration=True), "ascii")


def _unique(name: str, file: str, seen: Counter[tuple[str, str]]) -> str:
    """Of tests with one name, GitLab shows only the first."""
    seen[file, name] += 1
    return name if seen[file, name] == 1 else _unique(f"{name} ({seen[file, name]})", file, seen)
