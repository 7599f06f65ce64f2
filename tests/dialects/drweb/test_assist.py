from pathlib import Path

import pytest

from rulels.core.assist import TokenType
from tests.dialects.drweb.documents import FUNCTIONS, drweb, icapd, rule
from tests.support import SAMPLES

SAMPLE = (SAMPLES / "drweb" / "drweb-icapd.ini").read_text(encoding="utf-8")
FILES = {"lists/nets.txt": "# ours\n10.0.0.0/8\n192.0.2.1\n"}
OPERANDS = {"request_url", "request_username", "request_ip", "system_time", "office", "guest", "olga", "lunch"}


@pytest.mark.parametrize(
    ("text", "signature", "says"),
    [
        (rule("request_‸ip"), "request_ip: cidr", "`<<=`"),
        (rule('request_ip <<= "10.1‸.2.3/12"'), "10.0.0.0/12: cidr", "10.0.0.0 to 10.15.255.255"),
        (rule('request_ip <<= "‸"'), '"": cidr', "undefined"),
        (rule('system_time > "1:‸30"'), "1:30: time", "90 minutes"),
        (rule('request_url ‸~ "a"'), 'string ~ "..." or file:"...": boolean', "POSIX"),
        (rule("OL‸GA() &&"), "olga(): boolean", 'request_username == "olga"'),
        (rule('request_ip <<= fi‸le:"lists/nets.txt"'), "list: 2 networks", "SIGHUP"),
        (rule('request_url ~ file:"no‸ne"'), "list: empty", "no such file"),
        (rule("olga()", "Block‸All = No"), "BlockAll: Yes or No", "does not lift"),
        (icapd("Loglevel = ‸18"), "Loglevel: integer, -1 to 63", "general messages and parser activity"),
        (icapd("MimeStart", "* scan 2‸k pass"), "2k: size", "2,048 bytes"),
        ("[DE‸F]", "[def]", "Named conditions"),
    ],
    ids=lambda value: ascii(value.removeprefix(FUNCTIONS))[:50],
)
def test_hover(text, signature, says):
    hover = drweb.hover(text, files=FILES)
    assert hover.signature == signature
    assert says in " ".join([hover.doc, *(value for _, value in hover.facts)])


def test_no_hover_in_a_comment():
    assert drweb.hover("[def]\n# request_‸ip\n") is None


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("if ‸", OPERANDS),
        ("if olga() && !(req‸", OPERANDS),
        ("if olga() ||\n  ‸\n{ }", OPERANDS),
        ("if request_ip ‸", {"<<="}),
        ("if system_time >‸", {"<", "<=", ">", ">="}),
        ("if request_url !‸ {", {"==", "!=", "~"}),
        ("if request_url ~ ‸", {'"..."', "file:"}),
        ("if request_url != ‸", {'"..."'}),
        ('if request_url ~ "a" ‸', {"&&", "||"}),
        ("if olga() &‸", {"&&", "||"}),
        ('if request_url ~ "a‸"', set()),
        ('if request_ip <<= file:"lists/‸', {"nets.txt"}),
        ("if olga() { BlockAll = ‸ }", {"Yes", "No"}),
        ("if olga() { }\ni‸", {"if", "[Icapd]", "[def]", "[match]"}),
        ("# if ‸", set()),
        ("[ma‸", {"[Icapd]", "[def]", "[match]"}),
        ("[def]\nlate = { ‸ }", OPERANDS),
        ("[Icapd]\nSyslogPriority = ‸", {"Alert", "Warning", "Info", "Notice"}),
        ("[Icapd]\nMimeStart\nvideo ‸", {"scan", "pass", "reject"}),
        ("[Icapd]\nMimeStart\nvideo pass a‸", {"all"}),
    ],
)
def test_completion(typed, offered):
    assert set(drweb.complete(f"{FUNCTIONS}[match]\n{typed}", files=FILES)) == offered


@pytest.mark.parametrize("block", ["{\n  Blo‸\n}", "{ ‸ }", "{\n  BlockAll = No\n  ‸"])
def test_a_rule_is_offered_only_the_thirteen_parameters(block):
    offered = drweb.complete(f"{FUNCTIONS}[match]\nif olga() {block}")
    assert len(offered) == 13 and all(name.startswith("Block") for name in offered)


def test_the_global_section_is_offered_every_parameter():
    assert {"Loglevel", "BlockAll", "MimeStart"} <= set(drweb.complete(icapd("Lo‸")))


def test_a_function_is_one_name_whatever_its_case():
    analysis = drweb.analyse(rule("OLGA()"))
    found = [(each.location.text, each.defines) for each in analysis.occurrences() if each.key == "olga"]
    assert found == [("olga", True), ("OLGA", False)]
    assert [bool(analysis.refuse_name("function", name)) for name in ("boss_2", "2nd", "If")] == [False, True, True]


def test_the_outline_and_the_folds():
    analysis = drweb.analyse(SAMPLE)
    _, functions, rules = analysis.symbols(analysis.main)
    assert [each.name for each in functions.children] == ["office", "guest", "lunch", "night", "marketing"]
    assert rules.children[1].name == "if office() && !lunch()"
    assert [each.name for each in rules.children[1].children] == ["BlockSocialNetwork", "BlockChats"]
    assert {"[def]", "MimeStart", "night", "if"} <= {
        span.of(SAMPLE).split()[0] for span in analysis.folds(analysis.main)
    }


def test_lists_that_exist_are_links():
    analysis = drweb.analyse(rule('request_ip <<= file:"lists/nets.txt" || request_url ~ file:"none"'), files=FILES)
    found = [(each.span.of(analysis.main.text), each.target.name) for each in analysis.links(analysis.main)]
    assert found == [("lists/nets.txt", "nets.txt")]


def test_colours():
    analysis = drweb.analyse(SAMPLE)
    colours = {token.span.of(SAMPLE): token.type for token in analysis.tokens(analysis.main)}
    assert colours["; for everyone"] is TokenType.COMMENT
    assert colours[r'"\.(exe|msi)$"'] is TokenType.REGEXP
    assert (colours["10m"], colours["lunch"]) == (TokenType.NUMBER, TokenType.FUNCTION)


def test_each_lens_offers_a_request_that_satisfies_its_rule_or_function():
    analysis = drweb.analyse(SAMPLE)
    source = analysis.main
    whole, *others = analysis.samples(source)
    assert (whole.span, len(others)) == ((0, 0), 8)
    for each in others:
        if each.selects:
            assert analysis.selection_evaluator(source, each.selects, None).run(each.event).matched, each
        else:
            branch = {"line": source.line_number(each.span.start), "taken": True}
            assert branch in analysis.evaluator(None).run(each.event).data["branches"], each


def test_files_are_recognised_by_name_and_by_content():
    dialect = drweb.dialect
    assert dialect.claims(Path("drweb-icapd.new.ini")) and not dialect.claims(Path("drweb32.ini"))
    assert dialect.resembles(FUNCTIONS) and not dialect.resembles("[ICAPD]\nStart = Yes\n[match]\n")
