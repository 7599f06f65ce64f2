import pytest

from tests.support import Harness

rsyslog = Harness("rsyslog")
OLD = '[rsyslog]\nversion = "8.2302"'


def signature(text, **options):
    found = rsyslog.hover(text, **options)
    return found and found.signature


def facts(text, **options):
    return dict(rsyslog.hover(text, **options).facts)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("if $m‸sg then stop", "$msg: string"),
        ("if $msg‸ then stop", "$msg: string"),
        ("if $Syslog‸Severity < 3 then stop", "$SyslogSeverity: string (number)"),
        ("if $$ye‸ar then stop", "$$year: string (number)"),
        ('if $msg con‸tains "a" then stop', '$msg contains "a": boolean'),
        ("set $.a = 1 ‸+ 2 & 3;", "1 + 2: number"),
        ("set $.a = 1 + 2 ‸& 3;", "1 + 2 & 3: string"),
        ("set $.a = 1 + 2 ‸* 3;", "2 * 3: number"),
        ("set $.a = ‸(1 & 2) + 3;", "(1 & 2): string"),
        ("set $.a = (1 & 2‸) + 3;", "(1 & 2): string"),
        ("set $.a = - n‸ot 3;", "not 3: boolean"),
        ("set $.a = ‸- not 3;", "- not 3: number"),
        ("set $.a = strlen‸($msg);", "strlen($msg): number"),
        ("set $.a = str‸len($msg);", "strlen(text: string) -> number"),
        ("set $.a = wr‸ap($msg, 1);", "wrap(text: string, wrapper: string, [escaped: string]) -> string"),
        ('if $msg == ‸["a", "b"] then stop', '["a", "b"]: array of strings'),
        ('if $msg == ["a", "‸b"] then stop', '"b": string'),
        ("set $.a = ha‸sh32($msg);", "hash32(text: string, [seed: number]) -> number"),
        ("set $.a = 0x‸10;", "0x10: number"),
        ("if 1 th‸en stop", "if CONDITION then …"),
        ("if 1 then st‸op", "stop"),
        ("if 1 then stop el‸se stop", "else …"),
        ("fore‸ach ($.i in $!a) do stop", "foreach ($.item in JSON) do …"),
    ],
)
def test_expressions_and_statements(text, expected):
    assert signature(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("set $.a = 1;\nif $.‸a then stop", "number"),
        ('if $.‸A then stop\nset $.a = 1;\nif 1 then reset $.a = "x";', "string | number"),
        ("set $.a = $.b;\nset $.b = strlen($msg);\nset $.b = $.a;\nif $.‸a then stop", "number"),
        ("set $!a!b = 1;\nif $!‸a then stop", "object"),
        ("if $‸! then stop", "object"),
        ('set $.‸a = split($msg, ",");', "array"),
        ('foreach ($.i in split($msg, ",")) do set $.a = $.‸i;', "string"),
        ("foreach ($.i in $!list) do set $.a = $.‸i;", "any"),
        ('set $.r = parse_json($msg, "\\$!d");\nif $!‸d then stop', "json"),
        ('action(type="mmjsonparse" container="$!d")\nif $!‸d then stop', "object"),
        ("if $!un‸set then stop", "any"),
        ('global(variables.caseSensitive="on")\nset $.a = 1;\nset $.A = "x";\nif $.‸a then stop', "number"),
        ('set $!a = 1;\n$template t,"%!‸a%"', "number"),
    ],
)
def test_the_type_of_a_variable_comes_from_all_that_sets_it(text, expected):
    assert signature(text).partition(": ")[2] == expected


def test_a_variable_set_in_another_file_shows_where():
    found = rsyslog.hover('include(file="a.conf")\nif $.‸n then stop', files={"a.conf": "\n\nset $.n = 7;"})
    assert (found.signature, found.facts) == ("$.n: number", [("set at `a.conf:3`", "set $.n = 7;")])


def test_a_long_chain_of_copies_is_followed():
    chain = "".join(f"set $.v{n + 1} = $.v{n};\n" for n in range(1500))
    assert signature(f"set $.v0 = 1;\n{chain}if $.v15‸00 then stop") == "$.v1500: number"


def test_mixed_and_or_shows_the_grouping():
    assert facts("if $.a or $.b a‸nd $.c then stop")["read as"] == "($.a or $.b) and $.c"
    assert "read as" not in facts("if $.a or $.b o‸r $.c then stop")


def test_a_number_compared_with_the_severity_is_named():
    assert facts("if $syslogseverity <= ‸3 then stop") == {"stands for": "err"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ma‸il.err /a", {"mail": "emerg, alert, crit, err"}),
        ("auth,cron.=in‸fo /a", {"auth, cron": "info"}),
        ("‸*.crit;mail.none /a", {"mail": "none", "all other facilities": "emerg, alert, crit"}),
        ("‸*.=debug /a", {"all facilities": "debug"}),
        ('if prifilt("kern‸.alert") then stop', {"kern": "emerg, alert"}),
        ("news.crit;news.!e‸rr /a", {}),
    ],
)
def test_a_selector_says_what_it_takes(text, expected):
    assert facts(text) == expected


