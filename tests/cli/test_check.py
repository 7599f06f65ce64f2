import pytest

from rulels.cli import checking

GOOD = "*.* /var/log/all.log\n"
TYPO = 'action(type="omfile" file="/var/log/a" tempalte="RSYSLOG_FileFormat")\n'
WARNS = ':msg, contains, "a" ~\n'


def test_a_sound_file_is_only_counted(rulels):
    assert rulels("check", files={"rsyslog.conf": GOOD}) == (0, "", "Checked 1 file: no problems.\n")


def test_the_frame_points_at_the_mistake(rulels):
    ran = rulels("check", files={"rsyslog.d/10-app.conf": f"# app\n{TYPO}"})
    head, *frame = ran.out.splitlines()
    assert head.startswith("error[unknown-parameter]: ") and head.endswith("did you mean `template`?")
    assert frame[:3] == [" --> rsyslog.d/10-app.conf:2:40", f"2 | {TYPO.strip()}", "  | " + " " * 39 + "^" * 8]
    assert frame[3].startswith("  = help: ")
    assert (ran.status, ran.err) == (1, "Checked 1 file: 1 error.\n")


def test_the_caret_allows_for_tabs_and_wide_letters(rulels):
    lines = rulels("check", files={"rsyslog.conf": "\t" + TYPO.replace("/a", "/日本")}).out.splitlines()
    assert lines[3].index("^") == lines[2].index("tempalte") + 2


def test_users_text_cannot_steer_the_terminal(rulels):
    ran = rulels("check", files={"rsyslog.conf": 'action(type="\x1b[2J\u202e")\n'})
    assert "\\x1b[2J\\u202e" in ran.out and "\x1b" not in ran.out


def test_a_long_line_is_cut_down(rulels):
    ran = rulels("check", files={"rsyslog.conf": TYPO.replace("/a", "/" + "a" * 5000)})
    assert "tempalte" in ran.out and max(map(len, ran.out.splitlines())) < 300


def test_colour_when_asked_for(rulels, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert rulels("check", files={"rsyslog.conf": TYPO}).out.startswith("\x1b[1;31merror[")


def test_json_counts_characters_from_one(rulels):
    ran = rulels("check", "./rsyslog.conf", "--format", "json", files={"rsyslog.conf": TYPO.replace("/a", "/😀")})
    [found] = ran.json["diagnostics"]
    place = {"path": "./rsyslog.conf", "line": 1, "column": 40, "end_line": 1, "end_column": 48}
    assert found.items() >= (place | {"severity": "error", "code": "unknown-parameter"}).items()


def test_only_errors_fail_unless_asked(rulels):
    assert rulels("check", files={"rsyslog.conf": WARNS}).status == 0
    assert rulels("check", "--fail-on", "warning").status == 1


def test_a_code_can_be_ignored(rulels):
    assert rulels("check", "--ignore", "unknown-parameter", files={"rsyslog.conf": TYPO}) == (
        0,
        "",
        "Checked 1 file: no problems.\n",
    )


def test_standard_input_takes_the_place_of_the_named_file(rulels):
    files = {"rsyslog.conf": 'include(file="rsyslog.d/*.conf")\n', "rsyslog.d/a.conf": GOOD}
    ran = rulels("check", "-", "--stdin-filename", "rsyslog.d/a.conf", files=files, stdin=b"call nowhere\n")
    assert ran.status == 1 and "rsyslog.d/a.conf:1:6" in ran.out
    assert "<stdin>:1:40" in rulels("check", "-", "--dialect", "rsyslog", stdin=TYPO.encode()).out


def test_an_included_file_is_reported_once_and_in_its_context(rulels):
    main = 'template(name="t" type="string" string="%msg%\\n")\ninclude(file="part.rsyslog")\n'
    files = {"main.rsyslog": main, "part.rsyslog": f"*.* /var/log/b;t\n{TYPO}"}
    found = rulels("check", "--format", "json", files=files).json["diagnostics"]
    assert [(each["path"], each["code"]) for each in found] == [
        ("main.rsyslog", "error-in-include"),
        ("part.rsyslog", "unknown-parameter"),
    ]


def test_root_says_where_absolute_includes_are(rulels):
    files = {"rsyslog.conf": 'include(file="/srv/rules/a.conf")\n', "image/srv/rules/a.conf": TYPO}
    unseen = rulels("check", "rsyslog.conf", files=files)
    assert unseen.status == 0 and "--root" in unseen.out
    assert "image/srv/rules/a.conf:1:40" in rulels("check", "rsyslog.conf", "--root", "image").out


def test_workers_give_what_one_process_gives(rulels, monkeypatch):
    files = {f"site{number}/rsyslog.conf": TYPO if number % 3 else GOOD for number in range(40)}
    alone = rulels("check", files=files)
    monkeypatch.setattr(checking, "_BYTES_WORTH_WORKERS", 0)
    assert rulels("check") == alone
    assert alone.err == "Checked 40 files: 26 errors.\n"


def test_an_unreadable_path_does_not_stop_the_others(rulels):
    ran = rulels("check", "gone.conf", "rsyslog.conf", files={"rsyslog.conf": TYPO})
    assert ran.status == 2 and "unknown-parameter" in ran.out
    assert "cannot read gone.conf: there is no such file" in ran.err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["check", "notes.txt"], "--dialect"),
        (["check", "--fromat", "json"], "did you mean `--format`?"),
        (["check", "--ignore", "syntax-eror"], "did you mean `syntax-error`?"),
        (["check", "--root", "nowhere"], "is not a folder"),
        (["check", "bad/rsyslog.conf"], "bad/rulels.toml:1: unknown key `igonre`; did you mean `ignore`?"),
        (["explain", "syntax-eror"], "did you mean `syntax-error`?"),
        ([], "COMMAND"),
    ],
)
def test_a_usage_error_says_what_to_do(rulels, arguments, complaint):
    ran = rulels(*arguments, files={"notes.txt": "hello\n", "bad/rulels.toml": "igonre = []", "bad/rsyslog.conf": ""})
    assert (ran.status, ran.out) == (2, "") and complaint in ran.err


def test_a_folder_without_rules_says_so(rulels):
    ran = rulels("check", files={"README.md": TYPO})
    assert ran.status == 0 and "no rule files found" in ran.err


def test_explain_shows_what_to_avoid_and_prefer(rulels):
    assert {"Avoid:", "Prefer:"} <= set(rulels("explain", "missing-include").out.splitlines())
    assert "missing-include " in rulels("explain").out
