from pathlib import Path

import pytest

from tests.support import Harness

rel = Harness("rel")
XML = {"name": "rule.xml"}
N = '<parameter name="N"/>'


def rule(body, value="3", more=""):
    argument = f'<argument name="N" class="Number"><value>{value}</value></argument>'
    return f'<rule type="REL">\n<arguments>{argument}</arguments>\n{more}<body>{body}</body>\n</rule>'


def found(text):
    return [(each.finding.code, each.location.text) for each in rel.diagnostics(text, **XML)]


@pytest.mark.parametrize(
    ("text", "ours"),
    [("<a><rule version='1' type='REL'/></a>", True), ('<rule type="x"/>', False), ('<rule subtype="REL"/>', False)],
)
def test_only_xml_with_a_rule_is_ours(text, ours):
    assert rel.dialect.confirms(Path("a.xml"), text) is ours


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rule("a &lt; 1 &amp;&amp; b;"), [("wrong-operator", "&amp;&amp;")]),
        (rule("a =\r\n<!-- x --><![CDATA[ 1 <> b ]]>;"), [("wrong-operator", "<>")]),
        (rule(f"a = {N};", "1.5"), [("invalid-number", N)]),
        (rule(f"a = {N};", ""), [("syntax-error", "=")]),
        (rule(f"a {N} 1;", "&lt;"), []),
        (rule("a;", "1.5"), []),
        (rule("a = <parameter/>;"), [("unknown-argument", "parameter")]),
        (rule('a <parameter name="Op"/> 1;'), [("unknown-argument", "Op")]),
        (rule(f"{N}.a and not {N};", "<filter>1.5</filter>"), []),
        (
            rule('<parameter name="Inner"/>;', '<filter><arguments><argument name="Inner"/></arguments></filter>'),
            [("unknown-argument", "Inner")],
        ),
        (rule("a <note>b c</note>;"), []),
        (rule(" <!-- later --> "), [("missing-body", "body")]),
        (rule(N, " "), [("missing-body", "body")]),
        (rule("f();", more="<prefilter>def f() := { 1 } f()</prefilter>"), [("unknown-function", "f")]),
        (rule("a;", more="<prefilter/>"), []),
        (rule("a & b;"), [("syntax-error", "&")]),
        (rule('a = <parameter name="N">;'), [("syntax-error", "parameter")]),
        (f"<all>{rule('a;')}<rule type='other'><body>?</body></rule>{rule('b')}</all>", [("missing-semicolon", "b")]),
    ],
)
def test_findings_point_into_the_xml(text, expected):
    assert found(text) == expected


def test_five_mistakes_give_five_errors():
    body = '\na == 1 and\nb < 2 and\nc = <parameter name="M"/> and\nstrstr(d) and\ne\n'
    assert rel.error_lines(rule(body), **XML) == [4, 5, 6, 7, 8]


def test_a_fault_in_a_value_also_points_at_the_value():
    text = rule(f"{N};", "a == 1")
    finding = rel.fires("wrong-operator", text, on=N, **XML)
    assert finding.fix is None and finding.related[0].span.of(text) == "=="


@pytest.mark.parametrize(
    ("code", "body", "mended"),
    [
        ("wrong-operator", "a =&lt; 1;", "a &lt;= 1;"),
        ("wrong-operator", "<![CDATA[a =< 1]]>;", "<![CDATA[a <= 1]]>;"),
        ("missing-semicolon", f"a = {N}\n", f"a = {N};\n"),
        ("not-before-comparison", f"not a = {N};", f"not (a = {N});"),
        ("unknown-argument", '<parameter name="n"/>;', f"{N};"),
    ],
)
def test_fixes_are_written_as_xml(code, body, mended):
    assert rel.fixed(code, rule(body), **XML) == rule(mended)


def test_an_xml_comment_silences_the_next_lines():
    assert found(rule("a and\n<!-- rulels: ignore[field-case] -->\neventid;")) == []


