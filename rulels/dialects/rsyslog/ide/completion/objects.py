"""Completion of parameters and `$` directives, and of their values."""

from collections.abc import Iterable, Iterator

from rulels.core.assist import Completion, Kind
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, changes, descriptions
from rulels.dialects.rsyslog.data.descriptions import Description
from rulels.dialects.rsyslog.ide.completion import candidates
from rulels.dialects.rsyslog.ide.completion.cursor import Cursor, offer
from rulels.dialects.rsyslog.ide.completion.legacy import PROPERTY_NAME, in_parts
from rulels.dialects.rsyslog.ide.parameters import module_of, settings_of, value_type
from rulels.dialects.rsyslog.ide.positions import find_at
from rulels.dialects.rsyslog.model.names import directive_kind, parameter_kind
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.nodes import Object

_VALUE = r'[^\s"=\[]'
_TEMPLATE_SWITCHES = ("dyn{}", "dyna{}")


def in_object(cursor: Cursor, cut: Object) -> Iterable[Completion]:
    parameter = find_at(cut.parameters, cursor.at)
    if parameter is None or cut.kind not in descriptions.table("objects"):
        return ()
    node = _with_what_follows(cursor, cut, parameter)
    if cursor.on(parameter.name.span):
        return _parameters(cursor, node)
    if (cut.kind, parameter.key) == ("template", "string"):
        return in_parts(cursor, cut.parts)
    written = parameter.value.items if isinstance(parameter.value, nodes.Array) else (parameter.value,)
    value = next((value for value in written if value and cursor.on(value.span)), None)
    if value is None or value.quote == "`":
        return ()
    offered = _parameter_values(cursor, node, parameter.key)
    return offered if value.quote else [item._replace(label=f'"{item.label}"') for item in offered]


def _with_what_follows(cursor: Cursor, cut: Object, typed: nodes.Parameter) -> Object:
    """The object with all its other parameters, on both sides of the cursor."""
    whole = cursor.whole_node
    later = (
        [parameter for parameter in whole.parameters if parameter.span.start >= cursor.at]
        if isinstance(whole, Object)
        else []
    )
    others = [parameter for parameter in (*cut.parameters, *later) if parameter is not typed]
    return cut._replace(by_key={parameter.key: parameter for parameter in reversed(others)})


def _parameters(cursor: Cursor, node: Object) -> Iterator[Completion]:
    span, module, settings = cursor.word(r"[\w.]"), module_of(node), settings_of(node)
    given = {name for key in node.by_key for name in (key, *(settings[key].aliases if key in settings else ()))}
    if node.kind == "global":
        given.update(key for key, parameter in cursor.model.globals.items() if not _is_being_typed(cursor, parameter))
    rank = {key: index for index, key in enumerate(descriptions.parameters(node.kind, module))}

    def place(key: str) -> tuple[bool, bool, int]:
        return not settings[key].required, not descriptions.is_common("parameters", key), rank.get(key, -1)

    for key in sorted(settings, key=place):
        setting, entry = settings[key], descriptions.parameter(node.kind, module, key)
        if key not in given and setting.type != "gone" and cursor.has(setting):
            detail = value_type(setting, cursor.model.options) + " (required)" * setting.required
            snippet = "" if cursor.is_followed_by(span, "=") else f'{entry.name}="$1"'
            doc = f"{entry.doc} Default: `{entry.default}`." if entry.default else entry.doc
            suggests_more = bool(snippet) and _has_list_of_values(node, key, setting, entry)
            yield Completion(entry.name, Kind.PROPERTY, span, detail, doc, snippet, setting.deprecated, suggests_more)


def _has_list_of_values(node: Object, key: str, setting: catalog.Setting, entry: Description) -> bool:
    if key == catalog.MODULE_KEY.get(node.kind) or parameter_kind(node.kind, key):
        return True
    return bool(setting.choices or entry.values) or setting.type in ("binary", "queue_type", "facility", "severity")


