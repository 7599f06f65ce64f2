"""Hover on what has a name: templates, rulesets and modules, properties and variables."""

from collections.abc import Iterable

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.core.wording import counted
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.ide.hover.pointer import Pointer, described, one_line
from rulels.dialects.rsyslog.ide.positions import find_at
from rulels.dialects.rsyslog.model.inference import type_name
from rulels.dialects.rsyslog.model.names import Name
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_MOST_SETTERS = 5
_MOST_MEMBERS = 20
_MOST_LINES = 12


def name_hover(pointer: Pointer, names: Iterable[Name]) -> Hover | None:
    name = find_at(names, pointer.at)
    if name is None:
        return None
    if name.kind == "module":
        return _module_hover(pointer, name.span, name.key)
    signature = f"{pointer.excerpt(name.span)}: {name.kind}"
    if statement := pointer.model.defined[name.kind].get(name.key):
        return _definition_hover(pointer, name, signature, statement)
    if name.kind == "template" and name.key in catalog.templates():
        text = catalog.templates()[name.key].format.encode("unicode_escape").decode()
        return described(name.span, signature, descriptions.table("templates")[name.key.lower()], [("text", text)])
    if name.kind == "ruleset" and name.key == catalog.DEFAULT_RULESET.lower():
        return Hover(name.span, signature, "The built-in ruleset: all the rules that stand outside any other.")
    return Hover(name.span, signature, "No definition of it is in sight.")


def _definition_hover(pointer: Pointer, name: Name, signature: str, statement: Statement) -> Hover:
    """A ruleset shows just its head; anything else is short enough to show whole."""
    model, node = pointer.model, statement.node
    lines = (model.location(statement) if name.kind == "ruleset" else model.extent(statement)).text.splitlines()
    text = "\n".join(lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES))
    facts = [(f"defined at `{pointer.place(statement)}`", text)]
    kind = node.kind if isinstance(node, nodes.Object) else name.kind
    entry = descriptions.table("objects").get(kind)
    return described(name.span, signature, entry, facts) if entry else Hover(name.span, signature, facts=facts)


def _module_hover(pointer: Pointer, span: Span, name: str) -> Hover | None:
    module = catalog.modules().get(name)
    if module is None:
        return None
    statement = pointer.model.modules.get(name)
    facts = [("loaded at", pointer.place(statement))] if statement else []
    role = "message modifier" if name.startswith("mm") else f"{module.kind} module"
    signature = f"{name}: {'built-in ' * module.builtin}{role}"
    return described(span, signature, descriptions.table("modules")[name], facts + pointer.availability(module))


def value_hover(pointer: Pointer, span: Span, name: str) -> Hover | None:
    """For a property spelt as in a template, or a variable with or without its `$`."""
    if known := catalog.properties().get(name.lower()):
        entry = descriptions.table("properties")[name.lower()]
        signature = f"{pointer.excerpt(span)}: {descriptions.property_type(entry)}"
        return described(span, signature, entry, pointer.availability(known))
    entry_key = pointer.types.key(name)[:2]
    if entry_key not in descriptions.table("variables"):
        return None
    entry = descriptions.table("variables")[entry_key]
    setters, members = pointer.types.setters(name), pointer.types.members(name)
    facts = [
        (f"set at `{pointer.place(setter)}`", one_line(pointer.model.location(setter).text))
        for setter in setters[:_MOST_SETTERS]
    ]
    if len(setters) > _MOST_SETTERS:
        facts.append(("also set in", counted(len(setters) - _MOST_SETTERS, "other place")))
    if members:
        facts.append(("holds", ", ".join(members[:_MOST_MEMBERS]) + ", …" * (len(members) > _MOST_MEMBERS)))
    if not facts and len(name.removeprefix("$")) > 1:
        entry = entry._replace(doc=f"{entry.doc} No statement in sight sets it by name; while unset it is empty text.")
    return described(span, f"{pointer.excerpt(span)}: {type_name(pointer.types.of_variable(name))}", entry, facts)
