import bz2
import contextlib
import gzip
import io
import json
import lzma
import sys
from compression import zstd

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rulels.core import limits
from rulels.core.evaluation import JOURNAL, Evaluator, EventError, Result
from rulels.workspace.logs import FORMATS, Log, LogError, streams


class TakesLines(Evaluator):
    def run(self, event, *, trace=False):
        if isinstance(event, dict) and not event.keys() <= {"rawmsg", "msg"}:
            raise EventError("no such property")
        return Result(True, {})

    def describe(self, result):
        return []


class TakesFields(TakesLines):
    def run(self, event, *, trace=False):
        if isinstance(event, str):
            raise EventError("give fields")
        return Result(True, {})


def open_log(data, form=None, rules=TakesLines):
    return Log(io.BufferedReader(io.BytesIO(data.encode() if isinstance(data, str) else data)), rules, form)


def entries_of(log):
    return [entry for batch in log.batches() for entry in batch]


@pytest.fixture(params=[1 << 16, 7], ids=["whole", "in-pieces"])
def read(request, monkeypatch):
    """Gives the events and the notes. No result may depend on where the chunks end."""
    unpacked = streams.unpacked_chunks

    def in_pieces(stream):
        data, size = b"".join(unpacked(stream)), request.param
        return (data[at : at + size] for at in range(0, len(data), size))

    def with_short_head(chunks, *, live):
        pieces = list(chunks)
        return b"".join(pieces), iter([b"".join(pieces[:1]), *pieces[1:]])

    monkeypatch.setattr(streams, "unpacked_chunks", in_pieces)
    monkeypatch.setattr(streams, "with_head", with_short_head)

    def run(*arguments, **options):
        log = open_log(*arguments, **options)
        return [event for _, event in entries_of(log)], " ".join(log.notes)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_gives_the_same_lines(encoding, end):
    data = f"login of Иван{end}{end} \t{end}last\fone".encode(encoding)
    assert entries_of(open_log(data)) == [(1, "login of Иван"), (4, "last\fone")]


def test_a_carriage_return_inside_a_line_is_part_of_it(read):
    assert read("a\rb\nc\n")[0] == ["a\rb", "c"]


def test_an_overlong_line_is_one_bad_event_and_the_next_is_read():
    (_, long), following = entries_of(open_log(b"x" * (6 * limits.EVENT_BYTES) + b"\nnext\n"))
    assert "larger than 1 MB" in str(long) and following == (2, "next")


@pytest.mark.parametrize("text", ["café ошибка", "café €", "price €", "café", "aж"])
def test_a_cut_character_leaves_the_rest_of_its_line_alone(text):
    log = open_log(text.encode()[:-1])
    [(_, line)] = entries_of(log)
    assert line.startswith(text[:-1]) and line.encode(errors="surrogateescape") == text.encode()[:-1]
    assert not log.guesses


def test_each_line_has_an_encoding_of_its_own(read):
    assert read("café\n".encode() + "café\n".encode("latin-1"))[0] == ["café", "café"]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress, zstd.compress])
def test_a_compressed_log_is_unpacked(read, pack):
    assert read(pack(b"a\n") + pack(b"b\n"))[0] == ["a", "b"]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress, zstd.compress])
def test_a_compressed_log_that_is_cut_off_or_damaged_says_so(pack):
    data = pack(b"a line\n" * 1000)
    for broken in (data[:-9], data[:20] + b"\xff" * 20):
        with pytest.raises(LogError, match="the compressed data is"):
            entries_of(open_log(broken))


def test_a_python_that_cannot_unpack_a_log_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "compression.zstd", None)
    with pytest.raises(LogError, match="built without zstd"):
        entries_of(open_log(zstd.compress(b"a\n")))


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"LPKSHHRH\0\0", "journalctl --file"),
        (b"ElfFile\0", "wevtutil"),
        (gzip.compress(zstd.compress(b"a")), "compressed twice"),
        (gzip.compress(b"a".ljust(257, b"\0") + b"ustar\0"), "tar archive"),
        (bytes(range(256)), "a binary file"),
    ],
    ids=range(5),
)
def test_binary_input_is_named(data, kind):
    with pytest.raises(LogError, match=kind):
        entries_of(open_log(data))


def test_the_hole_that_a_rotation_leaves_is_no_event():
    assert entries_of(open_log(b"\0" * 200_000 + b"a\n")) == [(1, "a")]


