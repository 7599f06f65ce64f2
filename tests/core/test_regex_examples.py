import re

import pytest

from rulels.core.regexes.examples import text_for


@pytest.mark.parametrize(
    "pattern",
    [r"^x[0-9]+\.log$", r"(ab|c){2}\1", r"[0-9A-F]{6,}", r"(?:\d+\.){3}\d+?", r"(?i)[\w.]+\s\S*", r"[^a-z]b?"],
)
def test_the_text_matches(pattern):
    assert re.fullmatch(pattern, text_for(pattern))


def test_the_text_stays_short():
    assert len(text_for("((a{200}){200}){200}" * 20)) <= 255
