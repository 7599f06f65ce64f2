import pytest

from rulels.core.formatting import Style
from rulels.workspace import fixes
from tests.support import Harness

lognorm = Harness("lognorm")
HEAD = "version=2\ntype=@ip:%..:ipv4%\nrule=login:from %source:@ip%\n"


@pytest.mark.parametrize(
    ("text", "offered", "absent"),
    [
        ("ru‸", "rule", "word"),
        ("rule=:%a:‸", "@ip", "repeat"),
        ("rule=:%a:nu‸% x\nrule=:y", "number", "tokenized"),
        ("rule=:to %so‸", "source", "word"),
        ('rule=:%a:number{"‸"}%', "maxval", "name"),
        ('rule=:%a:number{"format":"‸', "number", "maxval"),
        ('rule=:%[\n{"type":"word"},\n{"type":"‸', "repeat", "name"),
        ('rule=:%{"type":"repeat", "parser":{"type":"word"}, "‸', "while", "parser"),
        ("annotate=‸", "login", "rule"),
    ],
)
def test_completion_fits_the_place(text, offered, absent):
    labels = lognorm.complete(HEAD + text)
    assert offered in labels and absent not in labels


@pytest.mark.parametrize("text", ["rule=:some te‸", "# ru‸", "rule=:%a:number{‸", "rule=:%a:char-to:‸", "rule=:5%‸"])
def test_nothing_is_offered_in_free_text(text):
    assert lognorm.complete(HEAD + text) == {}


def test_version_1_completes_the_type_inside_another():
    assert "ipv4" in lognorm.complete("rule=:%a:tokenized:,:‸")
    assert "bool" in lognorm.complete("rule=:%a:tokenized:,:interpret:‸")


def test_hover_explains_types_options_fields_and_tags():
    assert "up to a space" in lognorm.hover(HEAD + "rule=:%a:wo‸rd%").doc
    assert lognorm.hover(HEAD + "rule=:%a:@i‸p%").facts == [("form", "%..:ipv4%")]
    assert lognorm.hover(HEAD + 'rule=:%a‸b:number{"format":"number"}%').signature == "ab: number"
    assert lognorm.hover(HEAD + 'rule=:%{"type":"number",\n"max‸val":9}%').signature == "maxval: integer"
    assert lognorm.hover(HEAD + 'annotate=lo‸gin:+a="1"').facts == [("sets", 'a="1"')]
    assert ("for example", "to 192.0.2.7") in lognorm.hover(HEAD + "ru‸le=:to %a:@ip%").facts


def test_types_and_tags_are_followed_into_included_files():
    document = lognorm.open('version=2\ninclude=a.rb\nrule=:%x:@ip%\nannotate=login:+a="1"\n', files={"a.rb": HEAD})
    names = [name for name in document.analysis.occurrences() if name.kind != "field"]
    found = {(name.key, name.location.source.path.name, name.defines) for name in names}
    assert {("@ip", "a.rb", True), ("@ip", "rules.rulebase", False), ("login", "a.rb", False)} < found
    assert [link.target.name for link in document.analysis.links(document.source)] == ["a.rb"]


def test_formatting_leaves_patterns_alone():
    document = lognorm.open('version=2\n\n\n\n\nrule=t:a  %b:word%  c\nannotate=t :  +a= "1"+b="2"  # x')
    formatted = fixes.apply(document.source.text, document.analysis.format(document.source, Style()))
    assert formatted == 'version=2\n\n\nrule=t:a  %b:word%  c\nannotate=t:+a="1" +b="2"  # x\n'
