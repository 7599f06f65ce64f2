"""Large, valid inputs. The same arguments always give the same text."""

import random
import re
from itertools import count, cycle, islice, product

from tests.oracles.rsyslog_daemon import OUT

VERBS = ["start", "stop", "reload", "deny", "allow", "retry", "flush", "rotate", "bind", "close"]
NOUNS = ["socket", "worker", "volume", "client", "upload"]
FACILITIES = ["auth", "cron", "daemon", "mail", "local0", "local4"]

_SITE_FORMS = (
    """\
# {n}: parsed, then forwarded
template(name="fields{n}" type="list") {{
  property(name="timereported" dateFormat="rfc3339")
  constant(value=" site{n} ")
  property(name="$!who" format="json")
  constant(value="\\n")
}}
ruleset(name="site{n}") {{
  set $!who = re_extract($msg, "{noun} ([a-z]+[0-9]*)", 0, 1, "-");
  if $syslogseverity < {low} then {{
    action(type="omfwd" target="127.0.0.1" port="{port}" protocol="tcp"
           template="fields{n}")
  }} else if $msg contains_i "{verb}" and not ($hostname startswith "lab") then {{
    set $!who = tolower($!who) & "@" & $hostname;
    action(type="omfile" file="/var/log/site{n}/{verb}.log" template="fields{n}")
  }} else {{
    stop
  }}
}}
if $programname == ["site{n}", "site{n}d"] then call site{n}
""",
    """\
/* {n}: by host */
template(name="path{n}" type="string" string="/var/log/site{n}/%hostname:::secpath-replace%.log")
if $fromhost-ip startswith "10.{low}." and (strlen($msg) > {port} or field($msg, 32, {low}) == "{verb}") then {{
  action(type="omfile" dynaFile="path{n}")
}}
""",
    """\
# {n}: sysklogd style
$template line{n},"%hostname% %syslogtag:1:32%%msg:::drop-last-lf%\\n"
{facility}.notice -/var/log/site{n}.log;line{n}
:syslogtag, startswith, "site{n}[" /var/log/site{n}-{noun}.log
& stop
""",
)
_CAPTURES = (
    ("by @ESTRING:who: @at @IPv4:address@", "by {word} at 192.0.2.{small}", "who", "{word}"),
    ("size=@NUMBER:size@ load=@FLOAT:load@", "size={large} load=0.{small}", "size", "{large}"),
    (
        "on @HOSTNAME:node@ as @QSTRING:label:'@",
        "on {word}.example.com as '{word} {small}'",
        "node",
        "{word}.example.com",
    ),
    ("id @PCRE:id:[a-f]+-[0-9]+@ mode @STRING:mode@", "id fade-{large} mode {word}", "mode", "{word}"),
)


def rsyslog(lines):
    chance, text = random.Random(0), ['module(load="imtcp")', 'input(type="imtcp" port="514")']
    for n, form in zip(count(), cycle(_SITE_FORMS)):
        words = {"verb": chance.choice(VERBS), "noun": chance.choice(NOUNS), "facility": chance.choice(FACILITIES)}
        site = form.format(n=n, low=chance.randint(2, 5), port=chance.randint(1024, 9999), **words).splitlines()
        if len(text) + len(site) > lines:
            break
        text += site
    return _without_repeats(text + ["# end"] * (lines - len(text)))


def _without_repeats(lines):
    """The parser matches a line that recurs only once, so each gets a comment of its own."""
    seen = set()
    for number, line in enumerate(lines):
        if line in seen:
            lines[number] += f" # {number}"
        seen.add(line)
    return "\n".join(lines) + "\n"


def _rules(rules):
    openings = [f"{verb} {noun}" for verb, noun in product(VERBS, NOUNS)]
    captures = cycle(product(_CAPTURES, repeat=2))
    return [(f"app{n // 50}", openings[n % 50], parts) for n, parts in enumerate(islice(captures, rules))]


def _message(opening, parts, chance):
    values = {"word": chance.choice(NOUNS), "small": chance.randint(1, 250), "large": chance.randint(1, 10**6)}
    return " ".join([opening, *(part[1].format(**values) for part in parts)]), parts[1][3].format(**values)


