"""Turns the templates of a configuration, and the built-in ones, into functions of a message."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from rulels.core.text import Span
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.evaluate.parameters import Expander, Parameters
from rulels.dialects.rsyslog.evaluate.runtime.inlining import inline
from rulels.dialects.rsyslog.evaluate.runtime.message import Behaviour, Message, Text
from rulels.dialects.rsyslog.evaluate.runtime.priorities import priority_properties
from rulels.dialects.rsyslog.evaluate.runtime.properties import host_name, property_reader, short_time
from rulels.dialects.rsyslog.evaluate.runtime.times import rfc3339
from rulels.dialects.rsyslog.evaluate.runtime.trees import json_string
from rulels.dialects.rsyslog.evaluate.runtime.values import encoded
from rulels.dialects.rsyslog.evaluate.templates.replacer import (
    Edit,
    Replacement,
    from_parameters,
    from_reference,
    replacer,
)
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.replacer import parse_template

_FORWARDED_TAG = 32
_MOST_INLINED = 16
_SECOND_ESCAPE = re.compile(rb"""\\(?:x([0-9a-fA-F]{2})|([0abfnrt'"?\\]))""")
_SECOND_ESCAPES = dict(zip(b"0abfnrt'\"?\\", b"\0\a\b\f\n\r\t'\"?\\", strict=True))
_ESCAPES: dict[str, Edit] = {
    "sql": lambda text: text.replace(b"\\", b"\\\\").replace(b"'", b"\\'"),
    "stdsql": lambda text: text.replace(b"'", b"''"),
    # The daemon overlooks a value that has nothing but the two bytes to escape.
    "json": lambda text: text.replace(b"\\", b"\\\\").replace(b'"', b'\\"') if text.strip(b'"\\') else text,
}
_FORMS = (*_ESCAPES, "nosql", "jsonf", "jsonftree")


class Template(NamedTuple):
    """`prefix` is the constant text at its start."""

    render: Text
    prefix: bytes = b""
    subtree: bool = False

    def written(self, behaviour: Behaviour) -> Text:
        """For files, forwarding and `exec_template`, whose length older releases leave at 0 for a subtree."""
        return (lambda message: b"") if self.subtree and not behaviour.has(changes.SUBTREE_HAS_LENGTH) else self.render


class _Entry(NamedTuple):
    """`label` is the name of an entry that prints itself as a JSON field."""

    value: bytes | Text
    label: bytes = b""

    def text(self, message: Message) -> bytes:
        return self.value if isinstance(self.value, bytes) else self.value(message)


type _Tree = dict[bytes, _Tree | _Entry]


class Templates:
    def __init__(self, model: Model, expander: Expander, behaviour: Behaviour) -> None:
        self._model = model
        self._expander = expander
        self._behaviour = behaviour
        self._built: dict[str, Template | None] = {}

    def get(self, name: str) -> Template | None:
        """None if it is not defined in sight, does not load, or is made by a module."""
        if name not in self._built:
            self._built[name] = self._build(name)
        return self._built[name]

    def _build(self, name: str) -> Template | None:
        if name in _GENERATED:
            return Template(_GENERATED[name])
        if builtin := catalog.templates().get(name):
            parts, _ = parse_template(nodes.String(Span(0, 0), builtin.format, ""))
            return self._from_parts(parts, [builtin.option])
        statement = self._model.templates.get(name)
        if statement is None or self._model.failure(statement):
            return None
        node = statement.node
        if not isinstance(node, nodes.LegacyTemplate):
            return self._from_object(statement)
        if node.generator:
            return _generator(node.generator.text)
        options = [option.text.lower() for option in node.options]
        if not self._behaviour.has(changes.LEGACY_TEMPLATE_JSONF):
            options = [option for option in options if not option.startswith("jsonf")]
        return None if node.parts is None else self._from_parts(node.parts, options)

    def _from_object(self, statement: Statement) -> Template | None:
        node = statement.node
        assert isinstance(node, nodes.Object)
        given = self._expander.parameters(node)
        options = [key.removeprefix("option.") for key in given if key.startswith("option.") and given.flag(key)]
        kind = given.get("type")
        if kind == "plugin":
            return _generator(given.get("plugin", ""))
        if kind == "subtree":
            return Template(property_reader(given.data("subtree"), keep_case=self._behaviour.keep_case), subtree=True)
        if kind == "list":
            return _joined(list(self._list_entries(statement, options)), options)
        string = node.string("string")
        expanded = string and string.quote == "`"
        parts = parse_template(nodes.String(Span(0, 0), given["string"], ""))[0] if expanded else node.parts
        return self._from_parts(parts, options)

    def _from_parts(self, parts: Sequence[nodes.Part], options: Sequence[str]) -> Template:
        fold = "casesensitive" not in options
        entries = [
            _Entry(encoded(part.value).partition(b"\0")[0])
            if isinstance(part, nodes.Text)
            else self._field(from_reference(part, fold=fold))
            for part in parts
        ]
        return _joined(entries, options)

    def _list_entries(self, template: Statement, options: Collection[str]) -> Iterator[_Entry]:
        """An entry that does not load ends the template."""
        for statement in template.body:
            node = statement.node
            if statement.disabled or not isinstance(node, nodes.Object):
                continue
            if failure := self._model.failure(statement):
                if failure.code == codes.UNKNOWN_PROPERTY.name:
                    yield self._list_entry(node, options)
                return
            yield self._list_entry(node, options)

    def _list_entry(self, node: nodes.Object, options: Collection[str]) -> _Entry:
        given = self._expander.parameters(node)
        if node.kind == "constant":
            return _constant(given)
        return self._field(from_parameters(given, fold="casesensitive" not in options))

    def _field(self, entry: Replacement) -> _Entry:
        is_field = "jsonf" in entry.options or "jsonfr" in entry.options
        return _Entry(replacer(entry, self._behaviour), entry.label if is_field else b"")


def _constant(given: Parameters) -> _Entry:
    # The daemon decodes the escapes of a constant a second time.
    value = _SECOND_ESCAPE.sub(
        lambda found: bytes([int(found[1], 16) if found[1] else _SECOND_ESCAPES[found[2][0]]]), given.data("value")
    ).replace(b"\0", b"")
    if given.get("format") != "jsonf":
        return _Entry(value)
    return _Entry(b"%s: %s" % (json_string(given.data("outname")), json_string(value)), given.data("outname"))


def _joined(entries: Sequence[_Entry], options: Sequence[str]) -> Template:
    form = next((option for option in reversed(options) if option in _FORMS), "")
    if form == "jsonftree" and (tree := _nested(entries)):
        return Template(lambda message: b"{%s}\n" % _tree_text(tree, message))
    if form in ("jsonf", "jsonftree"):
        return Template(
            lambda message: b"{%s}\n" % b", ".join(filter(None, [entry.text(message) for entry in entries]))
        )
    values = [entry.value for entry in entries]
    layout = b"".join(value.replace(b"%", b"%%") if isinstance(value, bytes) else b"%s" for value in values)
    readers = [_escaped(value, _ESCAPES.get(form)) for value in values if not isinstance(value, bytes)]
    prefix = (layout % ((b"\0",) * len(readers))).partition(b"\0")[0]
    if len(readers) > _MOST_INLINED:
        return Template(lambda message: layout % tuple([read(message) for read in readers]), prefix)
    return Template(inline("{} % (" + "{}(m), " * len(readers) + ")", layout, *readers), prefix)


def _escaped(read: Text, escape: Edit | None) -> Text:
    return read if escape is None else lambda message: escape(read(message))


def _nested(entries: Sequence[_Entry]) -> _Tree:
    """The fields by the dotted parts of their names. Empty if those make no tree: the daemon then prints them flat."""
    root: _Tree = {}
    for entry in entries:
        *parents, leaf = names = entry.label.split(b".")
        branch = root
        for name in parents:
            child = branch.setdefault(name, {})
            if not isinstance(child, dict):
                return {}
            branch = child
        if not all(names) or isinstance(branch.get(leaf), dict):
            return {}
        branch[leaf] = entry
    return root


def _tree_text(tree: _Tree, message: Message) -> bytes:
    members = []
    for name, child in tree.items():
        if isinstance(child, dict):
            if inside := _tree_text(child, message):
                members.append(b'"%s": {%s}' % (name, inside))
        elif text := child.text(message):
            members.append(b'"%s":%s' % (name, text.removeprefix(b'"%s":' % child.label)))
    return b", ".join(members)


def _generator(name: str) -> Template | None:
    return Template(_GENERATED[name]) if name in _GENERATED else None


def _generated(*, precise: bool, forwarded: bool) -> Text:
    """Unlike the same text with `sp-if-no-1st-sp`, these put the space before an empty message too."""

    def render(message: Message) -> bytes:
        time = rfc3339(message.reported) if precise else short_time(message)
        host, tag, text = message.hostname or host_name(message), message.syslogtag, message.msg.removeprefix(b" ")
        if forwarded:
            return b"<%s>%s %s %s %s" % (
                priority_properties(message.priority)["pri"],
                time,
                host,
                tag[:_FORWARDED_TAG],
                text,
            )
        return b"%s %s %s %s\n" % (time, host, tag, text)

    return render


_GENERATED = {
    "RSYSLOG_FileFormat": _generated(precise=True, forwarded=False),
    "RSYSLOG_TraditionalFileFormat": _generated(precise=False, forwarded=False),
    "RSYSLOG_ForwardFormat": _generated(precise=True, forwarded=True),
    "RSYSLOG_TraditionalForwardFormat": _generated(precise=False, forwarded=True),
}
