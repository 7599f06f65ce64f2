from pathlib import Path

from rulels.core.parsing.pieces import Reader


class Toy(Reader):
    """A piece's value is its text."""

    grammar = Path(__file__).with_name("toy.peg")

    def build(self, node, builder):
        if node.text == "[raw]":
            builder.next_rule = "raw"
        return node.text

    def broken(self, text, builder):
        return text


TOY = Toy()
