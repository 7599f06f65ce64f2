import pytest

from rulels.core.tables import Table, TableError
from tests.support import SAMPLES, Harness

rel = Harness("rel")
SETTINGS = """
[rel.functions]
now = "() -> number"
cut = { signature = "cut(text: string, length?: number) -> string", description = "The start of a text." }

[rel.fields]
Ports = "number[]"
UserName = { type = "string", description = "Who did it." }
"""


@pytest.mark.parametrize(
    ("text", "signature"),
    [
        ("Event‸ID = ", "EventID: number"),
        ("a ‸+ 1 > 2", "a + 1: number"),
        ("a + 1 ‸> 2", "a + 1 > 2: Boolean"),
        ("a ‸? 1 : 'x'", "a ? 1 : 'x': number or string"),
        ("‸*", "*: array of strings"),
        ("select(‸Z.N", "Z: event"),
        ('select(true, "1:00:00").‸String77', "String77: array of strings"),
        ('select(true, "1:00:00")[0].‸EventID', "EventID: number"),
        ("Source.‸N", "N: empty"),
        ("array(1, 2)‸[0]", "array(1, 2)[0]: number"),
        ("‸strstr(", "strstr(text: string, part: string) -> Boolean"),
        ("def f(n, by=2 * 5) := { n ? f(n - 1) : by * 2 } ‸f(1)", "def f(n, by=2 * 5) -> number"),
        ("def ‸f() := { f() } 1", "def f() -> any"),
        ("def f(EventID) := { ‸EventID } 1", "EventID: any"),
    ],
)
def test_hover_gives_the_type(text, signature):
    assert rel.hover(text).signature == signature


@pytest.mark.parametrize(
    ("text", "fact"),
    [
        ('‸"0x10" * 2', ("read as number", "16")),
        ("‸Source = 5", ("read as number", "the number that it spells, or else 0")),
        ("‸true = Source", ("read as string", '"true"')),
        ("strstr(‸*, 'x')", ("read as string", "its first element")),
        ("a and (‸EventID)", ("read as Boolean", "false only for 0")),
        ("‸0xFFFFFFFF + 1", ("decimal", "-1")),
    ],
)
def test_hover_tells_the_conversion(text, fact):
    assert rel.hover(text).facts == [fact]


def test_an_unconfirmed_function_is_never_called_documented():
    assert "not confirmed" in rel.hover("‸count(a)").doc


@pytest.mark.parametrize(
    ("text", "offers", "withholds"),
    [
        ("‸", ["EventID", "String2", "select", "def", "not"], ["Z", "and"]),
        ("Mine = 1 and Mi‸", ["Mine", "strstr"], ["Mi", "def"]),
        ("a = 1 ‸", ["and", "or"], ["EventID"]),
        ("strstr(a, b) a‸", ["and"], ["array"]),
        ("select(‸", ["Z", "EventID"], []),
        ("select(a, ‸", ["EventID"], ["Z"]),
        ("select(Z.‸", ["EventID"], ["select", "Z"]),
        ("select(Z.Ev‸, '1:00:00')", ["EventID"], ["select"]),
        ("def f(one, two) := { 1 + ‸", ["one", "two", "f"], ["def"]),
        ("def f(one, two = ‸, three) := { 1 } 1", ["one"], ["two", "three"]),
        ("def f(one) := { 1 }\n‸", ["f", "def"], ["one"]),
        ("def f(one, ‸) := { 1 } 1", [], ["EventID"]),
        ("def ‸", [], ["EventID"]),
        ("a = 'Ev‸'", [], ["EventID", "and"]),
        ("a = 'Ev‸", [], ["EventID", "and"]),
    ],
)
def test_completion(text, offers, withholds):
    offered = rel.complete(text)
    assert [each for each in offers + withholds if each in offered] == offers


def test_a_function_is_completed_with_its_required_arguments():
    assert rel.complete("def f(a, b=1) := { a } ‸")["f"].snippet == "f(${1:a})"
    assert rel.complete("str‸(a, b)")["strstr"].snippet == ""


@pytest.mark.parametrize(
    ("text", "name", "active"),
    [
        ("strstr(‸", "strstr", 0),
        ("strstr('a,b', ‸", "strstr", 1),
        ("strstr(array(1, 2), (1 + ‸))", "strstr", 1),
        ("def f(a, b) := { 1 } strstr(f(1, ‸), 2)", "f", 1),
        ("array(1, 2, ‸)", "array", 0),
    ],
)
def test_signature_help(text, name, active):
    document, offset = rel.at_cursor(text)
    signature = document.analysis.signature(document.source, offset)
    assert (signature.name, signature.active) == (name, active)


