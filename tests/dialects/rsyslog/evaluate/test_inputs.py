import pytest

from rulels.core.evaluation import EventError
from tests.dialects.rsyslog.evaluate.helpers import LINE, OLD, evaluate, evaluator, noted

FILES = """\
module(load="imfile")
input(type="imfile" file="/srv/shop/*.log" tag="shop:" facility="local3" severity="info")
"""
OLD_FILES = """\
$ModLoad imfile
$InputFileName /srv/shop/access.log
$InputFileTag shop:
$InputFileFacility local3
$InputFileSeverity info
$InputRunFileMonitor
"""
NETWORK = """\
module(load="imudp")
input(type="imudp" port="514" name="edge" ruleset="remote")
ruleset(name="remote") { action(type="omfile" file="/remote") }
"""
SOCKET = 'module(load="imuxsock")\n'
RULES = "local3.* /shop\n*.*;local3.none /messages\n"
ENTRY = {
    "MESSAGE": "Accepted key",
    "PRIORITY": "6",
    "SYSLOG_FACILITY": "4",
    "SYSLOG_IDENTIFIER": "sshd",
    "_PID": "7",
    "_HOSTNAME": "web1",
    "_SYSTEMD_UNIT": "ssh.service",
    "__REALTIME_TIMESTAMP": "1760220855000001",
}


def by(name, line=LINE):
    return {"rawmsg": line, "@input": name}


def parts(result, *names):
    return [result["properties"][name] for name in names]


@pytest.mark.parametrize("inputs", [FILES, OLD_FILES])
def test_a_line_of_a_file_has_the_tag_and_priority_of_its_input(inputs):
    result = evaluate(inputs + RULES, "GET /cart 200")
    assert (result["targets"], parts(result, "pri-text", "syslogtag", "msg", "inputname")) == (
        ["/shop"],
        ["local3.info", "shop:", "GET /cart 200", "imfile"],
    )
    assert not noted(result, "user.notice")


@pytest.mark.parametrize("name", ["edge", "imudp", "514", 514, "rsyslog.conf:4"])
def test_an_input_is_chosen_by_any_of_its_names(name):
    result = evaluate(FILES + NETWORK + RULES, by(name))
    assert (result["targets"], parts(result, "inputname")) == (["/remote"], ["edge"])


def test_a_file_that_a_wildcard_matches_chooses_the_input_and_names_the_source():
    result = evaluate(NETWORK + FILES + RULES, by("/srv/shop/pay.log"))
    assert (result["targets"], result["variables"]["$!metadata!filename"]) == (["/shop"], "/srv/shop/pay.log")


def test_an_unknown_input_is_refused_with_the_choices():
    with pytest.raises(EventError, match=r"no input `tcp`; choose `/srv/shop/\*.log` or `edge`"):
        evaluate(FILES + NETWORK, by("tcp"))
    with pytest.raises(EventError, match="must be the name"):
        evaluate(FILES, by([]))


def test_each_input_is_offered_under_a_name_that_chooses_only_it():
    rules = evaluator(
        'module(load="imtcp")\nmodule(load="imudp")\ninput(type="imtcp" port="1") input(type="imudp" port="1")'
    )
    for offered in rules.inputs():
        rules.choose_input(offered.name)
        assert offered.label == f"{rules.run(LINE).data['properties']['inputname']}, port 1"
    assert len(rules.inputs()) == 2


@pytest.mark.parametrize(
    ("inputs", "name"),
    [
        ("", "imtcp"),
        (FILES + SOCKET, "imtcp"),
        (FILES + 'include(file="/etc/elsewhere/*.conf")\n', "imtcp"),
        (FILES + NETWORK, "imfile"),
        ('module(load="immark")\n' + NETWORK, "edge"),
        ('module(load="imuxsock" SysSock.Use="off")\nmodule(load="imjournal")\n', "imjournal"),
    ],
)
def test_the_default_input(inputs, name):
    assert parts(evaluate(inputs + RULES), "inputname") == [name]


def test_a_note_names_an_input_that_would_send_it_elsewhere():
    notes = evaluate(SOCKET + FILES + RULES)["notes"]
    assert notes == [
        "arriving by imfile, file /srv/shop/*.log at rsyslog.conf:3, it would go to /shop; "
        "`--input /srv/shop/*.log` shows that"
    ]
    assert not noted(evaluate(SOCKET + FILES + RULES, by("imfile")), "arriving by")
    assert "`--input` can choose `/srv/shop/*.log`" in evaluator(SOCKET + FILES + RULES).run(LINE).notes[0]


