"""Completion in selectors, property filters, old-style actions and the text of templates."""

import re
from collections.abc import Iterable, Iterator, Mapping

from rulels.core.assist import Completion, Kind
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.ide.completion import candidates
from rulels.dialects.rsyslog.ide.completion.cursor import Cursor, offer
from rulels.dialects.rsyslog.syntax import nodes
from rulels.kit.versions import Dated

PROPERTY_NAME = r"[\w$!./@-]"


def in_selector(cursor: Cursor) -> Iterator[Completion]:
    span = cursor.word(r"\w")
    is_severity = re.search(r"\.[!=]*\w*$", cursor.line) is not None
    table = "severities" if is_severity else "facilities"
    yield from candidates.priorities(table, span, selector=True, typed=span.of(cursor.source.text))
    yield Completion("*", Kind.VALUE, span, "every severity" if is_severity else "every facility")


def in_filter(cursor: Cursor, node: nodes.PropertyFilter) -> Iterable[Completion]:
    if cursor.on(node.name.span):
        span = cursor.word(PROPERTY_NAME)
        if cursor.text[: node.span.start].rpartition("\n")[2].strip() or not cursor.line.lstrip().startswith(":"):
            return _module_actions(cursor, span)
        return [item for item in candidates.properties(cursor, span) if not item.label.startswith("$!")]
    if cursor.on(node.operation.span):
        return _words(cursor, "filter_operations", catalog.words("filter_operations"), Kind.OPERATOR)
    if node.value and node.value.quote and node.operation.text.lower() == "isequal":
        return candidates.property_values(node.name.text, cursor.word(r'[^\s"]'))
    return ()


def _module_actions(cursor: Cursor, span: Span) -> list[Completion]:
    """After a filter, `:` opens `:module:target`."""
    offered = candidates.modules(cursor, "action", span)
    return [item._replace(label=f"{item.label}:") for item in offered if candidates.is_loaded(cursor, item.label)]


def _words(cursor: Cursor, table: str, dates: Mapping[str, Dated], kind: Kind = Kind.VALUE) -> list[Completion]:
    span = cursor.word(r"[\w-]")
    entries = descriptions.table(table).items()
    return [offer(entry, kind, span, entry.example) for name, entry in entries if cursor.has(dates.get(name))]


def in_action(cursor: Cursor, node: nodes.LegacyAction) -> Iterable[Completion]:
    span = cursor.word(r"[\w.-]")
    if (node.template and cursor.on(node.template.span)) or (node.form == "dynamic" and cursor.on(node.target.span)):
        return candidates.defined(cursor, "template", span)
    return candidates.defined(cursor, "channel", span) if node.form == "channel" and cursor.on(node.target.span) else ()


def in_template(cursor: Cursor, node: nodes.LegacyTemplate) -> Iterable[Completion]:
    if any(cursor.on(option.span) for option in node.options):
        dates = {key.removeprefix("option."): option for key, option in catalog.own_parameters("template").items()}
        return _words(cursor, "template_options", dates)
    return in_parts(cursor, node.parts or ())


def in_parts(cursor: Cursor, parts: Iterable[nodes.Part]) -> Iterable[Completion]:
    """Between the percent signs of a template's text."""
    reference = next((part for part in parts if part.span.start < cursor.at < part.span.end), None)
    if not isinstance(reference, nodes.Reference):
        return ()
    if reference.name.span.touches(cursor.at):
        span = cursor.word(PROPERTY_NAME)
        return [*candidates.properties(cursor, span), *candidates.variables(cursor, span)]
    if any(option.span.touches(cursor.at) for option in reference.options):
        given = {option.text for option in reference.options if not option.span.touches(cursor.at)}
        if given.intersection(catalog.EXCLUSIVE_REPLACER_OPTIONS):
            given.update(catalog.EXCLUSIVE_REPLACER_OPTIONS)
        options = _words(cursor, "options", catalog.words("replacer_options"))
        entry = descriptions.table("properties").get(reference.name.text.lower())
        is_time = bool(entry and entry.holds == "timestamp")
        options.sort(key=lambda item: item.label.startswith("date-") != is_time)
        return [option for option in options if option.label.lower() not in given]
    extraction = cursor.text[reference.name.span.end : cursor.at]
    if re.fullmatch(r":R,\w*", extraction):
        return _words(cursor, "regex_types", {})
    return _words(cursor, "regex_no_match", {}) if re.fullmatch(r":R,\w+,\d?,\w*", extraction) else ()
