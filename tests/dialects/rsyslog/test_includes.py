import pytest

from rulels.dialects.rsyslog.model.actions import action_settings
from tests.properties import Session
from tests.support import Harness

rsyslog = Harness("rsyslog")
MAIN = '$template Short,"%msg%\\n"\n$IncludeConfig /etc/rsyslog.d/*.conf\n'


def places(text, **options):
    found = rsyslog.analyse(text, **options).model.diagnostics
    return sorted((each.source.path.name, each.location.line, each.finding.code) for each in found)


def test_an_error_in_a_fragment_is_reported_there_and_on_the_include():
    files = {"rsyslog.d/a.conf": "#\n*.* /a;Short\n*.* /b;Long\n"}
    assert places(MAIN, files=files) == [("a.conf", 3, "undefined-template"), ("rsyslog.conf", 2, "error-in-include")]


def test_a_fragment_is_checked_with_its_main_file():
    options = {"name": "rsyslog.d/a.conf", "files": {"rsyslog.conf": MAIN}}
    rsyslog.quiet("undefined-template", "*.* /a;Short\n", **options)
    rsyslog.fires("undefined-template", "*.* /a;Shrot\n", says="`Short`", **options)


def test_a_fragment_alone_may_use_what_it_does_not_define():
    text = 'call elsewhere\n*.* /a;Short\n$UDPServerRun 514\naction(type="omrelp" target="a")\nmail.inof /b\n'
    assert places(text, name="rsyslog.d/a.conf", files={"notes.txt": ""}) == [("a.conf", 5, "unknown-severity")]


def test_files_load_in_the_order_of_their_names():
    files = {"rsyslog.d/10.conf": "*.* /a;Late\n", "rsyslog.d/9.conf": '$template Late,"a"\n'}
    assert ("10.conf", 1, "used-before-definition") in places(MAIN, files=files)


def test_an_unseen_folder_may_define_anything():
    assert places('include(file="/no/such/folder/*.conf")\ncall elsewhere\n') == [
        ("rsyslog.conf", 1, "include-not-visible")
    ]


def test_a_yaml_file_may_define_anything():
    text = 'include(file="more.yaml")\ncall elsewhere\n'
    assert places(text, files={"more.yaml": "rulesets: []\n"}) == [("more.yaml", 1, "yaml-not-checked")]


def test_a_missing_file_and_a_cycle():
    assert places("$IncludeConfig none.conf\n", files={"a.conf": ""}) == [("rsyslog.conf", 1, "missing-include")]
    assert places('include(file="rsyslog.conf")\n', files={"a.conf": ""}) == [("rsyslog.conf", 1, "include-cycle")]


def test_an_included_file_in_a_block_is_its_body():
    model = rsyslog.analyse('if 1 then {\n  include(file="a.conf")\n}\n', files={"a.conf": "stop\n"}).model
    (condition,) = model.default_ruleset.body
    assert [each.node.text for each in model.included(condition.body[0])] == ["stop"]


def test_included_text_is_checked_at_its_string():
    rsyslog.fires("unknown-severity", 'include(text="mail.inof /a")', on='"mail.inof /a"')
    settings = '[env]\nRULES = "call nowhere"'
    rsyslog.fires("undefined-ruleset", "include(text=`echo $RULES`)", settings=settings)


def test_ruleset_directives_and_settings_carry_across_files():
    files = {"a.conf": "$RuleSet Remote\n$FileCreateMode 0600\n"}
    text = "*.* /a\n$IncludeConfig a.conf\n*.* /b\n$DefaultRuleset remote\n"
    model = rsyslog.analyse(text, files=files).model
    assert model.default_ruleset.name == "Remote"
    assert [action_settings(model, action).get("filecreatemode") for action in model.in_force_at] == [None, "0600"]


def test_an_edit_keeps_the_statements_that_it_did_not_touch():
    session = Session("rsyslog", "rsyslog.conf")
    rules = [f"if $pri == {n} then {{\n  stop\n}}\n" for n in range(9)]
    before = session.show("".join(rules)).analysis.model.statements
    rules[4] = rules[4].replace("stop", 'set $.a = "open')
    after = session.show("".join(rules)).analysis.model.statements
    # The one before looked ahead, for an `else`, at a piece that was read again.
    assert [n for n in range(8) if after[n] is not before[n]] == [3, 4]


def severities(text, **options):
    return [(found.finding.code, found.finding.severity) for found in rsyslog.diagnostics(text, **options)]


def test_a_fragment_is_one_in_any_folder():
    text = 'input(type="imtcp" port="514" ruleset="store")\nruleset(name="spare") {\n/a\n}\n'
    assert rsyslog.codes(text, name="files/listen.conf", files={"notes": ""}) == []


