"""Matches by version 1: a prefix tree in which fields are tried in the order of the file, before text; `rest` last."""

import re
from collections.abc import Iterator

from rulels.dialects.lognorm.evaluate.parsers import compiled
from rulels.dialects.lognorm.evaluate.run import UNPARSED, Capture, Matcher, Run
from rulels.dialects.lognorm.evaluate.values import Object, Value
from rulels.dialects.lognorm.model import Model, Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Literal, Part, Real
from rulels.dialects.lognorm.syntax.strings import unescape
from rulels.kit.matching import common_length, to_octets
from rulels.kit.recorder import checkpoint

_LARGEST = 2**63 - 1
_FLOAT = r"\s*+[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
Taken = tuple[int, Value] | None


class _Node:
    """It takes `prefix` first. `first` is the first rule that came this way, and `rule` the one that ends here."""

    __slots__ = ("children", "fields", "first", "prefix", "rule")

    def __init__(self, first: Rule | None, prefix: str = "") -> None:
        self.first = first
        self.prefix = prefix
        self.children: dict[str, _Node] = {}
        self.fields: dict[str, tuple[Field, _Node]] = {}
        self.rule: Rule | None = None

    def __iter__(self) -> Iterator[Rule]:
        """A rule for each way on from here."""
        below = [*(node for _, node in self.fields.values()), *self.children.values()]
        return (rule for rule in (self.rule, self.first, *(node.first for node in below)) if rule and rule.loads)

    def add_text(self, text: str, rule: Rule) -> _Node:
        """The node after `text`, which starts with this node's prefix."""
        node = self
        while True:
            shared = common_length(text, node.prefix)
            if shared < len(node.prefix):
                node.split(shared)
            text = text[shared:]
            if not text:
                return node
            if text[0] not in node.children:
                break
            node, text = node.children[text[0]], text[1:]
        if not (node.prefix or node.children or node.fields or node.rule):
            node.prefix = text
            return node
        return node.children.setdefault(text[0], _Node(rule, text[1:]))

    def split(self, length: int) -> None:
        lower = _Node(self.first, self.prefix[length + 1 :])
        lower.children, lower.fields, lower.rule = self.children, self.fields, self.rule
        self.children, self.fields, self.rule = {self.prefix[length]: lower}, {}, None
        self.prefix = self.prefix[:length]


