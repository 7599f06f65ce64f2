"""Random but loadable pieces of rsyslog configuration, and random messages."""

from hypothesis import strategies as st


def pick(words, separator=" "):
    return st.sampled_from(words.split(separator))


def spelt(layout, *parts):
    return st.tuples(*parts).map(lambda drawn: layout.format(*drawn))


def maybe(strategy):
    return st.just("") | strategy


def joined(strategy, separator="", least=1, most=4):
    return st.lists(strategy, min_size=least, max_size=most).map(separator.join)


# Expressions. What crashes 8.2302 is left out: a negative `substring` start, and a format unknown to `format_time`.

SET_UP = r"""
set $.n = 7; set $.zero = 0; set $.big = 5000000000; set $.s = "12"; set $.t = "Ab c"; set $.oct = "010";
set $.ok = parse_json('{"t":true,"f":false,"n":null,"x":2.50,"a":["p",7,"12",null],"o":{"K":"v/w"},"e":{}}', "\$!d");
"""
SMALL = st.integers(0, 9).map(str)
NUMBERS = SMALL | pick("12 010 0x1f 44 256 3000000000 4294967296 9223372036854775807 1500000000")
STRINGS = pick(
    r"|a|A|ab|abc|Ab c|7|12|010|0x1f|-3|-| 5|12abc|a,b,,c| x |é|10.1.2.3|1.2.3.999| 1.2.3. |su|Failed|a\tb|2.5|true"
    "|2017-02-31T01:02:03.5+01:30|Oct 11 22:14:15|Jan  5 2019 01:02:03 x|99999999999999999999",
    "|",
).map('"{}"'.format)
# Searching for empty text makes 8.2302 read past its end.
_NOT_EMPTY = STRINGS.filter(lambda text: text != '""')
VARIABLES = pick(
    "$msg $hostname $programname $procid $pri $syslogtag $.n $.zero $.big $.s $.t $.oct $.unset "
    "$!d $!d!t $!d!f $!d!n $!d!x $!d!a $!d!a[1] $!d!a[2] $!d!a[9] $!d!o $!d!o!k $!d!e"
)
ARRAYS = joined(STRINGS, ", ").map("[{}]".format)
PATTERNS = pick(r"a|ab|abc [0-9]+ ^. (a)|(b) b* ([a-z]+).([a-z]+) \\w+ [[:upper:]] (x)?[0-9] .\$")
COMPARISONS = pick("== != <> < <= > >= contains contains_i startswith startswith_i")
OPERATORS = COMPARISONS | pick("+ - * / % & and or")


def _compound(inner):
    return st.one_of(
        spelt("{} {} {}", inner, OPERATORS, inner),
        spelt("({} {} {})", inner, OPERATORS, inner),
        spelt("({} {} {})", inner, COMPARISONS, ARRAYS),
        spelt("({} {} {})", ARRAYS, COMPARISONS, VARIABLES | NUMBERS),
        spelt("{} {}", pick("not -"), inner),
        spelt("{}({})", pick("strlen cstr cnum tolower ltrim rtrim int2hex ipv42num num2ipv4 hash32 hash64"), inner),
        spelt("({}({}) & script_error())", pick("parse_time is_time"), inner),
        spelt("{}({}, {})", pick("wrap hash32 hash64mod"), inner, inner),
        spelt("get_property({}, {})", VARIABLES, SMALL | pick('"k" "o" "x" "t" "n" "" "nope"')),
        spelt("{}({}, {}, {})", pick("replace wrap"), inner, _NOT_EMPTY, inner),
        spelt("substring({}, {}, {})", inner, SMALL, inner),
        spelt("field({}, {}, {})", inner, STRINGS | pick("32 44 $.n"), SMALL),
        spelt('format_time({}, "date-rfc{}")', inner, pick("3164 3339")),
        spelt('{}({}, "{}")', pick("re_match re_match_i"), inner, PATTERNS),
        spelt('re_extract({}, "{}", {}, {}, {})', inner, PATTERNS, pick("0 1 2"), pick("0 1 2"), inner),
        spelt("exists({})", pick("$.n $.unset $!d!n $!d!e $!d!a[3] $!d!a[0]")),
    )


