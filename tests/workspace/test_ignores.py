from tests.support import Harness

RSYSLOG = Harness("rsyslog")
TYPO = 'action(type="omfile" file="/a" templat="x")'
IGNORE = "# rulels: ignore[unknown-parameter]"


def test_a_comment_covers_its_own_line_alone():
    assert RSYSLOG.error_lines(f"{TYPO} {IGNORE}\n{TYPO}\n") == [2]


def test_before_other_text_it_covers_only_its_own_line_too():
    text = f'/* rulels: ignore[unknown-parameter] */ if $msg contains "a" then {{ {TYPO}\n  {TYPO}\n}}\n'
    assert RSYSLOG.error_lines(text) == [2]


def test_alone_it_covers_the_next_statement_with_its_block():
    text = f'{IGNORE}\n# why\n\nif $msg contains "a" then {{\n  {TYPO}\n  {TYPO}\n}}\n{TYPO}\n'
    assert RSYSLOG.error_lines(text) == [8]


def test_it_covers_only_the_codes_that_it_names():
    text = f"# rulels: ignore[syntax-error, unknown-parameter]\n{TYPO}\n"
    assert RSYSLOG.codes(text) == ["unused-ignore"]
    RSYSLOG.fires("unused-ignore", text, on="syntax-error")


def test_a_misspelt_or_missing_code_is_named():
    RSYSLOG.fires(
        "unused-ignore", f"{TYPO} # rulels: ignore[unknown-paramter]", says="did you mean `unknown-parameter`"
    )
    RSYSLOG.fires("unused-ignore", f"{TYPO} # rulels: ignore", says="names no code")


def test_the_same_words_in_a_string_are_only_text():
    assert RSYSLOG.codes(f'action(type="omfile" file="/a" templat="{IGNORE}")') == ["unknown-parameter"]


def test_the_same_words_in_a_string_after_a_comment_are_only_text():
    text = f'# a comment\naction(type="omfile" file="/a" templat="{IGNORE}")'
    assert RSYSLOG.codes(text) == ["unknown-parameter"]


def test_an_ignored_error_is_not_echoed_on_the_include_line():
    assert RSYSLOG.codes('include(file="a.conf")', files={"a.conf": f"{TYPO} {IGNORE}\n"}) == []


def test_in_xml_it_is_an_xml_comment():
    patterndb = Harness("patterndb")
    text = """<patterndb version="5" pub_date="2026-01-01"><ruleset name="a" id="a"><pattern>a</pattern><rules>
        %s
        <rule id="r" provider="p" class="system">
          <patterns><pattern>x @NUMBR@</pattern></patterns>
        </rule>
    </rules></ruleset></patterndb>"""
    [code] = patterndb.codes(text % "")
    assert patterndb.codes(text % f"<!-- rulels: ignore[{code}] -->") == []
