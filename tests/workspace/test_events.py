import io

import pytest

from rulels.core import limits
from rulels.core.evaluation import EventError
from rulels.workspace.events import EventLines, parse_json, parse_line, parse_time


def lines_of(data):
    return list(EventLines(io.BufferedReader(io.BytesIO(data)), ""))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_gives_the_same_lines(encoding, end):
    assert lines_of(f"login of Иван{end}{end} \t{end}last\fone".encode(encoding)) == [
        (1, "login of Иван"),
        (4, "last\fone"),
    ]


def test_a_carriage_return_inside_a_line_is_part_of_it():
    assert lines_of(b"a\rb\nc\n") == [(1, "a\rb"), (2, "c")]


def test_an_overlong_line_is_one_bad_event_and_the_next_is_read():
    (_, long), following = lines_of(b"x" * (3 * limits.EVENT_BYTES) + b"\nnext\n")
    with pytest.raises(EventError, match="larger than 1 MB"):
        parse_line(long)
    assert following == (2, "next")


def test_a_line_is_json_only_if_it_opens_like_an_object():
    assert [parse_line(each) for each in (' {"a": 1}', "{}", "{main} started")] == [{"a": 1}, {}, "{main} started"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"a": }', "expecting value at character 7"),
        ("[1]", "must be a JSON object"),
        ('{"a": NaN}', "not a finite number"),
        ('{"a": 1e999}', "not a finite number"),
        ('{"a": ' + "1" * 5000 + "}", "too many digits"),
        ('{"a": ' + "[" * 300 + "]" * 300 + "}", "nested more than"),
        ('{"a": ' + "[" * 300_000, "nested more than"),
    ],
    ids=range(7),
)
def test_a_bad_event_says_why(text, reason):
    with pytest.raises(EventError, match=reason):
        parse_json(text)


def test_a_time_is_utc_unless_it_says_otherwise():
    assert parse_time("2026-03-05 06:07") == parse_time("2026-03-05T08:07+02:00")
    with pytest.raises(EventError, match="write it like"):
        parse_time("yesterday")
