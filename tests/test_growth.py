"""Ten times the text takes about ten times the calls. Calls are counted, as time differs from run to run."""

import cProfile
import pstats

import pytest

from rulels import dialects
from rulels.core import limits
from tests.growth import units, work
from tests.support import Harness

REPEATS = 8
# Quadratic work would give 100.
MOST_GROWTH = 25


def calls(*case):
    with cProfile.Profile() as profile:
        work(*case)
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize("dialect", dialects.IDS)
def test_no_opener_and_no_mistake_takes_more_than_linear_work(dialect):
    steep = []
    for name, unit in units(dialect):
        work(dialect, name, unit, 2)
        small, large = (calls(dialect, name, unit, repeats) for repeats in (REPEATS, 10 * REPEATS))
        if large > MOST_GROWTH * small:
            steep.append((name, unit, small, large))
    assert steep == []


@pytest.mark.parametrize("dialect", dialects.IDS)
def test_a_text_with_too_many_words_is_refused_with_one_error(dialect, monkeypatch):
    monkeypatch.setattr(limits, "TOKENS", 100)
    monkeypatch.setattr(limits, "FEW_TOKENS", 100)
    assert Harness(dialect).codes("a = 1;\n" * 30) == ["file-too-large"]
