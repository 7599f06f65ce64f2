import tomllib

import pytest
from junitparser import JUnitXml

RULES = """
    template(name="t" type="string" string="%msg%\\n")
    if $programname == "cron" then {
        set $!team = "ops";
        action(type="omfile" file="/var/log/cron" template="t")
    } else if $programname == "mail" then {
        action(type="omfile" file="/var/log/mail")
    }
"""
CRON = 'line = "<78>Oct 11 22:14:15 web1 cron[1]: go"\n'
TESTS = "rsyslog.conf.test.toml"


def with_test(body, rules=RULES):
    return {"rsyslog.conf": rules, TESTS: f'[[test]]\nname = "it"\n{body}\n'}


@pytest.mark.parametrize(
    "expect",
    [
        'expect.targets = ["/var/log/cron"]',
        "expect.dropped = false",
        'expect.unset = ["$!other"]',
        'expect.variables."$!TEAM" = "ops"',
        'expect.writes."/var/log/cron" = " go\\n"',
        'expect.actions = [{ module = "omfile", path = "rsyslog.conf", line = 4 }]',
    ],
)
def test_passes(rulels, expect):
    files = {f"site/{name}": text for name, text in with_test(CRON + expect).items()}
    assert rulels("test", files=files) == (0, "1 passed, 0 failed\n", "")


@pytest.mark.parametrize(
    ("expect", "difference"),
    [
        ('expect.targets = ["/var/log/mail", "/var/log/cron"]', "should go to `/var/log/mail`, but does not"),
        ("expect.targets = []", "goes to `/var/log/cron`, but should not"),
        ("expect.dropped = true", "should be dropped, but goes to `/var/log/cron`"),
        ('expect.unset = "$!team"', '`$!team` should be unset, but is "ops"'),
        ('expect.variables."$!taem" = "ops"', "is unset; did you mean `$!team`?"),
        ('expect.variables."$!team" = "oops"', 'expected: "oops"\n      got:      "ops"\n                  ^'),
        ("expect.writes = {}", "also has `/var/log/cron`"),
        ('expect.actions = [{ modul = "omfile" }]', "`actions[0]` has no `modul`; did you mean `module`?"),
        ("expect.actions = []", "should have 0 entries, not 1"),
        ("", "expects nothing yet"),
        ("expect.variables = {}", "expects nothing yet"),
    ],
)
def test_a_failure_shows_the_difference_and_what_decided_it(rulels, expect, difference):
    ran = rulels("test", files=with_test(CRON + expect))
    assert ran.status == 1 and difference in ran.out
    assert 'rsyslog.conf:2  $programname == "cron"  => true' in ran.out


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (CRON + "expect.tragets = []", ":4: unknown key `expect.tragets`; did you mean `targets`?"),
        (CRON + "expcet.dropped = true", ":4: unknown key `expcet`; did you mean `expect`?"),
        (CRON + 'expect.dropped = "no"', ":4: `expect.dropped` must be `true` or `false`"),
        ("expect.dropped = true", ":1: a test needs exactly one of `line` and `event`"),
        ("event = { rawmsg = [] }\nexpect.dropped = true", ":3: "),
        ("[[tests]]", ":3: unknown key `tests`; did you mean `test`?"),
        ("line = ", ":3: not valid TOML"),
    ],
)
def test_a_mistake_in_the_test_file_is_never_a_pass(rulels, body, complaint):
    ran = rulels("test", files=with_test(body))
    assert ran.status == 2 and TESTS + complaint in ran.err


def test_a_run_without_tests_is_an_error(rulels):
    ran = rulels("test", files={"rsyslog.conf": RULES, TESTS: "# none yet\n"})
    assert ran.status == 2 and "no tests found" in ran.err


def test_a_test_file_without_its_rules_is_an_error(rulels):
    ran = rulels("test", files={"rsyslog.conf": RULES, "rsyslog.test.toml": ""})
    assert ran.status == 2 and "did you mean `rsyslog.conf.test.toml`?" in ran.err


def test_errors_in_the_rules_fail_the_run(rulels):
    ran = rulels("test", files=with_test(CRON + "expect.dropped = true", "mial.* /var/log/mail\n"))
    assert ran.status == 1 and ran.out.endswith("1 passed, 0 failed; 1 error in the rules\n")


