from rulels.dialects.rsyslog.evaluate.runtime.inlining import first_true, fused, inline
from tests.dialects.rsyslog.evaluate.helpers import LINE, evaluator
from tests.support import SAMPLES


def test_a_part_is_data_whatever_it_holds():
    hostile = '") or __import__("os").abort() or ("{}(m)'
    assert fused(inline("{}(m) + {}", inline("m + {}", hostile), "{}"))("a") == f"a{hostile}{{}}"


def test_a_tree_too_large_for_one_expression_is_fused_in_parts():
    wide = first_true([inline("m == {} and {}", number, number) for number in range(3000)])
    deep = inline("m")
    for _ in range(150):
        deep = inline("{}(m) + 1", deep)
    assert (fused(wide)(2999), fused(deep)(0)) == (2999, 150)


def test_results_stay_the_same_once_the_rules_are_fused():
    rules = evaluator((SAMPLES / "rsyslog" / "rsyslog.conf").read_text())
    lines = [LINE.replace("38", str(priority)) for priority in range(0, 192, 3)]

    def results():
        rules.reset()
        return [(rules.run(line).data, rules.route(line).reached) for line in lines]

    first = results()
    assert all(results() == first for _ in range(9))
    assert [rules.run(line, trace=True).reached for line in lines] == [reached for _, reached in first]
