"""The manual's worked example, and the commands that the manual shows with their output."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

from tests.support import EXAMPLE, ROOT, RULELS, require, snippet, write_files

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These start in an empty folder, and the others in the example.
WALKTHROUGHS = ("README.md", "tutorial.md")
# A code block, and the file that it is added to, if the sentence before it ends with a name.
BLOCK = re.compile(r"(?:`(?P<name>[\w./-]+)`:\n\n)?^```(?P<language>\w*)\n(?P<body>.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ (?P<command>.*\n)(?P<output>(?:(?!\$ ).*\n)*)", re.MULTILINE)
GIT_USER = {f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}


def read(page):
    return page.read_text(encoding="utf-8")


def rulels(folder, *arguments):
    return subprocess.run(
        [*RULELS, *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def shell(folder, command):
    script = f'rulels() {{ {shlex.join(RULELS)} "$@"; }}\n' + command
    environment = os.environ | GIT_USER | {"GIT_CONFIG_GLOBAL": os.devnull}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run([require("sh"), "-c", script], cwd=folder, env=environment, text=True, **streams).stdout


def replay(page, folder):
    """Does what the page says. Gives each command with the output that is shown, and the output that it has."""
    is_walkthrough = page.name in WALKTHROUGHS
    if not is_walkthrough:
        shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    for block in BLOCK.finditer(read(page)):
        if block["language"] == "console":
            for step in COMMAND.finditer(block["body"]):
                yield step["command"], step["output"], shell(folder, step["command"])
        elif block["name"] and is_walkthrough:
            path = folder / block["name"]
            write_files(folder, {block["name"]: (read(path) if path.exists() else "") + block["body"]})


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in read(page)], ids=lambda page: page.name)
def test_the_commands_of_a_page_print_what_it_shows(page, tmp_path):
    steps = list(replay(page, tmp_path))
    assert steps
    for command, shown, printed in steps:
        assert printed == shown, command


def test_the_example_is_sound_tidy_and_wholly_covered():
    assert re.fullmatch(r"Checked \d+ files: no problems.\n", rulels(EXAMPLE, "check").stdout)
    assert rulels(EXAMPLE, "format", "--check").returncode == 0
    ran = rulels(EXAMPLE, "test", "--coverage")
    assert ran.returncode == 0 and "not reached" not in ran.stdout and "11 passed" in ran.stdout


def test_breaking_a_route_fails_as_the_manual_shows(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "example")
    rules = folder / "rsyslog.d/20-teams.conf"
    rules.write_text(rules.read_text().replace('"CRON"', '"cron"'))
    ran = rulels(folder, "test")
    assert ran.returncode == 1 and "should go to `/var/log/cron.log`, but does not" in ran.stdout
    # A line without a year gets the current one.
    assert re.sub(r"\d{4}-10-11", "2026-10-11", ran.stdout) in read(ROOT / "docs/tests.md")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", read(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_links_in_the_manual_lead_somewhere():
    broken = []
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", read(page), flags=re.DOTALL)
        links = re.findall(r"\]\((?!https?:)([^)]+)", prose)
        broken += [(page.name, link) for link in links if not leads_somewhere(page, link)]
    assert broken == []


def test_every_flag_is_listed_under_its_command():
    common, *sections = read(ROOT / "docs/commands.md").split("\n## ")
    listed = {section.split()[0]: set(re.findall(r"(?<![\w-])--?[\w-]+", common + section)) for section in sections}
    assert set(listed) == set(re.findall(r"(?m)^  (\w+)  ", rulels(ROOT, "--help").stdout))
    for command, flags in listed.items():
        assert set(re.findall(r"(?m)^  (--?[\w-]+)", rulels(ROOT, command, "--help").stdout)) <= flags, command


def test_the_github_recipe_is_a_valid_workflow():
    recipe = snippet("ci.md", "runs-on")
    ran = subprocess.run([require("actionlint"), "-"], input=recipe, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "")
