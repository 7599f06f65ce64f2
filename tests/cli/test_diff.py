import os
import subprocess

import pytest
from markdown_it import MarkdownIt

from rulels.cli import replay
from rulels.dialects.rsyslog.evaluate import scenarios
from rulels.workspace.decoding import Decoded
from rulels.workspace.testing.diff import against_revision
from rulels.workspace.workspace import Workspace
from tests.support import write_files

RULES = 'auth.* /var/log/auth.log\nif $programname == "cron" then /var/log/cron.log\n*.* /var/log/syslog\n'
NOISE = 'if $msg contains "Accepted" then stop\n'
ACCEPTED = "<38>Oct 11 22:14:15 web1 sshd[7]: Accepted password for ann"
CRON = "<78>Oct 11 22:14:15 web1 cron[1]: job started"
LOG = f"{CRON}\n{ACCEPTED}\n{CRON}\n{CRON}\n{ACCEPTED}\n<30>Oct 11 22:14:15 web1 app: hello\n"


@pytest.fixture
def diff(rulels):
    def run(old, new, *arguments, log=None, suffix="rsyslog"):
        files = {f"old.{suffix}": old, f"new.{suffix}": new} | ({"a.log": log} if log else {})
        return rulels(
            "diff", f"old.{suffix}", f"new.{suffix}", *["--events", "a.log"] * bool(log), *arguments, files=files
        )

    return run


def test_messages_that_go_nowhere_come_first_with_the_line_that_decided_it(diff):
    ran = diff(RULES, NOISE + RULES.replace("cron.log", "jobs.log"), log=LOG)
    assert ran.status == 0 and ran.out == (
        "5 of 6 events fare differently\n\n"
        "2  now dropped; were written to /var/log/auth.log and /var/log/syslog\n"
        f"   {ACCEPTED}\n"
        "   new.rsyslog:1 now stops them\n\n"
        "3  now written to /var/log/jobs.log; were written to /var/log/cron.log\n"
        f"   {CRON}\n"
        "   new.rsyslog:3 now names another target\n\n"
        "Tried the events of a.log. Other events may fare differently.\n"
    )


def test_json_names_the_targets_and_the_other_keys_that_differ(diff):
    new = RULES.replace("then /var/log/cron.log", 'then set $!team = "ops";')
    ran = diff(RULES, new, "--format", "json", "--exit-code", log=LOG)
    [change] = ran.json["changes"]
    assert (ran.status, ran.json["events"], ran.json["changed"], ran.json["unreached"]) == (1, 6, 3, [])
    expected = {"count": 3, "added": [], "removed": ["/var/log/cron.log"], "altered": ["variables"]}
    assert change.items() >= (expected | {"path": "new.rsyslog", "sample": {"line": CRON}}).items()


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (RULES, RULES.replace('"cron"', '"CRON"'), 'new.rsyslog:2 no longer holds: `$programname == "CRON"`'),
        (NOISE + RULES, RULES, "old.rsyslog:1 of the old version stopped them"),
        (RULES, f"# new\n{RULES}".replace("auth.* ", "auth.err "), "new.rsyslog:2 no longer holds: `auth.err`"),
        (RULES, RULES + "cron.* /var/log/more\n", "new.rsyslog:4 now selects them"),
        (f'set $.a = "1";\n{RULES}', f'set $.a = "2";\n{RULES}', 'new.rsyslog:1 now gives `"2"`'),
        ('$template t,"a"\n*.* /a;t\n', '$template t,"b"\n*.* /a;t\n', "new.rsyslog:1 was edited"),
    ],
)
def test_the_deciding_line(diff, old, new, reason):
    assert diff(old, new, "--format", "json", log=LOG).json["changes"][0]["reason"]["title"] == reason


def test_targets_that_a_template_names_make_one_group(diff):
    old = '$template t,"/var/log/%hostname%"\n*.* ?t\n'
    log = "".join(f"<30>Oct 11 22:14:15 web{number} app: hello\n" for number in range(50))
    [change] = diff(old, old.replace("var", "srv"), "--format", "json", log=log).json["changes"]
    assert change["count"] == 50 and change["title"].endswith("/var/log/web2, among others")


def test_an_edited_rule_that_no_event_reaches_is_listed(diff):
    ran = diff(f"{RULES}mail.* /a\nnews.* /c\n", f"{RULES}mail.* /b\n", "--format", "json", "--exit-code", log=LOG)
    assert [(rule["path"], rule["line"]) for rule in ran.json["unreached"]] == [("new.rsyslog", 4), ("old.rsyslog", 5)]
    assert ran.status == 0 and ran.json["summary"] == "No difference found in 6 events"


def test_a_sample_that_depends_on_earlier_lines_brings_those_it_needs(diff):
    rules = 'if $programname == "cron" then set $/n = $/n + 1;\nif $programname == "app" and $/n > {} then /a\n'
    [change] = diff(rules.format(1), rules.format(5), "--format", "json", log=LOG).json["changes"]
    assert change["sample"]["history"] == [CRON, CRON] and change["origin"] == "a.log:6"


