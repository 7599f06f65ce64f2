from parsimonious import Grammar

from rulels.core.parsing.children import children_by_name, children_called, named_children
from rulels.core.parsing.recovery import Recovery


def test_nothing_is_reported_between_a_fatal_error_and_resuming():
    recovery = Recovery([])
    recovery.error("first")
    recovery.fatal_error("fatal")
    recovery.error("consequence")
    recovery.resume()
    recovery.fatal_error("open quote", can_resume=False)
    recovery.resume()
    recovery.error("swallowed")
    assert recovery.findings == ["first", "fatal", "open quote"]


def test_children_are_found_through_what_has_no_name():
    grammar = Grammar(
        'call = name "(" (value ","?)* close?\nvalue = name / digit\nname = ~"[a-z]"\ndigit = ~"[0-9]"\nclose = ")"'
    )
    node = grammar.parse("f(a,1")
    assert [child.expr_name for child in named_children(node, {"value"})] == ["name", "name", "digit"]
    assert [child.text for child in children_called(node, "value")] == ["a", "1"]
    assert set(children_by_name(node)) == {"name", "value"}
