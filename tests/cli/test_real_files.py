"""Files as people really save them give the result of the clean file, or one diagnostic that names the cause."""

import pytest

from rulels.core import limits

FILES = {
    "rsyslog.conf": '# Иван\nif $msg contains "a" then {\n    action(type="omfile" file="/a" fiel="b")\n}\n',
    "direvent.conf": '# Иван\nwatcher {\n    path /a;\n    event crate;\n    command "/bin/true";\n}\n',
    "drweb-icapd.ini": '# Иван\n[match]\nif request_user == "Иван" {\n    BlockAll = Yes\n}\n',
    "rule.rel": 'Source = "Иван"\n    and EventID == 1\n',
    "rules.pdb": """<patterndb version="5" pub_date="2026-01-01">
    <!-- Иван -->
    <ruleset name="a" id="a"><pattern>a</pattern><rules>
    <rule id="r" provider="p"><patterns><pattern>a @NUMBR@</pattern></patterns></rule>
    </rules></ruleset>
</patterndb>
""",
}
FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows-1251": lambda text: text.encode("cp1251"),
    "latin-1": lambda text: text.replace("Иван", "Zoé!").encode("latin-1"),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: (text + "\n \n\n").encode(),
    "tabs": lambda text: text.replace("    ", "\t").encode(),
}
REFUSED = {
    "rsyslog.conf": {"bom": "byte order mark", "utf-16": "UTF-16"},
    "direvent.conf": {"bom": "byte order mark", "utf-16": "UTF-16", "crlf": "CR"},
    "rules.pdb": {"bom": "byte order mark", "utf-16": "UTF-16"},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FILES)
def test_rule_files(rulels, name, form):
    def found(data):
        report = rulels("check", "--format", "json", files={f"règles à voir/{name}": data}).json["diagnostics"]
        return [(each["line"], each["code"], each["message"]) for each in report]

    clean, saved = found(FILES[name].encode()), found(FORMS[form](FILES[name]))
    extra = [message for line, code, message in saved if (line, code, message) not in clean]
    assert len(clean) == 1 and clean[0] in saved
    cause = REFUSED.get(name, {}).get(form)
    assert [cause in message for message in extra] == [True] if cause else extra == []


@pytest.mark.parametrize("form", [each for each in FORMS if each != "latin-1"])
def test_lists_settings_and_tests(rulels, form):
    files = {
        "site.ini": '[match]\nif request_username == file:"users.txt" {\n    BlockAll = Yes\n}\n',
        "users.txt": "Иван\n    # staff\nann\n",
        "rulels.toml": '# Иван\n[files]\n    drweb = ["site.ini"]\n',
        "site.ini.test.toml": '[[test]]\nevent.request_username = "иван"\n    expect.settings.BlockAll = "Yes"\n',
    }
    assert rulels("test", files={name: FORMS[form](text) for name, text in files.items()})[:2] == (
        0,
        "1 passed, 0 failed\n",
    )


def test_a_guessed_code_page_is_mentioned_until_the_settings_name_it(rulels):
    files = {"rule.rel": 'Source = "Иван"'.encode("cp1251")}
    assert "rule.rel is not UTF-8, and was read as Windows-1251" in rulels("check", files=files).err
    assert rulels("check", files={"rulels.toml": 'encoding = "cp1251"'}) == (0, "", "Checked 1 file: no problems.\n")


@pytest.mark.parametrize(
    "text", ['ruleset(name="<%= @name %>") {\n  *.* /a\n', '<patterndb version="4" pub_date="<%= @day %>">\n']
)
@pytest.mark.parametrize(("name", "status"), [("ruleset-header.erb", 0), ("ruleset.erb", 1)])
def test_a_header_template_may_leave_its_block_to_a_footer(rulels, text, name, status):
    ran = rulels("check", name, files={name: text})
    assert ran.status == status, ran.out


@pytest.mark.parametrize(
    ("limit", "name", "unit"),
    [
        ("EMBEDDED_CHARACTERS", "a.rsyslog.j2", "*.* /{{ a }}\n"),
        ("EMBEDDED_CHARACTERS", "a.yaml", "---\nrsyslog.conf: |\n  *.* /var/log/all\n"),
        ("INCLUDE_COUNT", "a.yaml", "---\nrsyslog.conf: |\n  *.* /var/log/all\n"),
    ],
)
def test_too_many_rules_in_a_template_or_in_yaml_are_skipped_with_the_reason(rulels, monkeypatch, limit, name, unit):
    monkeypatch.setattr(limits, limit, 50)
    [skipped] = rulels("check", "--format", "json", files={name: unit * 51}).json["skipped"]
    assert "more than 50" in skipped["reason"]
    ran = rulels("check", name)
    assert ran.status == 2 and "more than 50" in ran.err