def test_the_result_is_the_same_on_all_cores(diff, monkeypatch):
    alone = diff(RULES, NOISE + RULES, log=LOG * 600).out
    monkeypatch.setattr(replay, "_BYTES_WORTH_A_WORKER", 1)
    assert diff(RULES, NOISE + RULES, log=LOG * 600).out == alone and alone.startswith("1,200 of 3,600")


def test_errors_in_the_new_rules_fail_the_run(diff):
    assert diff("mial.* /a\n", RULES, log=LOG).status == 0
    ran = diff(RULES, "mial.* /a\n", "--format", "markdown", log=LOG)
    assert ran.status == 1 and "1 error" in ran.err and "1 error" in ran.out


def test_users_text_stays_text_in_markdown(diff, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    text = "<b>@all ``` `x` [a](b) ##[error]"
    new = f'action(type="omfile" file="/{text}")\n'
    out = diff("*.* /a\n", new, "--format", "markdown", log=f"::error::{text}\n```\n").out
    tokens = [inner for token in MarkdownIt().parse(out) for inner in token.children or [token]]
    assert {token.type for token in tokens if "@all" in token.content} == {"code_inline", "fence"}
    assert "##[" not in out and not any(line.lstrip().startswith("::") for line in out.splitlines())


def test_a_copy_of_a_fragment_stands_in_its_place(rulels):
    files = {"rsyslog.conf": f"$IncludeConfig rsyslog.d/*.conf\n{RULES}", "rsyslog.d/a.conf": NOISE, "a.log": LOG}
    for old in ("a.orig", "-"):
        ran = rulels("diff", old, "rsyslog.d/a.conf", "--events", "a.log", files=files | {"a.orig": "\n"}, stdin=b"\n")
        assert "2  now dropped; were written to /var/log/auth.log" in ran.out


@pytest.mark.parametrize("copy", ["new.conf", "rsyslog.conf.orig", "elsewhere/next.rsyslog"])
def test_a_copy_of_a_main_file_gets_its_events_by_the_same_input(rulels, copy):
    rules = 'module(load="imtcp")\ninput(type="imtcp" port="514" ruleset="r")\nruleset(name="r") {\n*.* /a\n}\n'
    files = {"rsyslog.conf": rules, copy: rules, "a.log": LOG}
    for pair in (["rsyslog.conf", copy], [copy, "rsyslog.conf"]):
        assert rulels("diff", *pair, "--format", "json", files=files).json["changed"] == 0
    ran = rulels("diff", "rsyslog.conf", copy, "--events", "a.log", files=files | {copy: rules.replace("/a", "/b")})
    assert "6  now written to /b; were written to /a" in ran.out and f"{copy}:4" in ran.out


def test_the_search_keeps_to_its_budget_where_it_finds_nothing(diff, monkeypatch):
    goals = []
    solve = scenarios.Search.solve
    monkeypatch.setattr(scenarios.Search, "solve", lambda *given: goals.append(given) or solve(*given))
    monkeypatch.setattr(scenarios, "_WORK", 50_000)
    never = "".join(f'if $.a == "{number}" then {{\n/old{number}\n}}\n' for number in range(40))
    rules = f'set $.a = "none";\n{never}'
    assert diff(rules, rules.replace("/old", "/new"), "--format", "json").json["changed"] == 0
    assert 0 < len(goals) < 40 * 40


def test_the_search_keeps_to_its_budget_before_it_has_found_any_event(diff, monkeypatch):
    def tries_within(work):
        tries = []
        run = scenarios.Search._run
        with monkeypatch.context() as patch:
            patch.setattr(scenarios.Search, "_run", lambda *given: tries.append(None) or run(*given))
            patch.setattr(scenarios.Scenarios, "reaching", lambda *given: iter(()))
            patch.setattr(scenarios, "_WORK", work)
            assert diff(rules, rules.replace("/old", "/new"), "--format", "json").json["changed"] == 0
        return len(tries)

    rules = 'set $.a = "none";\n\n\n' + "".join(f'if $.a == "{number}" then /old{number}\n' for number in range(40))
    assert tries_within(0) < 40 < tries_within(50_000)


def test_two_folders_are_compared_file_by_file(rulels):
    files = {"a/rsyslog.conf": RULES, "b/rsyslog.conf": NOISE + RULES, "a/x.rel": "1;", "b/x.rel": "1;", "a.log": LOG}
    assert rulels("diff", "a", "b", "--events", "a.log", files=files).out.startswith("2 of 6 events")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["a.rsyslog"], "give the old and the new"),
        (["a.rsyslog", "gone.rsyslog"], "cannot read gone.rsyslog"),
        (["a.rsyslog", "a.rel"], "pass --dialect"),
        (["a.rsyslog", "a.rsyslog", "--input", "x"], "about the events of --events"),
        (["--base", "main"], "git cannot read a repository"),
    ],
)
def test_a_usage_error_says_what_to_do(rulels, arguments, complaint):
    ran = rulels("diff", *arguments, files={"a.rsyslog": RULES, "a.rel": "1;"})
    assert (ran.status, ran.out) == (2, "") and complaint in ran.err