def test_parameters_belong_to_their_function():
    text = "def f(a) := { a }\ndef g(a) := { f(a) }\ng(a) + count(1)"
    things = {}
    for each in rel.analyse(text).occurrences():
        things.setdefault((each.kind, each.key, each.fixed), []).append((each.location.text, each.location.line))
    renamable = [places for (_, _, fixed), places in things.items() if not fixed]
    assert renamable == [[("f", 1), ("f", 2)], [("a", 1), ("a", 1)], [("g", 2), ("g", 3)], [("a", 2), ("a", 2)]]


@pytest.mark.parametrize(
    ("kind", "name", "refused"),
    [
        ("function", "select", True),
        ("function", "count", False),
        ("function", "2x", True),
        ("parameter", "not", True),
        ("parameter", "Z", True),
        ("parameter", "Source", True),
        ("parameter", "b", False),
        ("argument", "Event ids", False),
        ("argument", 'a"b', True),
    ],
)
def test_names_that_a_rename_refuses(kind, name, refused):
    assert bool(rel.analyse("def f(a) := { a = Source } f(1)").refuse_name(kind, name)) is refused


def test_outline_folds_and_colours():
    document = rel.open("def f(a) := {\n  a.N > 1\n}\nf(E) or 'x'")
    analysis, source = document.analysis, document.source
    assert [(each.name, each.detail) for each in analysis.symbols(source)] == [
        ("f", "(a)"),
        ("expression", "f(E) or 'x'"),
    ]
    assert (0, source.text.index("}") + 1) in analysis.folds(source)
    colours = " ".join(f"{each.span.of(source.text)}:{each.type[:4]}" for each in sorted(analysis.tokens(source)))
    assert colours == "def:keyw f:func a:para a:para N:prop >:oper 1:numb f:func E:prop or:keyw 'x':stri"


@pytest.mark.parametrize(
    "text",
    [
        'EventID = 7 and 3 < Tries and strstr(Description, "denied") and not Locked and not (User = "x")',
        'def Is(e, id) := { e.EventID = id } count(select(Is(Z, 5) and Z.User = User, "0:01:00")) > 4',
        "def Over(n, limit=8) := { n > limit } Over(Last.Tries) and in_range(Code, '20-30')",
        (SAMPLES / "rel" / "noise.filter.rel").read_text(),
    ],
)
def test_the_samples_make_the_text_and_its_functions_true(text):
    document = rel.open(text)
    analysis = document.analysis
    top, *functions = analysis.samples(document.source)
    assert analysis.evaluator(None).run(top.event).matched, top.event
    for each in functions:
        assert analysis.selection_evaluator(document.source, each.selects, None).run(each.event).matched, each.event


def test_declared_names_get_hover_completion_and_checks():
    assert rel.codes("cut(UserName) = cut(UserName, now())", settings=SETTINGS) == []
    rel.fires("declared-argument-count", "cut()", says="`text` is missing", settings=SETTINGS)
    rel.fires("field-case", "Username", settings=SETTINGS)
    shown = rel.hover("‸cut(a)", settings=SETTINGS)
    assert shown.signature == "cut(text: string, length?: number) -> string" and "The start of a text." in shown.doc
    assert rel.hover("‸Ports", settings=SETTINGS).signature == "Ports: array of numbers"
    assert rel.complete("select(Z.‸", settings=SETTINGS)["UserName"].doc == "Who did it."
    assert "unknown function `now`" in rel.evaluate("now()", {}, settings=SETTINGS)["notes"][0]


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ({"function": {}}, "did you mean `functions`"),
        ({"functions": {"strstr": "(a)"}}, "is built in"),
        ({"functions": {"f": "a, b"}}, "must look like"),
        ({"functions": {"f": "(..., a)"}}, "has the parameter `...`"),
        ({"functions": {"f": {"description": "x"}}}, "needs a `signature`"),
        ({"fields": {"N": "int"}}, "unknown type `int`"),
        ({"fields": {"N": 1}}, "must be a string"),
        ({"fields": {"my field": "string"}}, "is not a name"),
    ],
)
def test_bad_declarations_are_refused(table, says):
    with pytest.raises(TableError, match=says):
        rel.dialect.read_options(Table(table, "rel"))
