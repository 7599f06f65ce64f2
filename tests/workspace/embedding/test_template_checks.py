import pytest

from rulels.workspace.embedding import checking
from tests.support import Harness

RSYSLOG = Harness("rsyslog")
TYPO = 'action(type="omfile" file="/a" templat="x")'


def problems(text, name="a.conf.j2", harness=RSYSLOG, **options):
    """The errors and warnings, each as its code and the text that it underlines."""
    found = harness.diagnostics(text, name=name, **options)
    return [(each.finding.code, each.location.text) for each in found if each.finding.severity in ("error", "warning")]


@pytest.mark.parametrize(
    "text",
    [
        "{{ selector }} {{ target }}",
        "{{ facility }}.{{ severity }};local{{ n }}.none -{{ folder }}/a.log;{{ format }}",
        "*.*{{ exclusions }} @@{{ host }}:{{ port }}{% if format %};{{ format }}{% endif %}",
        ':{{ property }}, {{ operation }}, {{ value }} stop\n:msg, contains, "{{ word }}" ?{{ path }}',
        "${{ name }} {{ value }}\n$FileCreateMode 0{{ mode }}\n$template {{ name }},{{ body }}",
        'action(type="{{ module }}" {{ name }}="{{ value }}" {{ more }})',
        'action(type="omfile" {{ where }})\naction(type="omfwd" target={{ host }} queue.{{ key }}="1")',
        'module(load="imtcp" permittedPeer=[{{ peers }}])\ninput(type="imtcp" port="{{ port }}")',
        "if {{ condition }} then {{ action }}\nif $msg {{ operator }} {{ value }} {{ more }} then {\n{{ body }}\n}",
        "{{ filter }}\n{\n  /var/log/a\n}\n{{ rule }}\n& stop",
        "{{ '' if on else '#' }}*.* stop\n*.* /var/log/a",
        'template(name="t" type="list") {\n{{ parts }}\n}\n*.* /var/log/a;t',
        'set $!{{ name }} = {{ value }};\nif $!team == "a" then /var/log/a',
        'if re_match($msg, "({{ pattern }}") then stop',
        'if $programname == [{% for p in all %}"{{ p }}"{% if not loop.last %},{% endif %}{% endfor %}] then stop',
        'if {% for p in all %}{% if not loop.first %} or {% endif %}$msg contains "{{ p }}"{% endfor %} then stop',
        '{% if a %}if $msg contains "a" then {\n{% endif %}/var/log/a\n{% if a %}}\n{% endif %}',
        '{% if a %}$template t,"%msg%\\n"\n{% endif %}{% if b %}$template t,"%rawmsg%\\n"\n{% endif %}*.* /a;t',
        '{% if a %}$template t,"%msg%\\n"\n{% endif %}{% if b %}*.* /var/log/a;t\n{% endif %}',
        '{% if a %}action(file="/a"\n{% endif %}{% if not a %}action(file="/b"\n{% endif %}type="omfile")',
        "mail.*;\\\n{% if news %}\n  news.*;\\\n{% endif %}\n  cron.* /var/log/a",
        '{% raw %}:msg, contains, "{{ {% " stop{% endraw %}',
        '$template t_{{ app }},"%msg%\\n"\n*.* /var/log/a;t_web',
    ],
)
def test_a_hole_or_a_branch_causes_no_false_alarm(text):
    assert problems(text + "\n", name="rsyslog.conf.j2") == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.conf.j2", "{% if a %}\n*.* /a\n{% elif b %}\nLINE\n{% else %}\n{{ more }}\n{% endif %}"),
        ("a.conf.j2", "{% for a in b -%}\r\n  {%- if a %}\r\nLINE\r\n{% endif %}{% endfor %}"),
        ("a.conf.j2", "{% macro rule(a) %}\nLINE\n{% endmacro %}\n{{ rule(1) }}"),
        ("a.conf.erb", "<% case @a\n when 1 -%>\n*.* /a\n<% when 2 -%>\nLINE\n<% end -%>"),
        ("a.conf.erb", '<% a = "end" if @b; @c.each { |d| %>\nLINE\n<% } %>'),
        ("a.conf.erb", "<% if_p('a') do |a| %>\n*.* /a\n<% end.else do %>\nLINE\n<% end %>"),
        ("a.conf.epp", "<% case $a { 1: { -%>\n*.* /a\n<% } default: { -%>\nLINE\n<% } } -%>"),
        ("a.conf.epp", "<% unless $a { -%>\n*.* /a\n<% } elsif $b { -%>\nLINE\n<% } -%>"),
        ("a.conf.tpl", '{{- if eq .a "}}" }}\n*.* /a\n{{- else if .b }}\nLINE\n{{- end }}'),
        ("_helpers.tpl", '{{- define "rules" -}}\nLINE\n{{- end }}'),
        ("a.conf.in", "*.* @@@HOST@\nLINE"),
        ("a.conf", "{% if a %}\nLINE\n{% endif %}"),
        ("a.conf", "$MaxMessageSize {{ size }}\nLINE"),
    ],
)
def test_a_fault_is_found_at_its_place_in_any_branch(name, text):
    assert problems(text.replace("LINE", TYPO) + "\n", name) == [("unknown-parameter", "templat")]