def test_an_unseen_include_excuses_only_what_comes_after_it():
    text = '*.* /a;Early\ninclude(file="/opt/site/*.conf")\n*.* /b;Late\ncall elsewhere\n'
    assert rsyslog.error_lines(text) == [1]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("*.* /a;RSYSLOG_TraditonalFileFormat\n", "RSYSLOG_TraditionalFileFormat"),
        ('$template appPath,"/a"\n*.* ?apPath\n', "appPath"),
        ('$template appPath,"/a"\n*.* ?AppPath\n', "appPath"),
        ('ruleset(name="remote") { stop }\ncall remtoe\n', "remote"),
    ],
)
def test_a_near_miss_in_a_fragment_is_a_warning(text, meant):
    (found,) = rsyslog.diagnostics(text, name="20-app.conf")
    assert (found.finding.severity, found.finding.fix.edits[0].text) == ("warning", meant)


@pytest.mark.parametrize(
    "text",
    [
        '$template path1,"/a"\n*.* ?path2\n',
        '$template siteA,"/a"\n*.* ?siteB\n',
        '$template appPath,"/a"\n*.* ?appPath\n*.* ?appsPath\n',
        "*.* /a;RSYSLOG_OurOwnFormat\n",
    ],
)
def test_a_name_of_the_same_series_may_be_defined_elsewhere(text):
    assert rsyslog.codes(text, name="20-app.conf") == []


def test_only_an_unseen_include_that_must_exist_is_a_warning():
    text = (
        'include(file="/opt/a/*.conf")\n' * 2 + 'include(file="/opt/b.conf" mode="optional")\n$IncludeConfig /opt/c\n'
    )
    assert [severity for _, severity in severities(text)] == ["info", "warning"]


def test_an_include_that_needs_an_unknown_variable_says_so():
    rsyslog.fires("unknown-environment", "include(text=`echo $RULES`)\ncall any\n", says="`$RULES`")
    rsyslog.fires("unknown-environment", 'include(text="stop" config.enabled=`echo $ON`)\n', says="`$ON`")


SWITCHED = 'module(load="imtcp" config.enabled=`echo $A`)\nmodule(load="imtcp" config.enabled=`echo $B`)\n'
LISTENER = 'input(type="imtcp" port="514")\n'


@pytest.mark.parametrize(
    ("env", "codes"),
    [
        ('A = "on"\nB = "off"', []),
        ("", []),
        ('A = "on"\nB = "on"', ["duplicate-definition"]),
        ('A = "off"\nB = "off"', ["module-not-loaded"]),
    ],
)
def test_config_enabled_follows_the_environment(env, codes):
    assert rsyslog.codes(SWITCHED + LISTENER, settings=f"[env]\n{env}") == codes


def test_an_object_that_may_be_switched_on_is_still_checked():
    action = 'action(type="omfile" config.enabled=`echo $ON` {})\n'
    assert rsyslog.codes(action.format('flie="/a"')) == ["unknown-parameter"]
    assert rsyslog.codes(action.format('dynaFile="none"')) == ["undefined-template"]


def test_one_cause_is_reported_once():
    assert len(rsyslog.fires("module-not-loaded", LISTENER * 3).related) == 2
    rsyslog.fires("duplicate-name", 'action(type="omfile" file="/a" name="same")\n' * 3)
    files = {"rsyslog.d/a.conf": "stop\n", "rsyslog.d/b.conf": "*.* /b;Short\n", "rsyslog.d/c.conf": "*.* /c\n"}
    assert severities(MAIN, files=files) == [("unreachable", "warning"), ("unreachable", "hint")]


def test_the_tildes_of_vim_are_one_mistake():
    assert rsyslog.codes("mail.* /a\n~\n~\n~\n") == ["lone-discard"]
    assert rsyslog.codes("mail.* /a\nstop\n~\n") == ["lone-discard"]


@pytest.mark.parametrize(("following", "severity"), [("\n\n", "warning"), ("\n", "error"), (" # note\n", "warning")])
def test_a_nested_comment_is_an_error_only_where_the_daemon_says_so(following, severity):
    assert severities(f"/* a /* b */ */{following}mail.* /a\n") == [("nested-comment", severity)]


def test_an_optional_include_out_of_sight_is_named_only_by_an_evaluation():
    text = 'include(file="/etc/hooks.d/*.conf" mode="optional")\n*.* /a\n'
    assert rsyslog.codes(text) == []
    assert any("hooks.d" in note for note in rsyslog.evaluate(text, "a")["notes"])