def test_a_few_tags_cannot_make_a_huge_text():
    assert [code for code, _ in found(rule(N * 2000 + ";", " " * 2000))] == ["parameter-limit"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (rule(f"2 * {N};", "1 + 2"), 4),
        (rule(f'"&#x416;{N}";', "<![CDATA[<]]>"), "Ж<"),
        (rule("1<!-- -->2;"), 12),
        (rule(f"{N};").replace("class=", 'usedefault="true" class='), 3),
        (rule(f"{N};").replace("<value>", "<default>8</default><value>"), 3),
        (rule('select(true, "1:00:00").K;', more="<prefilter>K % 2</prefilter>"), [1, 3, 5]),
        (f"<all>{rule('1;')}{rule('2;')}</all>", 1),
    ],
)
def test_values(text, value):
    assert rel.evaluate(text, {"K": 5, "@history": [{"K": 1}, {"K": 2}, {"K": 3}]}, **XML)["value"] == value


def test_a_value_of_elements_is_named_in_the_notes():
    result = rel.evaluate(rule(f"{N};", "<filter/>"), {}, **XML)
    assert result["value"] is None and N in result["notes"][0]


def test_the_outcome_names_the_prefilter():
    result = rel.evaluate(rule("1;", more="<prefilter>false</prefilter>"), {}, **XML)
    assert (result["value"], result["outcome"][0]["title"]) == (False, "the pre-filter discards the event")


def test_the_trace_and_a_selection_go_through_the_map():
    text = rule(f"0 or K &gt; {N};")
    step = rel.evaluate(text, {"K": 4}, select=f"K &gt; {N}", **XML)["trace"][-1]
    assert text.split("\n")[2][step["column"] - 1 : step["end_column"] - 1] == f"K &gt; {N}"
    assert step["value"] is True


def test_each_rule_has_a_lens():
    document = rel.open(f"<all>{rule('1;')}{rule('K = 2;')}</all>", **XML)
    sample = list(document.analysis.samples(document.source))[-1]
    evaluator = document.analysis.selection_evaluator(document.source, sample.selects, None)
    assert (sample.event, evaluator.run(sample.event).data["value"]) == ({"K": 2}, True)


def test_hover():
    assert rel.hover(rule("1 &lt; 2 and Even‸tID;"), **XML).signature == "EventID: number"
    assert rel.hover(rule('<parameter na‸me="N"/>;'), **XML).facts == [("inserts", "3")]


def test_completion():
    assert rel.complete(rule("a &lt; ‸;"), **XML)["N"].snippet == N
    assert "EventID" in rel.complete(rule("‸"), **XML)
    in_cdata = rel.complete(rule("<![CDATA[ a < ‸ ]]>;"), **XML)
    assert "EventID" in in_cdata and "N" not in in_cdata
    assert list(rel.complete(rule('<parameter name="‸"/>;'), **XML)) == ["N"]
    assert list(rel.complete(rule(f"{N} ‸;"), **XML)) == ["and", "or"]
    assert "prefilter" in rel.complete(rule("1;", more="<‸\n"), **XML)
    assert rel.complete(rule("<!-- ‸ -->1;"), **XML) == {}


def test_names_are_found_where_they_are_written():
    text = rule(f"def f() := {{ 1 }} {N} + {N};", "f()")
    names = [
        (each.kind, each.location.line, each.location.text, each.defines)
        for each in rel.analyse(text, **XML).occurrences()
    ]
    assert sorted(names) == [
        ("argument", 2, "N", True),
        ("argument", 3, "N", False),
        ("argument", 3, "N", False),
        ("function", 2, "f", False),
        ("function", 3, "f", True),
    ]


@pytest.mark.parametrize(("tag", "slip"), [("<arguments>", "<argumnets>"), ("<value>", "<valeu>"), (" or ", " && ")])
def test_a_slip_in_the_xml_has_no_echo_in_the_text(tag, slip):
    text = """<rule type="REL">
<arguments><argument name="N"><value>3</value></argument></arguments>
<body>b or a = <parameter name="N"/>;</body></rule>"""
    assert rel.codes(text.replace(tag, slip), name="rule.xml") == ["syntax-error"]
