"""Statements that no message reaches, and layout that hides which do."""

import itertools
import random

import pytest

from rulels.workspace import results
from tests.support import Harness

rsyslog = Harness("rsyslog")
LOG = 'action(type="omfile" file="/var/log/a.log")'
QUEUED = f'ruleset(name="rs" queue.type="LinkedList") {{\n{LOG}\nstop\n}}\n'


def lines(text, **options):
    return [(each.finding.code, each.location.line) for each in rsyslog.diagnostics(text, **options)]


@pytest.mark.parametrize(
    ("code", "line", "text"),
    [
        ("unreachable", 3, f"*.* /var/log/all\n& stop\n{LOG}\n{LOG}\n"),
        ("unreachable", 3, f"*.info stop\n*.=debug stop\n{LOG}\n"),
        ("unreachable", 3, f':msg, contains, "a" stop\n:msg, !contains, "a" stop\n{LOG}\n'),
        ("unreachable", 2, f'if $msg contains "a" then stop else stop\n{LOG}\n'),
        ("unreachable", 3, f'ruleset(name="rs") {{ {LOG} stop }}\ncall rs\n{LOG}\n'),
        ("shadowed-rule", 2, "mail.* stop\nmail.err /var/log/a\n"),
        ("shadowed-rule", 2, f"if $syslogseverity > 4 then stop\n*.=info {LOG}\n"),
        ("shadowed-rule", 2, f':programname, isequal, "a" stop\nif $programname == "a" and $procid == 1 then {LOG}\n'),
        ("shadowed-rule", 2, f'if $hostname != "a" then stop\nif $hostname == "b" then {LOG}\n'),
        ("shadowed-rule", 2, 'if $hostname == "a" and $procid == 1 then stop\n' * 2),
        ("shadowed-rule", 3, f'mail.* {{\nif $hostname == ["a", "b"] then stop\nif $hostname == "b" then {LOG}\n}}\n'),
        ("unreachable-branch", 2, f'if $msg contains "a" then {LOG}\nelse if $msg contains "ab" then {LOG}\n'),
        ("unreachable-branch", 3, f"if $procid < 5 then {LOG}\nelse if $procid >= 5 then {LOG}\nelse {LOG}\n"),
        ("unreachable-branch", 2, f'if $hostname == "a" then {{\nif $hostname == "b" then {LOG}\n}}\n'),
        ("unreachable-branch", 2, f"mail.* {{\ncron.* {LOG}\n}}\n"),
        ("endless-call", 2, 'ruleset(name="aa") { call bb }\nruleset(name="bb") { call aa }\n'),
        ("stop-in-queued-ruleset", 3, f"{QUEUED}call rs\n{LOG}\n"),
        ("misleading-indentation", 2, "mail.* /var/log/a\n       /var/log/b\n"),
        ("misleading-indentation", 1, f'if $msg contains "a" then {LOG} stop\n'),
        ("misleading-indentation", 5, f'if $msg contains "a" then\n\t{LOG}\nelse\n\t{LOG}\n\tstop\n'),
        ("misleading-indentation", 3, f'if $msg contains "a" then\n  {LOG}\n  if $procid == 1 then /a\n'),
        ("misleading-indentation", 4, f'if $msg contains "a" then\n  if $procid == 1 then\n    {LOG}\nelse\n  stop\n'),
        ("continued-comment", 1, f"{LOG} # a \\\r\nstop\r\n"),
        ("word-as-user", 1, f':msg, contains, "a" then stop\n{LOG}\n'),
        ("word-as-user", 3, f'if $msg contains "a" then\n  {LOG}\nendif\n'),
    ],
)
def test_fires(code, line, text):
    assert lines(text) == [(code, line)]