@pytest.mark.parametrize(
    "text",
    [
        '{"msg": "a}"}\n{"msg": "b"}\n',
        '[{"msg": "a}"}, {"msg": "b"}]',
        '[\n  {\n    "msg": "a}"\n  },\n  {\n    "msg": "b"\n  }\n]\n',
        '{\r\n  "msg": "a}"\r\n}\r\n{\r\n  "msg": "b"\r\n}\r\n',
        '{"msg": "a}"}{"msg": "b"}',
    ],
)
def test_json_in_any_layout(read, text):
    assert read(text) == ([{"msg": "a}"}, {"msg": "b"}], "")


def test_an_array_may_hold_lines_and_a_bad_value_stops_nothing():
    (_, first), (line, bad), (_, last) = entries_of(open_log('["a",\n{"msg": },\n"b"]'))
    assert (first, line, last) == ("a", 2, "b") and "not valid JSON" in str(bad)


@pytest.mark.parametrize(
    "line", ["{main} started", "[main] started", '["a"] started', "[  1.000000] usb 1-1: new", "a,b"]
)
def test_a_line_that_only_starts_like_another_form_stays_a_line(read, line):
    assert read(line) == ([line], "")


def test_an_application_s_json_is_the_message_itself(read):
    lines = ['{"level": "info", "msg": "a"}', '{"msg":  "b"}', '{"cut']
    events, notes = read("\n".join(lines))
    assert events == lines and "taken as the text of a message" in notes


def test_a_slip_in_a_sample_event_does_not_make_it_a_message(read):
    assert read('{"rawmsg": "a", "hostnam": "b"}')[0] == [{"rawmsg": "a", "hostnam": "b"}]


def test_the_format_overrides_the_detection(read):
    assert read('{"msg": "a"}', "lines")[0] == ['{"msg": "a"}']
    assert read('{"level": "a"}', "json")[0] == [{"level": "a"}]
    assert read('{"MESSAGE": "a"}', "journal")[0] == [{JOURNAL: {"MESSAGE": "a"}}]
    assert read("3 a\nb", "octets")[0] == ["a\nb"]


def test_octet_counts_are_in_bytes(read):
    assert read("9 <13>ж\nab5 <13>c\n<13>d\n")[0] == ["<13>ж\nab", "<13>c", "<13>d"]
    with pytest.raises(LogError, match="middle of frame 2"):
        read("5 <13>c9 <13>")


ENTRY = {"__REALTIME_TIMESTAMP": "1772690828000000", "_HOSTNAME": "web1", "MESSAGE": "a\nb"}
AS_JSON = {**ENTRY, "MESSAGE": [97, 10, 98], "LARGE": None}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(AS_JSON) + "\n",
        json.dumps(AS_JSON, indent="\t") + "\n",
        f"\x1e{json.dumps(AS_JSON)}\n",
        f"data: {json.dumps(AS_JSON)}\n\n",
        "__REALTIME_TIMESTAMP=1772690828000000\n_HOSTNAME=web1\nMESSAGE\n\x03\0\0\0\0\0\0\0a\nb\n\n",
        "Thu 2026-03-05 06:07:08.000000 UTC [s=1;i=2]\n    _HOSTNAME=web1\n    MESSAGE=a\n            b\n",
    ],
    ids=["json", "json-pretty", "json-seq", "json-sse", "export", "verbose"],
)
def test_the_journal_s_full_forms_give_entries(read, text):
    assert read(text * 2) == ([{JOURNAL: ENTRY}] * 2, "")


@pytest.mark.parametrize(
    ("stamp", "time", "note"),
    [
        ("Mar 05 06:07:08", "Mar 05 06:07:08", ""),
        ("2026-03-05T06:07:08+0100", "2026-03-05T06:07:08+01:00", ""),
        ("2026-03-05T06:07:08.000123-0330", "2026-03-05T06:07:08.000123-03:30", ""),
        ("Thu 2026-03-05 06:07:08 UTC", "2026-03-05T06:07:08+00:00", ""),
        ("Thu 2026-03-05 06:07:08 +03", "2026-03-05T06:07:08+03:00", ""),
        ("Thu 2026-03-05 06:07:08 CET", "2026-03-05T06:07:08+00:00", "taken as UTC"),
        ("1772690828.500000", "2026-03-05T06:07:08.500000+00:00", ""),
        ("[   12.500000]", "Jan  1 00:00:00", "count from the boot"),
    ],
)
def test_the_journal_s_short_forms_give_syslog_lines(read, stamp, time, note):
    head = f"{stamp} web1 app[7]: "
    events, notes = read(f"-- Boot {'0' * 32} --\n{head}a\n{' ' * len(head)}  b\n-- Reboot --\n{head}c\n")
    assert events == [f"{time} web1 app[7]: a\n  b", f"{time} web1 app[7]: c"]
    assert note in notes and bool(notes) == bool(note)