def test_a_hole_silences_its_value_and_not_its_statement():
    text = 'action(type="omfwd" target="{{ a }}" protocol="{{ b }}" prot="1" queue.type="Linked")\n'
    assert [code for code, _ in problems(text)] == ["unknown-parameter", "invalid-value"]
    assert problems('action(type="omfwd" target="{{ a }}\\d")\n') == [("invalid-escape", "\\d")]


def test_a_fault_names_its_branch():
    text = f"{{% if tls %}}\n*.* /a\n{{% else %}}\n{TYPO}\n{{% endif %}}\n"
    RSYSLOG.fires("unknown-parameter", text, name="a.conf.j2", says="(in the branch `{% else %}` at line 3)")


def test_a_clash_between_a_branch_and_the_text_after_it_is_found():
    text = 'action(type="omfwd" target="a"\n{% if tls %}port="6514"{% endif %}\nport="514")\n'
    assert [code for code, _ in problems(text)] == ["duplicate-parameter"]


def test_unknown_lines_may_define_a_name_only_for_what_follows():
    use = "*.* /var/log/a;short\n"
    assert problems("{{ formats }}\n" + use, "rsyslog.conf.j2") == []
    assert problems(use + "{{ formats }}\n", "rsyslog.conf.j2") == [("undefined-template", "short")]


@pytest.mark.parametrize(
    ("name", "text", "on"),
    [
        ("a.conf.j2", "*.* @{{ host\n*.* /a", "{{"),
        ("a.conf.j2", "{% if a %}\n*.* /a", "{% if a %}"),
        ("a.conf.j2", "*.* /a\n{% endif %}", "{% endif %}"),
        ("a.conf.j2", "{% if a %}\n*.* /a\n{% endfor %}", "{% endfor %}"),
        ("a.conf.j2", "*.* @{{ a b }}", "*.* @{{ a b }}"),
        ("a.conf.j2", "*.* /a\n{# open", "{#"),
        ("a.conf.erb", "*.* @<%= @host\n*.* @<%= @other %>", "<%"),
        ("a.conf.erb", "<% if @a %>\n*.* /a", "<% if @a %>"),
        ("a.conf.epp", "<% if $a { %>\n*.* /a", "<% if $a { %>"),
        ("a.conf.tmpl", "*.* @{{ .host }\n*.* /a", "{{"),
    ],
)
def test_a_faulty_tag_is_one_error(name, text, on):
    assert problems(text + "\n", name) == [("invalid-tag", on)]


@pytest.mark.parametrize(
    "line",
    ["# {{ ansible_managed }}", '$template t,"<%PRI%>{%msg%}\\n"', ':msg, contains, "{{ user }}" /var/log/odd.log'],
)
def test_marks_that_are_valid_text_make_no_template(line):
    document = RSYSLOG.open(f"{line}\n{TYPO}\n")
    assert document.form == "plain" and "unknown-parameter" in [each.code for each in document.findings()]


@pytest.mark.parametrize("name", ["FROMHOST_IP", "HOSTNAEM"])
def test_a_misspelt_property_is_no_placeholder(name):
    RSYSLOG.fires("unknown-property", f'$template t,"%{name}% %msg%\\n"\n*.* /var/log/a;t\n')


def test_a_placeholder_in_a_plain_name_is_mentioned():
    text = 'module(load="imtcp" maxSessions="%SESSIONS%")\ninput(type="imtcp" port="514")\n'
    assert RSYSLOG.codes(text) == ["unrendered-template"]
    assert RSYSLOG.codes(text, name="rsyslog.conf.in") == []


