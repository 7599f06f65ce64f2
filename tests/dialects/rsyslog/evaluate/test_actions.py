import pytest

from tests.dialects.rsyslog.evaluate.helpers import LINE, OLD, evaluate, evaluator, noted, rendered

BODY = "web1 sshd[7]: Failed password for ann"
TRADITIONAL = f"<38>Oct 11 22:14:15 {BODY}"
PRECISE = f"2026-10-11T22:14:15+00:00 {BODY}"


@pytest.mark.parametrize(
    ("text", "module", "target", "sent"),
    [
        ("*.* -/var/log/all", "omfile", "/var/log/all", f"{PRECISE}\n"),
        ("*.* @@(o)central:601", "omfwd", "central:601", TRADITIONAL),
        ("$ActionForwardDefaultTemplate RSYSLOG_ForwardFormat\n*.* @central", "omfwd", "central", f"<38>{PRECISE}"),
        ('action(type="omfwd" target="::1" port="514")', "omfwd", "[::1]:514", TRADITIONAL),
        ('module(load="omrelp")\naction(type="omrelp" target="r" port="1")', "omrelp", "r:1", f"<38>{PRECISE}"),
        ("*.* |/dev/xconsole", "ompipe", "/dev/xconsole", f"{PRECISE}\n"),
        ("*.* :omusrmsg:root", "omusrmsg", "root", " sshd[7]: Failed password for ann\n\r"),
        ("$outchannel big,/var/log/big,100,/bin/rotate\n*.* :omfile:$big", "omfile", "/var/log/big", f"{PRECISE}\n"),
        ('$template p,"/logs/%hostname%.log"\n*.* ?p', "omfile", "/logs/web1.log", f"{PRECISE}\n"),
    ],
)
def test_an_action_has_its_target_and_text(text, module, target, sent):
    (action,) = evaluate(text + "\n")["actions"]
    assert (action["module"], action["target"], action["text"]) == (module, target, sent)
    assert action["line"] == text.count("\n") + 1


def test_a_database_password_stays_out_of_the_result():
    (action,) = evaluate("$ModLoad ommysql\n*.* :ommysql:db,Syslog,writer,secret\n")["actions"]
    assert action["target"] == "db,Syslog"
    assert action["text"].startswith("insert into SystemEvents")


def test_the_newest_omfile_ends_the_line_unless_told_not_to():
    text = 'template(name="t" type="string" string="%procid%")\naction(type="omfile" file="/f" template="t" {})\n'
    assert evaluate(text.format(""))["writes"] == {"/f": "7\n"}
    assert evaluate(text.format('addLF="off"'))["writes"] == {"/f": "7"}
    assert evaluate(text.format(""), settings=OLD)["writes"] == {"/f": "7"}


def test_the_newest_omfile_keeps_a_dynamic_name_under_its_folder():
    text = '$template p,"/logs/%msg%"\n*.* ?p\n'
    result = evaluate(text, {"msg": "../etc/x"})
    assert result["writes"] == {}
    assert noted(result, "outside `/logs`")
    assert evaluate(text, {"msg": "a/../b"})["targets"] == ["/logs/a/../b"]
    assert evaluate(text, {"msg": "../etc/x"}, settings=OLD)["targets"] == ["/logs/../etc/x"]


def test_an_unsimulated_modifier_is_a_note_and_no_destination():
    result = evaluate(
        'module(load="mmrfc5424addhmac")\naction(type="mmrfc5424addhmac" key="k" hashFunction="sha1" sd_id="a")\n'
    )
    assert (result["matched"], result["actions"]) == (False, [])
    assert noted(result, "mmrfc5424addhmac at rsyslog.conf:2 is not simulated")


def test_mmjsonparse_can_look_for_an_object():
    text = 'module(load="mmjsonparse")\naction(type="mmjsonparse" mode="find-json" {})\n'
    event = {"msg": 'took {1} {"ms": 4} in all'}
    assert evaluate(text.format(""), event)["variables"] == {"$!ms": "4"}
    assert evaluate(text.format('allow_trailing="off"'), event)["properties"]["parsesuccess"] == "FAIL"


def runs(text, count):
    rules = evaluator(text)
    return [rules.run(LINE).targets for _ in range(count)]


def test_actions_that_hold_back():
    assert runs('action(type="omfile" file="/f" action.execOnlyEveryNthTime="2")', 3) == [[], ["/f"], []]
    assert runs('action(type="omfile" file="/f" action.execOnlyOnceEveryInterval="5")', 2) == [["/f"], []]
    assert runs("$ActionExecOnlyEveryNthTime 2\n*.* /a\n*.* /b\n", 2) == [["/b"], ["/a", "/b"]]
    assert runs("*.* @@a\n$ActionExecOnlyWhenPreviousIsSuspended on\n& /spare\n", 1) == [["a"]]


