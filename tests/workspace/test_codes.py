import pytest

from rulels import dialects
from rulels.core.diagnostics import Severity
from rulels.workspace import explanations, fixes, manual
from tests.support import ROOT, Harness

WITH_EXAMPLES = [each for each in explanations.every() if each.avoid]


def example(explanation, text):
    options = {"name": explanation.name, "settings": explanation.settings, "files": dict(explanation.files)}
    return Harness(explanation.dialect).open(text, **options)


def name(entry):
    return f"{entry.dialect}/{entry.code}"


each_example = pytest.mark.parametrize("entry", WITH_EXAMPLES, ids=name)


@each_example
def test_what_to_avoid_draws_the_code(entry):
    found = [each.finding for each in example(entry, entry.avoid).diagnostics()]
    assert entry.severity in [each.severity for each in found if each.code == entry.code], found


@each_example
def test_what_to_prefer_is_free_of_it_and_of_errors(entry):
    found = [each.finding for each in example(entry, entry.prefer).diagnostics()]
    assert entry.prefer
    assert [each for each in found if each.code == entry.code or each.severity is Severity.ERROR] == []


def findings_with_a_fix(entry, text):
    return [finding for finding in example(entry, text).findings() if finding.code == entry.code and finding.fix]


@pytest.mark.parametrize(
    "entry", [entry for entry in WITH_EXAMPLES if findings_with_a_fix(entry, entry.avoid)], ids=name
)
def test_a_fix_changes_the_text_and_removes_its_finding(entry):
    source = example(entry, entry.avoid).source
    before = findings_with_a_fix(entry, entry.avoid)
    for finding in before:
        fixed = fixes.apply(source.text, fixes.edits_of(finding.fix, source))
        assert fixed != source.text
        assert len(findings_with_a_fix(entry, fixed)) < len(before), fixed


@pytest.mark.parametrize("dialect_id", dialects.IDS)
def test_every_registered_code_is_explained(dialect_id):
    explained = {entry.code for entry in explanations.every() if entry.shared or entry.dialect == dialect_id}
    assert set(explanations.registered(dialect_id)) == explained


def test_the_pages_of_the_codes_are_current():
    docs = ROOT / "docs"
    paths = [docs / "codes.md", *(docs / "codes").iterdir()]
    stored = {path.relative_to(docs).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    assert stored == manual.as_files(), "run `rulels explain --write docs`"