@pytest.mark.parametrize(
    ("dialect", "name", "text", "wrong"),
    [
        ("direvent", "direvent.conf.j2", "watcher {\n  path {{ a }};\n  {{ more }}\n  event creat;\n}", "creat"),
        ("drweb", "drweb-icapd.ini.erb", "[Icapd]\nLoglevel = <%= @a %>\nBlockAdult = 1", "1"),
        ("lognorm", "a.rulebase.j2", "version=2\nrule=:{{ a }} %b:{{ type }}%\nrule=:c %d:wrod%", "wrod"),
    ],
)
def test_other_dialects_are_checked_in_the_same_way(dialect, name, text, wrong):
    assert [on for _, on in problems(text + "\n", name, Harness(dialect))] == [wrong]


def test_a_mark_in_a_failing_example_does_not_hide_the_failure():
    rule = """<patterndb version="5" pub_date="2026-01-01"><ruleset name="a" id="a"><pattern>a</pattern><rules>
        <rule id="r" provider="p"><patterns><pattern>up</pattern></patterns><examples><example>
        <test_message program="a">{{ host }} down</test_message>
        </example></examples></rule></rules></ruleset></patterndb>"""
    assert Harness("patterndb").codes(rule) == ["example-fails"]


def test_a_drop_in_that_is_a_template_may_define_names():
    main = 'include(file="/etc/rsyslog.d/*.conf")\n*.* /var/log/a;short\n'
    for name, text in {"a.conf.j2": "{{ formats }}\n", "a.conf": "$MaxMessageSize {{ size }}\n"}.items():
        assert RSYSLOG.codes(main, files={f"rsyslog.d/{name}": text}) == []


def test_the_number_of_variants_does_not_grow_with_the_conditionals(monkeypatch):
    texts = []
    filled = checking.filled
    monkeypatch.setattr(checking, "filled", lambda *given: texts.append(None) or filled(*given))
    text = "".join(f"{{% if c{n} %}}\nlocal0.* /a{n}\n{{% else %}}\nlocal1.* /b{n}\n{{% endif %}}\n" for n in range(70))
    assert problems(text) == [] and len(texts) == 2


def test_branches_that_are_left_unchecked_are_mentioned(monkeypatch):
    monkeypatch.setattr(checking, "_BUDGET", 1)
    text = "{% if a %}\n" + "".join(f"local0.* /a{n}\n{{% elif c{n} %}}\n" for n in range(20)) + "{% endif %}\n"
    RSYSLOG.fires("unrendered-template", text, name="a.conf.j2", says="some of them are not checked")


def test_a_template_comment_can_ignore_a_finding():
    assert problems(f"{TYPO} {{# rulels: ignore[unknown-parameter] #}}\n") == []
    assert problems(f"{{# rulels: ignore[unknown-parameter] #}}\n{TYPO}\n") == []


CONFIG_MAP = "kind: ConfigMap\nmetadata:\n  name: é😀\ndata:\n  rsyslog.conf: %s\n  other: x\n"


@pytest.mark.parametrize(
    "text",
    [
        CONFIG_MAP % f"|\n    # é😀\n\n    {TYPO}",
        (CONFIG_MAP % f"|-\n    *.* /b\n    {TYPO}").replace("\n", "\r\n"),
        CONFIG_MAP % f"|2\n      *.* /b\n    {TYPO}",
        CONFIG_MAP % f">\n    *.* /b\n\n    {TYPO.replace(' ', chr(10) + '    ')}",
        CONFIG_MAP % ('"*.*\\t/b\\n\\\n    ' + TYPO.replace('"', '\\"') + '\\n"'),
        CONFIG_MAP % f"'if $msg contains ''a'' then {TYPO}'",
        "a: 1\n---\n" + CONFIG_MAP % f"|\n    {TYPO}",
        "{{- if .Values.a }}\n"
        + CONFIG_MAP % f"|\n{{{{- if .Values.b }}}}\n    {TYPO}\n{{{{- end }}}}"
        + "{{- end }}\n",
        f"- copy:\n    dest: /etc/rsyslog.d/{{{{ a }}}}.conf\n    content: |\n      {{{{ b }}}}\n      {TYPO}\n",
        f"#cloud-config\nwrite_files:\n- path: /etc/rsyslog.d/a.conf\n  content: {TYPO}\n",
    ],
)
def test_a_fault_in_yaml_is_found_at_its_place(text):
    assert problems(text, "a.yaml") == [("unknown-parameter", "templat")]


@pytest.mark.parametrize(("name", "mark"), [("a.conf.template", "_DB_PORT_"), ("rsyslog.conf", "__PORT__")])
def test_a_placeholder_may_stand_between_underscores(name, mark):
    text = f'action(type="omfwd" target="a" keepAlive="on" protocol="tcp" keepAlive.time="{mark}")\n{TYPO}\n'
    assert problems(text, name) == [("unknown-parameter", "templat")]
