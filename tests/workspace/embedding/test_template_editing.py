import pytest
import yaml

from rulels.core.diagnostics import Edit
from rulels.core.text import Span
from rulels.workspace import fixes
from rulels.workspace.embedding.fixes import written_edit
from tests.support import Harness

RSYSLOG = Harness("rsyslog")
JINJA = {"name": "a.conf.j2"}
YAML = {"name": "a.yaml"}


def in_yaml(rules):
    return "data:\n  a.conf: |\n" + "".join(f"    {line}\n" for line in rules.splitlines()) + "  other: x\n"


def test_hover_works_in_a_later_branch_and_not_in_a_tag():
    text = '{% if a %}\n*.* /a\n{% else %}\naction(type="omfwd" tar‸get="{{ host }}")\n{% endif %}\n'
    hover = RSYSLOG.hover(text, **JINJA)
    assert hover.span.of(text.replace("‸", "")) == "target"
    assert RSYSLOG.hover('action(type="omfwd" target="{{ ho‸st }}")\n', **JINJA) is None


@pytest.mark.parametrize("typed", ["", "prot"])
def test_completion_replaces_what_is_typed(typed):
    line = f'action(type="omfwd" target="{{{{ a }}}}"\n{typed}‸\n)'
    for text, options in ((f"{{% if a %}}\n{line}\n{{% endif %}}\n", JINJA), (in_yaml(line), YAML)):
        items = {label.lower(): item for label, item in RSYSLOG.complete(text, **options).items()}
        assert items["protocol"].span == (text.index("‸") - len(typed), text.index("‸"))


def test_names_are_linked_across_branches():
    text = '$template t,"%msg%\\n"\n{% if a %}\n*.* /a;t\n{% else %}\n*.* /b;t\n*.* /c;t{{ b }}\n{% endif %}\n'
    found = [each for each in RSYSLOG.analyse(text, **JINJA).occurrences() if each.kind == "template"]
    assert sorted((each.location.line, each.location.text) for each in found) == [(1, "t"), (3, "t"), (5, "t")]


def test_the_outline_shows_tags_and_colours_leave_them_out():
    document = RSYSLOG.open('ruleset(name="to_{{ app }}") {\n  /var/log/a\n}\n', **JINJA)
    [symbol] = document.analysis.symbols(document.source)
    assert "to_{{ app }}" in symbol.name
    coloured = [token.span.of(document.source.text) for token in document.analysis.tokens(document.source)]
    assert "ruleset" in coloured and not any("app" in text for text in coloured)


def test_a_fix_edits_the_file_as_written():
    text = 'action(type="omfwd" target="{{ a }}"\n{% if b %}protocl="tcp"{% endif %})\n'
    assert RSYSLOG.fixed("unknown-parameter", text, **JINJA).lower() == text.replace("protocl", "protocol")
    assert RSYSLOG.fixed("deprecated-action", in_yaml("mail.* /a\n& ~"), **YAML) == in_yaml("mail.* /a\n& stop")


def test_a_fix_beside_a_tag_is_not_applied_unasked():
    text = 'if $msg contains "a" && {{ more }} then stop\n'
    assert not RSYSLOG.fires("wrong-operator", text, **JINJA).fix.safe


def every_edit(text, **options):
    """The file after each possible edit of its rule text that is let through, with that text as it should be."""
    [checker] = RSYSLOG.analyse(text, **options)._checkers
    variant = checker.trials[0].source
    for start in range(len(variant.text) + 1):
        for end in range(start, len(variant.text) + 1):
            for new in ("", "x", " ", "x\n", "\ny", "{", '"'):
                edit = Edit(Span(start, end), new)
                if written := written_edit(checker.unit, variant, edit):
                    yield fixes.apply(text, [written]), fixes.apply(variant.text, [edit])


def test_no_edit_touches_a_tag():
    tags = ["{% if a %}", "{{ b }}", "{% endif %}"]
    edited = [text for text, _ in every_edit("*.* /a\n{}\n*.* @{}:1\n{}\n".format(*tags), **JINJA)]
    assert len(edited) > 100
    assert all(tag in text and "{" + tag not in text for text in edited for tag in tags)


@pytest.mark.parametrize("text", [in_yaml("*.* /a\n\n& stop"), 'data:\n  a.conf: "*.* /a\\n& stop"\n  other: x\n'])
def test_no_edit_spoils_the_yaml(text):
    results = list(every_edit(text, **YAML))
    assert len(results) > 50
    for edited, wanted in results:
        data = yaml.safe_load(edited)["data"]
        assert (data["other"], data["a.conf"].split()) == ("x", wanted.split()), edited