@pytest.mark.parametrize(
    "text",
    [
        f"*.info stop\n{LOG}\n",
        "mail.err stop\nmail.* /var/log/a\n",
        f':msg, contains, "ab" stop\n:msg, contains, "a" {LOG}\n',
        f'if $hostname == "a" and $procid == 1 then stop\nif $hostname == "a" then {LOG}\n',
        f'if $hostname == "a" then {{ if random(2) == 1 then stop }}\nif $hostname == "a" then {LOG}\n',
        f'if $.a == "x" then stop\nset $.a = "x";\nif $.a == "x" then {LOG}\n',
        f'if $.a == "" then {{\nset $.a = "x";\nif $.a == "x" then {LOG}\n}}\n',
        f'if $.a == "" then set $.a = "x"; else stop\nif $.a == "x" then {LOG}\n',
        f'if $!a != "" then stop\nif parse_json($msg, \'$!\') == 0 and $!a == "x" then {LOG}\n',
        f'module(load="mmanon")\nif $msg contains "0" then stop\naction(type="mmanon")\n:msg, contains, "0" {LOG}\n',
        'stop\n$template Unseen,"%msg%\\n"\n$ActionFileDefaultTemplate Unseen\n',
        f"{QUEUED}mail.* call rs\n& stop\n{LOG}\n",
        'ruleset(name="aa") {\nif $.n > 3 then stop\nset $.n = $.n + 1;\ncall aa\n}\ncall aa\n',
        f'if $msg contains "a" then\n    {LOG}\n    & stop\n{LOG}\n',
        f'  if $msg contains "a" then\n    {LOG}\n  {LOG}\n',
        f'mail.* /var/log/a\n\nmodule(load="immark") {LOG}\n',
        f'if $msg contains "a" then\n  if $procid == 1 then\n    {LOG}\n  else\n    stop\n',
        "#*.=info;\\\n#  mail.none /var/log/a\n",
        ':msg, contains, "#011" \\\n  /var/log/a\n',
        "set $.a = 1;\nforeach ($.i in $.a) do { if $.i == 1 then continue else set $.a = 2; }\n",
    ],
)
def test_quiet(text):
    assert lines(text) == []


def test_the_unreachable_stretch_is_faded_and_names_its_cause():
    finding = rsyslog.fires("unreachable", f"mail.* {{\nstop\n{LOG}\nset $.a = 1;\n}}\n", on=f"{LOG}\nset $.a = 1;")
    assert finding.faded
    assert len(finding.related) == 1


def test_a_stop_in_a_drop_in_shadows_the_main_file():
    text = 'include(file="{DIR}/rsyslog.d/*.conf")\nmail.err /var/log/a\n'
    assert lines(text, files={"rsyslog.d/a.conf": "mail.* stop\n"}) == [("shadowed-rule", 2)]


def test_an_error_holds_back_the_flow():
    assert "unreachable" not in rsyslog.codes(f'if $msg contains "a" then\n{LOG}\nstop\n}}\n{LOG}\n')


def test_a_repeated_branch_is_found_in_a_long_chain():
    chain = "\nelse ".join(f'if $hostname == "h{n}" then stop' for n in (*range(1000), 900))
    assert lines(chain + "\n") == [("unreachable-branch", 1001)]


TESTS = (
    *(f'$hostname {operator} "{text}"' for operator in ("==", "!=", "contains", "startswith") for text in ("a", "ab")),
    *('$hostname == ["a", "b"]', "$syslogseverity < 4", "$syslogseverity >= 3", 'prifilt("mail.*")', '$.v == "x"'),
)


def random_condition(rng, depth=2):
    if not depth or rng.random() < 0.5:
        return rng.choice(TESTS)
    joined = f"({random_condition(rng, depth - 1)} {rng.choice(['and', 'or'])} {random_condition(rng, depth - 1)})"
    return rng.choice(["", "not "]) + joined


def random_block(rng, depth):
    """Each `@` becomes an action that writes to a file named after its line."""
    for _ in range(rng.randint(1, 3)):
        if depth and rng.random() < 0.7:
            for opening in ("if", "else if")[: rng.randint(1, 2)]:
                yield from (f"{opening} {random_condition(rng)} then {{", "@", *random_block(rng, depth - 1), "}")
        else:
            yield from ("@", rng.choice(["stop", "stop", 'set $.v = "x";', 'set $.v = "y";']))


@pytest.mark.parametrize("seed", range(60))
def test_nothing_that_the_evaluator_runs_is_called_unreachable(seed):
    rows = enumerate(random_block(random.Random(seed), 2), 1)
    text = "".join(row.replace("@", f"/out/{number}") + "\n" for number, row in rows)
    analysis = rsyslog.analyse(text)
    faded = [each for each in analysis.diagnostics() if each.finding.faded]
    dead = {f"/out/{each.location.line + (each.finding.code != 'unreachable')}" for each in faded}
    evaluator = analysis.evaluator(None)
    for priority, host in itertools.product((10, 11, 12, 18, 19, 22), ("a", "ab", "abc", "b", "ba", "cab")):
        result = evaluator.run({"rawmsg": f"<{priority}>Oct 11 22:14:15 {host} app: hi"}, trace=False)
        assert dead.isdisjoint(results.full("rsyslog", evaluator, result)["writes"]), text
