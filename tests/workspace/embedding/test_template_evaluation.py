import pytest

from rulels.workspace.embedding import sandbox
from tests.support import Harness

RSYSLOG = Harness("rsyslog")
LINE = "<78>Oct 11 22:14:15 web1 CRON[12]: job started"
IN_ROLE = "role/templates/a.conf.j2"


def evaluate(text, variables="", name="a.conf.j2", **options):
    return RSYSLOG.evaluate(text, LINE, name=name, settings=f"[vars]\n{variables}\n", **options)


def test_places_are_on_the_templates_own_lines():
    text = """
        {# Two lines
           of comment. #}
        {% for name in programs %}
        if $programname == "{{ name }}" then /var/log/{{ name | lower }}.log
        {% endfor %}
    """
    result = evaluate(text, 'programs = ["sshd", "CRON"]')
    assert (result["targets"], result["notes"]) == (["/var/log/cron.log"], [])
    conditions = [step for step in result["trace"] if step["kind"] == "condition"]
    assert [(step["line"], step["column"], step["end_column"], step["value"]) for step in conditions] == [
        (4, 4, 32, False),
        (4, 4, 32, True),
    ]
    assert result["actions"][0]["line"] == 4


def test_values_come_from_the_settings_then_the_roles_vars_then_its_defaults():
    files = {
        "role/defaults/main.yml": "a: default\nb: default\nc: default\npath: \"/{{ parts | join('/') }}\"\n",
        "role/vars/main.yml": 'b: var\nc: var\nparts: "{{ [a, b, c] }}"\n',
    }
    assert evaluate("*.* {{ path }}\n", 'c = "given"', IN_ROLE, files=files)["targets"] == ["/default/var/given"]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("missing | default('a')", "a"),
        ("missing.part | d('a')", "a"),
        ("'yes' | bool | ternary('a', 'b')", "a"),
        ("'x.conf' | regex_replace('[.].*') | ansible.builtin.basename", "x"),
        ("({'a': 1} | combine({'b': 2}) | dict2items | last).key", "b"),
        ("'a' if '8.10' is version('8.9', '>') else 'b'", "a"),
        ("'%s-%02d' % ('a', 1) ~ '{}'.format(2)", "a-012"),
        ("[[1], [2, 1]] | flatten | unique | map('string') | join", "12"),
    ],
)
def test_ansibles_filters(expression, value):
    result = evaluate("*.* /{{ %s }}\n" % expression)  # noqa: UP031
    assert (result["targets"], result["notes"]) == ([f"/{value}"], [])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("*.* {{ folder }}/a", "`folder` has no value"),
        ("*.* /{{ (name ~ 'a') | upper }}", "has no value"),
        ("*.* /a\n{% if tls | bool %}*.* /b{% endif %}", "`tls` has no value, so a test of it counts as false"),
        ("*.* /a\n{% for a in hosts %}*.* /b{% endfor %}", "a loop over it writes nothing"),
        ("*.* /{{ lookup('env', 'HOME') | default('a') }}", "`lookup` is not run"),
        ("*.* /{{ 'a' | ipaddr }}", "`ipaddr` is not run"),
        ("*.* /{{ ''.__class__.__mro__ }}", "has no value"),
    ],
)
def test_what_is_unknown_is_a_note(text, note):
    result = evaluate(text + "\n")
    assert len(result["targets"]) == 1 and note in "\n".join(result["notes"])


