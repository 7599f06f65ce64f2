"""The rulebase as rsyslog's dialect sees it: its findings, the fields that it sets, and its matcher."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from rulels.core import rulebase
from rulels.core.diagnostics import Diagnostic
from rulels.core.evaluation import Site
from rulels.core.text import Location, Source
from rulels.dialects.lognorm import data
from rulels.dialects.lognorm.checks import check
from rulels.dialects.lognorm.evaluate.evaluator import RulebaseEvaluator
from rulels.dialects.lognorm.evaluate.examples import message_for
from rulels.dialects.lognorm.evaluate.run import ORIGINAL, TAGS, UNPARSED
from rulels.dialects.lognorm.evaluate.values import serialized
from rulels.dialects.lognorm.model import Line, Model
from rulels.dialects.lognorm.syntax.nodes import Field, Group, Part


class EmbeddedRulebase(rulebase.Rulebase):
    def __init__(self, model: Model, *, is_inline: bool) -> None:
        self._model = model
        self._is_inline = is_inline

    @property
    def sources(self) -> Sequence[Source]:
        return self._model.sources[self._is_inline :]

    @property
    def loads(self) -> bool:
        return self._model.loads

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        return check(self._model)

    @cached_property
    def _fields(self) -> rulebase.Field:
        return Shapes(self._model).whole()

    @cached_property
    def _evaluator(self) -> RulebaseEvaluator:
        return RulebaseEvaluator(self._model, None)

    def diagnostics(self) -> Sequence[Diagnostic]:
        return self._diagnostics

    def fields(self) -> rulebase.Field:
        return self._fields

    def sites(self) -> Sequence[Site]:
        return self._evaluator.sites()

    def examples(self, site: Site | None = None) -> Iterator[bytes]:
        if site:
            texts = (str(scenario.event) for scenario in self._evaluator.scenarios_for(site))
        else:
            texts = (message_for(self._model, rule) for rule in self._model.rules if rule.loads)
        return (text.encode(errors="surrogateescape") for text in texts)

    def normalize(self, text: bytes, *, year: int, trace: bool = False) -> rulebase.Normalized:
        result = self._evaluator.normalize(text.decode("latin-1"), year, trace=trace)
        run, _ = result.extra
        succeeded = result.matched or self._model.version == 1
        json = serialized(run.fields).encode("latin-1")
        return rulebase.Normalized(result.matched, succeeded, json, result.steps, result.notes, result.reached)


class Shapes:
    """Works out which names and types the values of a rulebase have."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._types: dict[str, rulebase.Field] = {}

    def whole(self) -> rulebase.Field:
        model = self._model
        lines = [line for line in model.lines if line.record.keyword.text != "type"]
        found = [self._object((line, part) for line in lines for part in line.record.parts)]
        for line, (name, _) in (entry for entries in model.annotations.values() for entry in entries):
            found.append(_holding(name.text, _leaf("string", "annotation", line.locate(name.span))))
        found.append(_holding(TAGS, _leaf("array", "the tags of the rule")))
        found += [_holding(name, _leaf("string", "set when no rule matches")) for name in (ORIGINAL, UNPARSED)]
        is_unsure = model.includes.incomplete or not all(rule.loads for rule in model.rules)
        merged = _merged(found)
        return merged._replace(is_open=merged.is_open or is_unsure)

    def _object(self, parts: Iterable[tuple[Line, Part]]) -> rulebase.Field:
        found = [_leaf("object", "")]
        for line, part in parts:
            if isinstance(part, Group):
                found.append(self._object((line, inner) for inner in part.parts))
            elif isinstance(part, Field) and (part.name.text or part.type.text == "iptables"):
                value = self.of(line, part)
                merges = part.type.text == "iptables" or (part.name.text == "." and self._model.version == 2)
                found.append(value if merges and value.type == "object" else _holding(part.name.text, value))
        return _merged(found)

    def of(self, line: Line, field: Field) -> rulebase.Field:
        """The value of one field."""
        kind, where = field.type.text, line.locate(field.name.span)
        if kind.startswith("@"):
            return self._user_type(kind)._replace(detail=kind, location=where)
        known = data.TYPES[kind]
        gives = known.gives if field.option("format", "string") == "string" else "number"
        if kind == "interpret":
            gives = "any" if field.arguments[0].text == "bool" else "number"
        members = {name: _leaf("any", kind, where)._replace(is_open=True) for name in known.members}
        return rulebase.Field(gives, kind, where, members, is_open=gives in ("object", "array") and not members)

    def _user_type(self, name: str) -> rulebase.Field:
        if name not in self._types:
            # For where a type uses itself, or is not known.
            self._types[name] = _leaf("any", name)._replace(is_open=True)
            forms = [self._object(form.parts()) for form in self._model.types.get(name, ())]
            bare = [form.members[".."] if list(form.members) == [".."] else form for form in forms]
            self._types[name] = _merged(bare) if bare else self._types[name]
        return self._types[name]


def _leaf(kind: str, detail: str, location: Location | None = None) -> rulebase.Field:
    return rulebase.Field(kind, detail, location, {})


def _holding(name: str, value: rulebase.Field) -> rulebase.Field:
    return rulebase.Field("object", "", None, {name: value})


def _merged(values: Sequence[rulebase.Field]) -> rulebase.Field:
    """What any of the values may be, at the place of the first."""
    if len(values) == 1:
        return values[0]
    members: dict[str, list[rulebase.Field]] = {}
    for value in values:
        for name, member in value.members.items():
            members.setdefault(name, []).append(member)
    return values[0]._replace(
        type=values[0].type if all(value.type == values[0].type for value in values) else "any",
        detail=" or ".join(list(dict.fromkeys(value.detail for value in values if value.detail))[:4]),
        members={name: _merged(found) for name, found in members.items()},
        is_open=any(value.is_open for value in values),
    )
