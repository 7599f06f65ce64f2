"""The manual's worked example, and the commands that the manual shows with their output."""

import re
import shlex
import shutil
import subprocess

import pytest

from tests.support import EXAMPLE, ROOT, RULELS, require, snippet

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SESSIONS = [
    (command, output)
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for command, output in re.findall(r"^\$ rulels (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
    if page.parent.name != "dialects"
]


def rulels(folder, *arguments):
    return subprocess.run(
        [*RULELS, *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def test_the_example_is_sound_and_wholly_covered():
    assert re.fullmatch(r"Checked \d+ files: no problems.\n", rulels(EXAMPLE, "check").stdout)
    ran = rulels(EXAMPLE, "test", "--coverage")
    assert ran.returncode == 0 and "not reached" not in ran.stdout and "6 passed" in ran.stdout


def test_breaking_a_route_fails_as_the_manual_shows(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "example")
    rules = folder / "rsyslog.d/20-teams.conf"
    rules.write_text(rules.read_text().replace('"CRON"', '"cron"'))
    ran = rulels(folder, "test")
    assert ran.returncode == 1 and "should go to `/var/log/cron.log`, but does not" in ran.stdout
    # A line without a year gets the current one.
    assert re.sub(r"\d{4}-10-11", "2026-10-11", ran.stdout) in (ROOT / "docs/tests.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("command", "output"), SESSIONS, ids=[command[:40] for command, _ in SESSIONS])
def test_a_command_in_the_manual_prints_what_it_shows(command, output):
    assert rulels(EXAMPLE, *shlex.split(command)).stdout == output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_manual_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert [each for each in re.findall(r"\]\((?!https?:)([^)#]+)", prose) if not (page.parent / each).exists()] == []


def test_the_github_recipe_is_a_valid_workflow():
    recipe = snippet("ci.md", "runs-on")
    ran = subprocess.run([require("actionlint"), "-"], input=recipe, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "")
