"""What users stored with a release must open, whole, in every later one. Files under `stored/` never change."""

import subprocess

import pytest

from tests.support import ROOT, RULELS


@pytest.mark.parametrize("folder", sorted((ROOT / "tests/stored").iterdir()), ids=lambda folder: folder.name)
@pytest.mark.parametrize("arguments", [["check", "--fail-on", "warning"], ["test"]], ids=" ".join)
def test_stored_settings_and_tests_still_work(folder, arguments):
    ran = subprocess.run([*RULELS, *arguments], cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
