import pytest

from rulels import dialects
from rulels.core.diagnostics import Severity
from tests.support import SAMPLES, Harness

lognorm = Harness("lognorm")


def v2(*lines):
    return "\n".join(["version=2", *lines, ""])


def test_the_sample_is_clean():
    assert lognorm.codes((SAMPLES / "lognorm" / "rules.rulebase").read_text()) == []


@pytest.mark.parametrize(
    ("code", "line", "on"),
    [
        ("unknown-field-type", "rule=:%a:IPv4%", "IPv4"),
        ("unknown-field-type", "rule=:%a: word%", " word"),
        ("unknown-field-type", "rule=:%a:tokenized:,:word%", "tokenized"),
        ("unknown-field-type", 'rule=:%[{"type":"alternative","parser":[{"type":"word"}]}]%', "alternative"),
        ("unknown-field-type", 'rule=:%[\n{"type":"word"},\n {"type":"@nope"}]%', "@nope"),
        ("invalid-json", 'rule=:%{"type":"word" "name":"a"}%', '"'),
        ("invalid-json", 'rule=:%[\n# why\n {"type":"word"}]%', "#"),
        ("invalid-json", f"rule=:%{'[' * 40}{']' * 40}%", None),
        ("invalid-field", 'rule=:%{"name":"a"}%', '{"name":"a"}'),
        ("unknown-option", "rule=:%-:string%", "-"),
        ("unknown-option", "rule=:%a:number:5%", "5"),
        ("invalid-value", 'rule=:%a:string{"matching.permitted":[{"class":"digits"}]}%', '"digits"'),
        ("missing-option", 'rule=:%{"type":"repeat","parser":{"type":"word"}}%', "repeat"),
        ("crashes-library", "rule=a,,b:x", ","),
        ("crashes-library", "extendprefix=x", "extendprefix"),
        ("crashes-library", 'annotate=t:+a=""', '+a=""'),
        ("unclosed-field", "rule=:user %name:word\nrule=:x", "%"),
        ("syntax-error", 'annotate=t:+a="1",+b="2"', ","),
        ("unknown-statement", "  ", "  "),
        ("unknown-statement", "version=2", "version=2"),
        ("line-too-long", "rule=:" + "é" * 40_000, "rule"),
        ("dropped-line", "rule=:%:word%", "%:word%"),
        ("dropped-line", "annotate=t:+a=1", "+a=1"),
        ("never-matches", "rule=:%a:word%: x", "%a:word%"),
        ("never-matches", "rule=:%a:word%%b:number%", "%a:word%"),
        ("never-matches", "rule=:%a:rest% end", "%a:rest%"),
        ("never-matches", "rule=:%a:json% end", "%a:json%"),
        ("never-matches", "rule=:%a:char-to:,% x", "%a:char-to:,%"),
        ("never-matches", "rule=:%a:char-to:,%", "%a:char-to:,%"),
        ("never-matches", "rule=:%a:string-to:,%,x", "%a:string-to:,%"),
        ("never-matches", "rule=:code %a:hexnumber%", "%a:hexnumber%"),
        ("never-matches", "prefix=%a:word%\nrule=:: x", ": x"),
        ("trailing-space", "rule=:%a:rest% ", " "),
    ],
    ids=lambda value: value and value[:50],
)
def test_one_mistake_gets_one_finding(code, line, on):
    text = v2(line, "prefix=", "rule=:ok %n:number%")
    lognorm.fires(code, text, on=on)
    assert len([found for found in lognorm.codes(text) if found != "never-matches" or code == found]) == 1


@pytest.mark.parametrize(
    "lines",
    [
        "rule=:%a:word% x %b:number%%% \\x20",
        "rule=:%a:word%%-:whitespace%%b:char-to:,;%;%c:string-to:ab%a%d:rest%",
        "rule=:%a:string{'matching.mode':'lazy', 'MATCHING.permitted':'ab',}%:",
        "type=@key:%..:char-to:=%\nrule=:%k:@key%=",
        "prefix=%a:@late% \ntype=@late:x\nrule=:y",
        "rule=:x\nrule=:x ",
        "rule=:%a:number% x\nrule=:%a:word% x\nrule=:%a:rest%\nrule=:text x",
    ],
)
def test_sound_rules_are_quiet(lines):
    assert lognorm.codes(v2(lines)) == []


def test_a_short_last_line_drops_its_rule():
    lognorm.fires("unclosed-field", v2('rule=:%[{"type":"word"}', "]%"), says="within four characters")
    assert lognorm.codes(v2('rule=:%[{"type":"word"}', "]%", "# end")) == []


def test_what_version_1_skips_in_silence_is_a_warning():
    found = lognorm.diagnostics("type=@a:x\n rule=:y\nrule=t:\n  # fine\n  \nrule=:%a% b\n")
    assert [(item.location.line, item.finding.severity) for item in found] == [
        (n, Severity.WARNING) for n in (1, 2, 3, 6)
    ]


@pytest.mark.parametrize("start", ["version=2\r\n", "\ufeffversion=2\n", "\nversion=2\n", "version=2 \n"])
def test_a_version_line_that_the_library_misses_is_named(start):
    lognorm.fires("version-not-first", (start + "rule=:x\n").encode())


def test_a_hidden_rule_points_at_the_one_that_wins():
    finding = lognorm.fires("hidden-rule", "rule=:user %a:word% left\nrule=:user root left\n")
    assert finding.related[0].span.start == 0
    lognorm.fires("hidden-rule", v2('rule=:a %r:rest{"priority":1}%', "rule=:a b"))
    lognorm.fires("hidden-rule", v2("rule=:a %x:number% b", "rule=:a %y:number% b"))
    lognorm.quiet("hidden-rule", "rule=:user %a:alpha% left\nrule=:user %b:word% left\n")


def test_includes_bring_types_and_their_errors():
    files = {"types.rb": v2("type=@n:%..:number%", "rule=:%a:wrod%"), "old.rb": "rule=:x\n", "empty.rb": ""}
    assert lognorm.codes(v2("include=types.rb", "rule=:%a:@n%"), files=files) == [
        "error-in-include",
        "unknown-field-type",
    ]
    assert lognorm.codes(v2("include=old.rb"), files=files) == ["version-mismatch"]
    assert "empty-rulebase" in lognorm.codes(v2("include=empty.rb"), files=files)
    assert lognorm.codes(v2("include=/no/such/folder/a.rb", "rule=:%a:@n%")) == ["include-not-visible"]


def test_an_included_file_knows_the_types_of_its_neighbour():
    files = {"main.rulebase": v2("type=@n:%..:number%", "include=part.rulebase")}
    assert lognorm.codes(v2("rule=:%a:@n%"), name="part.rulebase", files=files) == []


def test_ruby_is_no_rulebase(tmp_path):
    confirms = dialects.get("lognorm").confirms
    assert confirms(tmp_path / "a.rb", "# web\nversion=2\nrule=:x\n")
    assert not confirms(tmp_path / "a.rb", "version=2\nputs version\n")
    assert not confirms(tmp_path / "a.rb", "class A\nrule=x ? a : b\nend\n")