EXPRESSIONS = _compound(st.recursive(NUMBERS | STRINGS | VARIABLES, _compound, max_leaves=3))

# Statements on variables

PATHS = spelt("${}{}", pick("! ."), joined(pick("a b A c"), "!", most=3))
_SOURCES = PATHS | SMALL | STRINGS | pick("$!d!o $!d!a $!d!e $!d!x $.")
_ASSIGNMENTS = st.one_of(
    spelt("{} {} = {};", pick("set set reset"), PATHS, _SOURCES),
    spelt("unset {};", PATHS),
    spelt("set $! = {};", pick("$!d!o $!d!e")),
)
PROGRAMS = joined(
    _ASSIGNMENTS
    | spelt("foreach ($.i in {}) do {{ reset $.last = $.i; {} }}", PATHS | pick("$!d!a $!d $!d!o"), _ASSIGNMENTS),
    "\n",
    3,
    10,
)

# Filters

FACILITIES = pick("kern user mail auth security authpriv cron local0 LOCAL7 ftp ntp console *")
SEVERITIES = pick("emerg panic crit err error warning WARN notice info debug 3 6")
_LEVELS = spelt("{}{}", pick("||=|!|!=", "|"), SEVERITIES) | pick("* none !* !none")
SELECTORS = joined(spelt("{}.{}", joined(FACILITIES, ",", most=2), _LEVELS), ";")
PRIORITY_TESTS = st.one_of(
    spelt('$syslogseverity-text {} "{}"', pick("== !="), SEVERITIES),
    spelt('$syslogfacility-text {} "{}"', pick("== !="), FACILITIES.filter(lambda name: name != "*")),
    spelt("$syslog{} {} {}", pick("severity facility"), pick("== != < <= > >="), st.integers(0, 7)),
    spelt('prifilt("mail.{}")', SEVERITIES),
)
PROPERTY_FILTERS = spelt(
    ':{}, {}{}, "{}"',
    pick("msg hostname SYSLOGTAG programname pri-text rawmsg procid structured-data"),
    maybe(st.just("!")),
    pick("contains isequal startswith isempty regex ereregex"),
    pick(r"|a|su|web1| Failed|^ F|[0-9]+|[0-9]\\+|o\\{2\\}|o{2}|\\.|a\.b|\"|(a|#011|é|-|[[:digit:]]$", "|"),
)

# Templates

_DATES = pick(
    "mysql pgsql rfc3164 rfc3339 unixtimestamp subseconds wdayname wday year month day hour minute second "
    "tzoffshour tzoffsmin tzoffsdirection ordinal week"
)
_TEXT_OPTIONS = joined(
    pick(
        "lowercase uppercase sp-if-no-1st-sp compressspace escape-cc drop-cc space-cc drop-last-lf "
        "secpath-drop secpath-replace fixed-width pos-end-relative"
    ),
    ",",
    0,
    3,
)
_QUOTING = pick("csv json jsonf jsonr jsonfr")
_NAMES = pick("msg MSG hostname syslogtag procid structured-data $!d!o $!D!x $.t $.unset $.n $!all-json")
_TEMPLATE_PATTERNS = pick("[0-9]+ [a-z]* (o+)(x)? F.* ^.")
_NO_MATCH = pick("DFLT BLANK FIELD ZERO")
_EXTRACTS = st.one_of(
    st.just(":"),
    spelt("{}:{}", maybe(SMALL), maybe(SMALL | pick("30 90"))),
    spelt("F,{}:{}", pick("32 44 9"), SMALL),
    spelt("F,32,{}:{},{}", SMALL, SMALL, SMALL),
    spelt("R,{},{},{},{}:{}--end", pick("BRE ERE"), pick("0 1 2"), _NO_MATCH, pick("0 1 2"), _TEMPLATE_PATTERNS),
)
_OPTIONS = st.tuples(_TEXT_OPTIONS, maybe(_QUOTING)).map(lambda parts: ",".join(filter(None, parts)))
_REFERENCES = st.one_of(
    spelt("%{}:{}:{}%", _NAMES, _EXTRACTS, _OPTIONS),
    spelt("%timereported:::date-{}{}%", _DATES | pick("iso-week iso-week-year"), maybe(st.just(",date-utc"))),
)
_ESCAPING = maybe(pick("sql stdsql json jsonf").map('option.{}="on"'.format))


