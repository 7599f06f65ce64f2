"""Version 2's rules as one graph, shaped as the library shapes it: which edges rules share decides what matches."""

from collections.abc import Iterator, Sequence
from itertools import count
from operator import attrgetter

from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.model import Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Group, Literal, Part
from rulels.kit.matching import common_length, to_octets
from rulels.kit.recorder import checkpoint

_LITERAL_ORDER = (data.DEFAULT_PRIORITY, data.TYPES["literal"].rank)


class Edge:
    """It takes `text`, or else what `field` does. `rule` is the first that went this way.

    A `repeat` has the roots of its own two graphs as `loop`.
    """

    __slots__ = ("field", "loop", "name", "order", "rule", "target", "text")

    def __init__(self, target: Node, rule: Rule, text: str | None = None, field: Field | None = None) -> None:
        self.target = target
        self.rule = rule
        self.text = text
        self.field = field
        self.name = to_octets(field.name.text) if field else ""
        self.order = _LITERAL_ORDER
        self.loop: tuple[Node, Node] | None = None
        if field:
            known = data.TYPES.get(field.type.text)
            self.order = (
                field.integer("priority", data.DEFAULT_PRIORITY),
                known.rank if known else data.USER_TYPE_RANK,
            )

    @property
    def is_bare_text(self) -> bool:
        return self.text is not None and not self.name


class Node:
    """`edges` are by a field's key, or by the first byte of plain text. `rule` is the one that ends here.

    Once the graph is finished, `by_byte` has the edges to try for a next byte, in order, and `others` those for any
    other. So the time to match does not grow with the rules that start with another text.
    """

    __slots__ = ("by_byte", "edges", "entries", "others", "rule")

    def __init__(self) -> None:
        self.edges: dict[str, Edge] = {}
        self.entries = 0
        self.rule: Rule | None = None
        self.by_byte: dict[str, Sequence[Edge]] = {}
        self.others: Sequence[Edge] | None = None

    def __iter__(self) -> Iterator[Rule]:
        """A rule for each way on from here."""
        yield from filter(None, [self.rule])
        yield from (edge.rule for edge in self.edges.values() if edge.rule.loads)


def build(rules: Sequence[Rule]) -> Node:
    root = Node()
    for rule in rules:
        checkpoint()
        end = root
        for _, part in rule.parts():
            if not rule.loads and isinstance(part, Field) and part.type.text.startswith("@"):
                break
            end = _add(end, part, rule, None)
        if rule.loads:
            end.rule = rule
    return _finish(root, optimizes=True)


def build_alone(part: Part, rule: Rule, *, optimizes: bool) -> Node:
    root = Node()
    _add(root, part, rule, None).rule = rule
    return _finish(root, optimizes=optimizes)


def _add(node: Node, part: Part, rule: Rule, target: Node | None) -> Node:
    """The node after `part`. A new edge for it leads to `target`, if there is one."""
    if isinstance(part, Literal):
        return _add_text(node, to_octets(part.text).partition("\0")[0], rule, None)
    if isinstance(part, Group):
        return _add_choices(node, part, rule) if part.is_alternative else _add_sequence(node, part, rule, target)
    text = to_octets(part.option("text")) if part.type.text == "literal" else None
    if text and len(text) == 1 and list(part.options) == ["type", "text"]:
        return _add_text(node, text, rule, target)
    edge = node.edges.get(part.key)
    if edge is None:
        edge = node.edges[part.key] = Edge(_entered(target), rule, text, part)
        if part.item and part.separator:
            # The library neither sorts nor joins the edges inside a `repeat`.
            edge.loop = (
                build_alone(part.item, rule, optimizes=False),
                build_alone(part.separator, rule, optimizes=False),
            )
    return edge.target


def _entered(target: Node | None) -> Node:
    target = target or Node()
    target.entries += 1
    return target


def _add_sequence(node: Node, group: Group, rule: Rule, target: Node | None) -> Node:
    """As in the library, it is the first part that leads to `target`, and the others go on from there."""
    for part in group.parts:
        node, target = _add(node, part, rule, target), None
    return node


def _add_choices(node: Node, group: Group, rule: Rule) -> Node:
    """Each choice leads to where the one before it ended."""
    target = None
    for part in group.parts:
        target = _add(node, part, rule, target)
    assert target is not None
    return target


def _add_text(node: Node, text: str, rule: Rule, target: Node | None) -> Node:
    """The library has an edge for each byte. Here they are one, until another rule leaves it half way."""
    while text:
        edge = node.edges.get(text[0])
        if edge is None:
            edge = node.edges[text[0]] = Edge(_entered(target), rule, text)
            return edge.target
        assert edge.text is not None
        if not text.startswith(edge.text):
            shared = common_length(text, edge.text)
            middle = _entered(None)
            middle.edges[edge.text[shared]] = Edge(edge.target, edge.rule, edge.text[shared:])
            edge.text, edge.target = edge.text[:shared], middle
        node, text = edge.target, text[len(edge.text) :]
    return node


def _finish(root: Node, *, optimizes: bool) -> Node:
    pending = [root]
    for node in pending:
        if node.others is not None:
            continue
        edges = list(node.edges.values())
        if optimizes:
            edges.sort(key=attrgetter("order"))
            for edge in edges:
                _join_texts(edge)
        _index(node, edges)
        pending += [edge.target for edge in edges]
    return root


def _join_texts(edge: Edge) -> None:
    """Texts with no fork between them match as a whole or not at all, which shows in `unparsed-data`."""
    while edge.is_bare_text and edge.target.rule is None and edge.target.entries == 1 == len(edge.target.edges):
        (following,) = edge.target.edges.values()
        if not following.is_bare_text or following.target.entries != 1:
            return
        edge.text, edge.target = f"{edge.text}{following.text}", following.target


def _index(node: Node, edges: list[Edge]) -> None:
    node.others = others = [edge for edge in edges if not edge.text]
    starting: dict[str, list[Edge]] = {}
    for edge in edges:
        if edge.text:
            starting.setdefault(edge.text[0], []).append(edge)
    places = dict(zip(edges, count()))
    node.by_byte = {byte: sorted(own + others, key=places.__getitem__) for byte, own in starting.items()}
