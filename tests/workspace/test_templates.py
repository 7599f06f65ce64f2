import pytest

from rulels.workspace.workspace import Workspace
from tests.support import Harness, write_files

RSYSLOG = Harness("rsyslog")


@pytest.mark.parametrize(
    ("dialect", "text", "kind"),
    [
        ("rsyslog", '{% for p in ports %}\ninput(type="imtcp" port="{{ p }}")\n{% endfor %}\n', "Jinja"),
        ("rsyslog", "$MaxMessageSize {{ size }}\n", "Jinja"),
        ("rsyslog", "<% if @forward -%>\n*.* @@<%= @host %>\n<% end -%>\n", "ERB"),
        ("direvent", "watcher {\n  path {{ folder }};\n  command /bin/true;\n}\n", "Jinja"),
        ("drweb", "[Icapd]\nLoglevel = <%= @level %>\n", "ERB"),
    ],
)
def test_a_template_gets_one_note(dialect, text, kind):
    [found] = Harness(dialect).diagnostics(text)
    assert (found.finding.code, found.finding.severity) == ("unrendered-template", "info")
    assert kind in found.finding.message and "rendered file" in found.finding.message


@pytest.mark.parametrize(
    "line",
    ["# {{ ansible_managed }}", '$template t,"<%PRI%>{%msg%}\\n"', ':msg, contains, "{{ user }}" /var/log/odd.log'],
)
def test_marks_that_are_valid_text_hide_no_error(line):
    assert "unknown-parameter" in RSYSLOG.codes(f'{line}\naction(type="omfile" file="/a" templat="x")\n')


def test_a_templates_name_tells_its_dialect(tmp_path):
    write_files(tmp_path, {"rsyslog.conf.j2": 'action(type="omfile" file="{{ path }}")\n'})
    assert [each.code for each in Workspace().open(tmp_path / "rsyslog.conf.j2").findings()] == ["unrendered-template"]


def test_a_mark_in_a_failing_example_does_not_hide_the_failure():
    rule = """<patterndb version="5" pub_date="2026-01-01"><ruleset name="a" id="a"><pattern>a</pattern><rules>
        <rule id="r" provider="p"><patterns><pattern>up</pattern></patterns><examples><example>
        <test_message program="a">{{ host }} down</test_message>
        </example></examples></rule></rules></ruleset></patterndb>"""
    assert Harness("patterndb").codes(rule) == ["example-fails"]
