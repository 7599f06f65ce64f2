"""Takes the children of a match by the names of their rules, so that a builder need not count positions."""

import re
from collections.abc import Container
from typing import cast

from parsimonious.nodes import Node, RegexNode


def named_children(node: Node, transparent: Container[str] = ()) -> list[Node]:
    """The outermost matches of named rules below `node`, in order, empty ones too.

    It looks through what has no name, such as `(a / b)*` and `a?`, and through the `transparent` rules.
    """
    found = []
    for child in node.children:
        name = child.expr.name
        if name and name not in transparent:
            found.append(child)
        elif child.children:
            found += named_children(child, transparent)
    return found


def children_by_name(node: Node, transparent: Container[str] = ()) -> dict[str, Node]:
    """The `named_children` that matched; of several with one name, the last."""
    return {child.expr.name: child for child in named_children(node, transparent)}


def children_called(node: Node, name: str, transparent: Container[str] = ()) -> list[Node]:
    """The `named_children` of one rule, such as each `argument` of a call."""
    return [child for child in named_children(node, transparent) if child.expr.name == name]


def chosen(node: Node) -> Node:
    """The alternative that an `a / b / c` rule matched."""
    return node.children[0]


def regex_match(node: Node) -> re.Match[str]:
    """The match of a `~"regex"` rule, for its groups."""
    return cast(RegexNode, node).match
