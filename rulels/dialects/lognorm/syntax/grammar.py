"""Matches the rules of `grammar.peg` that read the inside of a record."""

from pathlib import Path

from parsimonious.nodes import Node

from rulels.core.parsing.shortcuts import match_rule
from rulels.core.text import Span
from rulels.dialects.lognorm.syntax.nodes import Word

GRAMMAR = Path(__file__).parent.parent / "grammar.peg"
BLANKS = " \t\n\r\f\v"


def match(rule: str, text: str, start: int = 0) -> Node | None:
    return match_rule(GRAMMAR, rule, text, start)[0]


def span_of(node: Node) -> Span:
    return Span(node.start, node.end)


def word_of(node: Node) -> Word:
    return Word(node.text, span_of(node))
