import pytest

from rulels.core.diagnostics import Severity
from rulels.workspace.toml import TomlError
from rulels.workspace.workspace import Workspace
from tests.support import Harness, write_files

TYPO = 'action(type="omfile" file="/a" templat="RSYSLOG_FileFormat")\n'


def settings_of(folder, files):
    write_files(folder, files)
    return Workspace().settings(folder / "a" / "b" / "rsyslog.conf")


def test_the_nearest_file_upward_wins(tmp_path):
    files = {"rulels.toml": 'root = "far"', "a/rulels.toml": 'root = "near"', "a/b/pyproject.toml": "[project]"}
    assert settings_of(tmp_path, files).root == tmp_path / "a" / "near"


def test_pyproject_can_hold_them(tmp_path):
    assert settings_of(tmp_path, {"pyproject.toml": '[tool.rulels.env]\nA = "1"'}).env == {"A": "1"}


def test_a_broken_pyproject_of_someone_else_is_passed_over(tmp_path):
    assert settings_of(tmp_path, {"rulels.toml": 'root = "x"', "a/pyproject.toml": "[oops"}).root == tmp_path / "x"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("\nexclud = []", "2: unknown key `exclud`; did you mean `exclude`?"),
        ('[env]\n[rsyslog]\nverison = "8.2302"', "3: unknown key `rsyslog.verison`; did you mean `version`?"),
        ("[rsyslog]\nversion = 8.2302", "2: `rsyslog.version` must be a release number in quotes"),
        ('ignore = ["syntax-eror"]', "1: there is no code `syntax-eror`; did you mean `syntax-error`?"),
        ('[severity]\nsyntax-error = "fatal"', "2: `severity.syntax-error` must be `error`, `warning`, `info` or"),
        ('[files]\n"*.conf" = "rsylog"', "2: `files.*.conf` names no dialect; did you mean `rsyslog`?"),
        ("[env]\nA = 1", "2: `env.A` must be a string"),
        ('encoding = "utf-16"', "1: `encoding` must name a one-byte code page"),
        ("\n\nroot = ", "3: not valid TOML"),
    ],
)
def test_a_mistake_names_its_line_and_the_way_out(tmp_path, text, complaint):
    with pytest.raises(TomlError) as failure:
        settings_of(tmp_path, {"rulels.toml": text})
    assert f"rulels.toml:{complaint}" in str(failure.value)


@pytest.mark.parametrize("table", ['direvent = ["conf/*.conf"]', '"conf/*.conf" = "direvent"'])
def test_globs_decide_the_dialect_before_the_name_does(tmp_path, table):
    write_files(tmp_path, {"rulels.toml": f"[files]\n{table}", "conf/rsyslog.conf": "", "rsyslog.conf": ""})
    assert Workspace().dialect(tmp_path / "conf/rsyslog.conf").id == "direvent"
    assert Workspace().dialect(tmp_path / "rsyslog.conf").id == "rsyslog"


def test_a_code_can_be_ignored_or_given_another_severity():
    rsyslog = Harness("rsyslog")
    assert rsyslog.codes(TYPO, settings='ignore = ["unknown-parameter"]') == []
    assert (
        rsyslog.fires("unknown-parameter", TYPO, settings='severity.unknown-parameter = "hint"').severity
        is Severity.HINT
    )


def test_a_change_applies_without_a_restart(tmp_path):
    write_files(tmp_path, {"rsyslog.conf": TYPO, "rulels.toml": ""})
    workspace = Workspace()
    assert workspace.open(tmp_path / "rsyslog.conf").findings()
    write_files(tmp_path, {"rulels.toml": 'ignore = ["unknown-parameter"]'})
    assert workspace.open(tmp_path / "rsyslog.conf").findings() == []
