"""Finds rules that never win. A made-up message shows which rule comes first, and their patterns prove the rest."""

from collections.abc import Iterator
from string import ascii_letters, digits

from rulels.core.diagnostics import Diagnostic
from rulels.dialects.lognorm import codes
from rulels.dialects.lognorm.evaluate.evaluator import matcher_of
from rulels.dialects.lognorm.evaluate.examples import message_for
from rulels.dialects.lognorm.evaluate.run import Run
from rulels.dialects.lognorm.model import Model, Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Literal, Part, flattened
from rulels.kit.matching import to_octets

_ANY_YEAR = 2024
_WITHOUT_SPACES = ("word", "alpha", "number", "float", "hexnumber", "ipv4", "ipv6", "mac48", "date-iso", "time-24hr")
_CHARACTERS = {"number": digits, "alpha": ascii_letters}
# A character of text, or a field.
Token = str | Part


def find(model: Model) -> Iterator[Diagnostic]:
    rules = [rule for rule in model.rules if rule.loads]
    last_of: dict[tuple[str, ...], Rule] = {}
    for rule in rules:
        key = _key(rule)
        earlier, last_of[key] = last_of.get(key), rule
        if earlier and earlier.line.piece is not rule.line.piece:
            yield _duplicate(earlier, rule)
    for rule in _contested(list(last_of.values())):
        winner = matcher_of(model).normalize(Run(to_octets(message_for(model, rule)), _ANY_YEAR)).rule
        if winner and _key(winner) != _key(rule) and _covers(_tokens(winner), _tokens(rule)):
            message = "this rule never wins: another one is tried first, and matches every message that this one does"
            advice = 'give the field where they part a lower priority: `{"priority":10}`' if model.version == 2 else ""
            related = [winner.line.related("this rule is tried first")]
            span = rule.line.record.keyword.span
            yield rule.line.report(codes.HIDDEN_RULE.at(span, message, help=advice, related=related))


def _key(rule: Rule) -> tuple[str, ...]:
    """Equal for rules that end in the same place of the library's tree."""
    keys = [""]
    for line, part in rule.parts():
        if isinstance(part, Literal):
            keys[-1] += part.text
        else:
            keys += [part.key if isinstance(part, Field) else part.span.of(line.record.text), ""]
    return tuple(keys)


def _contested(rules: list[Rule]) -> list[Rule]:
    """Those that part from another rule where one of the two has a field. Most part in their text, and cannot hide."""
    if len(rules) < 2:
        return []
    keys = {rule: "\0".join(_key(rule)) for rule in rules}
    # Where a field starts: the text up to there, with the fields that start there.
    forks: dict[str, set[str]] = {}
    for rule in rules:
        key = _key(rule)
        for index in range(1, min(len(key), 200), 2):
            forks.setdefault("\0".join(key[:index]), set()).add(key[index])
    lengths = sorted({len(start) for start in forks})

    def is_contested(key: str) -> bool:
        for length in lengths:
            fields = forks.get(key[:length]) if length < len(key) else None
            if fields and (len(fields) > 1 or key[length] != "\0"):
                return True
        return False

    return [rule for rule in rules if is_contested(keys[rule])]


def _duplicate(earlier: Rule, later: Rule) -> Diagnostic:
    effect = "its tags replace those of that one" if earlier.tags != later.tags else "it adds nothing"
    message = f"an earlier rule has the same pattern, so {effect}"
    related = [earlier.line.related("the earlier rule")]
    return later.line.report(codes.DUPLICATE_RULE.at(later.line.record.keyword.span, message, related=related))


def _tokens(rule: Rule) -> list[Token]:
    tokens: list[Token] = []
    for part in flattened(part for _, part in rule.parts()):
        tokens += part.text if isinstance(part, Literal) else [part]
    return tokens


def _covers(general: list[Token], special: list[Token]) -> bool:
    """Whether the first pattern surely matches all that the second does."""
    at = 0
    for index, token in enumerate(general):
        other = special[at] if at < len(special) else None
        if not isinstance(token, Field):
            length = int(isinstance(token, str) and token == other)
        elif token.type.text == "rest" and index + 1 == len(general):
            return at < len(special)
        elif isinstance(other, Field) and other.shape == token.shape:
            length = 1
        else:
            length = _length_taken(token, special[at:])
        if not length:
            return False
        at += length
    return at == len(special)


def _length_taken(field: Field, tokens: list[Token]) -> int:
    """How many of the tokens the field takes in every message; 0 if that is not sure."""
    kind = field.type.text

    def is_inside(token: Token) -> bool:
        if isinstance(token, str):
            return token != " " if kind == "word" else token in _CHARACTERS[kind]
        return isinstance(token, Field) and kind == "word" and token.type.text in _WITHOUT_SPACES

    if kind not in ("word", *_CHARACTERS) or field.integer("maxval"):
        return 0
    length = next((index for index, token in enumerate(tokens) if not is_inside(token)), len(tokens))
    return length if length == len(tokens) or isinstance(tokens[length], str) else 0
