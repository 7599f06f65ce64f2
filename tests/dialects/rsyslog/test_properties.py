from tests.properties import Properties

# What the sample files lack: the rarer forms, and lines that are continued.
RARE = """\
$ModLoad imudp
$template Cut,"%msg:R,ERE,1,BLANK:id=([0-9]+)--end% %msg:F,44:2% %!n:1:$:uppercase%\\n",sql
$outchannel small,/var/log/small,1000,/bin/true
template(name="tree" type="subtree" subtree="$!")
*.=info;*.=notice;\\
    mail,news.none    -/var/log/messages;Cut
:msg, !ereregex, "a+\\\\.b" :omfile:$small
& @@(o,z9)[::1]:514
& stop
$RuleSet older
*.emerg :omusrmsg:*
$RuleSet RSYSLOG_DefaultRuleset
if not (prifilt("auth.*") or -$.n % 0x10 <> 07) /* why */ then {
    reset $!n = field($msg, 32, 2) & 'é' & `echo $HOME`;
    set $.r = parse_json($msg, "\\$!data");
    foreach ($.item in $!data) do call_indirect "old" & "er";
} else if $hostname == ["a", "b"] then
    unset $!n;
"""


class TestRsyslog(Properties):
    dialect = "rsyslog"
    documents = (("rsyslog.conf", RARE),)
    events = ('<14>1 2026-03-05T06:07:08Z web1 app 7 - - @cee:{"n": [1, "x"]}',)
    fuzzed = ("$template \n", "$template  ,\n", "set $a = 1;\nforeach ($2 in $!a) do set $$.b = $")
    # A lost brace can only be reported at its partner, and a lost definition at its uses.
    far_codes = (
        "unclosed-block",
        "unmatched-brace",
        "undefined-template",
        "undefined-name",
        "undefined-ruleset",
        "module-not-loaded",
    )
