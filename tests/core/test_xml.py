import random
from xml.etree import ElementTree

import pytest

from rulels.core import limits, xml
from rulels.core.xml.assist import context_at, element_after, end_tag_completions, folds, tokens

DOCUMENT = """\
<?xml version="1.0"?>
<!DOCTYPE shop [<!ENTITY own "x"><!-- a > b -->]>
<shop name='a &amp; b' open="yes">
  <shelf id="1">
    <item>tea &lt;green&gt; &#x20AC;5</item>
    <item kind="x"/>
    <!-- sold out -->
  </shelf>
  <shelf id="2">
    <item><![CDATA[a < b]]> c</item>
  </shelf>
</shop>
"""


def outline(element):
    return [(each.name, outline(each)) if each.elements() else each.name for each in element.elements()]


def dump(document):
    elements = [(each.span, each.attributes, each.texts(), each.damaged) for each in document.top.walk()]
    return elements, document.errors, document.tolerated


def test_reads_what_the_standard_library_reads():
    document = xml.read(DOCUMENT)
    assert (document.errors, document.tolerated) == ([], [])
    for ours, theirs in zip(document.top.walk(), ElementTree.fromstring(DOCUMENT).iter(), strict=True):
        assert (ours.name, {each.name: each.value for each in ours.attributes}) == (theirs.tag, theirs.attrib)
        if not len(theirs):
            assert "".join(each.value for each in ours.texts()) == (theirs.text or "")


def test_decoded_text_maps_back_to_the_source():
    source = "<a>x&lt;y\r\nz&#65;!</a>"
    [text] = xml.read(source).top.elements()[0].texts()
    assert text.value == "x<y\nzA!"
    written = [text.span_of(index, index + 1).of(source) for index in range(len(text.value))]
    assert written == ["x", "&lt;", "y", "\r\n", "z", "&#65;", "!"]
    assert [text.index_at(source.index(mark)) for mark in ("x", "lt", "y", "z", "65", "!")] == [0, 1, 2, 4, 5, 6]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("  </shelf>\n  <shelf", "  <shelf", "`<shelf>` is never closed"),
        ("5</item>", "5", "`<item>` is never closed"),
        ("5</item>", "5<item>", "lacks its `/`"),
        ("5</item>", "5</itme>", "expected `</item>`"),
        (" c</item>", " c</shelf>", "expected `</item>`"),
        ("5</item>", "5</item", "lacks its `>`"),
        ("5</item>", "5</ item>", "directly"),
        ("5</item>", "5</item></item>", "closes no open element"),
        ("5</item>", "5</item></shop>", "closes no open element"),
        ('id="1">', 'id="1"', "lacks its `>`"),
        ('id="1"', 'id="1', "not ended"),
        ("name='a &amp; b'", 'name="a', "not ended"),
        ('id="1"', "id=1", "in quotes"),
        ('id="1"', 'id"1"', "expected `=`"),
        ('id="1"', "id=“1”", "curly"),
        ('id="1"', "id", "needs a value"),
        ('id="1"', 'id="1" ;', "expected an attribute"),
        ("tea", "t & a", "`&amp;`"),
        ("tea", "1 < 2", "`&lt;`"),
        ("tea", "&own;", "unknown entity"),
        ("tea", "&#0;", "not the number"),
        ("out -->", "out", "never closed by `-->`"),
        ("</shop>", "</shop>x", "outside the root"),
        ("  </shelf>\n</shop>", "", "`<shelf>` is never closed"),
    ],
)
def test_one_mistake_gives_one_error_and_keeps_the_tree(old, new, said):
    document = xml.read(DOCUMENT.replace(old, new, 1))
    [found] = document.errors
    assert said in found.message
    assert outline(document.top) == outline(xml.read(DOCUMENT).top)


@pytest.mark.parametrize(
    "text",
    [
        ' <?xml version="1.0"?><a/>',
        "<a><!-- x -- y --></a>",
        '<a b="1" b="2"></a>',
        '<a b="1"c="2"/>',
        '<a b="<"/>',
        "<a>]]></a>",
        "<a>&#1;</a>",
        "<a/><a/>",
        "<a><!--></a>",
        "<!-- no root -->",
    ],
)
def test_faults_that_glib_accepts_are_kept_apart(text):
    document = xml.read(text)
    assert (len(document.errors), len(document.tolerated)) == (0, 1)
    with pytest.raises(ElementTree.ParseError):
        ElementTree.fromstring(text)


@pytest.mark.parametrize(
    "text", ["<a>b>&lt;&gt;</b></a>", "<a><b>&lt;/&gt;/b></a>", "<a>< c='d'></b></a>", "<a><b></></a>"]
)
def test_a_tag_without_its_bracket_or_name_is_one_error(text):
    assert len(xml.read(text).errors) == 1


