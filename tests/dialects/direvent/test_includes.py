import pytest

from tests.dialects.direvent.documents import OLD, direvent, runs, watcher


def named(name):
    return watcher(command=f'"/bin/h {name}"')


def order(text, **options):
    return "".join(run[1] for run in runs(text, **options))


def test_a_block_may_span_files():
    files = {"head": "watcher {\n path /in;\n", "tail": "}\n"}
    assert order('#include head\ncommand "/bin/h a";\n#include "tail"\n', files=files) == "a"


def test_a_file_may_supply_part_of_a_statement():
    text = watcher("event (\n#include events\n);")
    assert runs(text, files={"events": "delete,\n#include more\n", "more": "create\n"}) == [["/bin/h"]]
    direvent.fires("unknown-event", text, on="#include events", files={"events": "crate\n"})


def test_a_here_document_takes_in_a_file():
    assert runs(watcher(command="<<E\n/bin/h\n#include words\nE"), files={"words": "a b\n"}) == [["/bin/h", "a", "b"]]


def test_an_error_is_reported_in_its_file_and_on_the_include():
    assert sorted(direvent.codes("#include a\n", files={"a": "debug x;\n"})) == ["error-in-include", "invalid-number"]


def test_the_search_path_comes_first_and_is_all_that_angle_brackets_see():
    options = {"files": {"a": named("1"), "lib/a": named("2"), "b": ""}, "settings": 'search-path = ["lib"]\n'}
    assert order('#include "a"\n#include <a>\n', **options) == "22"
    assert direvent.codes('#include "a"\n#include <a>\n#include b\n', **options) == ["include-shadowed"]
    direvent.fires("missing-include", "#include <b>\n", says="-I", **options)


def test_a_name_never_counts_from_the_including_file():
    files = {"sub/a": "#include b\n", "sub/b": ""}
    direvent.fires("missing-include", "#include sub/a\n", says="main file's folder", files=files)


def test_an_unseen_include_may_hold_what_a_watcher_lacks():
    assert direvent.codes(watcher("#include /no/such/folder/x", command="")) == ["include-not-visible"]


def test_include_once_follows_the_manual_unless_5_2_is_named():
    text, files = "#include a\n#include_once a\n#include_once ./a\n", {"a": named("a")}
    assert (order(text, files=files), order(text, files=files, **OLD)) == ("a", "aa")
    assert direvent.codes(text, files=files) == ["include-once-repeats"] * 2


def test_5_2_reads_the_rest_of_a_glob_at_a_nested_include():
    files = {"d/1": "#include x\n" + named("1"), "d/2": named("2"), "x": named("x")}
    assert (order("#include d/*\n", files=files), order("#include d/*\n", files=files, **OLD)) == ("x12", "x21")


def test_an_include_in_a_comment_is_still_read():
    text = "/*\n#include a\n*/\n"
    assert direvent.fires("include-in-comment", text, files={"a": "debug 1;\n"}).severity == "warning"
    assert direvent.fires("include-in-comment", text, files={"a": "/* x */\n"}).severity == "error"
    assert direvent.codes(text) == ["missing-include"]


def test_a_fragment_is_checked_where_it_is_included():
    files = {"direvent.conf": watcher("#include direvent.d/body.conf")}
    direvent.fires("misplaced-statement", "debug 1;\n", name="direvent.d/body.conf", files=files)
    assert direvent.codes("timeout 3;\n", name="direvent.d/body.conf", files=files) == []


def test_a_lone_fragment_may_be_the_inside_of_a_block():
    assert direvent.codes("path /in;\ntimeout x;\n", name="direvent.d/body.conf") == ["invalid-number"]


@pytest.mark.parametrize(
    ("start", "rest"),
    [("command", '"/bin/h";'), ("command /bin/h\n", "# why\n;"), ("command /bin/h; event (write,\n", "create);")],
)
def test_a_statement_may_start_in_an_included_file(start, rest):
    text, files = watcher('#include "start.inc"', rest, command=""), {"start.inc": start}
    assert direvent.codes(text, files=files) == []
    assert runs(text, files=files) == [["/bin/h"]]


def test_a_last_semicolon_is_still_missed_in_the_included_file():
    found = direvent.diagnostics('#include "a.inc"\nforeground yes;\n', files={"a.inc": "debug 1\n"})
    assert {(each.source.path.name, each.finding.code) for each in found} == {
        ("a.inc", "missing-semicolon"),
        ("direvent.conf", "error-in-include"),
    }
