import pytest

from tests.dialects.direvent.documents import OLD, direvent, watcher


@pytest.mark.parametrize(
    ("text", "label", "value"),
    [
        (watcher("time‸out 3;"), "default", "5"),
        (watcher("event (cre‸ate"), "Linux", "CREATE, MOVED_TO"),
        (watcher("event MOVED‸_FROM;"), "generic", "delete"),
        (watcher(command=r'"/bin/h\t$fi‸le'), "in the environment", "DIREVENT_FILE"),
        (watcher(command="\"/bi‸n/h 'a b' $file\""), "arguments", '["/bin/h", "a b", "$file"]'),
        (watcher(r'file "/\\.c‸$/";'), "value", r"/\.c$/"),
        ("pidfile <<-E\n\ta\\t‸b\nE;\n", "value", "a\tb\n"),
    ],
)
def test_hover(text, label, value):
    assert dict(direvent.hover(text).facts)[label] == value


@pytest.mark.parametrize(
    ("text", "offers", "not_offered"),
    [
        ("‸", "watcher", "path"),
        (watcher("ev‸"), "event", "watcher"),
        (watcher() + "‸", "syslog", "path"),
        ("watcher {\n  path /in\n  co‸", "command", "recursive"),
        ("watcher {\n environ {\n ‸", "keep", "path"),
        (watcher("event ‸"), "create", "path"),
        (watcher("event (create,\n ‸"), "CLOSE_WRITE", "create"),
        (watcher("option (‸);"), "shell", "create"),
        (watcher(path="path /in ‸;"), "recursive", "yes"),
        ("syslog { facility l‸", "local7", "tag"),
        ("foreground ‸;", "yes", "watcher"),
        (watcher(command='"/bin/h ${ge‸'), "genev_name", "path"),
        ("#inc‸", "#include_once", "watcher"),
    ],
)
def test_completion(text, offers, not_offered):
    offered = direvent.complete(text)
    assert offers in offered
    assert not_offered not in offered


def test_nothing_is_offered_in_a_comment_or_that_the_release_lacks():
    assert direvent.complete("debug 1; # a ‸") == {}
    assert "max-instances" not in direvent.complete(watcher("‸"), **OLD)


def test_included_files_are_completed_and_linked():
    files = {"d/a.conf": "", "d/sub/b": ""}
    assert list(direvent.complete('#include "d/‸"\n', files=files)) == ["a.conf", "sub/"]
    analysis = direvent.analyse('#include "d/a.conf"\n', files=files)
    assert [link.target.name for link in analysis.links(analysis.main)] == ["a.conf"]


def test_outline_folds_and_names():
    analysis = direvent.analyse("# a\n# b\n" + watcher('environ "MODE=1";', command='"/bin/h ${MODE}"'))
    [symbol] = analysis.symbols(analysis.main)
    assert (symbol.name, [each.name for each in symbol.children]) == ("watcher /in", ["path", "environ", "command"])
    assert sorted(span.of(analysis.main.text)[:7] for span in analysis.folds(analysis.main)) == ["# a\n# b", "watcher"]
    variables = [(each.location.text, each.defines) for each in analysis.occurrences() if each.kind == "variable"]
    assert variables == [("MODE", True), ("MODE", False)]


def test_an_ignore_comment_covers_the_next_statement_or_include():
    assert direvent.codes("# rulels: ignore[write-fires-early]\n" + watcher("event write;")) == []
    assert direvent.codes('# rulels: ignore[include-matches-nothing]\n#include "none/*"\ndebug 1;\n') == []


@pytest.mark.parametrize(
    "statement",
    [
        "event MOVED_FROM;",
        'file "[!a-z]?-*.t\\\\*t";',
        'file "!*.txt";',
        r'file "/^(inv|bill)-[0-9]{4}(x)?\\.(xml|csv)$/";',
        r'file "/^\\(ab\\)\\{2\\}+$/b";',
        r'file "/^([[:upper:]]\\w)\\1$/";',
    ],
)
def test_the_sample_of_a_watcher_makes_it_fire(statement):
    analysis = direvent.analyse(watcher(statement, path="path relative/;"))
    assert [analysis.evaluator(None).run(each.event).matched for each in analysis.samples(analysis.main)] == [True] * 2


@pytest.mark.parametrize("event", ["create", "write", "CREATE", "MOVED_FROM"])
def test_the_sample_fires_for_a_path_that_looks_like_a_file(event):
    analysis = direvent.analyse(watcher(f"event {event};", path="path /www/example.com;"))
    assert analysis.evaluator(None).run(next(iter(analysis.samples(analysis.main))).event).matched


@pytest.mark.parametrize("ending", ["", "\n", "\n  EOT;"])
def test_hover_decodes_a_here_document_that_is_not_ended_yet(ending):
    text = "watcher {\n command <<- EOT\n   /bin/h‸\\t$file" + ending
    assert dict(direvent.hover(text).facts)["value"].rstrip() == "/bin/h\t$file"
