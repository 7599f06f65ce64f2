"""The sample events that the Evaluate lens offers: plausible ones, shaped by what the rules ask for."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from rulels.core.assist import Sample
from rulels.core.text import Source
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.receiving.inputs import Inputs
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_LOOKED_AT = 20
_SYSLOG = "<38>Oct 11 22:14:15 {host} {program}[7]: {text}"
# What the inputs get that do not take a syslog line from the network.
_LINE_FORMS = {
    "imuxsock": "<38>Oct 11 22:14:15 {program}[7]: {text}",
    "imfile": "{text}",
    "improg": "{text}",
    "imklog": "<6>{text}",
}
_SELF_WRITTEN = ("immark", "impstats")
_USUAL = {"hostname": "web1", "programname": "sshd", "msg": "Failed password for root from 192.0.2.7 port 4242 ssh2"}
_FITS = {"hostname": r"[\w.-]*\w", "programname": r"[\w.-]+", "msg": r"[ -~]+"}
_MATCHING = ("==", "contains", "contains_i", "startswith", "startswith_i", "endswith", "isequal")


def samples(model: Model, source: Source) -> Iterator[Sample]:
    file = model.file(source)
    rules = [
        statement
        for statement in file.statements[:200]
        if not isinstance(statement.node, nodes.Object) or statement.node.kind == "action"
    ]
    yield Sample.of_file(_line(rules))
    yield from _input_samples(model, source)
    for ruleset in model.rulesets.values():
        if ruleset.statement and (where := model.extent(ruleset.statement)).source is source:
            event = {"rawmsg": _line(ruleset.body), "@ruleset": ruleset.name}
            yield Sample(where.span, "Evaluate this ruleset", event)


def _input_samples(model: Model, source: Source) -> Iterator[Sample]:
    if not model.input_order:
        return
    inputs = Inputs(Context(model))
    for configured, offered in zip(inputs.configured, inputs.offered, strict=True):
        if offered.location.source is source and configured.module not in _SELF_WRITTEN:
            line = _line(configured.ruleset.body, _LINE_FORMS.get(configured.module, _SYSLOG))
            yield Sample(offered.location.span, "Evaluate from this input", {"rawmsg": line, "@input": offered.name})


def _line(rules: list[Statement], form: str = _SYSLOG) -> str:
    """A line with the first host, program and text that the rules look for, as JSON if they parse that."""
    parts: dict[str, str] = {}
    cookie = None
    for statement in islice((statement for rule in rules for statement in rule.walk()), _LOOKED_AT):
        node = statement.node
        if isinstance(node, nodes.Object) and node.text("type").lower() == "mmjsonparse" and cookie is None:
            cookie = node.text("cookie", "@cee:")
        for name, value in _wanted(node):
            if name in _FITS and len(value) < 80 and re.fullmatch(_FITS[name], value, re.ASCII):
                parts.setdefault(name, value.strip())
    host, program, text = (parts.get(name) or usual for name, usual in _USUAL.items())
    if cookie is not None:
        text = f'{cookie}{{"level": "info", "user": "ann", "message": "signed in"}}'
    return form.format(host=host, program=program, text=text)


def _wanted(node: nodes.Node) -> Iterable[tuple[str, str]]:
    """Each property that a condition compares with text, and that text."""
    if isinstance(node, nodes.PropertyFilter) and node.value and not node.negated and node.operation.text in _MATCHING:
        yield node.name.text.lower(), node.value.value
    for expression in nodes.walk(node.condition) if isinstance(node, nodes.If) else ():
        match expression:
            case nodes.Chain(_, (nodes.Variable(_, name), right), (operator,)) if operator.text in _MATCHING:
                texts = right.items if isinstance(right, nodes.Array) else (right,)
                yield from ((name[1:].lower(), text.value) for text in texts if isinstance(text, nodes.String))