def _parameter(name, values):
    return maybe(spelt(f' {name}="{{}}"', values))


_PROPERTIES = spelt(
    'property(name="{}"{}{}{}{}{}{}{}{}{})',
    _NAMES | st.just("timereported"),
    _parameter("field.number", SMALL) | _parameter("regex.expression", _TEMPLATE_PATTERNS),
    maybe(pick(' position.from="3"| position.to="4"| position.from="2" position.to="40" fixedWidth="on"', "|")),
    _parameter("caseConversion", pick("lower upper")) | _parameter("securePath", pick("drop replace")),
    _parameter("controlCharacters", pick("escape space drop")) | _parameter("dateFormat", _DATES),
    _parameter("field.delimiter", pick("32 44")) | _parameter("regex.noMatchMode", _NO_MATCH),
    _parameter("format", _QUOTING),
    _parameter("dataType", pick("string number bool auto")),
    _parameter("onEmpty", pick("keep skip null")),
    _parameter("outName", pick("x Name")),
)
_CONSTANTS = pick(r'constant(value="|");constant(value="\\t%");constant(value="a/b" outname="k" format="jsonf")', ";")
# All but the name, which the caller puts in front.
TEMPLATES = st.one_of(
    spelt('type="string" {} string="{}")', _ESCAPING, joined(_REFERENCES, "|")),
    spelt('type="list" {}) {{ {} }}', _ESCAPING, joined(_PROPERTIES | _CONSTANTS, " ")),
)

# Messages

_PRIORITIES = st.integers(0, 191).map("<{}>".format) | pick("|<>|<192>|<0013>|<1|<a>", "|")
_CLOCKS = spelt(
    "{}:{}:{}{}", pick("00 7 23 01 24"), pick("00 5 59"), pick("00 09 60"), maybe(pick(".1 .003 .123456 ."))
)
TIMES_3339 = spelt(
    "{}-{}T{}{}",
    pick("2003 2016 2021 2024 1999"),
    pick("01-01 01-03 02-29 3-5 10-11 12-30"),
    _CLOCKS,
    pick("Z +02:00 -07:30 +00:00 -00:00 +13:45"),
)
_TIMES_3164 = spelt(
    "{}{} {} {}{}{}",
    pick("||| |2019 ", "|"),
    pick("Oct jan DEC Feb Foo"),
    pick("11| 5|05|5|32", "|"),
    pick("|||2019 ", "|"),
    _CLOCKS,
    pick("|||:| 2019| UTC", "|"),
)
_HOSTS = pick("web1 a.b-c 10.0.0.1 ::1 host. a/b a@b [h] _ -")
_TAGS = pick("su: su[12]: su[12] a/b[3]: /bin/x: su[: su[]: a[1][2]: é: a:b: : su")
TEXTS = joined(pick("Failed|foo| |  |1,22|a.b|\t|\n|\r|\x01|\x7f|\0|é|\"|'|\\|\\n|/|{|[|]|%|..", "|"), most=7)
_DATA = pick(r'-|[a@1 k="v"]|[a k="\]"][b]|[a] [b]|[a|[a]x|x|', "|")
MESSAGES = st.one_of(
    spelt("{}{} {} {}{}", _PRIORITIES, _TIMES_3164 | TIMES_3339, _HOSTS, _TAGS, TEXTS),
    spelt("{}{}", _PRIORITIES, joined(_TIMES_3164 | _HOSTS | _TAGS | TEXTS, " ")),
    spelt(
        "{}1 {} {} {} {} {} {}{}",
        _PRIORITIES,
        TIMES_3339 | st.just("-"),
        _HOSTS,
        _TAGS | st.just("-"),
        pick("- 77"),
        pick("- ID"),
        _DATA,
        maybe(TEXTS.map(" {}".format)),
    ),
    spelt("{}1 {} {}", _PRIORITIES, TIMES_3339, joined(_HOSTS | st.just(""), " ")),
).filter(str.strip)
# The daemon reads past the end of a message that is shorter than a priority, or has its year first and nothing more.
MESSAGES = MESSAGES.map(lambda text: f"{text} host tag text" if len(text) < 5 or "2019 " in text[:12] else text)

