"""The names that tie statements together: what each node defines, and what it uses."""

from collections.abc import Iterator
from typing import NamedTuple

from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.syntax.nodes import (
    Call,
    Directive,
    FunctionCall,
    LegacyAction,
    LegacyTemplate,
    Node,
    Object,
    Reload,
    String,
    Word,
    expressions,
    ungrouped,
    walk,
)


class Name(NamedTuple):
    """`key` is in lower case for a ruleset or a module. `span` is just the name.

    A function of a module is a use of that module.
    """

    kind: str
    key: str
    span: Span
    defines: bool = False


_DEFINES = {
    "template": ("template", "name"),
    "ruleset": ("ruleset", "name"),
    "module": ("module", "load"),
    "lookup_table": ("lookup table", "name"),
    "parser": ("parser", "name"),
    "dyn_stats": ("counter", "name"),
    "percentile_stats": ("counter", "name"),
}
_FIRST_ARGUMENT = {
    "exec_template": "template",
    "lookup": "lookup table",
    "dyn_inc": "counter",
    "percentile_observe": "counter",
}
_PARAMETERS = {
    ("action", "template"): "template",
    ("action", "dynafile"): "template",
    ("action", "subject.template"): "template",
    ("action", "sourcetemplate"): "template",
    ("action", "routing_key_template"): "template",
    ("action", "retryruleset"): "ruleset",
    ("action", "retry.ruleset"): "ruleset",
    ("ratelimit", "persourcekeytpl"): "template",
    ("module", "template"): "template",
    ("input", "ruleset"): "ruleset",
    ("module", "ruleset"): "ruleset",
    ("ruleset", "parser"): "parser",
    ("action", "type"): "module",
    ("input", "type"): "module",
    ("parser", "type"): "module",
}
# Parameters that name a template only when a switch beside them is on.
SWITCHED_TEMPLATES = {
    "dynsearchindex": "searchindex",
    "dynsearchtype": "searchtype",
    "dynparent": "parent",
    "dynbulkid": "bulkid",
    "dynpipelinename": "pipelinename",
    "dynatopic": "topic",
    "dynakey": "key",
    "dynrestpath": "restpath",
}
SWITCH_FOR = {key: switch for switch, key in SWITCHED_TEMPLATES.items()}
_DIRECTIVES = {"modload": "module", "ruleset": "ruleset", "outchannel": "channel"}


def module_kind(module: str) -> str:
    """`input`, `output`, `modify`, `parser`...; empty for a module that is the user's own."""
    about = catalog.modules().get(module)
    return about.kind if about else ""


def parameter_kind(object_kind: str, key: str) -> str:
    """The kind of name that a parameter's value refers to, if any."""
    return _PARAMETERS.get((object_kind, key), "")


def directive_kind(key: str) -> str:
    """The kind of name that a directive's value refers to, if any."""
    if key.endswith(("defaulttemplate", "sourcenametemplate")) or key == "actionmailsubject":
        return "template"
    if key == "defaultruleset" or key.endswith(("bindruleset", "rulesetname")):
        return "ruleset"
    return "parser" if key == "rulesetparser" else ""


def _name(kind: str, text: str, span: Span, defines: bool = False) -> Name:
    if kind == "module":
        text = catalog.module_name(text) if defines else text.lower()
    return Name(kind, text.lower() if kind == "ruleset" else text, span, defines)


def _of_string(kind: str, text: object, defines: bool = False) -> Iterator[Name]:
    if isinstance(text, String) and text.quote != "`":
        yield _name(kind, text.value, text.inner(), defines)


def names_of(node: Node) -> tuple[Name, ...]:
    if isinstance(node, Object):
        return tuple(_of_object(node))
    if isinstance(node, Call):
        return (_name("ruleset", node.ruleset.text, node.ruleset.span),) if node.ruleset.text else ()
    if isinstance(node, LegacyTemplate):
        return (
            (Name("template", node.name.text, node.name.span, True),)
            if node.parts is not None or node.generator
            else ()
        )
    if isinstance(node, LegacyAction):
        return tuple(_of_action(node))
    if isinstance(node, Directive):
        return tuple(_of_directive(node))
    if isinstance(node, Reload):
        return tuple(_of_string("lookup table", node.arguments[0])) if node.arguments else ()
    roots = expressions(node)
    return (
        tuple(
            [name for expression in walk(*roots) if type(expression) is FunctionCall for name in _of_call(expression)]
        )
        if roots
        else ()
    )


def _of_object(node: Object) -> Iterator[Name]:
    if node.kind in ("property", "constant"):
        return
    for key in node.by_key:
        if kind := _PARAMETERS.get((node.kind, key)):
            for text in node.strings(key) if kind == "parser" else (node.string(key),):
                yield from _of_string(kind, text)
        elif key in SWITCHED_TEMPLATES and node.text(key) == "on":
            yield from _of_string("template", node.string(SWITCHED_TEMPLATES[key]))
    if node.kind in _DEFINES:
        kind, key = _DEFINES[node.kind]
        yield from _of_string(kind, node.string(key), defines=True)


def _of_action(node: LegacyAction) -> Iterator[Name]:
    if node.form == "module":
        yield Name(
            "module", node.module, Span(node.span.start + 1, max(node.span.start + 1, node.target.span.start - 1))
        )
    elif node.form in ("dynamic", "channel"):
        yield Name("template" if node.form == "dynamic" else "channel", node.target.text, node.target.span)
    if node.template:
        yield Name("template", node.template.text, node.template.span)


def first_word(value: Word) -> Word:
    text = value.text.split(None, 1)[0] if value.text.strip() else ""
    return Word(Span(value.span.start, value.span.start + len(text)), text)


def _of_directive(node: Directive) -> Iterator[Name]:
    kind = _DIRECTIVES.get(node.key) or directive_kind(node.key)
    span, text = first_word(node.value)
    if kind == "channel":
        text = text.partition(",")[0]
    if kind and text:
        yield _name(kind, text, Span(span.start, span.start + len(text)), node.key in _DIRECTIVES)


def _of_call(call: FunctionCall) -> Iterator[Name]:
    function = catalog.functions().get(call.name.text)
    if function and function.module:
        yield Name("module", function.module, call.name.span)
    if call.arguments and call.name.text in _FIRST_ARGUMENT:
        yield from _of_string(_FIRST_ARGUMENT[call.name.text], ungrouped(call.arguments[0]))
