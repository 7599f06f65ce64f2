from rulels.core.parsing.precedence import group


def grouped(text):
    words = text.split()

    def chain(operands, operators):
        return "(" + operands[0] + "".join(map("".join, zip(operators, operands[1:], strict=True))) + ")"

    return group(words[::2], words[1::2], {"|": 1, "+": 2, "-": 2, "*": 3}.get, chain)


def test_tighter_operators_group_first():
    assert grouped("a") == "a"
    assert grouped("a + b * c - d | e * f") == "((a+(b*c)-d)|(e*f))"
    assert grouped("a | b * c + d") == "(a|((b*c)+d))"


def test_a_long_run_stays_flat():
    assert grouped(" | ".join("a" * 10_000)).count("(") == 1