def test_short_iso_is_detected_without_a_banner(read):
    assert read("2026-03-05T06:07:08+0000 web1 app[7]: a")[0] == ["2026-03-05T06:07:08+00:00 web1 app[7]: a"]


XML = """<Event xmlns='http://schemas.microsoft.com/win/2004/08/events/event'><System><Provider Name='Audit'/>
<EventID>4625</EventID><TimeCreated SystemTime='2026-03-25T18:07:08.1234567Z'/></System>
<EventData><Data Name='TargetUserName'>ann</Data></EventData>
<RenderingInfo><Message>a,\r\n"b"</Message></RenderingInfo></Event>"""
POWERSHELL = {"Id": 4625, "ProviderName": "Audit", "Message": 'a,\n"b"', "Properties": [{"Value": "ann"}]}


@pytest.mark.parametrize(
    ("text", "string"),
    [
        (XML, "ann"),
        (f'<?xml version="1.0"?>\n<Events>{XML}</Events>', "ann"),
        (json.dumps([POWERSHELL | {"TimeCreated": "/Date(1774462028123)/"}], indent=4), "ann"),
        (json.dumps(POWERSHELL | {"TimeCreated": "2026-03-25T18:07:08.123+01:00"}), "ann"),
        (
            "Keywords,Date and Time,Source,Event ID,Task Category\r\n"
            'x,3/25/2026 6:07:08 PM,Audit,4625,,"a,\n""b"""\r\n',
            None,
        ),
        (
            'Уровень;Дата и время;Источник;Код события;Категория задачи\nx;25.03.2026 18:07:08;Audit;4625;;"a,\n""b"""',
            None,
        ),
        (
            '#TYPE Record\n"Message","Id","ProviderName","TimeCreated"\n'
            '"a,\n""b""","4625","Audit","25/03/2026 18:07:08"',
            None,
        ),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_events_have_the_same_fields_in_every_form(read, text, string, encoding):
    [event], notes = read(text.encode(encoding), rules=TakesFields)
    wanted = {"EventID": 4625, "Source": "Audit", "Description": 'a,\n"b"', "_LocalTime": "2026-03-25 18:07:08"}
    assert event.items() >= wanted.items() and event.get("String1") == string
    assert ("no insertion strings" in notes) == (string is None)


def test_what_an_export_leaves_open_is_said(read):
    text = "Id,TimeCreated\n1,05/03/2026 06:07:09\n2,05/03/2026 06:07:08\n"
    notes = read(text, rules=TakesFields)[1]
    assert "day/month/year" in notes and "newest event comes first" in notes


def test_an_export_may_have_its_titles_in_any_case_and_come_from_a_spreadsheet(read):
    [event], _ = read("id,timecreated,providername\n4625.0,2026-03-05 06:07:08,Audit\n", rules=TakesFields)
    assert (event["EventID"], event["Source"], event["TimeGenerated"]) == (4625, "Audit", "2026-03-05 06:07:08")


def test_a_heading_and_a_separator_at_the_end_of_each_row_change_nothing():
    text = "Logons,,\n\nLevel,Date and Time,Source,Event ID,Task Category,\nx,,Audit,4625,,text,\n"
    [(line, event)] = entries_of(open_log(text, rules=TakesFields))
    assert (line, event["EventID"], event["Description"]) == (4, 4625, "text")


def test_a_table_of_fields_gives_events(read):
    (first, bad), _ = read("path;event\n/a;create\n/b;create;more\n", rules=TakesFields)
    assert first == {"path": "/a", "event": "create"} and "3 cells" in str(bad)


PIECES = [
    *(XML, "<Events>", "<Event>", "</Event>", json.dumps(AS_JSON), json.dumps(POWERSHELL), "__CURSOR=", "MESSAGE\n"),
    *(
        "Id,TimeCreated\n",
        "99/99/9 9:99",
        "/Date(999999999999999)/",
        "5 <13>",
        "Thu 2026-13-45 06:07:08 UTC [s=",
        "    A=",
    ),
    *(
        '{"Id": [], "TimeCreated": ',
        '{"__CURSOR": [[], {}]}',
        "9999999999.000000 a b[1]: ",
        "\\ud800",
        "\udcff",
        "\ufeff",
    ),
    *'[]{}",:\n\r\0 \\1é',
]


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES)), st.sampled_from([None, *FORMATS]), st.sampled_from([TakesLines, TakesFields]))
def test_any_input_gives_events_or_a_refusal(pieces, form, rules):
    with contextlib.suppress(LogError):
        entries = entries_of(open_log("".join(pieces).encode(errors="surrogateescape"), form, rules))
        assert all(isinstance(event, str | dict | EventError) for _, event in entries)
