import pytest

from rulels.core.tables import Table, TableError
from tests.dialects.direvent.documents import NEW, OLD, direvent, release, watcher


@pytest.mark.parametrize(
    ("code", "on", "text"),
    [
        ("missing-semicolon", "2", "debug 2\npidfile x;\n"),
        ("missing-semicolon", "p", watcher("file *.zip")),
        ("missing-semicolon", ")", watcher("file (a, b)", "timeout 3;")),
        ("missing-semicolon", '"A=1"', watcher('environ "A=1"', "path /in;", path="")),
        ("missing-semicolon", "r", "environ {\n  clear\n  keep A;\n}\n"),
        ("stray-character", "=", "pidfile = x;"),
        ("stray-character", "$", watcher(command="/bin/h ${file}")),
        ("stray-character", "{", watcher("file *.{c,h};")),
        ("stray-character", "\0", 'pidfile "a\0";'),
        ("syntax-error", "'x y'", "pidfile 'x y';"),
        ("syntax-error", "“x”", "pidfile “x”;"),
        ("syntax-error", ",", watcher("event create, attrib;")),
        ("syntax-error", "attrib", watcher("event (create attrib);")),
        ("syntax-error", "(", watcher("event (create, attrib;")),
        ("syntax-error", "(", watcher("event (create, (attrib), delete);")),
        ("syntax-error", "{create, attrib}", watcher("event {create, attrib};")),
        ("syntax-error", "watcher", watcher().replace(" {", "")),
        ("syntax-error", "path", watcher().replace("watcher {", "")),
        ("syntax-error", "{", watcher().replace("watcher", "debug 1;\n")),
        ("syntax-error", ";", "syslog { tag x; };;"),
        ("syntax-error", "<< END", watcher(command="<< END\n/bin/h\nEND")),
        ("unclosed-block", "{", watcher()[:-2] + "debug 1;\n" + watcher()),
        ("unmatched-brace", "}", watcher("}")),
        ("unclosed-string", '"', watcher(command='"/bin/h')),
        ("unclosed-string", '"', 'watcher { path /in; command "/bin/h; }\n'),
        ("unclosed-string", '"', watcher(command='"/bin/h a\n b"')),
        ("unclosed-here-document", "<<END", watcher(command="<<END\n/bin/h\n  END") + "debug 1;\n"),
        ("unclosed-here-document", "<<END", watcher(command="<<END\n/bin/h")),
        ("unclosed-here-document", "<<END", "pidfile <<END\nx\nEND;"),
        ("unclosed-comment", "/*", watcher("/* soon")),
        ("malformed-directive", "# include", "# include more soon\n"),
        ("malformed-directive", "# line", "# line them up\n"),
        ("carriage-return", "{", watcher(command="<<END\n/bin/h\nEND").replace("\n", "\r\n")),
        ("unknown-statement", "comand", watcher('comand "/bin/h";', command="")),
        ("unknown-statement", "wacher", watcher().replace("watcher", "wacher")),
        ("misplaced-statement", "tag", watcher("tag x;")),
        ("wrong-form", "environ", "environ A;"),
        ("wrong-form", "wait stdout", watcher("option wait stdout;")),
        ("missing-value", "option", watcher("option ();")),
        ("too-many-values", "c", watcher("user a b c;")),
        ("invalid-value", "/out", watcher(path="path /in /out;")),
        ("invalid-number", "2147483648", "debug 2147483648;"),
        ("invalid-number", "0x0", "debug 0x0;"),
        ("invalid-number", "-0.5", "shutdown-timeout -0.5;"),
        ("invalid-regex", "x", watcher('file "/a/ix";')),
        ("invalid-regex", "(", watcher(r'file "/\\.(a/";')),
        ("invalid-variable-name", "A-B", 'environ { set "A-B=1"; }'),
        ("incomplete-watcher", "watcher", "watcher { }"),
        ("depth-conflict", '"/in"', watcher('path "/in" recursive 2;')),
    ],
)
def test_one_mistake_gives_one_error(code, on, text):
    direvent.fires(code, text, on=on)
    assert len(direvent.error_lines(text)) == 1