_JSON_SCALARS = pick(r"""1 -0 1.50 1e3 007 1e 99999999999999999999 true NULL "a" 'b' "\u00e9\/" "\x" "\ud83d" tru""")
JSON_TEXTS = st.recursive(
    _JSON_SCALARS,
    lambda inner: st.one_of(
        spelt("[{}{}]", joined(inner, ", ", 0), pick("||,| /* c */", "|")),
        spelt("{{{}{}}}", joined(spelt("{}: {}", pick('"a" "A" \'b\' "msg"'), inner), ",", 0), pick("||,| ", "|")),
    ),
    max_leaves=6,
)

ADDRESSES = st.lists(
    pick("1|07|255|256|1.2.3.4|192.168.001.77|.|:|::|a|Fe80|db8:|1:2:3:|0:0:|ffff:|12345| |x|,", "|"),
    min_size=1,
    max_size=9,
).map("".join)
_VENDOR_TIMES = pick("Apr  9 08:15:42|Apr 19 08:15:42.120|Apr 09 2021 08:15:42|Apr 9 8:15|", "|")
VENDOR_LINES = {
    "pmciscoios": spelt(
        "<187>{}{}{}{}{}{}",
        pick("412: |: |412:|", "|"),
        pick("|sw2: |RP/0/CPU0:|a:b: ", "|"),
        pick("|*|.", "|"),
        _VENDOR_TIMES,
        pick(": | CET: | UTC : | |: bgp[7]: ", "|"),
        pick("%LINK-3-UPDOWN: down|%OS-6 : up|%A:b|text|%X: ", "|"),
    ),
    "pmsnare": spelt(
        "<14>{}{}{}{}",
        pick("|Apr  9 08:15:42 ", "|"),
        pick("desk9 |desk9\t|desk#9\t|", "|"),
        # 8.2302 can crash on one of these tags without its tab.
        pick("MSWinEventLog\t|linuxkaudit\t|other\t", "|"),
        pick("1|1\tSecurity\t88\tlogon of ida", "|"),
    ),
    "pmcisconames": spelt(
        "<164>{}{} {}{}",
        pick("| ", "|"),
        _VENDOR_TIMES,
        pick("fw2 : |fw2: |fw2 ", "|"),
        pick("%ASA-4-106023: Deny tcp|%A: b|ASA: Deny tcp from anywhere", "|"),
    ),
    "pmaixforwardedfrom": spelt(
        "<38>{}{} {}{}",
        pick("| ", "|"),
        _VENDOR_TIMES,
        pick("Message forwarded from |FROM |", "|"),
        pick("power7: sshd[9]: accepted|power7 sshd: x|p:|power7", "|"),
    ),
    "pmlastmsg": spelt(
        "<30>{}last {} repeated {} times{}",
        pick("|  |h ", "|"),
        pick("message MESSAGE"),
        pick("2|140||x", "|"),
        pick("|| today", "|"),
    ),
}
