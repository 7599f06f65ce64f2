import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulels.workspace.decoding import code_page_named, decode, encode


@pytest.mark.parametrize(
    ("text", "encoding", "bom"),
    [
        ("Ж😀 = 1\n", "utf-8", False),
        ("Ж😀 = 1\n", "utf-8", True),
        ("Ж😀 = 1\n", "utf-16-le", True),
        ("Ж😀 = 1\n", "utf-16-be", True),
        ("Ж😀 = 1\n", "utf-32-le", True),
        ("name = Ж\n", "utf-16-le", False),
        ("name = Ж\n", "utf-16-be", False),
        ("# Größe, déjà vu, à côté “x”\n", "cp1252", False),
        ('# Правила и списки\nuser == "Иван"\n', "cp1251", False),
    ],
)
def test_tells_how_a_file_was_saved(text, encoding, bom):
    assert decode(encode(text, encoding, bom))[:3] == (text, encoding, bom)


def test_a_named_code_page_is_not_a_guess():
    assert decode("Иван".encode("koi8-r"), "koi8-r") == ("Иван", "koi8-r", False, False)
    assert decode('<?xml version="1.0" encoding="KOI8-R"?>Иван'.encode("koi8-r")).text.endswith("Иван")
    assert decode("Иван".encode("cp1251")).guessed


def test_a_stray_byte_does_not_spoil_a_utf8_file():
    assert decode("Иван ".encode() + b"\xff").text == "Иван \udcff"


@given(st.binary().map(b"# any text ".__add__).filter(lambda data: b"\0" not in data))
def test_no_byte_is_lost(data):
    assert encode(*decode(data)[:3]) == data


def test_only_one_byte_code_pages_can_be_named():
    assert [code_page_named(each) for each in ("Windows-1251", "utf-16", "rot13", "zip", "?")] == ["cp1251", *[""] * 4]