def _is_being_typed(cursor: Cursor, parameter: nodes.Parameter) -> bool:
    whole = cursor.whole_node
    return isinstance(whole, Object) and whole.by_key.get(parameter.key) is parameter


def _parameter_values(cursor: Cursor, node: Object, key: str) -> Iterable[Completion]:
    span, module = cursor.word(_VALUE), module_of(node)
    if key == catalog.MODULE_KEY.get(node.kind):
        return candidates.modules(cursor, node.kind, span)
    if kind := parameter_kind(node.kind, key):
        return candidates.defined(cursor, kind, span)
    if any(node.text(switch.format(key)) == "on" for switch in _TEMPLATE_SWITCHES):
        return candidates.defined(cursor, "template", span)
    if (node.kind, key) == ("property", "name"):
        span = cursor.word(PROPERTY_NAME)
        return [*candidates.properties(cursor, span), *candidates.variables(cursor, span)]
    if key == "subtree" or (module.startswith("mm") and key in ("container", "path", "variable")):
        return candidates.variables(cursor, span)
    if (key == "file" and node.kind in ("include", "lookup_table")) or key == "rulebase":
        return candidates.paths(cursor, include=node.kind == "include")
    setting = settings_of(node).get(key)
    return _values(cursor, setting, descriptions.parameter(node.kind, module, key), span) if setting else ()


def _values(cursor: Cursor, setting: catalog.Setting, entry: Description, span: Span) -> Iterator[Completion]:
    if setting.type == "queue_type" or "linkedlist" in setting.choices:
        for name, queue_type in descriptions.table("queue_types").items():
            if cursor.has(catalog.words("queue_types")[name]) and (not setting.choices or name in setting.choices):
                yield offer(queue_type, Kind.VALUE, span)
    elif setting.type in ("facility", "severity") and not entry.values:
        yield from candidates.priorities("facilities" if setting.type == "facility" else "severities", span)
    else:
        for value in setting.choices or entry.values or descriptions.table("types")[setting.type].values:
            if cursor.has(changes.MBEDTLS_DRIVER if value == "mbedtls" else setting.choice_dates.get(value)):
                yield Completion(value, Kind.VALUE, span, "default" if value == entry.default else "")


def in_directive(cursor: Cursor, node: nodes.Directive) -> Iterable[Completion]:
    if cursor.on(node.name.span):
        return _directives(cursor)
    span = cursor.word(r"\S")
    if cursor.text[node.value.span.start : cursor.at] != cursor.source.text[span.start : cursor.offset]:
        return ()
    if node.key == "modload":
        return candidates.modules(cursor, "module", span)
    if node.key in ("includeconfig", "mmnormalizerulebase"):
        return candidates.paths(cursor, include=node.key == "includeconfig")
    if kind := "ruleset" if node.key == "ruleset" else directive_kind(node.key):
        return candidates.defined(cursor, kind, span)
    setting = catalog.directives().get(node.key)
    return _values(cursor, setting, descriptions.directives()[node.key], span) if setting else ()


def _directives(cursor: Cursor) -> Iterator[Completion]:
    """Those of modules that are not loaded come last."""
    span, known, described = cursor.word(r"[\w$]"), catalog.directives(), descriptions.directives()
    loaded = {
        key: any(candidates.is_loaded(cursor, name) for name in setting.modules) for key, setting in known.items()
    }
    for key in sorted(described, key=lambda key: (not loaded[key], descriptions.usage_rank("directives", key))):
        setting, entry = known[key], described[key]
        if setting.type != "gone" and cursor.has(setting):
            detail = entry.form or value_type(setting, cursor.model.options)
            detail += "" if loaded[key] else f" (needs {setting.modules[0]})"
            yield offer(entry._replace(name=f"${entry.name}"), Kind.KEYWORD, span, detail)
    for key in sorted(cursor.model.options.directives):
        yield Completion(f"${key}", Kind.KEYWORD, span, "declared in rulels.toml")