def test_an_open_comment_that_takes_an_end_tag_is_one_error():
    assert len(xml.read("<a>\n<b><!-- x </b>\n</a>").errors) == 1


def test_nesting_is_bounded():
    assert xml.read("<a>" * limits.NESTING + "</a>" * limits.NESTING).errors == []
    assert [each.code for each in xml.read("<a>" * 5000 + "</a>" * 5000).errors] == ["nesting-too-deep"]


@pytest.mark.parametrize(
    ("marked", "part", "path", "covered"),
    [
        ("<a><b‸c/></a>", "tag-name", "a", "bc"),
        ("<a>\n<‸\n</a>", "tag-name", "a", ""),
        ("<a>\n<b‸\n</a>", "tag-name", "a", "b"),
        ("<a><b>x</‸\n</a>", "end-tag", "a b", ""),
        ("<a><b>x</b‸></a>", "end-tag", "a b", "b"),
        ("<a ‸></a>", "attribute-name", "a", ""),
        ("<a><b ‸\n</a>", "attribute-name", "a b", ""),
        ('<a k‸ey="v"/>', "attribute-name", "a", "key"),
        ('<a key="‸"/>', "attribute-value", "a", ""),
        ('<a><b key="v‸\n</a>', "attribute-value", "a b", "v"),
        ("<a>‸xy</a>", "text", "a", "xy"),
        ("<a>xy‸</a>", "text", "a", "xy"),
        ("<a><b/>‸</a>", "text", "a", ""),
        ("<a><!-- <‸ --></a>", "other", "a", "<!-- < -->"),
    ],
)
def test_what_is_at_the_cursor(marked, part, path, covered):
    text = marked.replace("‸", "")
    context = context_at(xml.read(text), marked.index("‸"))
    assert (context.part, [each.name for each in context.path[1:]], context.span.of(text)) == (
        part,
        path.split(),
        covered,
    )


def test_the_element_after_a_comment_may_be_further_out():
    assert element_after(xml.read(DOCUMENT), DOCUMENT.index("sold")).get("id") == "2"


def test_edits_give_what_a_fresh_reading_gives():
    chance = random.Random(1)
    bits = [*"<>/\"'&= \n", "<!--", "-->", "</item>", "<item>", "<shelf>", "</shelf>", "<![CDATA[", "]]>", "<?", ""]
    for _ in range(60):
        text, document = DOCUMENT, xml.read(DOCUMENT)
        for _ in range(8):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(bits) + text[at + chance.choice([0, 0, 1, 5]) :]
            document = xml.read(text, document)
            assert dump(document) == dump(xml.read(text)), text
            spans = [*folds(document), *(each.span for each in tokens(document)), context_at(document, at).span]
            assert all(0 <= start <= end <= len(text) for start, end in spans)


def test_lines_that_recur_read_as_they_would_alone(monkeypatch):
    rng = random.Random(1)
    lines = [
        *DOCUMENT.splitlines(),
        "<item>",
        "</item>",
        "</item",
        '<item kind="x',
        '">',
        "<!--",
        "-->",
        "tea",
        "<",
        ">",
    ]
    texts = ["\n".join(rng.choices(rng.sample(lines, 4), k=12)) for _ in range(500)]
    quick = [dump(xml.read(text)) for text in texts]
    monkeypatch.setattr(xml.READER, "is_self_contained", lambda value: False)
    assert [dump(xml.read(text)) for text in texts] == quick


@pytest.mark.parametrize(
    ("marked", "name"),
    [
        ("<rules><rule><a>x</a></ru‸\n</rules>", "rule"),
        ("<rules><rule><a>x</a></ru‸", "rule"),
        ("<rules><rule></rule></rule‸\n", "rules"),
        ("<rules>\n<rule>\n<b/></‸\n</rules>", "rule"),
        ("<a>text</‸", "a"),
    ],
)
def test_a_half_typed_end_tag_closes_the_innermost_open_element(marked, name):
    document = xml.read(marked.replace("‸", ""))
    offered = end_tag_completions(document, context_at(document, marked.index("‸")))
    assert [completion.snippet for completion in offered] == [f"{name}>"]


@pytest.mark.parametrize(
    ("text", "is_safe"),
    [
        ("<a id=x></a>", True),
        ("<a id=my name></a>", False),
        ("<a>login <user name=bob> done</a>", False),
        ("<a>x</ a>", True),
        ("<a>x </ b> y</a>", False),
        ('<a if="1 < 2"/>', True),
        ('<a><b id="x><c id=" y"/></a>', False),
        ("<a id=“x”/>", True),
        ("<a id=“it’s”/>", False),
    ],
)
def test_a_fix_is_safe_only_where_the_text_has_one_reading(text, is_safe):
    document = xml.read(text)
    fixes = [finding.fix for finding in (*document.errors, *document.tolerated) if finding.fix]
    assert any(fix.safe for fix in fixes) == is_safe
