"""The names that can be offered in more than one kind of place."""

from collections.abc import Iterator

from rulels.core.assist import Completion, Kind, file_completions
from rulels.core.includes import is_glob, locate
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.ide.completion.cursor import Cursor, offer
from rulels.dialects.rsyslog.model.inference import Types, type_name
from rulels.dialects.rsyslog.syntax import nodes

_ICONS = {"template": Kind.STRUCTURE, "ruleset": Kind.NAMESPACE}
_NAMED = {"syslogseverity-text": "severities", "syslogpriority-text": "severities", "syslogfacility-text": "facilities"}
# Not names of a priority that a message can have, or older spellings of one.
_ONLY_IN_SELECTORS = ("none", "mark", "bsd_security")
_OLD_SPELLINGS = ("panic", "error", "warn", "security")


def defined(cursor: Cursor, kind: str, span: Span) -> Iterator[Completion]:
    """The templates, rulesets or the like of the configuration, then those that are built in."""
    icon = _ICONS.get(kind, Kind.VALUE)
    for key, statement in cursor.model.defined[kind].items():
        ruleset = cursor.model.rulesets.get(key) if kind == "ruleset" else None
        if key and statement.piece is not cursor.piece:
            yield Completion(ruleset.name if ruleset else key, icon, span, kind)
    if kind == "template":
        for entry in descriptions.table("templates").values():
            if not entry.name.startswith(" ") and cursor.has(catalog.templates()[entry.name]):
                yield offer(entry, icon, span, "built-in template")
    elif kind == "ruleset":
        yield Completion(catalog.DEFAULT_RULESET, icon, span, "built-in ruleset")
    elif kind == "parser":
        for name, module in catalog.modules().items():
            if module.parser_name and is_loaded(cursor, name):
                yield Completion(module.parser_name, icon, span, kind, descriptions.table("modules")[name].doc)


def is_loaded(cursor: Cursor, name: str) -> bool:
    module = catalog.modules().get(name)
    return name == "core" or name in cursor.model.modules or bool(module and module.builtin)


def modules(cursor: Cursor, kind: str, span: Span) -> Iterator[Completion]:
    """Those that an object of this kind can name. To load, the ones not loaded yet come first; to use, the others."""
    known = catalog.modules()
    entries = [
        entry
        for name, entry in descriptions.table("modules").items()
        if (kind == "module" or kind in known[name].objects) and cursor.has(known[name])
    ]
    for entry in sorted(entries, key=lambda item: is_loaded(cursor, item.name) == (kind == "module")):
        module = known[entry.name]
        detail = "built in" if module.builtin else "loaded" if is_loaded(cursor, entry.name) else "not loaded yet"
        if kind != "module" or not module.builtin:
            yield offer(entry, Kind.MODULE, span, detail)
        elif isinstance(cursor.node, nodes.Object) and catalog.own_parameters("module", entry.name):
            yield offer(entry._replace(name=f"builtin:{entry.name}"), Kind.MODULE, span, detail)
    for name in sorted(cursor.model.options.modules):
        yield Completion(name, Kind.MODULE, span, "declared in rulels.toml")


def properties(cursor: Cursor, span: Span, prefix: str = "") -> Iterator[Completion]:
    """Spelt as in a template, after `prefix`."""
    for name, entry in descriptions.table("properties").items():
        if cursor.has(catalog.properties()[name]):
            label = name if name.startswith("$!") else prefix + name
            yield Completion(label, Kind.PROPERTY, span, descriptions.property_type(entry), entry.doc)


def variables(cursor: Cursor, span: Span) -> Iterator[Completion]:
    """All that the configuration sets, but for the one that the cursor is just now spelling out."""
    types, typed = Types(cursor.model), span.of(cursor.source.text)
    for name in types.variables.values():
        setters = types.setters(name)
        if name != typed or len(setters) != 1 or setters[0].piece is not cursor.piece:
            doc = descriptions.table("variables")[name[:2]].doc
            yield Completion(name, Kind.VARIABLE, span, type_name(types.of_variable(name)), doc)
    for entry in descriptions.table("variables").values():
        yield offer(entry, Kind.VARIABLE, span, "object")


def priorities(table: str, span: Span, *, selector: bool = False, typed: str = "") -> Iterator[Completion]:
    """The `facilities` or the `severities`. A rare one is offered once it is `typed`, so that it is not replaced."""
    numbers = catalog.facilities() if table == "facilities" else catalog.severities()
    what = "facility" if table == "facilities" else "severity"
    for name, entry in descriptions.table(table).items():
        is_rare = name in _OLD_SPELLINGS or (name in _ONLY_IN_SELECTORS and not (selector and name == "none"))
        if not is_rare or name == typed.lower():
            yield offer(entry, Kind.VALUE, span, what if numbers[name] is None else f"{what} {numbers[name]}")


def property_values(name: str, span: Span) -> Iterator[Completion]:
    """What a property with few possible values can be compared with."""
    if table := _NAMED.get(name.lower()):
        yield from priorities(table, span)
    elif entry := descriptions.table("properties").get(name.lower()):
        yield from (Completion(value, Kind.VALUE, span) for value in entry.values)


def paths(cursor: Cursor, *, include: bool) -> Iterator[Completion]:
    """The entries of the folder typed so far, found as an include would be."""
    span = cursor.word(r'[^\s"/]')
    folder = cursor.source.text[cursor.word(r'[^\s"]').start : span.start]
    if is_glob(folder) or "\0" in folder:
        return
    pattern = locate(cursor.host, cursor.model.main.path.parent, f"{folder}*")
    found = [path for path in cursor.host.glob(pattern) if path != cursor.source.path] if pattern else []
    if include and folder and any(path.suffix == ".conf" for path in found):
        yield Completion("*.conf", Kind.FILE, span, "all such files here, in order of name")
    yield from file_completions(cursor.host, found, span)
