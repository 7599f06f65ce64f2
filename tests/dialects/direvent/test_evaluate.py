import pytest

from rulels.core.evaluation import EventError
from rulels.core.text import Source
from tests.dialects.direvent.documents import CREATE, NEW, OLD, direvent, runs, watcher


def event(name, path="/in/a.txt", **more):
    return {"path": path, "event": name, **more}


@pytest.mark.parametrize(
    ("text", "sample", "old", "new"),
    [
        (watcher("event write;"), event("CLOSE_WRITE"), [[]], []),
        (watcher(), event("OPEN"), [], [[]]),
        (
            watcher("event create;", command='"/bin/h <$sysev_name> $sysev_code"'),
            CREATE,
            [["<CREATE>", "256"]],
            [["<>", "0"]],
        ),
        (
            watcher("event CREATE;", command='"/bin/h <$genev_name> $genev_code"'),
            CREATE,
            [["<create>", "1"]],
            [["<>", "0"]],
        ),
        (watcher(command='"/bin/h $HOME"'), CREATE, [[]], [["$HOME"]]),
        (watcher("option (shell);", command='"h $HOME"'), CREATE, [["-c", "h "]], [["-c", "h $HOME"]]),
        (watcher("file *.txt;", path="path /in recursive;"), event("create", "/in/d/a.txt"), [], [[]]),
        (watcher("event attrib;", path="path /in recursive;"), event("attrib", "/in/d/a", new_folder=True), [], [[]]),
        (watcher('file "*.c" "*.txt";'), CREATE, [], [[]]),
        (watcher("file b*;"), CREATE, [[]], []),
        (watcher(command='"/bin/h \\\n a \\\n b"'), CREATE, [["b"]], [["a", "b"]]),
    ],
)
def test_releases_differ(text, sample, old, new):
    assert [[run[1:] for run in runs(text, sample, **release)] for release in (OLD, NEW)] == [old, new]


def test_the_shell_comes_from_the_environment_after_5_2():
    text, env = watcher("option (shell);"), '[env]\nSHELL = "/bin/zsh"\n'
    assert runs(text, settings=env)[0][0] == "/bin/zsh"
    assert runs(text, settings=env + OLD["settings"])[0][0] == "/bin/sh"


def test_a_handler_has_its_line_folder_user_and_environment():
    changes = 'environ { set "B=$A-own"; unset "LC_A*"; eval "${C:=3}"; }\nenviron ("PATH+=:/x", "P=+y:");'
    text = 'user top;\nenviron { keep PATH "LC_*" file; set "A=$file"; }\n' + watcher(changes, "user u g;") + watcher()
    env = '[env]\nPATH = "/bin"\nLC_ALL = "C"\nLC_TIME = "C"\nGONE = "1"\n'
    first, second = direvent.evaluate(text, CREATE, settings=env)["handlers"]
    assert [first[key] for key in ("line", "folder", "user", "group")] == [3, "/in", "u", "g"]
    assert first["environment"] == {
        "PATH": "/bin:/x",
        "LC_TIME": "C",
        "A": "a.txt",
        "B": "a.txt-own",
        "C": "3",
        "P": "y",
    }
    assert second["user"] == "top"


def test_the_trace_has_each_test_of_each_watcher():
    text = watcher("event delete;", "file *.txt;", path="path / recursive 0;") + watcher()
    values = [step["value"] for step in direvent.evaluate(text, CREATE)["trace"]]
    assert values == [True, False, False, True, False, *[True] * 5, ["/bin/h"]]


def test_the_nearest_watcher_says_why_it_did_not_fire():
    evaluator = direvent.analyse(watcher(path="path /out;") + watcher("file *.c;")).evaluator(None)
    [outcome] = evaluator.describe(evaluator.run(CREATE))
    assert outcome.location.line == 5
    assert dict(outcome.rows)["name"] == "no: a.txt does not match *.c"
    assert len(evaluator.sites()) == 2


def test_a_faulty_statement_is_dropped_as_the_daemon_drops_it():
    result = direvent.evaluate(watcher("event crate;"), event("delete"))
    assert result["matched"]
    assert "crate" in result["notes"][0]
    assert runs(watcher("event (attrib, crate, create);")) == []


def test_what_is_not_predicted_is_noted():
    assert "only one" in direvent.evaluate(watcher() + watcher(path="path /in/;"), CREATE)["notes"][0]
    assert "starts nothing" in direvent.evaluate(watcher(command='"/bin/h $file"'), "create /in/it's")["notes"][0]


def test_an_expansion_that_doubles_is_bounded():
    doubling = "".join(f"${{v{index + 1}:=$v{index}$v{index}}}" for index in range(60))
    assert (
        "the most we follow" in direvent.evaluate(watcher(command=f'"/bin/h ${{v0:=x}}{doubling}"'), CREATE)["notes"][0]
    )


@pytest.mark.parametrize("line", ["create /in/a b", "MOVED_TO\t/in//a b", "/in/ CREATE,ISDIR a b"])
def test_an_event_may_be_a_line(line):
    assert runs(watcher(command=r'"/bin/h \"$file\""'), line) == [["/bin/h", "a b"]]


@pytest.mark.parametrize(
    ("sample", "says"),
    [(event("crate"), "did you mean `create`"), ({"pth": "/a"}, "`path`"), ({}, "needs"), ("create", "then the path")],
)
def test_a_bad_event_says_what_would_do(sample, says):
    with pytest.raises(EventError, match=says):
        runs(watcher(), sample)


@pytest.mark.parametrize(
    ("select", "value"),
    [
        ("watcher {", False),
        ("path /in;", True),
        ("event delete;", False),
        ("file *.txt;", True),
        (r'command "/bin/h\t$file";', ["/bin/h", "a.txt"]),
        (r'"/bin/h\t$file"', "/bin/h\t$file"),
    ],
)
def test_a_selection_has_a_value(select, value):
    text = watcher("event delete;", "file *.txt;", command=r'"/bin/h\t$file"')
    assert direvent.evaluate(text, CREATE, select=select)["value"] == value


@pytest.mark.parametrize(
    ("text", "sample", "value"),
    [
        (r'"a\t$file"', {}, "a\t$file"),
        ('"<$file>"', CREATE, "<a.txt>"),
        ("<<- E\n  x\nE", {}, "x\n"),
        ("(a, b)", {}, ["a", "b"]),
    ],
)
def test_an_expression_is_one_value(text, sample, value):
    analysis = direvent.analyse("")
    findings, evaluator = direvent.dialect.expression(Source(analysis.main.path, text), analysis.host, None)
    assert (findings, evaluator.run(sample).data["value"]) == ([], value)


def test_watchers_that_disagree_on_a_depth_all_get_the_last():
    flat, deep = watcher(), watcher(path="path /in recursive;")
    event = {"path": "/in/sub/a", "event": "create"}
    assert (runs(flat + deep, event), runs(deep + flat, event)) == ([["/bin/h"]] * 2, [])
    assert "skipped" not in " ".join(direvent.evaluate(flat + deep, event)["notes"])
