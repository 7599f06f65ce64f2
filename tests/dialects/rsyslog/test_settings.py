"""The effective settings of actions and inputs are the same in both syntaxes."""

import pytest

from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.model.directives import STARTS_INPUT, equivalents
from rulels.dialects.rsyslog.model.inputs import inputs
from tests.support import Harness

rsyslog = Harness("rsyslog")


def actions(text, **options):
    model = rsyslog.analyse(text, **options).model
    statements = [statement for statement in model.in_force_at if statement not in model.inputs]
    return [dict(action_settings(model, statement)) for statement in statements]


def started(text):
    return [(settings.module, dict(settings)) for settings in inputs(rsyslog.analyse(text).model)]


def test_every_equivalent_is_a_directive_and_a_parameter():
    assert set(equivalents()) | set(STARTS_INPUT) <= set(catalog.directives())
    old_style_only = ("omgssapi", "omhdfs", "omruleset", "imgssapi")
    unknown = {
        key
        for key, (kind, module, parameter) in equivalents().items()
        if module not in old_style_only and parameter not in catalog.parameters(kind, module)
    }
    assert unknown == set()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("*.* -/a;RSYSLOG_FileFormat", 'action(type="omfile" file="/a" template="RSYSLOG_FileFormat")'),
        (
            "*.* @@(o,z9)[::1]:601",
            'action(type="omfwd" target="::1" port="601" protocol="tcp" zipLevel="9" tcp_framing="octet-counted")',
        ),
        (
            "$ActionSendStreamDriverMode 1\n$ActionQueueType LinkedList\n*.* @@a",
            'action(type="omfwd" target="a" protocol="tcp" streamDriver.mode="1" queue.type="LinkedList")',
        ),
        (
            "$FileCreateMode 0600\n*.* /a",
            'module(load="builtin:omfile" fileCreateMode="0600")\naction(type="omfile" file="/a")',
        ),
    ],
)
def test_an_action_in_both_syntaxes(old, new):
    assert actions(old + "\n") == actions(new + "\n")


def test_some_directives_last_and_others_serve_one_action():
    _, second = actions("$ActionQueueType Disk\n$ActionResumeInterval 5\n*.* /a\n*.* /b\n")
    assert second == {"file": "/b", "action.resumeinterval": "5"}


def test_an_object_uses_up_queue_directives_without_coming_under_them():
    text = '$ActionQueueType Disk\naction(type="omfile" file="/a")\n*.* /b\n'
    assert actions(text) == [{"file": "/a"}, {"file": "/b"}]


def test_a_reset_ends_the_directives_for_files():
    assert actions("$FileOwner ann\n$ResetConfigVariables\n*.* /a\n") == [{"file": "/a"}]


def test_backticks_are_expanded_and_the_last_parameter_counts():
    text = 'action(type="omfile" file="/a" file=`echo /$NAME`)\n'
    assert actions(text, settings='[env]\nNAME = "b"') == [{"file": "/b"}]


def test_a_file_input_keeps_only_its_ruleset_for_the_next():
    text = """
        $ModLoad imfile
        $InputFileBindRuleset RSYSLOG_DefaultRuleset
        $InputFileName /a
        $InputFileTag a
        $InputFileSeverity err
        $InputRunFileMonitor
        $InputFileName /b
        $InputFileTag b
        $InputRunFileMonitor
        """
    assert started(text)[1] == ("imfile", {"file": "/b", "tag": "b", "ruleset": "RSYSLOG_DefaultRuleset"})


def test_some_modules_are_inputs_by_themselves():
    old = "$ModLoad imuxsock\n$SystemLogSocketName /run/log\n$ModLoad imklog\n$ModLoad imudp\n"
    new = 'module(load="imuxsock" sysSock.name="/run/log")\nmodule(load="imklog")\nmodule(load="imudp")\n'
    assert started(old) == started(new) == [("imuxsock", {"socket": "/run/log"}), ("imklog", {})]
    assert started("$ModLoad imuxsock\n$OmitLocalLogging on\n") == []


@pytest.mark.parametrize(
    ("parameters", "runs"),
    [
        ('file="/a" bogus="1"', True),
        ('file="/a" file="/b"', True),
        ('file="/a" dynaFile="RSYSLOG_FileFormat"', True),
        ('file="/a" queue.type="disk"', True),
        ('file="/a" queue.type="none"', True),
        ('flie="/a"', False),
        ('file="/a" sync="yes"', False),
        ('file="/a" queue.size=1', False),
        ('file="/a" template="none"', False),
    ],
)
def test_an_action_may_run_in_spite_of_an_error(parameters, runs):
    model = rsyslog.analyse(f'action(type="omfile" {parameters})\n').model
    assert model.diagnostics
    assert (model.failure(model.statements[0]) is None) == runs
