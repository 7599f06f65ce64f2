"""Statements that start in one file and end in another."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulels.workspace.decoding import Decoded
from rulels.workspace.document import Document
from rulels.workspace.workspace import Workspace
from tests.dialects.rsyslog.verdicts import OLD_INCLUDE, SPLIT_LOADS, SPLIT_REFUSED, parts
from tests.properties import exercise
from tests.support import Harness, write_files

rsyslog = Harness("rsyslog")
WHOLE = """\
template(name="short" type="list") {
  property(name="msg")
  constant(value="\\n")
}
ruleset(name="audit") {
  set $.n = parse_json("[1, 2]", "\\$!list");
  if $programname == "sshd" then {
    action(type="omfile" file="/ssh" template="short")
    stop
    /never
  } else if $programname == "su" then
    /su
  else {
    foreach ($.each in $!list) do {
      set $.n = $.n + 1;
    }
  }
}
mail.* /mail
& stop
call audit
*.* /rest
"""
EVENTS = [
    {"programname": "sshd"},
    {"programname": "su"},
    {"pri": 19},
    {"programname": "cron"},
]


@pytest.mark.parametrize("texts", [*SPLIT_LOADS, *SPLIT_REFUSED])
def test_the_verdict_is_the_daemons(texts):
    assert bool(rsyslog.error_lines(texts[0], files=parts(texts[1:]))) == (texts in SPLIT_REFUSED)


def test_rules_cut_into_files_anywhere_mean_the_same():
    def outcomes(text, **options):
        found = [rsyslog.evaluate(text, event | {"msg": "a"}, **options) for event in EVENTS]
        return [(each["targets"], each["variables"]) for each in found]

    analysis = rsyslog.analyse(WHOLE)
    expected = outcomes(WHOLE)

    @given(st.sets(st.sampled_from(analysis.model.file(analysis.main).pieces.starts), min_size=1, max_size=4))
    def check(cuts):
        files = parts(WHOLE[start:end] for start, end in pairwise([0, *sorted(cuts), len(WHOLE)]))
        document = rsyslog.open(OLD_INCLUDE, files=files)
        assert [each.finding.code for each in document.diagnostics()] == ["unreachable"]
        assert outcomes(OLD_INCLUDE, files=files) == expected
        for source in document.analysis.sources:
            exercise(Document(source, document.configuration), [0, len(source.text) // 2], EVENTS[:1])

    check()


def test_a_mistake_inside_such_a_block_is_the_only_error():
    files = parts(['if $msg contains "a" then {\n', 'action(type="omfile" flie="/a")\n', "}\n"])
    assert sorted(rsyslog.codes(OLD_INCLUDE, files=files)) == ["error-in-include", "unknown-parameter"]


def test_a_lost_brace_spoils_no_other_file():
    files = parts(['if $msg contains "a" then {\nstop\n', 'template(name="t" type="string" string="a")\n'])
    assert sorted(rsyslog.codes(OLD_INCLUDE, files=files)) == ["error-in-include", "unclosed-block"]


def test_a_selection_sees_what_ran_before_it_in_another_file():
    files = parts(['if $msg contains "a" then {\nset $.n = 4;\n'])
    result = rsyslog.evaluate(OLD_INCLUDE + "set $.n = $.n + 1;\n}\n", {"msg": "a"}, files=files, select="$.n + 1")
    assert result["value"] == 5


def test_an_edit_to_one_half_is_seen_in_the_other(tmp_path):
    write_files(tmp_path, {"rsyslog.conf": OLD_INCLUDE, **parts(["if $msg contains 'a' then {\n", "/a\n}\n"])})
    workspace = Workspace()
    seen = []
    for text in ("/a\n}\n", "/a\n", "/a\n}\n"):
        workspace.files.put(tmp_path / "parts/01.conf", Decoded(text))
        seen.append([each.finding.code for each in workspace.open(tmp_path / "rsyslog.conf").diagnostics()])
    assert seen == [[], ["error-in-include", "unclosed-block"], []]
