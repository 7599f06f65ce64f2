"""The outcome of `rulels test`, as text, JSON or JUnit XML."""

import json
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from rulels.cli.reports.entries import entry
from rulels.cli.reports.evaluation import outcome_lines, step_lines, where
from rulels.cli.reports.frames import frame
from rulels.cli.reports.machine import as_json
from rulels.cli.terminal import Painter, plain, width
from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Site
from rulels.core.wording import counted
from rulels.workspace.results import place
from rulels.workspace.testing.run import Verdict


class Coverage(NamedTuple):
    total: int
    unreached: Sequence[Site]


class TestRun(NamedTuple):
    verdicts: Sequence[Verdict]
    errors: Sequence[Diagnostic]
    coverage: Coverage | None

    @property
    def failed(self) -> list[Verdict]:
        return [each for each in self.verdicts if each.differences]


def as_text(run: TestRun, paint: Painter) -> Iterator[str]:
    for diagnostic in run.errors:
        yield from frame(entry(diagnostic), paint)
    for verdict in run.failed:
        at = paint("dim", f"({where(verdict.location)})")
        yield f"{paint('red', 'FAIL')} {paint('bold', plain(verdict.name))}  {at}"
        yield from (f"  {line}".rstrip() for line in _explanation(verdict, paint))
        yield ""
    if run.coverage:
        total, unreached = run.coverage
        yield paint("bold", f"The samples reach {total - len(unreached):,} of {total:,} rules and branches.")
        yield from (f"  {where(site.location)}: not reached: {plain(site.label)}" for site in unreached)
        yield ""
    summary = f"{len(run.verdicts) - len(run.failed)} passed, {len(run.failed)} failed"
    summary += f"; {counted(len(run.errors), 'error')} in the rules" if run.errors else ""
    yield paint("red" if run.failed or run.errors else "green", summary)


def _explanation(verdict: Verdict, paint: Painter) -> Iterator[str]:
    event = verdict.event
    yield f"event: {plain(event if isinstance(event, str) else json.dumps(event, ensure_ascii=False))}"
    for _, message, values in verdict.differences:
        yield f"{paint('red', '-')} {plain(message)}"
        if values:
            wanted, got = map(plain, values)
            yield f"    expected: {wanted}"
            yield f"    got:      {got}"
            same = next((at for at, pair in enumerate(zip_longest(wanted, got)) if pair[0] != pair[1]), 0)
            if same > 1:
                yield f"              {' ' * width(got[:same])}{paint('red', '^')}"
    if verdict.deciding:
        yield "what decided it:"
        yield from (f"  {line}" for line in step_lines(verdict.deciding, paint))
    if verdict.outcomes:
        yield "what happened:"
        yield from (f"  {line}" for line in outcome_lines(verdict.outcomes, verdict.notes, paint))


def as_data(run: TestRun) -> dict[str, Any]:
    tests = [
        {
            "name": each.name,
            "path": each.location.source.name,
            "line": each.location.line,
            "passed": not each.differences,
            "differences": [str(difference) for difference in each.differences],
        }
        for each in run.verdicts
    ]
    data = {"passed": len(tests) - len(run.failed), "failed": len(run.failed), "tests": tests}
    data["diagnostics"] = [as_json(entry(each)) for each in run.errors]
    if run.coverage:
        total, unreached = run.coverage
        missed = [{**place(site.location), "label": site.label} for site in unreached]
        data["coverage"] = {"total": total, "reached": total - len(unreached), "unreached": missed}
    return data


def as_junit(run: TestRun) -> str:
    from xml.etree import ElementTree

    paint = Painter(None)
    cases = [
        (each.location, each.name, "failure", "; ".join(map(str, each.differences)), _explanation(each, paint))
        for each in run.verdicts
    ]
    cases += [
        (each.location, f"line {each.location.line} loads", "error", each.finding.message, frame(entry(each), paint))
        for each in run.errors
    ]
    root = ElementTree.Element("testsuites", name="rulels")
    suites: dict[str, ElementTree.Element] = {}
    for location, name, kind, message, details in cases:
        file = plain(location.source.name)
        if file not in suites:
            suites[file] = ElementTree.SubElement(root, "testsuite", name=file)
        attributes = {"name": plain(name), "classname": file, "file": file, "line": str(location.line)}
        case = ElementTree.SubElement(suites[file], "testcase", attributes)
        if message:
            ElementTree.SubElement(case, kind, message=plain(message)).text = "\n".join(details)
    for element in (root, *suites.values()):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return str(ElementTree.tostring(root, encoding="us-ascii", xml_declaration=True), "ascii")
