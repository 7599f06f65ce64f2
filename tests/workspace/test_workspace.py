import subprocess

import pytest

from rulels.workspace.decoding import Decoded
from rulels.workspace.disk import Disk
from rulels.workspace.recognise import UnrecognisedError
from rulels.workspace.walk import walk
from rulels.workspace.workspace import Workspace
from tests.support import require, write_files

MAIN = 'template(name="t" type="string" string="%msg%\\n")\ninclude(file="/etc/rsyslog.d/*.conf")\n'
USES = 'action(type="omfile" file="/var/log/a" template="t")\n'


def codes(document):
    return [each.finding.code for each in document.diagnostics()]


@pytest.mark.parametrize(
    ("name", "text", "dialect"),
    [
        ("rsyslog-site.conf", "", "rsyslog"),
        ("rsyslog.d/10-a.conf", "", "rsyslog"),
        ("a.rsyslog", "", "rsyslog"),
        ("a.pdb", "<patterndb version='5'/>", "patterndb"),
        ("a.xml", "<?xml version='1.0'?>\n<!-- c --><patterndb version='5'/>", "patterndb"),
        ("direvent.d/a.conf", "", "direvent"),
        ("a.rel", "", "rel"),
        ("a.xml", "<export><rule type='REL'><body>1;</body></rule></export>", "rel"),
        ("drweb-icapd.ini", "", "drweb"),
        ("logging.conf", 'module(load="imuxsock")\n*.* /var/log/all\n', "rsyslog"),
        ("watch.conf", 'watcher {\n  path /a;\n  command "/bin/true";\n}\n', "direvent"),
        ("rsyslog.default", "if $programname == 'a' then stop\n", "rsyslog"),
        ("client_rsyslog", "*.* @@logs\n", "rsyslog"),
        ("rsyslog.default", 'RSYSLOGD_OPTIONS="-x"\n', None),
        ("setup-rsyslog", "#!/bin/sh\ncat >a <<E\n*.* @@logs\nmail.* /a\n$ModLoad imudp\nE\n", None),
        ("a.pdb", "parent(a, b).", None),
        ("pom.xml", "<project/>", None),
        ("patterndb.xml", "<patterndb><created>2010</created></patterndb>", None),
        ("nginx.conf", "server {\n  listen 80;\n}\n", None),
        ("php.ini", "[PHP]\nengine = On\n", None),
    ],
)
def test_recognition(tmp_path, name, text, dialect):
    write_files(tmp_path, {name: text})
    if dialect:
        assert Workspace().dialect(tmp_path / name, walking=True).id == dialect
    else:
        with pytest.raises(UnrecognisedError):
            Workspace().dialect(tmp_path / name, walking=True)


def test_a_walk_minds_gitignore_and_exclusions(tmp_path, monkeypatch):
    names = ["a", "a.bak", "keep.bak", "build/b", "sub/c", "sub/d", "old/e", ".git/f"]
    rules = {
        ".gitignore": "*.bak\n!keep.bak\nbuild/\n\\\n",
        "sub/.gitignore": "/c\n",
        "rulels.toml": 'exclude = ["old"]',
    }
    write_files(tmp_path, dict.fromkeys(names, "") | rules)
    (tmp_path / "sub/again").symlink_to(tmp_path)
    monkeypatch.chdir(tmp_path)

    def found(folder):
        return [each for each in walk(Disk(), folder, Workspace().settings, pytest.fail) if each not in rules]

    assert found(".") == ["a", "keep.bak", "sub/d"]
    assert found("build") == ["build/b"]


@pytest.mark.parametrize(
    "ignores",
    [
        {".gitignore": "*\n!*/\n", "etc/.gitignore": "!*\nb.conf\n"},
        {".gitignore": "*\n!*/\n!*.conf\n"},
        {".gitignore": "/*\n!/etc\n/etc/*\n!/etc/d/\n"},
        {".gitignore": "etc/**\n!etc/d\n!etc/d/*.conf\n"},
        {".gitignore": "*.txt\n!etc/\n"},
        {".gitignore": "d/\na.conf/\n"},
    ],
)
def test_a_walk_finds_what_git_would_add(tmp_path, monkeypatch, ignores):
    names = ["a.conf", "etc/a.conf", "etc/b.conf", "etc/c.txt", "etc/d/e.conf", "etc/d/f.txt"]
    write_files(tmp_path, dict.fromkeys(names, "") | ignores)
    monkeypatch.chdir(tmp_path)
    subprocess.run([require("git"), "init", "--quiet"], check=True)
    listed = subprocess.check_output(["git", "ls-files", "--others", "--exclude-per-directory=.gitignore"], text=True)
    assert sorted(walk(Disk(), ".", Workspace().settings, pytest.fail)) == sorted(listed.split())


def test_a_fragment_is_checked_in_the_context_of_its_main_file(tmp_path):
    fragment = tmp_path / "rsyslog.d/a.conf"
    write_files(tmp_path, {"rsyslog.d/a.conf": USES.replace('"t"', '"u"')})
    assert codes(Workspace().open(fragment)) == []
    write_files(tmp_path, {"rsyslog.conf": MAIN + "mial.* /var/log/mail\n"})
    assert codes(Workspace().open(fragment)) == ["undefined-template"]


def test_an_analysis_is_kept_until_something_that_it_read_changes(tmp_path):
    write_files(tmp_path, {"rsyslog.conf": MAIN, "rsyslog.d/a.conf": USES})
    workspace, main = Workspace(), tmp_path / "rsyslog.conf"
    first = workspace.open(main)
    assert workspace.open(main).analysis is first.analysis
    write_files(tmp_path, {"rsyslog.d/b.conf": "if\n"})
    assert "error-in-include" in codes(workspace.open(main))
    workspace.files.put(tmp_path / "rsyslog.d/b.conf", Decoded(""))
    assert codes(workspace.open(main)) == []


def test_a_file_of_any_name_is_recognised_by_the_main_file_that_includes_it(tmp_path):
    write_files(
        tmp_path, {"direvent.conf": 'watcher {\n#include "body.inc"\ncommand /bin/true;\n}\n', "body.inc": "path /a;\n"}
    )
    assert Workspace().open(tmp_path / "body.inc").analysis.main.path.name == "direvent.conf"
