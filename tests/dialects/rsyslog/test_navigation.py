import pytest

from rulels.core.assist import TokenType
from tests.support import Harness, dedent

rsyslog = Harness("rsyslog")


def same_as_at_cursor(text, **options):
    document, offset = rsyslog.at_cursor(text, **options)
    found = list(document.analysis.occurrences())
    here = next(
        each for each in found if each.location.source is document.source and each.location.span.touches(offset)
    )
    return [each for each in found if each[:2] == here[:2]]


def check_rename(text, old, **options):
    """Each `«»` marks a place that a rename at the first must change, and there are no others."""
    text = dedent(text)
    found = same_as_at_cursor(text.replace("«", "‸", 1).replace("«", "").replace("»", ""), **options)
    marked = found[0].location.source.text
    for each in sorted(found, key=lambda each: each.location.span, reverse=True):
        start, end = each.location.span
        marked = f"{marked[:start]}«{marked[start:end]}»{marked[end:]}"
    assert marked == text
    assert {each.location.text.lower() for each in found} == {old}
    assert not any(each.fixed for each in found)


def test_a_template_in_both_syntaxes():
    check_rename(
        """
        $template «line»,"line %msg%"
        $template Line,"other"
        $ActionFileDefaultTemplate «line» # line
        *.* ?«line»;«line»
        action(type="omfile" dynaFile="«line»" template="«line»" name="line")
        action(type="omkafka" dynaTopic="on" topic="«line»" key="line")
        set $.line = exec_template("«line»") & "line";
        """,
        "line",
    )


def test_a_ruleset_in_any_case():
    check_rename(
        """
        call «remote»
        ruleset(name="«Remote»") { stop }
        input(type="imtcp" port="1" ruleset="«REMOTE»")
        $InputUDPServerBindRuleset «remote»
        call_indirect "«remote»";
        """,
        "remote",
    )


def test_a_lookup_table():
    check_rename(
        """
        lookup_table(name="«sites»" file="sites.json")
        set $.a = lookup("«sites»", "sites");
        reload_lookup_table("«sites»", "sites")
        """,
        "sites",
    )


def test_one_level_of_a_variable_wherever_it_is_named():
    check_rename(
        """
        set $!«user»!id = $.user & $!other!user & "$!user";
        foreach ($.i in $!«User»[0]) do unset $!«user»;
        set $.r = parse_json($msg, "\\$!«user»!more");
        template(name="a" type="string" string="\\t%$!«user»:::json% $!user %!«user»!id%")
        $template b,"%$!«user»%"
        template(name="c" type="list") { property(name="$!«user»") constant(value="$!user") }
        template(name="d" type="subtree" subtree="$!«user»")
        action(type="mmjsonparse" container="$!«user»")
        """,
        "user",
    )


def test_definitions_are_found_across_includes():
    files = {"a.conf": 'ruleset(name="rs") { set $.n = 1; }\n'}
    for use in ("call r‸s", "if $.‸n then stop"):
        found = same_as_at_cursor(f'include(file="a.conf")\n{use}', files=files)
        assert {(each.location.source.path.name, each.defines) for each in found} == {
            ("a.conf", True),
            ("rsyslog.conf", False),
        }


@pytest.mark.parametrize(
    "text",
    [
        "*.* /a;RSYSLOG_File‸Format",
        'module(load="im‸tcp")',
        "$RuleSet RSYSLOG_Default‸Ruleset",
        "if $!from‸_a_parser then stop",
        'call r‸s\ninclude(text="ruleset(name=\\"rs\\") { stop }")',
    ],
)
def test_names_that_are_not_the_users_to_change_are_fixed(text):
    assert any(each.fixed for each in same_as_at_cursor(text))


@pytest.mark.parametrize(
    ("kind", "good", "bad"),
    [("ruleset", "to-db", "a"), ("template", "a", "a b"), ("template", "mine", "RSYSLOG_x"), ("variable", "n", "$.n")],
)
def test_a_new_name_must_be_usable_everywhere(kind, good, bad):
    analysis = rsyslog.analyse("")
    assert analysis.refuse_name(kind, good) is None
    assert analysis.refuse_name(kind, bad)


TEXT = """\
# one
# two
module(load="imtcp")
input(type="imtcp"
      port="514")
template(name="t" type="list") {
    property(name="msg")
}
ruleset(name="Remote") {
    if $programname == "nginx" then {
        action(type="omfile" file="/var/log/web")
    } else {
        set $.n = 1;
    }
}
mail.* -/var/log/mail
"""


