from tests.properties import Properties

VERSION_1 = """\
# The old syntax.
prefix=%date:date-rfc3164% %host:word%\\x20
rule=dns:servers %ips:tokenized:,:ipv4% took %time:suffixed:,:ms,s:interpret:int:number%
rule=fw:dropped %-:iptables%
prefix=
rule=:(%inner:recursive%)%tail:rest%
rule=:x%tail:rest%
annotate=dns:+kind="lookup"
"""


class TestLognorm(Properties):
    dialect = "lognorm"
    documents = (("old.rulebase", VERSION_1),)
    events = ("open ports: 22, 80 443", {"msg": "deny tcp 192.0.2.1/1 -> 192.0.2.2/é"}, "((x))", "")
    # Without its first line the file is version 1, and an open `%` runs on to the next rule.
    far_codes = ("unknown-field-type",)
    nearby = 5
