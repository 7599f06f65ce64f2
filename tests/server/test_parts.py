"""The parts of the server that are easier to pin down without a process."""

import gc
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lsprotocol import types as lsp

from rulels import dialects
from rulels.core.assist import Hover
from rulels.core.process import collect_now_and_then
from rulels.core.text import Source, Span
from rulels.server import markup
from rulels.server.app import Server
from rulels.server.diagnostics import of_file
from rulels.server.loop import refusals
from rulels.server.positions import Positions
from rulels.server.session import Session
from tests.support import EXAMPLE


@given(st.text("aЖ€😀\n\f", max_size=30), st.sampled_from([("utf-8", "utf-8", 1), ("utf-16", "utf-16-le", 2)]))
def test_positions_agree_with_encoding_the_line(text, form):
    encoding, codec, unit = form
    positions = Positions(Source(Path("/a"), text), encoding)
    for offset in range(len(text) + 1):
        position = positions.position(offset)
        assert position.character * unit == len(text[:offset].split("\n")[-1].encode(codec))
        assert positions.offset(position) == offset
    assert positions.offset(lsp.Position(99, 99)) == len(text)


def test_users_text_stays_text_in_a_hover():
    hover = Hover(Span(0, 0), "a\n```\n# b", "see [x](http://y) <img> and `a*b`", [("value", "`[x](y)`")])
    shown = markup.hover_content(hover, "rel", [lsp.MarkupKind.Markdown]).value
    assert shown.split("\n\n") == [
        "````rel\na\n```\n# b\n````",
        r"see \[x\](http\://y) \<img\> and `a*b`",
        "value: `` `[x](y)` ``",
    ]


def test_cancelled_and_stale_requests_are_refused():
    def about(uri):
        return {"textDocument": {"uri": uri}}

    batch = [
        {"id": 1, "method": "textDocument/hover", "params": about("a")},
        {"id": 2, "method": "textDocument/hover", "params": about("b")},
        {"id": 3, "method": "textDocument/completion", "params": about("a")},
        {"id": 4, "method": "workspace/executeCommand", "params": None},
        {"method": "textDocument/didChange", "params": about("a")},
        {"method": "$/cancelRequest", "params": {"id": 4}},
        {"id": 5, "method": "textDocument/hover", "params": about("a")},
    ]
    assert [each and each.code for each in refusals(batch)] == [-32801, None, None, -32800, None, None, None]


def test_a_failing_feature_is_logged_and_the_others_answer(monkeypatch, caplog):
    server, path = Server(), EXAMPLE / "rsyslog.conf"
    monkeypatch.setattr(type(server.session.document(path).analysis), "hover", lambda *_: 1 / 0)
    document, handlers = lsp.TextDocumentIdentifier(path.as_uri()), server.protocol.fm.features
    assert handlers[lsp.TEXT_DOCUMENT_HOVER](lsp.HoverParams(document, lsp.Position(0, 1))) is None
    assert "ZeroDivisionError" in caplog.text
    assert handlers[lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL](lsp.DocumentSymbolParams(document))


@pytest.mark.parametrize("dialect", dialects.IDS)
def test_edits_leave_no_old_versions_behind(tmp_path, dialect):
    """Python's own collections are off, as they come too seldom to rely on."""
    session, path = Session(), tmp_path / "rules"
    session.open(lsp.TextDocumentItem(path.as_uri(), dialect, 0, ""))
    top = lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))
    gc.disable()
    try:
        for turn in range(1, 101):
            session.change(path, turn, [lsp.TextDocumentContentChangePartial(top, f"call x{turn} }}\n")])
            assert of_file(session, path)
            collect_now_and_then(turn)
        assert sum(isinstance(each, Source) and each.path == path for each in gc.get_objects()) <= 3
    finally:
        gc.enable()