def database(rules):
    chance, text = random.Random(0), ['<patterndb version="5" pub_date="2026-01-01">']
    every = _rules(rules)
    for first in range(0, rules, 50):
        program = every[first][0]
        text += [f'<ruleset name="{program}" id="{program}">', f"<pattern>{program}</pattern>", "<rules>"]
        for n, (_, opening, parts) in enumerate(every[first : first + 50], first):
            message, value = _message(opening, parts, chance)
            renamed = re.sub(r"(@[A-Z]\w+):", r"\1:first.", parts[0][0])
            pattern = f"{opening} {renamed} {parts[1][0]}"
            text += f"""\
  <rule id="r{n}" provider="bench" class="system">
    <patterns>
      <pattern>{pattern}</pattern>
    </patterns>
    <tags><tag>{opening.split()[0]}</tag></tags>
    <values><value name="note">${{{parts[1][2]}}} in $PROGRAM</value></values>
    <examples>
      <example>
        <test_message program="{program}">{message}</test_message>
        <test_values>
          <test_value name="{parts[1][2]}">{value}</test_value>
          <test_value name="note">{value} in {program}</test_value>
        </test_values>
      </example>
    </examples>
  </rule>""".splitlines()
        text += ["</rules>", "</ruleset>"]
    return "\n".join([*text, "</patterndb>", ""])


def messages(rules, lines):
    """One line in ten matches no rule."""
    chance, every, text = random.Random(1), _rules(rules), []
    for n in range(lines):
        program, opening, parts = chance.choice(every)
        message = _message(opening, parts, chance)[0] if n % 10 else f"{opening} in some other way"
        text.append(f"<30>Mar  5 06:07:{n % 60:02} node{n % 7} {program}[{n}]: {message}\n")
    return "".join(text)


def routes():
    """Thirty rules of the usual kinds."""
    rules = [f"{facility}.info -{OUT}{facility}.log" for facility in FACILITIES]
    rules += [f':msg, contains, "{verb} client" {OUT}client-{verb}.log' for verb in VERBS[:6]]
    rules += [f'if $programname == "app{n}" and $syslogseverity <= 4 then {OUT}app{n}.log' for n in range(12)]
    rules += [f'if re_match($msg, "{noun} [0-9]+5\\$") then set $!kind = "{noun}";' for noun in NOUNS]
    return "\n".join([*rules, f"*.err {OUT}errors.log", ""])


def traffic(lines):
    chance = random.Random(2)
    return "".join(
        f"<{chance.choice([11, 22, 28, 30, 38, 78, 134])}>Mar  5 06:07:{n % 60:02} node{n % 7} app{n % 20}[{n}]: "
        f"{chance.choice(VERBS)} {chance.choice(NOUNS)} {chance.randint(1, 10**6)}\n"
        for n in range(lines)
    )


def saved_tests(count):
    """For the sites of `rsyslog`."""
    case = (
        '[[test]]\nname = "site {0}"\nline = "<11>Mar  5 06:07:08 node site{0}: socket a{0}"\nexpect.matched = true\n'
    )
    return "\n".join(map(case.format, range(0, 3 * count, 3)))


def _opening(n):
    return f"app{n // 50} {VERBS[n % 10]} {NOUNS[n // 10 % 5]}"


def rulebase(rules):
    lines = (f"rule=r{n}:{_opening(n)} by %who:word% at %address:ipv4% size=%size:number%\n" for n in range(rules))
    return "version=2\n" + "".join(lines)


def rulebase_lines(rules, lines):
    chance = random.Random(3)
    return "".join(
        f"{_opening(chance.randrange(rules))} by {chance.choice(NOUNS)} at 192.0.2.{n % 250} size={n}\n"
        for n in range(lines)
    )


def template(conditionals):
    branch = (
        "{{% if site{0} %}}\nlocal0.* /var/log/{{{{ name }}}}{0}.log\n{{% else %}}\nlocal1.* @@host{0}\n{{% endif %}}\n"
    )
    return "".join(map(branch.format, range(conditionals)))