class TreeMatcher(Matcher):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._root = _Node(next(iter(model.rules), None))
        self._descents = {path: TreeMatcher(inner) for path, inner in model.descents.items()}
        for rule in model.rules:
            checkpoint()
            self._add(rule)

    def _add(self, rule: Rule) -> None:
        node, text = self._root, ""
        for _, part in rule.parts():
            if isinstance(part, Literal):
                text += to_octets(part.text)
            elif isinstance(part, Field):
                node, text = node.add_text(text, rule), ""
                _, node = node.fields.setdefault(part.key, (part, _Node(rule)))
        node = node.add_text(text, rule)
        if rule.loads:
            node.rule = rule

    def search(self, run: Run) -> None:
        left, run.rule = self._walk(run, self._root, 0)
        run.reached = len(run.text) - max(0, left)

    def take(self, run: Run, part: Part, start: int) -> int | None:
        assert isinstance(part, Field)
        if part.type.text in ("rest", "iptables"):
            return len(run.text) if start < len(run.text) else None
        taken = self._take(run, part, start)
        return taken[0] if taken else None

    def _walk(self, run: Run, node: _Node, start: int) -> tuple[int, Rule | None]:
        """How many bytes are left over, or are lacking if that is negative; and the rule that matches."""
        run.spend()
        text = run.text
        # At the end of the text, the library tries no field.
        if start >= len(text) or not (text.startswith(node.prefix, start) and node.prefix.isascii()):
            # It compares a signed with an unsigned byte, so none beyond ASCII is equal.
            comparable = re.split("[\x80-\xff]", node.prefix)[0]
            shared = common_length(text[start : start + len(comparable)], comparable)
            run.failed_at(start + shared, node)
            if start + shared < len(text):
                return len(text) - start - shared, None
            return shared - len(node.prefix), None if node.prefix else node.rule
        start += len(node.prefix)
        run.failed_at(start, node)
        least = len(text) - start
        rest = None
        for field, after in node.fields.values():
            if field.type.text == "rest":
                rest = field, after
            elif taken := self._take(run, field, start):
                left, rule = self._walk(run, after, taken[0])
                if rule:
                    _store(run, field, taken[1])
                    return 0, rule
                least = min(least, left) if left > 0 or field.type.text == "iptables" else least
        if start == len(text):
            return 0, node.rule
        if child := node.children.get(text[start]):
            left, rule = self._walk(run, child, start + 1)
            if rule:
                return 0, rule
            least = min(least, left)
        if rest is None:
            return least, None
        # The library does not look at what follows `rest` in the rule.
        _store(run, rest[0], text[start:])
        return 0, rest[1].rule

    def _take(self, run: Run, field: Field, start: int) -> Taken:
        run.spend()
        match field.type.text:
            case "iptables":
                return _iptables(run, start)
            case "regex":
                run.note("the field type `regex` is not simulated, and is taken not to match")
                return None
            case "tokenized":
                return self._tokenized(run, field, start)
            case "recursive" | "descent":
                return self._recurse(run, field, start) or (start, "")
            case "interpret":
                taken = self._take_item(run, field, start)
                return (taken[0], _interpreted(taken[1], field.arguments[0].text)) if taken else (start, "")
            case "suffixed" | "named_suffixed":
                return self._suffixed(run, field, start) or (start, "")
        taken = self.parse(run, field, start)
        if taken and taken[0] == len(run.text) and field.type.text == "cisco-interface-spec" and run.text[-1] != ")":
            # Where the message ends with the port, the library leaves before it builds the object.
            return taken[0], run.text[start:]
        return taken

    def _take_item(self, run: Run, field: Field, start: int) -> Taken:
        assert isinstance(field.item, Field)
        return self._take(run, field.item, start) if start < len(run.text) else None

    def _recurse(self, run: Run, field: Field, start: int) -> Taken:
        """The rest of the text by a whole rulebase, less what that leaves in its tail."""
        arguments = [word.text for word in field.arguments]
        matcher = self._descents.get(arguments.pop(0)) if field.type.text == "descent" else self
        if matcher is None:
            return None
        tail = to_octets(":".join(arguments)) or "tail"
        outer = run.text, run.fields, run.rule, run.reached, run.captures, run.nearest, run.nearest_at
        run.text, run.fields, run.captures, run.nearest = run.text[start:], Object(), [], []
        try:
            matcher.search(run)
            matcher.finish(run)
            found = run.fields
        finally:
            run.text, run.fields, run.rule, run.reached, run.captures, run.nearest, run.nearest_at = outer
        if found.has(UNPARSED):
            return None
        left = found.get(tail)
        end = len(run.text) - (len(left) if isinstance(left, str) else 0)
        return end, Object(member for member in found if member[0] != tail)

    def _tokenized(self, run: Run, field: Field, start: int) -> Taken:
        assert isinstance(field.item, Field)
        separator = to_octets(unescape(unescape(field.arguments[0].text)))
        take = self._recurse if field.item.type.text in ("recursive", "descent") else self._take
        items: list[Value] = []
        while start < len(run.text):
            run.spend()
            taken = take(run, field.item, start)
            if taken is None:
                return (start - len(separator), items) if items else None
            start, item = taken
            items.append(item)
            if not run.text.startswith(separator, start):
                break
            start += len(separator)
        return start, items

    def _suffixed(self, run: Run, field: Field, start: int) -> Taken:
        *names, separators, written = (to_octets(unescape(word.text)) for word in field.arguments)
        taken = self._take_item(run, field, start)
        suffixes = re.split(f"[{re.escape(separators)}]", written) if separators else [written]
        for suffix in filter(None, suffixes) if taken else ():
            if taken and run.text.startswith(suffix, taken[0]):
                return taken[0] + len(suffix), Object(
                    zip(names or ("value", "suffix"), (taken[1], suffix), strict=True)
                )
        return None


def _store(run: Run, field: Field, value: Value) -> None:
    if field.name.text and field.type.text != "iptables":
        run.fields.put(to_octets(field.name.text), value)
    if run.tracing:
        run.captures.append(Capture(field, value))


def _iptables(run: Run, start: int) -> Taken:
    """Its pairs are stored at once, whether or not the rule goes on to match."""
    if start == len(run.text):
        return None
    pairs = compiled(r"(?=.)\s*+([^\s=]*+)(?:=(\S*+))?").finditer(run.text, start)
    found = Object((pair[1], "[*PRESENT*]" if pair[2] is None else pair[2]) for pair in pairs)
    run.fields.merge(found)
    return len(run.text), found


def _interpreted(value: Value, reading: str) -> Value:
    if not isinstance(value, str):
        return value
    if reading == "bool":
        return value.lower() not in ("false", "no")
    if reading == "float":
        spelling = f"{float(value) if compiled(_FLOAT).fullmatch(value) else 0:.17g}"
        return Real(spelling if re.search("[.en]", spelling) else f"{spelling}.0")
    digits, base = (
        (r"(?:0[xX](?=[\da-fA-F]))?0*([\da-fA-F]{1,20})", 16) if reading == "base16int" else (r"0*(\d{1,20})", 10)
    )
    found = compiled(rf"\s*+([-+]?){digits}").match(value)
    return max(-_LARGEST - 1, min(_LARGEST, int(found[1] + found[2], base))) if found else 0
