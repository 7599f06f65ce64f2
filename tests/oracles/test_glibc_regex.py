"""Compares our POSIX regular expressions with glibc's `regcomp` and `regexec`, on seeded random patterns."""

import ctypes
import locale
import platform
import random

import pytest

from rulels.core.regexes import check_posix, engine, posix

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")

REG_EXTENDED, REG_ICASE = 1, 2
MODES = pytest.mark.parametrize(("extended", "ignore_case"), [(e, i) for e in (True, False) for i in (False, True)])
SOUP = [
    *"aabAZ_01,-.^$*+?|(){}[]\\ :=",
    *(f"\\{char}" for char in "(){}|+?12wWsSbB<>`'d.0,"),
    *["[^", "[:alpha:]", "[:Digit:]", "[.a.]", "[=a=]", "[.ab.]", "{2}", "{1,2}", "{,1}", "{2,1}", "\\{1,\\}", "a-z"],
]
SET_SOUP = [*"abzAZ_`09--]^[\\.:=é", "[:upper:]", "[:lower:]", "[:punct:]", "[:space:]", "[.-.]", "[=b=]", "[.a.]"]


@pytest.fixture(scope="module")
def glibc():
    """A function that gives, for each text, the spans of the match and its groups; or None for a refused pattern."""
    libc = ctypes.CDLL("libc.so.6")

    def run(pattern, texts, extended, ignore_case):
        compiled = ctypes.create_string_buffer(256)
        if libc.regcomp(compiled, pattern, REG_EXTENDED * extended | REG_ICASE * ignore_case):
            return None
        slots = (ctypes.c_int * 20)()
        found = [
            None if libc.regexec(compiled, text, 10, slots, 0) else list(zip(slots[::2], slots[1::2], strict=True))
            for text in texts
        ]
        libc.regfree(compiled)
        return found

    before = locale.setlocale(locale.LC_ALL)
    locale.setlocale(locale.LC_ALL, "C")
    yield run
    locale.setlocale(locale.LC_ALL, before)


@pytest.fixture(autouse=True)
def both_engines(monkeypatch):
    """Of each pattern's texts, the first few are tested with the `regex` package and the rest with `re`."""
    monkeypatch.setattr(engine, "_TESTS_BEFORE_RECOMPILING", 3)


def compare(glibc, pattern, texts, extended, ignore_case, groups=1):
    """Whether it loads, after asserting that we agree on that and on the first `groups` spans of each match."""
    raw = pattern.encode("latin-1")
    expected = glibc(raw, texts, extended, ignore_case)
    fault = check_posix(pattern, extended=extended, ignore_case=ignore_case).error
    assert (fault is None) == (expected is not None), (pattern, fault)
    if expected is None:
        return False
    ours = posix(raw, extended=extended, ignore_case=ignore_case)
    on_text = posix(pattern, extended=extended, ignore_case=ignore_case)
    count = min(groups, ours.groups + 1)
    for text, spans in zip(texts, expected, strict=True):
        for found in ours.search(text), on_text.search(text.decode("latin-1")):
            assert (found and list(found.regs[:count])) == (spans and spans[:count]), (pattern, text)
        assert ours.test(text) == (spans is not None), (pattern, text)
    return True


def random_texts(rng, letters, count=8):
    return ["".join(rng.choices(letters, k=rng.randrange(8))).encode("latin-1") for _ in range(count)]


def well_formed(rng, extended, depth=0):
    """Anchors stay outside repeated groups, where glibc loses track of them."""
    mark = "" if extended else "\\"
    parts = []
    for _ in range(rng.randint(1, 3)):
        if depth < 2 and rng.random() < 0.3:
            atom = f"{mark}({well_formed(rng, extended, depth + 1)}{mark})"
        else:
            atom = rng.choice(["a", "b", "ab", "B", ".", "[ab]", "[^a]", "\\w", "\\S", " "])
        parts.append(atom + rng.choice(["", "", "", "*", f"{mark}+", f"{mark}?", f"{mark}{{1,2{mark}}}"]))
    if depth == 0:
        parts = [rng.choice(["", "", "^", "\\<", "\\b"]), *parts, rng.choice(["", "", "$", "\\>"])]
    tail = f"{mark}|{well_formed(rng, extended, depth + 1)}" if depth < 3 and rng.random() < 0.3 else ""
    return "".join(parts) + tail


@MODES
def test_any_run_of_symbols_loads_and_matches_alike(glibc, extended, ignore_case):
    rng = random.Random(1)
    loaded = 0
    for _ in range(3000):
        pattern = "".join(rng.choices(SOUP, k=rng.randint(0, 6)))
        # After a repeat, glibc tests `\B` at the wrong place: `a*\B` finds 2..2 in " a ".
        texts = [] if "\\B" in pattern[1:] else random_texts(rng, "aabA d" + pattern)
        loaded += compare(glibc, pattern, texts, extended, ignore_case)
    assert 1000 < loaded < 2900


@pytest.mark.parametrize("ignore_case", [False, True])
def test_brackets_hold_the_same_bytes(glibc, ignore_case):
    rng = random.Random(2)
    every_byte = [bytes([code]) for code in range(1, 256)]
    sets = [f"[{''.join(rng.choices(SET_SOUP, k=rng.randint(1, 5)))}]" for _ in range(500)]
    sets += [f"[[:{name}:]]" for name in ("alnum", "alpha", "blank", "cntrl", "digit", "graph", "print", "xdigit")]
    sets += ["\\w", "\\W", "\\s", "\\S", ".", "é", "k"]
    assert sum(compare(glibc, each, every_byte, True, ignore_case) for each in sets) > 250


@MODES
def test_the_leftmost_longest_match_is_the_same(glibc, extended, ignore_case):
    rng = random.Random(3)
    for _ in range(700):
        assert compare(glibc, well_formed(rng, extended), random_texts(rng, "aaabbB \n"), extended, ignore_case)


def test_groups_hold_the_same_text(glibc):
    rng = random.Random(4)
    parts = ["(a|ab)", "(b|bc|c)", "(.*)", "([ab]+)", "(c)?", "(a|b)*", "(ab)+", "([^ ]*) ", "(a(b)?)", "b*", " ", ".?"]
    for _ in range(1000):
        pattern = "".join(rng.choices(parts, k=rng.randint(1, 4)))
        assert compare(glibc, pattern, random_texts(rng, "aabbc "), True, False, groups=10)


@pytest.mark.parametrize("ignore_case", [False, True])
@pytest.mark.parametrize(
    "pattern", [r"(a)\1", r"([ab]+) \1", r"(a)|\1", r"((a)|b)\2", r"(a\1)", r"(.)(.)\2\1", r"(a)\10", r"(a)(b|\1)"]
)
def test_back_references(glibc, pattern, ignore_case):
    compare(glibc, pattern, random_texts(random.Random(5), "aAb 0", 200), True, ignore_case, groups=10)
