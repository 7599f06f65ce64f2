"""Variables that are read and never set, and assignments that the daemon ignores.

A variable is known by its path: its name in lower case, without the `$` and without indexes, such as `!user!id`.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from rulels.core.diagnostics import replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.checks.domains import literal_of, property_of
from rulels.dialects.rsyslog.checks.findings import ConditionalFinding, Suppressor
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.inputs import NETWORK_INPUTS
from rulels.dialects.rsyslog.model.names import module_kind
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import (
    Assignment,
    Chain,
    Expression,
    Foreach,
    FunctionCall,
    LegacyTemplate,
    Number,
    Object,
    Reference,
    String,
    Variable,
    ungrouped,
)
from rulels.dialects.rsyslog.syntax.spelling import suggest
from rulels.kit.spelling import Suggester

_ROOTS = ("!", ".", "/")
# What these modules may set. Any other input, parser or modifier may set anything under `$!`.
_SET_BY = {
    **dict.fromkeys((*NETWORK_INPUTS, "imklog", "immark", "mmutf8fix", "mmrm1stspace", "mmanon", "mmtaghostname"), ()),
    # What these set is known from their rulebases.
    **dict.fromkeys(("mmnormalize", "pmnormalize"), ()),
    "imuxsock": ("!pid", "!uid", "!gid", "!appname", "!exe", "!cmd"),
    "imfile": ("!metadata",),
    "mmcount": ("!mmcount",),
    "mmdblookup": ("!iplocation",),
    "mmsequence": ("!mmsequence",),
    "omelasticsearch": ("!", ".omes"),
    "omhttp": ("!",),
    "mmaitag": ("!", ".aitag"),
    "mmexternal": _ROOTS,
}


class Read(NamedTuple):
    """`template` is the name of the template that it is in, if any."""

    path: str
    statement: Statement
    span: Span
    template: str = ""


@lru_cache(maxsize=1024)
def _path(name: str) -> str:
    """Empty for a property."""
    path = name.lower().lstrip("$").partition("[")[0]
    return path[0] + path[1:].lstrip("!") if path.startswith(_ROOTS) and not path.startswith("!all-json") else ""


def note_target(name: str, writes: set[str]) -> None:
    """A text that may name a variable for a module or a function to fill."""
    if name.startswith(("$", "!", ".")) and (path := _path(name)):
        writes.add(path)


def note_script(statement: Statement, inside: Sequence[Expression], reads: list[Read], writes: set[str]) -> None:
    node = statement.node
    if (type(node) is Foreach or (type(node) is Assignment and node.value)) and node.variable:
        writes.add(_path(node.variable.name))
    for expression in inside:
        if type(expression) is Variable:
            if path := _path(expression.name):
                reads.append(Read(path, statement, expression.span))
        elif (
            type(expression) is FunctionCall and expression.name.text == "parse_json" and len(expression.arguments) == 2
        ):
            target = literal_of(expression.arguments[1])
            writes.update([_path(target)] if isinstance(target, str) else _ROOTS)


def note_template(statement: Statement, template: Statement, reads: list[Read]) -> None:
    node = statement.node
    parts = node.parts or () if isinstance(node, Object | LegacyTemplate) else ()
    names = [(part.name.text, part.name.span) for part in parts if type(part) is Reference]
    if type(node) is Object and (text := node.string("name" if node.kind == "property" else "subtree")):
        names.append((text.value, text.inner()))
    for name, span in names:
        if (path := _path(name)) and template.names:
            reads.append(Read(path, statement, span, template.names[-1].key))


def _parents(path: str) -> Iterator[str]:
    yield path[:1]
    for found in re.finditer("!", path[1:200]):
        yield path[: found.end()]


def unset_paths(model: Model, reads: Sequence[Read], writes: set[str], used: set[tuple[str, str]]) -> set[str]:
    """Those that are read, and that neither `writes` nor any module in use sets, in whole or in part."""
    active = [module for module in model.modules if module_kind(module) != "modify" or ("module", module) in used]
    written = writes | {path for module in active for path in _set_by(module)} | _set_by_rules(model)
    unset = {read.path for read in reads} - written
    unset = {path for path in unset if len(path) > 1 and written.isdisjoint(_parents(path))}
    return unset and unset - {parent for path in written for parent in _parents(path)}


def check_unset(
    model: Model, reads: Sequence[Read], writes: set[str], used: set[tuple[str, str]]
) -> Iterator[ConditionalFinding]:
    unset = unset_paths(model, reads, writes, used)
    suggester, known = Suggester(), (writes | _set_by_rules(model) if unset else writes)
    for path, statement, span, template in reads if unset else ():
        if path in unset and (not template or ("template", template) in used):
            unset.remove(path)
            name = model.location(statement, span).text
            meant = _meant(path, known) if suggester.spend() else None
            if meant and not meant.startswith(_ROOTS):
                meant = meant if template else "$" + meant
            elif meant:
                meant = "$" + meant
            nothing = "no rule or statement" if model.rulebases else "nothing in this configuration"
            message = f"{nothing} sets {quoted(name)}, so it is always empty{did_you_mean(meant)}"
            yield ConditionalFinding(
                statement, codes.VARIABLE_NEVER_SET.at(span, message, fix=replace(span, meant) if meant else None)
            )


def _set_by_rules(model: Model) -> set[str]:
    """An object whose members are all known stands for just those."""
    if not model.normalizers:
        return set()
    from rulels.dialects.rsyslog.model.rulebases import fields_set_by

    fields = (found for statement in model.normalizers for found in fields_set_by(model, statement))
    return {_path(name) for name, field in fields if field.is_open or not field.members}


def _set_by(module: str) -> Sequence[str]:
    if module in _SET_BY:
        return _SET_BY[module]
    kind = module_kind(module)
    return _ROOTS if not kind else ("!",) if kind in ("input", "parser", "modify") else ()


def _meant(path: str, writes: set[str]) -> str | None:
    """The same name under another root or as a property, or else the nearest that is set."""
    for other in (root + path[1:] for root in _ROOTS):
        if other in writes:
            return other
    return path[1:] if path[1:] in catalog.properties() else suggest(path, sorted(writes)[:500])


def _is_scalar(node: Assignment) -> bool:
    value = ungrouped(node.value) if node.value else None
    return value is not None and (type(value) in (String, Number, Chain) or bool(property_of(value)))


def check_shapes(statements: Sequence[Statement]) -> Iterator[ConditionalFinding]:
    """In an unbroken row of assignments: a value that is given members, or an object that `set` is to overwrite."""
    scalars: dict[str, Statement] = {}
    objects: dict[str, Statement] = {}
    for statement in statements:
        node = statement.node
        if type(node) is not Assignment or node.variable is None or not _is_scalar(node) or "[" in node.variable.name:
            if scalars:
                scalars, objects = {}, {}
            continue
        # The case of a key may or may not matter, so only the same spelling counts.
        span, name = node.variable
        parents = list(_parents(name[1:]))[1:] if "!" in name[2:] else []
        if holder := next((parent for parent in parents if parent in scalars), None):
            message = f"this is ignored: {quoted('$' + holder)} holds a plain value, which cannot have members"
            finding = codes.IGNORED_ASSIGNMENT.at(span, message, help="`unset` it first, or use another name")
            yield ConditionalFinding(
                statement, finding, (Suppressor.BROKEN,), (scalars[holder], "it is given that value here")
            )
        elif name[1:] in objects and node.keyword == "set":
            message = f"this is ignored: {quoted(name)} has members, and `set` does not overwrite an object"
            fix = replace(Span(node.span.start, node.span.start + len("set")), "reset")
            finding = codes.IGNORED_ASSIGNMENT.at(span, message, fix=fix)
            yield ConditionalFinding(
                statement, finding, (Suppressor.BROKEN,), (objects[name[1:]], "it is given a member here")
            )
        else:
            if objects.pop(name[1:], None):
                scalars, objects = {}, {}
            scalars[name[1:]] = statement
            objects.update(dict.fromkeys(parents, statement))
