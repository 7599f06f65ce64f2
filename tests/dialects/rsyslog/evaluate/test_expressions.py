import pytest

from tests.dialects.rsyslog.evaluate.helpers import OLD, evaluate, noted, value

TREE = """set $.ok = parse_json('{"list":[1,2,3,4,5,6,7,8,9],"a.b":{"c.d":1},"n":3}', "\\$!t");"""


@pytest.mark.parametrize(
    ("expression", "wanted"),
    [
        ("5 or 0 and 0", "0"),
        ("-9 / 2 & '|' & (-9 % 2) & '|' & (4 / 0)", "-4|-1|0"),
        ("9223372036854775807 + 2", "-9223372036854775807"),
        ("'017' * 1", "15"),
        ("cstr('017' * 1)", "17"),
        ("'100' > '20'", "1"),
        ("'100x' > '20'", "0"),
        ("$hostname != 'web3'", "-2"),
        ("['b', 'web1'] == $hostname", "1"),
        ("cstr($hostname == ['web1', 'a', 'b'])", "0"),
        ("$msg endswith ['bob', 'ann']", "1"),
        ("'Fa' startswith_i 'failed'", "1"),
        ("$syslogfacility-text == 'SECURITY'", "1"),
        ("'security' == $syslogfacility-text", "0"),
        ("toupper('é-x')", "é-X"),
        ("cbool(' Off ') & cbool('no!') & cbool(0)", "010"),
        ("b64_decode('aGk=') & b64_decode('a*') & b64_decode('aGV5')", "hihey"),
        ("split('a--b--', '--')", '[ "a", "b", "" ]'),
        ("append_json(split('a', ','), 2)", '[ "a", 2 ]'),
        ("is_in_subnet('10.1.2.3', '10.1.9.9/16') & is_in_subnet('::1', '10.0.0.0/8')", "10"),
        ("is_in_subnet('fe80::1', 'fe80::/10') & is_in_subnet('10.0.0.1', '10.0.0.1')", "10"),
        (
            "tocef('0', 'a|b', 'p', '1', 'x=y', 'n', 5, 'k=' & cef_ext_escape('a=\\n'))",
            r"CEF:0|a\|b|p|1|x\=y|n|5|k=a\=\n",
        ),
        ("substring('abcdef', -2, 3)", "abc"),
        ("format_time(parse_time('Dec 24 18:00:00'), 'date-rfc3339')", "2025-12-24T18:00:00Z"),
        ("format_time(parse_time_localtz('Nov  1 18:00:00'), 'date-rfc3339')", "2026-11-01T18:00:00Z"),
        ("$$now & ' ' & $$hour & $$qhour & $$wday & ' ' & $timegenerated", "2026-10-12 08031 Oct 12 08:47:05"),
        ("strlen('a\\000b')", "1"),
        ("$!all-json", ""),
        ("substring('é', 0, 1)", "\\xc3"),
    ],
)
def test_value(expression, wanted):
    assert value(expression) == wanted


@pytest.mark.parametrize(
    ("expression", "old", "new"),
    [
        ("3 == $!t!n", "0", "1"),
        ("$!t!n != ['1', '3']", "2", "0"),
        ("'x' != 'a'", "23", "1"),
        ("replace('ab', '', '-')", "-a-b-", "-"),
        ("re_extract('xyy', 'y*', 1, 0, 'none')", "", "yy"),
        ("parse_json('[1] more', '\\$.j')", "0", "1"),
        ("get_property($!t!list, 8)", "", "9"),
        ('format_time(get_property($!t, "absent"), "date-rfc3164")', "", "#000"),
        ('ltrim(get_property($!t, "absent"))', "", "#000"),
    ],
)
def test_value_depends_on_the_version(expression, old, new):
    assert (value(expression, TREE, settings=OLD), value(expression, TREE)) == (old, new)


def test_a_condition_sees_only_the_low_bits_of_a_number():
    text = "if 256 then set $.a = 1;\nif 4294967296 then set $.b = 1;\n"
    assert evaluate(text)["variables"] == {"$.a": "1"}
    assert evaluate(text, settings=OLD)["variables"] == {}


def test_the_2008_grammar_puts_and_above_or():
    text = "if 1 or 0 and 0 then /var/log/taken\n"
    assert evaluate(text, settings='[rsyslog]\nversion = "5.8"\n')["matched"]
    assert not evaluate(text)["matched"]


def test_functions_of_modules():
    modules = f'module(load="fmunflatten")\nmodule(load="fmpcre")\n{TREE}\nunset $!t!list;'
    assert value("unflatten($!t, '.')", modules) == '{ "a": { "b": { "c": { "d": 1 } } }, "n": 3 }'
    assert value(r"pcre_match($msg, '(?i)\\bPASS\\w+?d')", modules) == "1"


def test_getenv_reads_the_settings_and_never_the_process(monkeypatch):
    monkeypatch.setenv("SITE", "process")
    assert value("getenv('SITE') & `echo $SITE`", settings='[env]\nSITE = "oslo"\n') == "oslooslo"
    assert value("getenv('SITE')", 'global(environment="SITE=bergen")') == "bergen"
    result = evaluate("set $.a = getenv('SITE');\n")
    assert result["variables"] == {"$.a": ""}
    assert noted(result, "`[env]`")


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("random(10)", "`random` cannot be predicted"),
        ("http_request('http://example.invalid/')", "over the network"),
        ("$$myhostname", "only the daemon knows `$myhostname`"),
        ("$fromhost", "comes from DNS"),
        ("format_time(1, 'iso')", "no format `iso`"),
    ],
)
def test_what_cannot_be_predicted_is_noted_only_when_reached(expression, words):
    text = f'module(load="fmhttp")\nif $programname == "sshd" then set $.a = {expression};\n'
    assert noted(evaluate(text), words)
    assert evaluate(text, "<13>Oct 11 22:14:15 h other: x")["notes"] == []


def test_long_chains_do_not_recurse():
    assert value(" or ".join(f"$procid == {number}" for number in range(3000, 0, -1))) == "1"
    assert value(" + ".join(["$procid"] * 3000)) == "21000"
    assert value("not " * 3001 + "$procid") == "0"


TABLE = '{"version": 1, "type": "%s", "nomatch": "other", "table": [%s]}'


def looked_up(table):
    text = 'lookup_table(name="t" file="t.json")\nset $.a = lookup("t", $hostname);\n'
    return evaluate(text, files={"t.json": table})


def test_a_regex_table_gives_the_first_row_that_matches():
    rows = '{"regex": "^db", "tag": "data"}, {"regex": "b[0-9]", "tag": "front"}, {"regex": ".", "tag": "any"}'
    assert looked_up(TABLE % ("regex", rows))["variables"] == {"$.a": "front"}


def test_a_sparse_table_misses_a_distant_key_in_the_older_version():
    files = {"t.json": TABLE % ("sparseArray", '{"index": 1, "value": "found"}')}
    call = 'lookup("t", 3000000000)', 'lookup_table(name="t" file="t.json")'
    assert (value(*call, files=files, settings=OLD), value(*call, files=files)) == ("other", "found")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[", "not a JSON object"),
        (TABLE % ("string", '{"index": "a"}'), "row 1 lacks"),
        (TABLE % ("array", '{"index": 1, "value": "a"}, {"index": 3, "value": "b"}'), "without a gap"),
        (TABLE % ("hash", ""), "its type"),
    ],
)
def test_a_bad_table_is_a_note(table, words):
    assert noted(looked_up(table), words)
