"""Hover on objects, their parameters, and `$` directives."""

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.data.descriptions import Description
from rulels.dialects.rsyslog.ide.hover.definitions import value_hover
from rulels.dialects.rsyslog.ide.hover.pointer import Pointer, described, word_hover
from rulels.dialects.rsyslog.ide.parameters import module_of, settings_of, value_type
from rulels.dialects.rsyslog.ide.positions import find_at
from rulels.dialects.rsyslog.model.inference import named_variable
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Word

_VALUE_TABLES = {
    "queue_type": ("queue_types", "queue type"),
    "facility": ("facilities", "facility"),
    "severity": ("severities", "severity"),
}


def object_hover(pointer: Pointer, node: nodes.Object) -> Hover | None:
    entry = descriptions.table("objects").get(node.kind)
    if entry is None:
        return None
    module = module_of(node)
    if pointer.on(node.keyword):
        does = descriptions.table("modules").get(module)
        doc = f"{entry.doc}\n\n`{module}`: {does.doc}" if does else entry.doc
        return Hover(node.keyword, f"{node.kind}(…)", doc, url=(does or entry).url)
    parameter = find_at(node.parameters, pointer.at)
    if parameter is None or (setting := settings_of(node).get(parameter.key)) is None:
        return None
    if found := _value_hover(pointer, node, parameter, setting):
        return found
    entry = descriptions.parameter(node.kind, module, parameter.key)
    span = parameter.name.span if pointer.on(parameter.name.span) else parameter.span
    return _setting_hover(pointer, span, entry.name, setting, entry)


def _value_hover(
    pointer: Pointer, node: nodes.Object, parameter: nodes.Parameter, setting: catalog.Setting
) -> Hover | None:
    value = parameter.value
    if not isinstance(value, nodes.String) or not pointer.on(value.span):
        return None
    if (node.kind, parameter.key) == ("property", "name") or (value.value[:1] == "$" and named_variable(value)):
        return value_hover(pointer, value.inner(), value.value)
    return _typed_value_hover(Word(value.inner(), value.value), setting)


def _typed_value_hover(value: Word, setting: catalog.Setting) -> Hover | None:
    table = _VALUE_TABLES.get("queue_type" if "linkedlist" in setting.choices else setting.type)
    return table and word_hover(value, *table)


def directive_hover(pointer: Pointer, node: nodes.Directive) -> Hover | None:
    setting = catalog.directives().get(node.key)
    if setting is None:
        return None
    if pointer.on(node.value.span) and (found := _typed_value_hover(node.value, setting)):
        return found
    entry = descriptions.directives()[node.key]
    span = node.span if pointer.at >= node.name.span.end else node.span.to(node.name.span)
    return _setting_hover(pointer, span, f"${entry.name}", setting, entry)


def _setting_hover(pointer: Pointer, span: Span, name: str, setting: catalog.Setting, entry: Description) -> Hover:
    marks = " (required)" * setting.required + " (deprecated)" * (setting.deprecated and setting.type != "gone")
    form = descriptions.table("types")[setting.type]
    signature = f"{name}: {entry.form or value_type(setting, pointer.model.options)}{marks}"
    entry = entry._replace(doc=f"{entry.doc} {form.doc}".strip())
    return described(span, signature, entry, pointer.availability(setting))
