import re

import pytest

from rulels import dialects
from rulels.core.diagnostics import Severity
from rulels.workspace import explanations
from rulels.workspace import fixes, manual
from tests.support import ROOT, Harness

WITH_EXAMPLES = [each for each in explanations.every() if each.avoid]
EMITTED = re.compile(r"""\b(?:error|warning|Finding)\(\s*(?:Severity\.\w+,\s*)?"([a-z]+(?:-[a-z0-9]+)+)\"""")


def example(explanation, text):
    options = {"name": explanation.name, "settings": explanation.settings, "files": dict(explanation.files)}
    return Harness(explanation.dialect).open(text, **options)


def each_example(test):
    return pytest.mark.parametrize("entry", WITH_EXAMPLES, ids=lambda each: f"{each.dialect}/{each.code}")(test)


@each_example
def test_what_to_avoid_draws_the_code(entry):
    found = [each.finding for each in example(entry, entry.avoid).diagnostics()]
    assert entry.severity in [each.severity for each in found if each.code == entry.code], found


@each_example
def test_what_to_prefer_is_free_of_it_and_of_errors(entry):
    found = [each.finding for each in example(entry, entry.prefer).diagnostics()]
    assert entry.prefer
    assert [each for each in found if each.code == entry.code or each.severity is Severity.ERROR] == []


@each_example
def test_a_safe_fix_removes_its_finding(entry):
    document = example(entry, entry.avoid)
    before = [each for each in document.findings() if each.code == entry.code]
    edits, count = fixes.safe_edits(document.source, before)
    after = example(entry, fixes.apply(document.source.text, edits)).findings()
    assert sum(each.code == entry.code for each in after) <= len(before) - count


@pytest.mark.parametrize("package", ["core", "workspace", "server", *(f"dialects/{each}" for each in dialects.IDS)])
def test_every_code_in_the_source_is_explained(package):
    own = package.removeprefix("dialects/")
    known = {each.code for each in explanations.every() if each.shared or own in (each.dialect, "core")}
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "rulels" / package).rglob("*.py"))
    assert set(EMITTED.findall(source)) - known == set()


def test_the_quick_list_of_names_is_the_whole_list():
    assert explanations.names() == {each.code for each in explanations.every()}


def test_the_page_of_all_codes_is_current():
    assert explanations.page().read_text(encoding="utf-8") == manual.as_page() + "\n", "rulels explain --page > docs/codes.md"
