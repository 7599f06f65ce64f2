import pytest

from tests.dialects.direvent.documents import NEW, OLD, direvent, watcher


def shell(command):
    return watcher("option (shell);", command=command)


def direct(command, *statements):
    return watcher(*statements, command=command)


@pytest.mark.parametrize(
    ("code", "on", "text", "near_miss"),
    [
        ("file-name-in-shell", "$file", shell(r'"h \t\"$file\""'), shell(r'"h \\$file ${file:+x} $genev_name"')),
        ("quotes-removed", "'a b'", shell("\"h 'x' y 'a b'\""), shell("\"h 'x' y 'z'\"")),
        ("variable-becomes-empty", "$f", shell('"h $f"'), shell(r'"h \\$f ${g:-1}"')),
        ("unquoted-file", "${file}", direct('"/bin/h ${file}.gz"'), direct(r'''"/bin/h \"$file\".gz '$file'"''')),
        ("unknown-macro", "$fiel", direct('"/bin/h $fiel"'), direct('"/bin/h ${v:=1} $v"')),
        ("unknown-macro", r"$file\"_x", direct(r'"/bin/h \"$file\"_x"'), direct(r'"/bin/h \"${file}\"_x"')),
        ("unbalanced-quote", "'", direct('"/bin/h it\'s"'), direct(r'''"/bin/h it\\'s"''')),
        ("unbalanced-quote", "'", watcher('environ "A=it\'s";'), watcher("environ \"A='b'\";")),
        ("shell-syntax-without-shell", ">", direct('"/bin/h >/tmp/x"'), direct("\"/bin/h '|' <a> -exec x ;\"")),
        ("program-without-path", "make", direct('"make all"'), direct('"./make all"')),
        ("empty-command", '" "', direct('" "'), watcher()),
        ("negation-among-patterns", '"!b"', watcher("file a;", 'file "!b";'), watcher('file "!b";')),
        ("glob-never-matches", "/", watcher('file "**/*.js";', path="path .;"), watcher('file "/a,b/";')),
        ("glob-never-matches", ",", watcher('file "*.c,*.h";'), watcher('file "a[,.]b";')),
        ("misleading-regex", r"\\d", watcher(r'file "/a\\d/";'), watcher(r'file "/a\\w/";')),
        ("glob-in-path", "/in/*", watcher(path="path /in/*;"), watcher()),
        ("repeated-statement", "tag", "syslog { tag a; }\nsyslog { tag b; }", watcher("event create;", "event OPEN;")),
        ("repeated-path", '"/in"', watcher('path "/in";'), watcher() * 2),
        ("overlapping-paths", "/in/", watcher() + watcher(path="path /in/;"), watcher() + watcher(path="path /in/a;")),
        (
            "overlapping-paths",
            "/in/a",
            watcher("path /in/a;", path="path /in recursive 1;"),
            watcher("path /in/a/b;", "path /inbox;", path="path /in recursive 1;"),
        ),
        ("conflicting-options", "wait", watcher("option (wait, nowait);"), watcher("option (wait, wait);")),
        ("write-fires-early", "write", watcher("event write;"), watcher("event (create, write, delete);")),
        ("missing-semicolon", "a", watcher("file a", "timeout 3;"), watcher("file a timeout 3;")),
        ("bsd-event", "EXTEND", watcher("event EXTEND;"), watcher("event ATTRIB;")),
        ("unknown-escape", r"\q", "pidfile <<E\n\\q\nE;\n", "pidfile <<\\E\n\\q\nE;\n"),
        ("blank-after-backslash", "\\  ", 'pidfile "a\\  \nb";', 'pidfile "a\\\nb";'),
        ("continuation-loses-text", "\\", 'pidfile "a\\tb\\\nc";', 'pidfile "a\\\nb\\tc";'),
        ("adjacent-strings", '"b"', 'pidfile "a" "b";', watcher('file a "b";')),
        ("star-splits-word", "a*", watcher("file a*;"), watcher("file ab* *a;")),
        ("misread-number", "010", "debug 010;", "debug 10;"),
        ("unclosed-comment", "/*", "/*/ debug x;", "/**/"),
    ],
)
def test_warning_beside_its_near_miss(code, on, text, near_miss):
    assert direvent.fires(code, text, on=on).severity == "warning"
    assert direvent.codes(text) == [code]
    assert direvent.codes(near_miss) == []


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("file-name-in-shell", shell('"h $file"'), shell(r'"h \\\"\\$DIREVENT_FILE\\\""')),
        ("file-name-in-shell", shell("<<\\E\nh $file\nE"), shell('<<\\E\nh \\"\\$DIREVENT_FILE\\"\nE')),
        ("unquoted-file", direct('"/bin/h --in=$file x"'), direct(r'"/bin/h \"--in=$file\" x"')),
        ("variable-becomes-empty", shell('"h $HOME"'), shell(r'"h \\$HOME"')),
        ("here-document-opener", 'pidfile <<-"E"\nx\nE;\n', "pidfile <<-\\E\nx\nE;\n"),
        ("option-without-list", watcher("option wait;"), watcher("option (wait);")),
    ],
)
def test_fix(code, before, after):
    assert direvent.fixed(code, before) == after
    assert direvent.codes(after) == []


def test_later_releases_have_the_environment():
    assert direvent.codes(direct('"/bin/h $HOME $mode"', 'environ { set "mode=1"; }'), **NEW) == []


def test_only_5_2_misses_subfolders():
    text = watcher("file *.c;", path="path /in recursive;")
    assert (direvent.codes(text, **OLD), direvent.codes(text)) == (["recursion-misses-folders"], [])