@pytest.fixture
def commit(tmp_path):
    def run(files):
        write_files(tmp_path, files)
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        for arguments in (["init", "-q"], ["add", "-A"], [*identity, "commit", "-qm", "rules"]):
            subprocess.run(["git", *arguments], cwd=tmp_path, check=True)

    return run


SITE = {
    "site/rsyslog.conf": f"$IncludeConfig /etc/rsyslog.d/*.conf\n{RULES}",
    "site/rsyslog.d/keep.conf": "mail.* /var/log/mail\n",
    "a.log": LOG,
}


def against_head(rulels, *arguments, files=None):
    return rulels("diff", "--base", "HEAD", "--events", "a.log", "--format", "json", *arguments, files=files).json


def test_base_sees_a_fragment_that_was_added_and_one_that_was_deleted(rulels, commit, tmp_path):
    commit(SITE)
    [added] = against_head(rulels, files={"site/rsyslog.d/10-noise.conf": NOISE})["changes"]
    assert (added["path"], added["reason"]["title"]) == (
        "site/rsyslog.conf",
        "site/rsyslog.d/10-noise.conf:1 now stops them",
    )
    commit({})
    (tmp_path / "site/rsyslog.d/10-noise.conf").unlink()
    for paths in ((), ("site/rsyslog.d/10-noise.conf",)):
        assert against_head(rulels, *paths)["changes"][0]["added"] == ["/var/log/auth.log", "/var/log/syslog"]


def test_base_sees_a_side_file_and_the_settings(rulels, commit):
    table = '{"table": [{"index": "cron", "value": "%s"}]}'
    rules = 'lookup_table(name="t" file="t.json")\nset $!a = lookup("t", $programname) & getenv("SITE");\n'
    commit({"rsyslog.conf": rules, "t.json": table % "a", "rulels.toml": 'env.SITE = "a"', "a.log": LOG})
    assert against_head(rulels, files={"t.json": table % "b"})["changed"] == 3
    assert against_head(rulels, files={"t.json": table % "a", "rulels.toml": 'env.SITE = "b"'})["changed"] == 6


def test_base_follows_a_link_within_the_revision(rulels, commit, tmp_path):
    write_files(tmp_path, SITE | {"shared/noise": "\n"})
    (tmp_path / "site/rsyslog.d/noise.conf").symlink_to("../../shared/noise")
    commit({})
    assert against_head(rulels, files={"shared/noise": NOISE})["changed"] == 2


def test_base_with_a_main_file_that_was_moved_added_or_deleted(rulels, commit, tmp_path):
    commit({"a.rsyslog": RULES, "a.log": LOG})
    (tmp_path / "a.rsyslog").rename(tmp_path / "b.rsyslog")
    assert against_head(rulels)["changes"] == []
    found = against_head(rulels, files={"b.rsyslog": "cron.* /other\n"})
    assert {"a.rsyslog was deleted", "b.rsyslog is new"} <= set(found["notes"])
    assert {(change["path"], change["dropped"]) for change in found["changes"]} == {
        ("a.rsyslog", True),
        ("b.rsyslog", False),
    }


def test_base_writes_nothing_and_says_when_nothing_was_edited(rulels, commit, tmp_path):
    def state():
        return {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}

    commit(SITE)
    before = state()
    assert "No rule file was edited" in rulels("diff", "--base", "HEAD").out and state() == before


@pytest.mark.parametrize("revision", ["nowhere", f"--output={os.devnull}"])
def test_an_unknown_revision_is_a_usage_error(rulels, commit, revision):
    commit(SITE)
    ran = rulels("diff", f"--base={revision}")
    assert ran.status == 2 and "git knows no revision" in ran.err


def test_an_unsaved_buffer_is_compared_with_the_last_commit(commit, tmp_path):
    commit(SITE | {"site/rsyslog.conf.test.toml": f'[[test]]\nline = "{ACCEPTED}"\n'})
    workspace, path = Workspace(), tmp_path / "site/rsyslog.d/keep.conf"
    workspace.files.put(path, Decoded(NOISE))
    *pauses, found = against_revision(workspace, workspace.open(path))
    assert set(pauses) == {None} and {"line": ACCEPTED} in [change["sample"] for change in found["changes"]]


def test_without_a_log_the_notes_are_about_the_rules_alone(diff):
    inputs = 'module(load="imklog")\nmodule(load="imuxsock")\nmodule(load="imudp")\ninput(type="imudp" port="514")\n'
    outside = 'module(load="mmexternal")\naction(type="mmexternal" binary="/bin/a")\n'
    notes = diff(inputs + outside + RULES, inputs + outside + NOISE + RULES, "--format", "json").json["notes"]
    assert [note for note in notes if "mmexternal" not in note and "$myhostname" not in note] == [] != notes
