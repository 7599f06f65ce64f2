"""Matches by version 2: depth first through the graph, where the first path that uses up the text wins."""

from rulels.dialects.lognorm.evaluate import graph
from rulels.dialects.lognorm.evaluate.graph import Edge, Node
from rulels.dialects.lognorm.evaluate.run import Capture, Matcher, Run
from rulels.dialects.lognorm.evaluate.values import Object, Value
from rulels.dialects.lognorm.model import Model, Rule
from rulels.dialects.lognorm.syntax.nodes import Field, Part

# The library reads about this many bytes in the time of one step of ours.
_BYTES_PER_STEP = 256


class GraphMatcher(Matcher):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._root = graph.build(model.rules)
        self._types = {name: graph.build(forms) for name, forms in model.types.items()}

    def search(self, run: Run) -> None:
        run.rule = self._walk(run, self._root, 0, run.fields, is_inner=False)

    def take(self, run: Run, part: Part, start: int) -> int | None:
        root = graph.build_alone(part, self.model.rules[0], optimizes=True)
        run.reached = 0
        return run.reached if self._walk(run, root, start, Object(), is_inner=True) else None

    def _walk(self, run: Run, node: Node, start: int, fields: Object, *, is_inner: bool) -> Rule | None:
        """The rule whose end can be reached from here. A type or a part of a `repeat` may end before the text does."""
        run.spend()
        text, found = run.text, None
        for edge in node.by_byte.get(text[start : start + 1]) or node.others or ():
            forms_before = len(run.forms)
            taken: tuple[int, Value] | None
            if edge.text is None:
                taken = self._take_field(run, edge, start)
            else:
                taken = (start + len(edge.text), edge.text) if text.startswith(edge.text, start) else None
            if taken is None:
                continue
            end, value = taken
            found = self._walk(run, edge.target, end, fields, is_inner=is_inner)
            run.reached = max(run.reached, end)
            if found:
                if edge.name:
                    value = _store(fields, edge.name, value)
                if run.tracing and edge.field and not is_inner:
                    run.captures.append(Capture(edge.field, value))
                break
            del run.forms[forms_before:]
        if node.rule and (is_inner or start == len(text)):
            if is_inner and found is None:
                run.forms.append(node.rule)
            return node.rule
        if found is None and not is_inner:
            run.failed_at(start, node)
        return found

    def _take_field(self, run: Run, edge: Edge, start: int) -> tuple[int, Value] | None:
        field = edge.field
        assert field is not None
        run.spend(1 + len(run.text) // _BYTES_PER_STEP)
        if edge.loop is None and field.type.text[0] != "@":
            return self.parse(run, field, start)
        # What is inside takes all up to the furthest point that any attempt has reached so far, as in the library.
        reached = run.reached
        taken = self._repeat(run, field, *edge.loop, start) if edge.loop else self._user_type(run, field, start)
        run.reached = reached
        return taken

    def _user_type(self, run: Run, field: Field, start: int) -> tuple[int, Value] | None:
        root, value = self._types.get(field.type.text), Object()
        return (run.reached, value) if root and self._walk(run, root, start, value, is_inner=True) else None

    def _repeat(self, run: Run, field: Field, item: Node, separator: Node, start: int) -> tuple[int, Value] | None:
        items: list[Value] = []
        end = start
        while self._walk(run, item, start, value := Object(), is_inner=True):
            items.append(value.get(".") if value.has(".") else value)
            end, run.reached = run.reached, 0
            if not self._walk(run, separator, end, Object(), is_inner=True):
                return end, items
            start = run.reached
        permits = field.option("option.permitMismatchInParser") not in ("", "false", "0", "none")
        return (end, items or None) if permits else None


def _store(fields: Object, name: str, value: Value) -> Value:
    """Returns the value as it is stored."""
    if isinstance(value, Object):
        if name == ".":
            fields.merge(value)
            return value
        if len(value) == 1 and value[0][0] == "..":
            value = value[0][1]
    fields.append((name, value))
    return value
