"""Hover on selectors, property filters and the actions of the old syntax."""

from collections.abc import Sequence

from rulels.core.assist import Hover
from rulels.core.text import Span
from rulels.dialects.rsyslog.data import catalog, changes, descriptions
from rulels.dialects.rsyslog.ide.hover.definitions import value_hover
from rulels.dialects.rsyslog.ide.hover.pointer import Pointer, described, one_line, word_hover
from rulels.dialects.rsyslog.syntax import nodes
from rulels.dialects.rsyslog.syntax.selectors import masks

_FORMS = {
    "dynamic": "file named by the template",
    "channel": "output channel",
    "udp": "UDP to",
    "tcp": "TCP to",
    "module": "target",
}


def selector_hover(pointer: Pointer, span: Span, terms: Sequence[nodes.SelectorTerm]) -> Hover:
    """What the whole selector takes, after a word on the facility or severity pointed at."""
    facts = _taken(masks(terms, old=not pointer.model.options.release.has(changes.NEGATION_ALONE_SELECTS)))
    doc = "Takes these facilities, at these severities:" if facts else "Takes no message at all."
    for term in terms:
        for table, word in (*(("facilities", facility) for facility in term.facilities), ("severities", term.severity)):
            if pointer.on(word.span) and (entry := descriptions.table(table).get(word.text.lower())):
                doc = f"`{entry.name}`: {entry.doc}\n\n{doc}"
    url = descriptions.table("facilities")["kern"].url
    return Hover(span, f"{pointer.excerpt(span)}: selector", doc, facts, url)


def _taken(by_facility: Sequence[int]) -> list[tuple[str, str]]:
    """A row for each set of severities. The commonest set, if it covers most facilities, does not list them."""
    names = {number: name for name, number in reversed(list(catalog.facilities().items()))}
    groups: dict[int, list[str]] = {}
    for number, mask in enumerate(by_facility):
        if number in names:
            groups.setdefault(mask, []).append(names[number])
    usual = max(groups, key=lambda mask: len(groups[mask]))
    if not usual or len(groups[usual]) * 2 < len(by_facility):
        return [(", ".join(same), _severities(mask)) for mask, same in groups.items() if mask]
    rows = [(", ".join(same), _severities(mask)) for mask, same in groups.items() if mask != usual]
    return [*rows, ("all other facilities" if rows else "all facilities", _severities(usual))]


def _severities(mask: int) -> str:
    names = {number: name for name, number in reversed(list(catalog.severities().items()))}
    return ", ".join(names[number] for number in range(8) if mask >> number & 1) or "none"


def filter_hover(pointer: Pointer, node: nodes.PropertyFilter) -> Hover | None:
    if pointer.on(node.name.span):
        return value_hover(pointer, node.name.span, node.name.text)
    found = word_hover(node.operation, "filter_operations", "filter operation")
    if found is None:
        return None
    doc = found.doc + " The `!` turns the outcome round." * node.negated
    if pointer.on(node.operation.span):
        return found._replace(doc=doc)
    facts = (
        [("value, as the filter sees it", one_line(node.value.value))] if node.value and node.value.source_map else []
    )
    return Hover(node.span, f"{pointer.excerpt(node.span)}: property filter", doc, facts, found.url)


def action_hover(node: nodes.LegacyAction) -> Hover | None:
    entry = descriptions.table("legacy_actions").get(node.module) or descriptions.table("modules").get(node.module)
    if entry is None:
        return None
    # What follows the name of a database module holds a password, which has no place in a pop-up.
    target = "" if node.form == "module" and node.module != "omusrmsg" else one_line(node.target.text)
    facts = [(_FORMS.get(node.form, node.form), target), ("template", node.template.text if node.template else "")]
    return described(node.span, f"{node.module}: action", entry, facts)
