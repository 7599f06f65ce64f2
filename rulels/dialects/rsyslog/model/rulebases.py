"""Follows `rulebase=` like an include, and reads `rule=` in its strings. The host supplies their language."""

from collections.abc import Iterator
from pathlib import Path

from rulels.core.codes import INCLUDE_NOT_VISIBLE, MISSING_INCLUDE
from rulels.core.diagnostics import Diagnostic, Severity
from rulels.core.includes import Includes, locate
from rulels.core.parsing.source_map import MappedText, assemble
from rulels.core.rulebase import Field, Rulebase, load_rulebase
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.model.actions import action_settings
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.settings import Origin, Settings, parameter_origins
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Object, String

_DEEPEST_FIELD = 20


def normalizer_settings(model: Model, statement: Statement) -> Settings:
    if isinstance(statement.node, Object) and statement.node.kind == "parser":
        return Settings(statement, "pmnormalize", parameter_origins(model, statement))
    return action_settings(model, statement)


def load_rulebases(model: Model, includes: Includes) -> list[Diagnostic]:
    """Fills `model.rulebases`, and gives what is wrong in them."""
    by_path: dict[Path, Rulebase] = {}
    for statement in model.normalizers:
        settings = normalizer_settings(model, statement)
        if model.failure(statement) or not settings.are_known("rule", "rulebase"):
            continue
        if "rulebase" in settings:
            rulebase = _from_file(model, includes, statement, settings.origin("rulebase"), by_path)
        else:
            rulebase = _from_strings(model, statement)
        if rulebase is not None:
            model.rulebases[statement] = rulebase
            if not rulebase.loads:
                model.refused[statement] = codes.INVALID_VALUE.at(statement.node.span, "its rulebase does not load")
    return [diagnostic for rulebase in dict.fromkeys(model.rulebases.values()) for diagnostic in rulebase.diagnostics()]


def _from_file(
    model: Model, includes: Includes, statement: Statement, name: Origin, by_path: dict[Path, Rulebase]
) -> Rulebase | None:
    where, home = model.location(name.statement, name.value_span), model.main.path.parent
    path = locate(model.host, home, name.text)
    # A fragment's own folder is not the daemon's, and its rulebase may be deployed from anywhere.
    if path is None or not (model.is_main or model.host.exists(path)):
        message = f"the rulebase {quoted(name.text, 200)} cannot be seen from here, so it is not checked"
        includes.report(where, INCLUDE_NOT_VISIBLE.at(where.span, message, severity=Severity.INFO))
        return None
    source = includes.read_side_file(where, path, name.text)
    if source is None:
        if not model.host.exists(path):
            model.refused[statement] = MISSING_INCLUDE.at(statement.node.span, f"{quoted(name.text, 200)} is missing")
        return None
    if path not in by_path:
        by_path[path] = load_rulebase(model.host, source, home)
    includes.links += [(where, own) for own in by_path[path].sources]
    return by_path[path]


def _from_strings(model: Model, statement: Statement) -> Rulebase | None:
    node = statement.node
    strings = node.strings("rule") if isinstance(node, Object) else ()
    if not strings:
        return None
    lines = [_placed(model, statement, string) for string in strings]
    return load_rulebase(model.host, model.location(statement).source, model.main.path.parent, lines)


def _placed(model: Model, statement: Statement, string: String) -> MappedText:
    """The text of a string, with where each part of it stands in the file."""
    whole = model.location(statement, string.inner()).span
    if string.quote == "`" or model.files[statement.origin].within:
        return assemble([(model.expand(string) or "", whole)], whole.end)
    if whole.end - whole.start == len(string.value):
        return assemble([(string.value, whole)], whole.end)
    places = (model.location(statement, string.inner(at, at + 1)).span for at in range(len(string.value)))
    return assemble(zip(string.value, places, strict=True), whole.end)


def fields_set_by(model: Model, statement: Statement) -> Iterator[tuple[str, Field]]:
    """Each variable that a normalizer may set, as in `$!user`, the outer ones first. Its `path` is the first."""
    root = normalizer_settings(model, statement).get("path", "$!")
    rulebase = model.rulebases.get(statement)
    yield from _with_members(root, rulebase.fields() if rulebase else Field("object", "", None, {}, is_open=True), 0)


def _with_members(name: str, field: Field, depth: int) -> Iterator[tuple[str, Field]]:
    if depth == _DEEPEST_FIELD:
        field = field._replace(members={}, is_open=True)
    yield name, field
    prefix = name if name in ("$!", "$.", "$/") else name + "!"
    for key, member in field.members.items():
        yield from _with_members(prefix + key, member, depth + 1)