@pytest.mark.parametrize(
    "tags",
    [
        "{% for a in range(99999) %}{% for b in range(99999) if false %}{% endfor %}{% endfor %}",
        "{% for a in range(99999) %}{{ 'x' * 9999 }}{% endfor %}",
        "{{ 'x' * 10**10 }}",
        "{{ 9 ** (9 ** 9) }}",
        "{{ 'x'.ljust(10**10) }}",
        "{{ 'x' | center(10**10) }}",
        "{{ '%9999999999d' % 1 }}",
        "{{ ('x' * 10**6) | replace('x', 'y' * 10**6) }}",
        "{% set n = namespace(a='x') %}{% for i in range(99) %}{% set n.a = n.a ~ n.a %}{% endfor %}",
        "{% set n = namespace(a=[]) %}{% for i in range(99) %}{% set n.a = [n.a, n.a] %}{% endfor %}{{ n }}",
        "{% macro a(n) %}{{ a(n) }}{{ a(n) }}{% endmacro %}{{ a(1) }}",
    ],
)
def test_rendering_is_bounded(tags, monkeypatch):
    monkeypatch.setattr(sandbox, "SECONDS", 0.2)
    result = evaluate(f"*.* /a\n# {tags}\n")
    assert result["targets"] == ["/a"] and "cannot be rendered" in result["notes"][0]


def test_an_include_is_read_only_inside_the_checkout():
    files = {"repo/.git/HEAD": "", "repo/part.j2": "*.* /{{ a }}\n", "outside.j2": "*.* /outside\n"}
    options = {"name": "repo/templates/a.conf.j2", "files": files}
    assert evaluate('{% include "../part.j2" %}\n', 'a = "inside"', **options)["targets"] == ["/inside"]
    result = evaluate('{% include "../../outside.j2" %}\n', **options)
    assert result["targets"] == [] and "outside the checkout" in result["notes"][0]


def test_a_main_template_includes_the_drop_ins_that_are_templates():
    files = {"rsyslog.d/a.conf.j2": "*.* /{{ a }}\n"}
    result = evaluate("$IncludeConfig /etc/rsyslog.d/*.conf\n", 'a = "b"', "rsyslog.conf.j2", files=files)
    assert [(action["target"], action["path"]) for action in result["actions"]] == [("/b", "rsyslog.d/a.conf.j2")]


def test_placeholders_take_values_and_leave_rsyslogs_own_marks():
    text = '$template t,"/${A}/@B@/%C_D%/${E:-e}/%HOSTNAME%"\n*.* ?t\n'
    assert evaluate(text, 'A = "a"\nB = 2\nC_D = "c"', "a.conf.in")["targets"] == ["/a/2/c/e/web1"]


def test_a_value_in_the_settings_makes_a_plain_name_a_template():
    assert evaluate('action(type="omfile" file="/{{ a }}")\n', 'a = "b"', "a.conf")["targets"] == ["/b"]


def test_erb_is_not_run():
    result = evaluate("<% if @on -%>\n*.* /<%= @a %>\n<% end -%>\n", 'a = "b"', "a.conf.erb")
    assert result["targets"] == ["/b"]
    assert result["notes"] == ["`<% if @on -%>` at line 1 cannot be decided, and is taken to be true"]


def test_the_main_text_of_a_config_map_includes_the_others():
    text = """
        data:
          10-cron.conf: |
            cron.* /var/log/cron.log
          rsyslog.conf: |
            $IncludeConfig /etc/rsyslog.d/*.conf
            *.* /var/log/all.log
    """
    result = evaluate(text, name="a.yaml")
    assert [(each["target"], each["path"], each["line"]) for each in result["actions"]] == [
        ("/var/log/cron.log", "a.yaml", 3),
        ("/var/log/all.log", "a.yaml", 6),
    ]
    assert result["notes"] == []


def test_a_text_that_is_not_run_is_named():
    result = evaluate("data:\n  a.conf: |\n    *.* /a\n  b.conf: |\n    *.* /b\n", name="a.yaml")
    assert result["targets"] == ["/a"] and "`b.conf`" in result["notes"][0]


def test_a_selection_is_evaluated_with_its_values():
    result = evaluate('if $programname == "{{ a }}" then stop\n', 'a = "CRON"', select='$programname == "{{ a }}"')
    assert result["value"] in (1, True)


@pytest.mark.parametrize("text", ["{{ rules }}\n*.* /a\n", "*.* /{{ lookup('env', 'HOME') }}\n"])
def test_one_unknown_value_is_one_note(text):
    assert len(evaluate(text)["notes"]) == 1