def test_a_selector_follows_the_target_version():
    assert facts("mail.!no‸tice /a") == {"mail": "info, debug"}
    assert facts("mail.!no‸tice /a", settings=OLD) == {}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('act‸ion(type="omfile" file="/a")', "action(…)"),
        ('action(type="om‸file" file="/a")', "omfile: built-in output module"),
        ('module(load="mmjson‸parse")', "mmjsonparse: message modifier"),
        ('action(type="omfile" dyna‸file="t")', "dynaFile: string"),
        ('action(type="omfwd" protocol="t‸cp")', "protocol: udp | tcp"),
        ('input(type="imtcp" po‸rt="514")', "port: string (required)"),
        ('action(type="omfile" queue.type="linked‸list")', "LinkedList: queue type"),
        ('action(type="omfile" cry.provider="gcry" cry.key‸file="k")', "cry.keyFile: word"),
        ('action(type="omfile" template="RSYSLOG_File‸Format")', "RSYSLOG_FileFormat: template"),
        ("$filecreate‸mode 0640", "$FileCreateMode: octal mode"),
        ("$InputFileSeverity in‸fo", "info: severity"),
        ("$ModLoad im‸udp", "imudp: input module"),
        ('template(name="t" type="string" string="\\t%m‸sg%")', "msg: string"),
        ('template(name="t" type="string" string="%msg:::low‸ercase%")', "lowercase: property option"),
        ('template(name="t" type="list") { property(name="$ye‸ar") }', "$year: string (number)"),
        ('$template t,"%msg:R,E‸RE,1,BLANK:a--end%"', "ERE: regex syntax"),
        ('$template t,"%msg%",s‸ql', "sql: template option"),
        (':m‸sg, contains, "a" stop', "msg: string"),
        (':msg, con‸tains, "a" stop', "contains: filter operation"),
        ("*.* @@ho‸st:514", "omfwd: action"),
        ('call sp‸am\nruleset(name="Spam") {}', "spam: ruleset"),
    ],
)
def test_objects_directives_and_templates(text, expected):
    assert signature(text) == expected


def test_a_parameter_shows_its_default_and_a_directive_its_newer_form():
    assert facts('action(type="omfwd" po‸rt="1")') == {"default": "514"}
    assert facts("$InputFile‸Tag a") == {"newer form": 'input(type="imfile" tag="…")'}


def test_a_parameter_without_a_text_has_its_type_and_the_page_of_its_module():
    found = rsyslog.hover('action(type="ommail" body.en‸able="on")')
    assert found.signature == "body.enable: on | off"
    assert found.url.endswith("/modules/ommail.html")


def test_a_template_shows_its_definition():
    assert facts('$template t,"%msg%"\n*.* /a;‸t') == {"defined at `rsyslog.conf:1`": '$template t,"%msg%"'}


def test_an_extraction_is_put_in_words():
    assert "field 2, splitting at `,`" in rsyslog.hover('$template t,"%msg:F,4‸4:2%"').doc
    assert "bytes 2 to the end" in rsyslog.hover('$template t,"%msg:2‸:$%"').doc


def test_what_the_target_version_lacks_is_marked():
    assert facts("set $.a = tou‸pper($msg);", settings=OLD) == {"since": "8.2510", "not in": "rsyslog 8.2302"}
    assert facts("set $.a = tou‸pper($msg);") == {"since": "8.2510"}


@pytest.mark.parametrize("rest", ["", '\n*.* /var/log/all\nif $msg contains "b" then stop\n'])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('if $m‸sg contains "a', "$msg: string"),
        ("if (str‸len($msg", "strlen(text: string) -> number"),
        ('action(type="omfile" fi‸le="/var', "file: string"),
        ('template(name="t" type="string" string="%host‸name% %', "hostname: string"),
        ("if 1 then {\nset $.‸a = 1 +", "$.a: number"),
    ],
)
def test_half_typed_text(text, expected, rest):
    assert signature(text + rest) == expected


@pytest.mark.parametrize(
    "text", ["‸", "# if $m‸sg", "if /* no‸t */ 1 then stop", "stop  ‸  \n", "if $nos‸uch then stop"]
)
def test_nothing_to_say(text):
    assert rsyslog.hover(text) is None


def test_the_span_is_right_after_a_continued_line():
    document, offset = rsyslog.at_cursor('if $msg == \\\n   "é" or $host‸name then stop')
    assert document.analysis.hover(document.source, offset).span.of(document.source.text) == "$hostname"
