"""Compares our reading of PCRE patterns with the library that pdbtool uses, on seeded random patterns."""

import ctypes
import ctypes.util
import random

import pytest

from rulels.core.regexes import check_pcre, pcre
from tests.support import missing

ANCHORED = 0x10
SOUP = [
    *"aabAZ_01,-.^$*+?|(){}[]\\ :=#\n)))",
    *(f"\\{char}" for char in "(12wWsSdDbBAzZhHvVRNKQEGe.0"),
    *["[^", "[:alpha:]", "[[:digit:]]", "{2}", "{1,2}", "{,1}", "{2,1}", "a-z", "*?", "++", "\\x41", "(a)"],
    *["(?:", "(?=", "(?!", "(?<=", "(?<!", "(?>", "(?|", "(?<n>", "(?P<n>", "(?P=n)", "\\k<n>", "(?1)", "(?#"],
    *["(?i)", "(?-i)", "(?s)", "(?m)", "(?x)", "(?-x)", "(?U)", "(?J)", "(?X)", "(?i:", "(?U:", "(?xi:"],
    *["\\p{L}", "\\pL", "[\\pL]", "\\P{Lu}", "\\p{Greek}"],
]
ATOMS = ["a", "b", "B", "ab", ".", " ", "[ab]", "[^a]", "\\w", "\\S", "\\p{Ll}", "é"]
REPEATS = ["", "", "", "*", "+", "?", "*?", "+?", "++", "{1,2}", "{1,2}?"]
OPTIONS = ["", "", "", "", "(?i)", "(?-i)", "(?U)", "(?s)", "(?#)"]


@pytest.fixture(scope="module")
def library():
    """A function that gives, for each text, the span of the match at its start; or None for a refused pattern."""
    loaded = ctypes.CDLL(ctypes.util.find_library("pcre") or missing("libpcre"))
    loaded.pcre_compile.restype = ctypes.c_void_p

    def run(pattern, texts):
        why, where, slots = ctypes.c_char_p(), ctypes.c_int(), (ctypes.c_int * 90)()
        compiled = ctypes.c_void_p(loaded.pcre_compile(pattern, ANCHORED, ctypes.byref(why), ctypes.byref(where), None))
        if not compiled:
            return None
        return [
            tuple(slots[:2]) if loaded.pcre_exec(compiled, None, text, len(text), 0, 0, slots, 90) >= 0 else None
            for text in texts
        ]

    return run


def compare(library, rng, pattern, letters):
    """Whether the library and we take the pattern, after asserting that what it takes matches alike."""
    raw = pattern.encode()
    texts = ["".join(rng.choices(letters, k=rng.randrange(7))).encode() for _ in range(8)]
    expected, fault = library(raw, texts), check_pcre(raw)
    if expected is not None and not (fault and fault.kind == "limit"):
        assert fault is None, (pattern, fault)
        for text, span in zip(texts, expected, strict=True):
            found = pcre(raw).match(text)
            assert (found and found.span()) == span, (pattern, text)
    return expected is not None, fault is None


def well_formed(rng, depth=0):
    parts = []
    for _ in range(rng.randint(1, 3)):
        opening = rng.choice(["(", "(?:", "(?i:", "(?-U:", "(?>"])
        atom = f"{opening}{well_formed(rng, depth + 1)})" if depth < 2 and rng.random() < 0.3 else rng.choice(ATOMS)
        parts.append(rng.choice(OPTIONS) + atom + rng.choice(REPEATS))
    return "".join(parts) + (f"|{well_formed(rng, depth + 1)}" if depth < 3 and rng.random() < 0.3 else "")


def test_any_run_of_symbols_loads_and_matches_alike(library):
    rng = random.Random(1)
    patterns = ["".join(rng.choices(SOUP, k=rng.randint(1, 6))) for _ in range(10_000)]
    verdicts = [compare(library, rng, pattern, "aabA 1\né" + pattern) for pattern in patterns]
    assert verdicts.count((True, True)) > 3000
    assert verdicts.count((False, True)) < verdicts.count((False, False)) / 100


def test_the_first_match_is_the_same(library):
    rng = random.Random(2)
    for _ in range(2000):
        assert compare(library, rng, well_formed(rng), "aaabbAB \né") == (True, True)