def test_no_test_sees_what_another_left_behind(rulels):
    body = CRON + 'expect.variables."$/n" = "1"\n'
    assert rulels("test", files=with_test(f"{body}[[test]]\n{body}", "set $/n = $/n + 1;\n")).status == 0


@pytest.mark.parametrize(
    ("name", "rules", "body"),
    [
        ("a.rel", "EventID = 4625", "event = { EventID = 4625 }\nexpect.value = true"),
        (
            "direvent.conf",
            'watcher {\n path /in;\n event create;\n command "/bin/load \\"$file\\"";\n}\n',
            'event = { path = "/in/a b", event = "create" }\nexpect.runs = [["/bin/load", "a b"]]',
        ),
        (
            "drweb-icapd.ini",
            '[match]\nif request_ip <<= "10.0.0.0/8" {\n BlockAll = Yes\n}\n',
            'event.request_ip = "10.1.1.1"\nexpect.settings.BlockAll = "Yes"\nexpect.unset = ["BlockChats"]',
        ),
    ],
)
def test_other_dialects(rulels, name, rules, body):
    assert rulels("test", files={name: rules, f"{name}.test.toml": f"[[test]]\n{body}\n"})[:2] == (
        0,
        "1 passed, 0 failed\n",
    )


def test_coverage_lists_what_no_sample_reaches(rulels):
    ran = rulels("test", "--coverage", "--format", "json", files=with_test(CRON + "expect.dropped = false"))
    unreached = ran.json["coverage"]["unreached"]
    assert unreached and min(each["line"] for each in unreached) == 6
    assert "rsyslog.conf:6: not reached: " in rulels("test", "--coverage").out


def test_junit_is_read_by_another_library(rulels):
    second = f'[[test]]\nname = "<b>\\u001b é"\n{CRON}expect.dropped = true'
    ran = rulels("test", "--format", "junit", files=with_test(f"{CRON}expect.dropped = false\n{second}"))
    [suite] = JUnitXml.fromstring(ran.out.encode())
    assert (suite.tests, suite.failures) == (2, 1)
    assert [(case.name, case.is_passed) for case in suite] == [("it", True), ("<b>\\x1b é", False)]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_update_changes_only_what_failed_and_keeps_comments(rulels, tmp_path, end):
    text = f'# head\n[[test]]\n{CRON}expect.targets = ["/old"]  # why\nexpect.dropped = false\n\n# tail\n'
    assert (
        rulels("test", "--update", files={"rsyslog.conf": RULES, TESTS: text.replace("\n", end).encode()}).status == 0
    )
    assert (tmp_path / TESTS).read_bytes().decode() == text.replace("/old", "/var/log/cron").replace("\n", end)


@pytest.mark.parametrize(
    "expect",
    [
        "",
        'expect.unset = ["$!team"]',
        'expect.variables."$!gone" = "x"',
        'expect.variables."$!gone" = "x"\nexpect.dropped = true\nexpect.variables."$!team" = "x"',
        'expect = { variables = { "$!gone" = "x" }, dropped = true }',
        '[test.expect]\nunset = ["$!team"]\n[test.expect.writes]\n"/old" = "x"',
        '[test.expect.variables]\n"$!gone" = "x"',
        '[[test.expect.actions]]\ntarget = "/old"',
    ],
)
def test_after_an_update_every_form_passes(rulels, tmp_path, expect):
    body = f"{CRON}# why\n{expect}\n\n# the second\n"
    ran = rulels("test", "--update", files=with_test(f"{body}[[test]]\n{body}"))
    assert ran[:2] == (0, "2 passed, 0 failed\n")
    text = (tmp_path / TESTS).read_text()
    assert text.count("# why") == 2 and "\n\n# the second\n" in text and text.endswith("\n\n# the second\n\n")


def test_update_pins_the_clock_only_where_the_result_depends_on_it(rulels, tmp_path):
    mail = CRON.replace("cron", "mail")
    rulels("test", "--update", files=with_test(f"{CRON}expect.writes = {{}}\n[[test]]\n{mail}expect.writes = {{}}"))
    assert ["now" in each for each in tomllib.loads((tmp_path / TESTS).read_text())["test"]] == [False, True]


def test_update_records_nothing_from_broken_rules(rulels, tmp_path):
    files = with_test(CRON, "mial.* /var/log/mail\n")
    assert rulels("test", "--update", files=files).status == 1
    assert (tmp_path / TESTS).read_text() == files[TESTS]


