import os
from pathlib import Path

import pytest

from rulels.core.diagnostics import Edit
from rulels.core.text import Span
from rulels.kit.analysis import ModelAnalysis

UNTIDY = 'if $msg=="Ж" then {\nstop\n}\n'
TIDY = 'if $msg == "Ж" then {\n    stop\n}\n'
RULES = Path("rsyslog.conf")


def test_a_folder_is_formatted_in_place_and_once_is_enough(rulels):
    ran = rulels("format", files={"rsyslog.conf": UNTIDY, "b/other.rsyslog": TIDY, "notes.txt": UNTIDY})
    assert (ran.status, ran.err) == (0, "1 file reformatted and 1 file already formatted.\n")
    assert (RULES.read_text("utf-8"), Path("notes.txt").read_text("utf-8")) == (TIDY, UNTIDY)
    assert rulels("format", "--check").status == 0


@pytest.mark.parametrize(("flag", "shown"), [("--check", "would reformat rsyslog.conf"), ("--diff", "+    stop\n")])
def test_check_and_diff_write_nothing(rulels, flag, shown):
    ran = rulels("format", flag, files={"rsyslog.conf": UNTIDY})
    assert ran.status == 1 and shown in ran.out
    assert RULES.read_text("utf-8") == UNTIDY


def test_standard_input_goes_to_standard_output(rulels):
    assert rulels("format", "--stdin-filename", RULES, stdin=UNTIDY.encode()) == (0, TIDY, "")
    assert not RULES.exists()


def test_a_file_with_a_syntax_error_is_named_and_the_others_are_formatted(rulels):
    broken = "if $msg== then {\n"
    ran = rulels("format", files={"a.rsyslog": broken, "b.rsyslog": UNTIDY})
    assert ran.status == 1 and "a.rsyslog:1: not formatted" in ran.err
    assert (Path("a.rsyslog").read_text(), Path("b.rsyslog").read_text("utf-8")) == (broken, TIDY)
    assert rulels("format", "--stdin-filename", "a.rsyslog", stdin=broken.encode())[:2] == (1, broken)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16", "utf-8-sig"])
def test_the_encoding_and_the_line_ends_stay(rulels, encoding):
    path = Path("a.rel")
    path.write_bytes('User="Иван"\r\nand Domain="Отдел"\r\n'.encode(encoding))
    assert rulels("format", path, files={"rulels.toml": 'encoding = "cp1251"\n'}).status == 0
    assert path.read_bytes() == 'User = "Иван"\r\nand Domain = "Отдел"\r\n'.encode(encoding)


@pytest.mark.skipif(os.name == "nt", reason="links and modes are POSIX's")
def test_a_link_stays_a_link_and_the_mode_stays(rulels):
    target = Path("target")
    target.write_text(UNTIDY)
    target.chmod(0o640)
    RULES.symlink_to(target)
    assert rulels("format", RULES).status == 0
    assert RULES.is_symlink() and target.read_text() == TIDY and target.stat().st_mode & 0o777 == 0o640


def test_a_template_is_left_alone_and_counted(rulels):
    template = UNTIDY.replace("Ж", "{{ word }}")
    ran = rulels("format", files={"rsyslog.conf.j2": template})
    assert (ran.status, ran.err) == (0, "1 file with templates or YAML left alone.\n")
    assert Path("rsyslog.conf.j2").read_text() == template


def test_a_layout_that_would_change_the_meaning_is_not_written(rulels, monkeypatch):
    into_the_string = Edit(Span(10, 10), " ")
    monkeypatch.setattr(ModelAnalysis, "format", lambda *_: [into_the_string])
    ran = rulels("format", files={"rsyslog.conf": UNTIDY})
    assert ran.status == 1 and "would change what it means" in ran.err
    assert RULES.read_text("utf-8") == UNTIDY


def test_modernize_counts_what_it_converted_and_says_why_the_rest_stays(rulels):
    ran = rulels("format", "--modernize", files={"rsyslog.conf": "mail.* @@mail.example.com\nauth.* ^/bin/alert\n"})
    assert ran.status == 0 and "rsyslog.conf:2 stays: " in ran.err and "1 of 2 old statements modernized" in ran.err
    assert 'action(type="omfwd" target="mail.example.com" protocol="tcp")' in RULES.read_text()