def test_a_repeat_that_the_daemon_would_count_is_noted():
    rules = evaluator("$RepeatedMsgReduction on\n*.* /f\n")
    assert [len(rules.run(LINE).notes) for _ in range(2)] == [0, 1]


def test_a_tree_of_json_fields():
    template = """template(name="t" type="list" option.jsonftree="on") {
        property(name="hostname" outname="host.name" format="jsonf")
        property(name="$.zero" outname="host.errors" format="jsonf" datatype="number" omitIfZero="on")
        constant(value="1" outname="v" format="jsonf")
        property(name="procid" outname="host.pid" format="jsonf" datatype="auto")
    }"""
    assert rendered(template, "set $.zero = 0;") == '{"host": {"name":"web1", "pid":7}, "v": "1"}\n'


def test_replacer_options_that_differ_by_version():
    template, event = 'template(name="t" type="string" string="%msg:::drop-cc,escape-cc%")', {"msg": "a\tb"}
    assert (rendered(template, event=event, settings=OLD), rendered(template, event=event)) == ("ab", "a#009b")
    octal = 'template(name="t" type="list") { property(name="msg" controlCharacters="escape-octal") }'
    assert rendered(octal, event=event) == "a#011b"


def test_a_subtree_template_is_empty_in_the_older_version():
    template, before = 'template(name="t" type="subtree" subtree="$!a")', "set $!a!b = 1;"
    assert (rendered(template, before, settings=OLD), rendered(template, before)) == ("", '{ "b": 1 }')
    assert rendered(template, f'global(compactJsonString="on")\n{before}') == '{"b":1}'


def test_the_older_version_has_no_jsonf_option_in_the_legacy_form():
    template = '$template t,"%procid:::jsonf%",jsonf'
    assert (rendered(template, settings=OLD), rendered(template)) == ('"procid":"7"', '{"procid":"7"}\n')


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("*.* @h", "forwards to h over UDP, with no queue"),
        ("$ActionSendStreamDriverMode 1\n*.* @h", "forwards to h over UDP, with no queue"),
        ("$ActionSendStreamDriverMode 1\n*.* @@h:6514", "forwards to h:6514 over TLS, with no queue"),
        ("$ActionQueueType LinkedList\n*.* @@h", "forwards to h over TCP, through a queue in memory"),
        (
            'module(load="omrelp")\naction(type="omrelp" target="h" queue.type="LinkedList" queue.filename="q")',
            "forwards to h over RELP, through a queue in memory, then on disk",
        ),
    ],
)
def test_the_outcome_says_how_it_leaves(text, title):
    assert evaluate(text + "\n")["outcome"][0]["title"] == title


def test_a_parameter_names_a_template_only_with_its_switch():
    text = '$template t,"logs-%programname%"\nmodule(load="omelasticsearch")\naction(type="omelasticsearch" {})\n'
    (action,) = evaluate(text.format('searchIndex="t" dynSearchIndex="on"'))["actions"]
    assert action["parameters"] == {"searchindex": "logs-sshd"}
    assert {"label": "searchindex", "value": "t"} in evaluate(text.format('searchIndex="t"'))["outcome"][0]["rows"]
    kafka = text.replace("omelasticsearch", "omkafka").format('topic="t" dynaTopic="on"')
    assert evaluate(kafka)["targets"] == ["logs-sshd"]


def test_an_action_runs_in_spite_of_an_unknown_parameter():
    result = evaluate('action(type="omfile" file="/f" colour="red")\n')
    assert (result["targets"], result["notes"]) == (["/f"], [])


def test_backticks_switch_an_action_on_and_off():
    text = 'action(type="omfile" file="/f" config.enabled=`echo $DEBUG`)\n'
    assert evaluate(text, settings='[env]\nDEBUG = "on"\n')["targets"] == ["/f"]
    off, unknown = evaluate(text, settings='[env]\nDEBUG = "off"\n'), evaluate(text)
    assert (off["targets"], off["notes"], unknown["targets"]) == ([], [], [])
    assert noted(unknown, "lacks `DEBUG`")
    assert noted(evaluate("include(text=`echo $RULES`)\n"), "`$RULES` has no value")


def test_effects_ignore_the_syntax_and_the_order_but_not_the_protocol():
    def effects(text):
        rules = evaluator(text)
        return rules.effects(rules.run(LINE))

    modern = 'action(type="omfwd" target="h" protocol="tcp")\naction(type="omfile" file="/f")\n'
    assert effects("*.* /f\n*.* @@h\n") == effects(modern) != effects("*.* /f\n*.* @h\n")
