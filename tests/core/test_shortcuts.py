import re

import pytest
from parsimonious.exceptions import BadGrammar, UndefinedLabel

from rulels.core.parsing import shortcuts
from tests.support import ROOT


def structure(expression, is_rule=True):
    if expression.name and not is_rule:
        return expression.name
    if isinstance(expression, shortcuts._Terminal):
        return expression.name, re.compile(expression._pattern, expression._flags)
    if hasattr(expression, "re"):
        return expression.name, expression.re
    details = [getattr(expression, name, None) for name in ("name", "literal", "negativity", "min", "max")]
    members = [structure(member, is_rule=False) for member in getattr(expression, "members", ())]
    return type(expression).__name__, details, members


@pytest.mark.parametrize("path", sorted((ROOT / "rulels").rglob("*.peg")), ids=lambda path: path.parent.name)
def test_a_grammar_is_read_as_parsimonious_reads_it(path):
    ours, stock = shortcuts._fast_rules(path), shortcuts._stock_rules(path)
    assert list(ours) == list(stock)
    for name in ours:
        # The stock rules have these switched off.
        if not name.startswith("plain_"):
            assert structure(ours[name]) == structure(stock[name])


@pytest.mark.parametrize("text", ['a = ("x" "y"\nb = "z"', 'a = "x"{2}', "a = b"])
def test_a_mistake_in_a_grammar_is_refused(text, tmp_path):
    path = tmp_path / "grammar.peg"
    path.write_text(text)
    with pytest.raises((BadGrammar, UndefinedLabel)):
        shortcuts.match_rule(path, "a", "x")
