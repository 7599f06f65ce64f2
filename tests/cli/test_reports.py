from sarif_pydantic import Sarif

WRONG = 'if $hostname == "é😀" && $msg contains "a" then stop\n'


def test_sarif_is_read_by_another_library_and_its_fix_applies(rulels):
    ran = rulels("check", "--format", "sarif", files={"my rules/rsyslog.conf": WRONG})
    [run] = Sarif.model_validate_json(ran.out).runs
    [result] = run.results
    rule = run.tool.driver.rules[result.rule_index]
    assert (rule.id, result.level.value) == (result.rule_id, "error")
    assert rule.short_description.text and rule.full_description.text
    where = result.locations[0].physical_location
    assert where.artifact_location.uri == "my%20rules/rsyslog.conf"
    assert WRONG[where.region.start_column - 1 : where.region.end_column - 1] == "&&"

    [change] = ran.json["runs"][0]["results"][0]["fixes"][0]["artifactChanges"][0]["replacements"]
    start, end = (change["deletedRegion"][key] - 1 for key in ("startColumn", "endColumn"))
    assert WRONG[:start] + change["insertedContent"]["text"] + WRONG[end:] == WRONG.replace("&&", "and")


def test_sarif_of_a_sound_file_is_valid_too(rulels):
    ran = rulels("check", "--format", "sarif", files={"rsyslog.conf": "*.* /var/log/a\n"})
    assert Sarif.model_validate_json(ran.out).runs[0].results == []


def test_github_annotations_are_escaped(rulels):
    ran = rulels("check", "--format", "github", files={"a,b:c\n::error::/rsyslog.conf": 'action(type="100%")\n'})
    [line] = ran.out.splitlines()
    assert line.startswith("::error file=a%2Cb%3Ac%0A%3A%3Aerror%3A%3A/rsyslog.conf,line=1,endLine=1,col=")
    assert "100%25" in line
