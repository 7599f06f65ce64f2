"""The dialect against a second, deliberately plain reading of the manual that shares no code with it."""

import ctypes
import json
import math
import re
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import Harness

rel = Harness("rel")

LEVELS = [
    ["or"],
    ["and"],
    ["=", "!="],
    ["<", "<=", ">", ">="],
    ["|"],
    ["^"],
    ["&"],
    ["<<", ">>"],
    ["+", "-"],
    list("*/%"),
]
BINARY = [symbol for level in LEVELS for symbol in level]


def int32(number):
    return ctypes.c_int32(number % 2**32).value


def simple(value):
    if isinstance(value, list):
        return simple(value[0]) if value else None
    return None if isinstance(value, dict) else value


def number(value):
    value = simple(value)
    if not isinstance(value, str):
        return {None: 0, True: 1, False: 0}.get(value, value)
    text = value.strip(" \t\r\n")
    digits = text[1:] if text[:1] in ("+", "-") else text
    if digits and set(digits) <= set("0123456789"):
        return int32(int(text))
    if text[:2] == "0x" and text[2:] and set(text[2:]) <= set("0123456789abcdefABCDEF"):
        return int32(int(text, 16))
    return 0


def string(value):
    value = simple(value)
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def boolean(value):
    return simple(value) not in (None, "", 0)


def binary(symbol, left, right):
    if symbol in ("and", "or"):
        return (all if symbol == "and" else any)([boolean(left), boolean(right)])
    a, b = number(left), number(right)
    if symbol in LEVELS[2] + LEVELS[3]:
        kinds = {type(simple(left)), type(simple(right))}
        if str in kinds and int not in kinds:
            a, b = [list(map(ord, string(side))) for side in (left, right)]
        return {"=": a == b, "!=": a != b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b}[symbol]
    if symbol in "/%":
        return None if b == 0 else int32(math.trunc(Fraction(a, b)) if symbol == "/" else int(math.fmod(a, b)))
    power = 2 ** (b % 32)
    results = {
        "+": a + b,
        "-": a - b,
        "*": a * b,
        "&": a & b,
        "|": a | b,
        "^": a ^ b,
        "<<": a * power,
        ">>": a // power,
    }
    return int32(results[symbol])


def flat(operands, symbols):
    """Split at the last operator of the loosest level."""
    for level in LEVELS:
        for at in reversed(range(len(symbols))):
            if symbols[at] in level:
                left, right = flat(operands[: at + 1], symbols[:at]), flat(operands[at + 1 :], symbols[at + 1 :])
                return binary(symbols[at], left, right)
    return operands[0]


numbers = st.sampled_from([0, 1, -1, 31, 32, 33, 2**31 - 1, -(2**31)]) | st.integers(-(2**31), 2**31 - 1)
strings = (
    st.text("0123456789xXfF+- \t.٣_é", max_size=5)
    | st.integers(-(2**140), 2**140).map(str)
    | st.integers(0, 2**70).map(hex)
    | st.sampled_from(["true", "false"])
)
anything = st.recursive(
    numbers | strings | st.booleans() | st.none() | st.just({"N": 1}),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=3,
)


def same(text, event, expected):
    assert json.dumps(rel.evaluate(text, event)["value"]) == json.dumps(expected)


@given(anything, anything)
def test_every_operator_on_any_two_values(a, b):
    text = f"array({', '.join(f'A {symbol} B' for symbol in BINARY)})"
    same(text, {"A": a, "B": b}, [binary(symbol, a, b) for symbol in BINARY])


@given(anything)
def test_every_conversion(value):
    items = value if isinstance(value, list) else [value]
    expected = [number(value), int32(-number(value)), not boolean(value), len(items), items[0] if items else None]
    same(
        "array(A | 0, -A, not A, count(A), A[0], *)",
        {"A": value},
        [*expected, [] if value is None else [string(value)]],
    )
    assert rel.evaluate("A", {"A": value})["matched"] is boolean(value)


@given(
    st.lists(st.tuples(st.sampled_from(BINARY), numbers | st.integers(-4, 9), st.booleans()), min_size=2, max_size=8)
)
def test_constants_and_levels(terms):
    written = [f"{symbol} {hex(value % 2**32) if in_hex else value}" for symbol, value, in_hex in terms]
    text = " ".join(written).split(" ", 1)[1]
    same(text, {}, flat([value for _, value, _ in terms], [symbol for symbol, _, _ in terms[1:]]))


TOKEN = re.compile(r"""[ \t\r\n]*("(?:[^"\\]|\\["'\\])*"|'(?:[^'\\]|\\["'\\])*'|\w+|<<|>>|[<>!:]=|.|\Z)""", re.S | re.A)


def in_the_language(text):
    """Rewrites the tokens by the manual's grammar until nothing more fits. `A` is an atom, `n` a name."""
    shape = ""
    for token in filter(None, TOKEN.findall(text.rstrip())):
        due = not shape.endswith(("A", "n", ")", "]"))
        if token.isdigit() or token in ("true", "0x1") or (len(token) > 1 and token[0] in "\"'"):
            shape += "A"
        elif token == "*" and (due or shape.endswith(".")):
            shape += "*" if shape.endswith(".") else "A"
        else:
            kinds = {"not": "!", "def": "D", ":=": "~", "=": "=", "-": "m" if due else "o"}
            name = re.fullmatch(r"[A-Za-z_]\w*", token, re.A)
            shape += kinds.get(token) or (
                "o" if token in BINARY else "n" if name else token if token in "()[]{},.?:;" else "#"
            )
        shape = re.sub(r"(?<=[An)\]])\.\*$", ".n", shape)
    operand = r"[!m]?[An](?:\.n|I)*"
    chain = rf"{operand}(?:(?:[o=]|Q){operand})*"
    steps = [(rf"\?{chain}:", "Q"), (rf"\[{chain}\]", "I"), (rf"(?<![D.])n\((?:{chain}(?:,{chain})*)?\)", "A")]
    steps.append((rf"(?<!n)\({chain}\)", "A"))
    for _ in shape:
        for pattern, result in steps:
            shape = re.sub(pattern, result, shape)
    parameter = rf"n(?:={chain})?"
    return re.fullmatch(rf"(?:Dn\((?:{parameter}(?:,{parameter})*)?\)~\{{{chain}\}})*{chain};?", shape) is not None


VALID = [
    "def f ( a , b = 1 ) := { a . x [ b ] } def g ( ) := { * } h ( 'x' , - c ) ? not d : ( 0x1 * * ) ;",
    'a and ( b or "x\ny" = c . * ) ? d ? 1 : true : h ( ) [ 2 ] . e',
    "NOT < AND",
]
WORDS = [*sorted({word for text in VALID for word in text.split(" ")}), "!", "/", "@", "\n"]
MEANING = ("argument-count", "duplicate-function", "duplicate-parameter")


@settings(max_examples=300)
@given(
    st.sampled_from(VALID),
    st.lists(
        st.tuples(st.integers(0, 50), st.integers(0, 2), st.lists(st.sampled_from(WORDS), max_size=2)), max_size=2
    ),
)
def test_recovery_neither_hides_nor_invents_a_syntax_error(text, edits):
    words = text.split(" ")
    for at, removed, added in edits:
        at %= len(words) + 1
        words[at : at + removed] = added
    text = " ".join(words)
    found = [each.finding for each in rel.diagnostics(text.encode())]
    errors = [each for each in found if each.severity == "error" and each.code not in MEANING]
    assert (not errors) == in_the_language(text), errors
