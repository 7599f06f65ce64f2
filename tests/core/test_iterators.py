from itertools import count, islice

from rulels.core.iterators import round_robin


def test_streams_take_turns_until_each_has_ended():
    assert "".join(round_robin(["ad", "", "b", "cef"])) == "abcdef"


def test_no_item_is_made_ahead():
    numbers = count()
    assert list(islice(round_robin([numbers, numbers]), 3)) == [0, 1, 2]
    assert next(numbers) == 3