def ask(question, text=TEXT, **options):
    document = rsyslog.open(text, **options)
    return list(getattr(document.analysis, question)(document.source))


def test_the_outline():
    def tree(symbols):
        return [(each.name, tree(each.children)) if each.children else each.name for each in symbols]

    branches = [('if $programname == "nginx" then', ["/var/log/web"]), ("else", ["$.n"])]
    assert tree(ask("symbols")) == ["imtcp", "514", "t", ("Remote", branches), ("mail.*", ["-/var/log/mail"])]


def test_folds():
    lines = sorted((TEXT.count("\n", 0, span.start) + 1, TEXT.count("\n", 0, span.end) + 1) for span in ask("folds"))
    assert [each for each in lines if each[0] < each[1]] == [(1, 2), (4, 5), (6, 8), (9, 15), (10, 12), (12, 14)]


def test_links_lead_to_included_files_and_tables():
    text = '$IncludeConfig d/*.conf\nlookup_table(name="t" file="t.json")\nlookup_table(name="u" file="absent.json")'
    found = ask("links", text, files={"d/a.conf": "", "d/b.conf": "", "t.json": "{}"})
    expected = [("d/*.conf", "a.conf"), ("d/*.conf", "b.conf"), ("t.json", "t.json")]
    assert [(each.span.of(text), each.target.name) for each in found] == expected


def test_each_sample_reaches_the_rules_that_it_stands_on():
    top, *_, remote = ask("samples")
    assert top.span.start == 0
    assert remote.span.of(TEXT).startswith("ruleset(")
    assert remote.event["@ruleset"] == "Remote"
    assert list(rsyslog.evaluate(TEXT, remote.event)["writes"]) == ["/var/log/web"]


def test_each_input_has_a_sample_that_arrives_by_it():
    text = dedent(
        """
        module(load="imuxsock")
        module(load="immark")
        module(load="imfile")
        input(type="imfile" file="/app.log" tag="app:" ruleset="app")
        $ModLoad imudp
        $UDPServerRun 514
        ruleset(name="app") {
            if $msg startswith "GET" then action(type="omfile" file="/requests")
        }
        if $inputname == "imudp" then /network
        else if $programname == "cron" then /local
        """
    )
    samples = [sample for sample in ask("samples", text) if "@input" in sample.event]
    assert [sample.span.of(text)[:20] for sample in samples] == [
        *('module(load="imuxsoc', 'input(type="imfile" ', "$UDPServerRun 514")
    ]
    assert [list(rsyslog.evaluate(text, sample.event)["writes"]) for sample in samples] == [
        *(["/local"], ["/requests"], ["/network"])
    ]


def test_tokens():
    text = 'if /* in */ re_match($msg, "a") and $.n > 1 then call rs # no\n$template t,"a%msg:::json%"\nmail.!err /a;t'
    assert [(each.span.of(text), each.type.value) for each in sorted(ask("tokens", text))] == [
        *[("if", "keyword"), ("/* in */", "comment"), ("re_match", "function"), ("$msg", "property")],
        *[('"a"', "regexp"), ("and", "keyword"), ("$.n", "variable"), (">", "operator"), ("1", "number")],
        *[("then", "keyword"), ("call", "keyword"), ("rs", "function"), ("# no", "comment")],
        *[("$template", "macro"), ("t", "type"), ('"a%msg:::json%"', "string"), ("%msg:::json%", "macro")],
        *[("msg", "property"), ("json", "enumMember")],
        *[("mail", "type"), ("!", "operator"), ("err", "enumMember"), ("/a", "string"), ("t", "type")],
    ]


def test_a_hash_in_a_string_is_no_comment_and_a_continued_line_moves_nothing():
    text = 'set $.a = \\\n   "# a"; # b\n'
    assert [each.span.of(text) for each in ask("tokens", text) if each.type is TokenType.COMMENT] == ["# b"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# a‸\nif 1 then {\n stop\n} else stop\nstop", "if 1 then {\n stop\n} else stop"),
        ("if 1 then {\n # a‸\n set $.a = 1;\n stop\n}", "set $.a = 1;"),
        ("*.* /a\n# a‸\n& /b\n", "/b"),
        ("stop\n# a‸\n", None),
    ],
)
def test_the_statement_after_a_comment(text, expected):
    document, offset = rsyslog.at_cursor(text)
    span = document.analysis.statement_at(document.source, offset)
    assert (span and span.of(document.source.text)) == expected