def test_the_usual_local_inputs_draw_no_note():
    text = SOCKET + 'module(load="imklog")\nif $programname == "sshd" then /ssh\n'
    assert evaluate(text)["notes"] == evaluator(text).run(LINE).notes == []


def test_trying_other_inputs_leaves_no_state():
    rules = evaluator(SOCKET + FILES + "set $/n = $/n + 1;\n")
    assert [rules.run(LINE, trace=True).data["variables"]["$/n"] for _ in range(2)] == ["1", "2"]


def test_a_socket_takes_no_host_name_and_puts_in_its_own_time():
    result = evaluate(SOCKET, by("imuxsock"))
    assert parts(result, "syslogtag", "rawmsg") == ["web1", LINE.replace("11 22:14:15", "12 08:47:05")]
    assert noted(result, "`web1` is read as the tag")


def test_the_kernel_log():
    text, line = 'module(load="imklog")\nkern.err /kern\n', "<3>[   12.345678] oops"
    assert parts(evaluate(text, line), "syslogtag", "pri", "msg") == ["kernel:", "3", " oops"]
    assert parts(evaluate(text, line, settings=OLD), "msg") == ["[   12.345678] oops"]
    assert "imklog takes only the facility `kern`" in evaluate(text + "*.* /all\n")["outcome"][0]["title"]


def test_imjournal_reads_an_entry_into_properties_and_variables():
    result = evaluate(SOCKET + 'module(load="imjournal")\n*.* /all\n', {"@journal": ENTRY})
    assert result["writes"] == {"/all": "2025-10-11T22:14:15.000001+00:00 web1 sshd[7]: Accepted key\n"}
    assert parts(result, "pri-text", "inputname", "msg") == ["auth.info", "imjournal", "Accepted key"]
    assert result["variables"]["$!_SYSTEMD_UNIT"] == "ssh.service"
    assert "$!__REALTIME_TIMESTAMP" not in result["variables"]


def test_without_imjournal_an_entry_is_a_syslog_line():
    result = evaluate(SOCKET, {"@journal": ENTRY})
    assert parts(result, "hostname", "syslogtag", "msg", "pri") == ["web1", "sshd[7]:", " Accepted key", "38"]
    assert result["variables"] == {}
    with pytest.raises(EventError, match="fields of a journal entry"):
        evaluate("", {"@journal": "text"})


def test_a_line_into_imjournal_is_split_into_fields():
    result = evaluate('module(load="imjournal")\n')
    assert parts(result, "hostname", "syslogtag", "msg", "pri") == ["web1", "sshd[7]:", "Failed password for ann", "38"]


def test_an_input_gives_its_zone_to_a_time_without_one():
    text = 'module(load="imudp")\ninput(type="imudp" port="514" defaultTZ="+02:00")\n*.* /f\n'
    assert evaluate(text, by("imudp"))["writes"]["/f"].startswith("2026-10-11T22:14:15+02:00")


def test_the_outcome_shows_how_the_header_was_split():
    arrival = evaluate(NETWORK, "<38>connection reset by peer")["outcome"][-1]
    assert arrival["title"] == "arrived by imudp, name edge, port 514, into ruleset `remote`, and was read as RFC 3164"
    assert {row["label"]: row["value"] for row in arrival["rows"]} == {
        "priority": "auth.info",
        "hostname": "connection",
        "syslogtag": "reset",
        "programname": "reset",
        "msg": '" by peer"',
    }


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        ("*.* /all\n", None),
        (':msg, contains, "Failed" stop\nmail.* /mail\n', None),
        ("*.* /all\nuser.* /user\n*.* /last\n", ["user.*", "omfile /user"]),
        ("mail.* stop\n*.* /rest\n", ["*.*", "omfile /rest"]),
        ("mail.* /mail\n*.* /all\n", []),
        (
            'set $.low = $syslogseverity > 4;\nif $.low then action(type="omfile" file="/low")\n',
            ["if $.low then", "omfile /low"],
        ),
    ],
)
def test_which_results_rest_on_an_assumed_priority(text, assumed):
    rules = evaluator(text)
    for result in (rules.route(LINE[4:]), rules.run(LINE[4:])):
        assert (result.assumed and [site.label for site in result.assumed]) == assumed
    assert rules.run(LINE).assumed is None