@pytest.mark.parametrize(
    "text",
    [
        "pidfile\n  debug;\n",
        "syslog { facility\n user; }\n/* a */ /* b */ /* c */ /* d */ ;",
        "watcher\n  syslog { path /in; command /bin/h; }",
        watcher("file a\n    command;", "user www\n    user;", "path /out\n    recursive 2;"),
        "debug 1; # line them up\n/*\n# line two\n*/\n#include",
        'pidfile "a\rb"; # c\r\n',
        "pidfile a/*b*/;",
    ],
)
def test_odd_but_valid_text_draws_nothing(text):
    assert direvent.codes(text) == []


def test_five_planted_mistakes_give_five_errors():
    text = """
        foreground maybe;
        watcher {
            path /in recursive
            event (create, crate);
            command "/bin/h;
        }
        watcher {
            path /out;
            timout 3;
            command /bin/h;
        }
        """
    assert direvent.error_lines(text) == [1, 3, 4, 5, 9]


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("missing-semicolon", "debug 1\nuser x;\n", "debug 1;\nuser x;\n"),
        ("syntax-error", "pidfile 'a \"b';", 'pidfile "a \\"b";'),
        ("syntax-error", watcher("file a, b;"), watcher("file (a, b);")),
        ("unknown-event", watcher("event IN_OPEN;"), watcher("event OPEN;")),
        ("unknown-event", watcher("event Create;"), watcher("event create;")),
        ("malformed-directive", "# line up\n", "## line up\n"),
    ],
)
def test_fix(code, before, after):
    assert direvent.fixed(code, before) == after
    assert direvent.codes(after) == []


def test_a_message_mentions_the_declared_line():
    text = '# 40 "main.in"\n\n#line 7\n\ndebug x;\n'
    direvent.fires("invalid-number", text, says="(declared as line 8 of `main.in`)")
    assert direvent.error_lines(text) == [5]


@pytest.mark.parametrize(
    ("text", "since", "before"),
    [
        (watcher("event change;"), "5.3", "5.2"),
        (watcher("environ { clear; }"), "5.3", "5.2"),
        (watcher("max-instances 1;"), "5.4", "5.3"),
        ("shutdown-timeout 0.5;", "5.5", "5.4"),
    ],
)
def test_newer_forms_depend_on_the_release(text, since, before):
    assert direvent.codes(text) == ["needs-newer-release"]
    assert direvent.codes(text, **release(before)) == ["not-in-this-release"]
    assert direvent.codes(text, **release(since)) == []


def test_older_releases_lack_more():
    assert direvent.codes(watcher("option (shell);", 'file "!a";'), **release("4.1")) == ["not-in-this-release"] * 2


@pytest.mark.parametrize(
    "text",
    [
        watcher("option wait;"),
        "debug 007;",
        "syslog { }",
        "pidfile a*b;",
        'pidfile <<"E"\nx\nE;\n',
        "user <<E \nx\nE;\n",
    ],
)
def test_what_only_the_manual_allows_is_a_warning_until_5_2_is_named(text):
    assert [each.finding.severity for each in direvent.diagnostics(text)] == ["warning"]
    assert [each.finding.severity for each in direvent.diagnostics(text, **OLD)] == ["error"]


def test_later_releases_keep_adjacent_strings_apart():
    direvent.fires("too-many-values", 'pidfile "a" "b";', says="does not join", **NEW)


def test_the_version_must_be_a_release():
    with pytest.raises(TableError, match="release"):
        direvent.dialect.read_options(Table({"version": "5"}, "direvent"))


def test_a_comment_that_swallows_lines_which_end_in_cr_is_named():
    text = "# uploads\rwatcher {\r path /a;\r command /bin/x;\r}\r"
    direvent.fires("carriage-return", text, on="# uploads", says="part of it")
    assert direvent.error_lines(text) == []