def updated(rulels, tmp_path, body):
    assert rulels("test", "--update", files=with_test(body)).status == 0
    return (tmp_path / TESTS).read_text(encoding="utf-8")


def test_update_keeps_the_comments_inside_a_list(rulels, tmp_path):
    targets = 'expect.targets = [\n  # first\n  "/old",  # gone\n  "/var/log/cron",  # stays\n]'
    text = updated(rulels, tmp_path, CRON + targets)
    assert text.endswith('expect.targets = [\n  # first\n  # gone\n  "/var/log/cron",  # stays\n]\n')


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('expect.variables."$!gone" = "x"  # why', 'expect.unset = ["$!gone"]  # why'),
        ('expect.unset = ["$!team"]  # why', 'expect.variables."$!team" = "ops"  # why'),
    ],
)
def test_a_comment_moves_with_its_key(rulels, tmp_path, before, after):
    assert updated(rulels, tmp_path, CRON + before).endswith(f"{CRON}{after}\n")


@pytest.mark.parametrize("separator", ["\u2028", "\u2029", "\x85"])
def test_update_breaks_lines_only_where_toml_does(rulels, tmp_path, separator):
    line = CRON.replace("go", f"go{separator}# on")
    text = updated(rulels, tmp_path, f"{line}# a{separator}b")
    assert line in text and text.endswith(f"# a{separator}b\n")


def junit_cases(ran):
    return [(case.name, case.is_passed) for suite in JUnitXml.fromstring(ran.out.encode()) for case in suite]


def test_junit_is_not_green_when_a_test_file_cannot_be_read(rulels):
    files = with_test(f"{CRON}expect.dropped = false") | {"a.rel": "1;", "a.rel.test.toml": "[[test"}
    ran = rulels("test", "--format", "junit", files=files)
    assert ran.status == 2 and junit_cases(ran) == [("it", True), ("the tests can run", False)]


def test_junit_gives_each_test_a_name_of_its_own(rulels):
    text = "".join(f'[[test]]\nname = "{name}"\n{CRON}expect.dropped = false\n' for name in ("a", "a (2)", "a", "a"))
    names = [
        name for name, _ in junit_cases(rulels("test", "--format", "junit", files={"rsyslog.conf": RULES, TESTS: text}))
    ]
    assert len(set(names)) == 4 and names[:2] == ["a", "a (2)"]


@pytest.mark.parametrize("form", ["text", "json", "junit"])
def test_no_format_gives_github_a_command(rulels, monkeypatch, form):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    text = '[[test]]\nname = "##[error]a"\nline = "b\\n::error::c ##[error]d"\nexpect.dropped = false\n'
    out = rulels("test", "--format", form, files={"rsyslog.conf": RULES, TESTS: text}).out
    assert "##[" not in out and not any(line.lstrip().startswith("::") for line in out.splitlines())


def test_a_dialect_narrows_a_walk_to_its_own_tests(rulels):
    files = with_test(f"{CRON}expect.dropped = true")
    files |= {"a.rel": "N = 1;", "a.rel.test.toml": "[[test]]\nevent.N = 1\nexpect.matched = true\n"}
    assert rulels("test", "--dialect", "rel", files=files) == (0, "1 passed, 0 failed\n", "")


def test_a_repository_without_tests_can_pass(rulels):
    ran = rulels("test", "--allow-no-tests", "--format", "junit", files={"rsyslog.conf": RULES})
    assert (ran.status, junit_cases(ran)) == (0, []) and "no tests found" in ran.err


def test_a_history_runs_before_the_sample(rulels):
    body = f'{CRON}history = ["a", {{ rawmsg = "b" }}]\nexpect.variables."$/n" = "3"'
    assert rulels("test", files=with_test(body, "set $/n = $/n + 1;\n")).status == 0


@pytest.mark.parametrize(
    ("key", "complaint"),
    [("history = [{ nope = 1 }]", ":4: event 1 of the history: "), ('input = "nowhere"', ":4: ")],
)
def test_a_scenario_that_the_rules_refuse_is_reported_at_its_key(rulels, key, complaint):
    ran = rulels("test", files=with_test(f"{CRON}{key}\nexpect.dropped = false"))
    assert ran.status == 2 and TESTS + complaint in ran.err
