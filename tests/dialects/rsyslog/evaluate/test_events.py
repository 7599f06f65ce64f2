import json

import pytest

from rulels.core.evaluation import EventError
from tests.dialects.rsyslog.evaluate.helpers import LINE, OLD, evaluate, noted, value


def properties(event, text="", **options):
    return evaluate(text, event, **options)["properties"]


def has(found, **wanted):
    assert {name: found[name.replace("_", "-")] for name in wanted} == wanted


def test_a_line_is_parsed_into_properties():
    found = properties(LINE)
    has(found, hostname="web1", syslogtag="sshd[7]:", programname="sshd", procid="7", pri_text="auth.info")
    has(found, msg=" Failed password for ann", fromhost_ip="127.0.0.1", inputname="imtcp")
    assert properties({"rawmsg": LINE}) == found


def test_a_line_from_a_log_file_gets_a_priority_and_a_note():
    result = evaluate("", "2026-10-11T22:14:15.123456+02:00 web1 cron[3]: tick")
    has(result["properties"], pri="13", programname="cron", timereported="Oct 11 22:14:15")
    assert noted(result, "user.notice")
    assert evaluate("", {"rawmsg": LINE[4:], "pri": 38})["notes"] == []


def test_an_event_overrides_what_the_line_says():
    event = {"rawmsg": LINE, "$HOSTNAME": "db", "syslogseverity-text": "error", "fromhost-ip": "10.0.0.9"}
    has(properties(event), hostname="db", pri="35", fromhost="10.0.0.9", programname="sshd")
    assert evaluate("auth.err /var/log/a\n", event)["targets"] == ["/var/log/a"]


def test_an_event_without_a_line_is_completed():
    found = properties({"programname": "app", "procid": 9, "msg": " hi", "hostname": "h", "pri-text": "mail.warn"})
    has(found, syslogtag="app[9]:", app_name="app", rawmsg="<20>Oct 12 08:47:05 h app[9]: hi")
    has(properties({"syslogtag": "postfix/smtpd[4]:"}), programname="postfix", procid="4")


def test_an_event_sets_variables_times_and_system_properties():
    event = {"$!user": {"Name": "ann"}, "$.n": 2, "timegenerated": "2020-02-03T04:05:06+01:00", "$$myhostname": "logs"}
    assert value("$!user!name & ($.n + 1) & ' ' & $$hour & $$hour-utc & $$myhostname", event=event) == "ann3 0403logs"


def test_a_missing_host_is_the_sender():
    assert noted(evaluate("", "<13>app: x"), "names no host")
    result = evaluate("", {"rawmsg": "<13>app: x", "fromhost": "relay"})
    assert (result["properties"]["hostname"], result["notes"]) == ("relay", [])


def test_the_event_chooses_a_ruleset():
    text = 'ruleset(name="Remote") { action(type="omfile" file="/r") }\n*.* /local\n'
    assert evaluate(text, {"rawmsg": LINE, "@ruleset": "remote"})["targets"] == ["/r"]
    assert evaluate(text)["targets"] == ["/local"]
    assert evaluate(text + "$DefaultRuleset Remote\n")["targets"] == ["/r"]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"hostnmae": "h"}, "did you mean `hostname`"),
        ({"msg": ["x"]}, "must be text"),
        ({"pri": 192}, "from 0 to 191"),
        ({"syslogfacility-text": "mial"}, "did you mean `mail`"),
        ({"timereported": "noon"}, "must be a time"),
        ({"@ruleset": "nope"}, "no ruleset `nope`"),
        ({"@ruleset": 3}, "name of a ruleset"),
        ("", "empty"),
    ],
)
def test_a_bad_event_says_why(event, words):
    with pytest.raises(EventError, match=words):
        evaluate("", event)


def test_bytes_that_are_not_utf8_come_out_as_valid_text():
    result = evaluate("set $!m = $msg;\n*.* /f\n", "<13>h a: caf\udce9 \ud800")
    assert result["variables"]["$!m"].startswith(" caf\\xe9 ")
    assert json.dumps(result, ensure_ascii=False).encode()


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("", " a#011b#012é#015"),
        ("$EscapeControlCharactersOnReceive off\n", " a\tb\né\r"),
        ("$ControlCharacterEscapePrefix ^\n$EscapeControlCharacterTab off\n", " a\tb^012é^015"),
        ('global(parser.spaceLFOnReceive="on" parser.dropTrailingCROnReception="on")\n', " a#011b é"),
    ],
)
def test_receiving_options(text, wanted):
    assert properties("<13>h t: a\tb\né\r\n", text)["msg"] == wanted


def test_a_long_message_is_cut():
    result = evaluate("", "<13>h t:" + "x" * 9000)
    assert len(result["properties"]["rawmsg"]) == 8096
    assert noted(result, "cut at 8,096")
    assert len(properties("<13>h t:" + "x" * 9000, "$MaxMessageSize 1k\n")["rawmsg"]) == 1024


def test_an_empty_priority_depends_on_the_version():
    assert (properties("<>h t: x", settings=OLD)["pri"], properties("<>h t: x")["pri"]) == ("0", "invld")


def test_a_ruleset_has_its_own_parsers():
    text = """
        module(load="pmciscoios")
        parser(name="strict" type="pmrfc3164" force.tagEndingByColon="on")
        ruleset(name="net" parser=["rsyslog.ciscoios", "strict"]) { }
    """
    result = evaluate(text, {"rawmsg": "<13>Oct 11 22:14:15 h link down", "@ruleset": "net"})
    has(result["properties"], syslogtag="-", msg=" link down")
    assert result["notes"] == []
