"""Names that a template reads and nothing sets."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.core.xml import Text
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import is_built_in
from rulels.dialects.patterndb.model.database import Database, Group, RuleFinding
from rulels.dialects.patterndb.model.rules import Rule
from rulels.dialects.patterndb.syntax.nodes import Reference
from rulels.dialects.patterndb.syntax.source import placed
from rulels.kit.spelling import Suggester

_DOTTED_NAME = re.compile(r"[\w.-]+")
# The rulesets of one group whose program patterns are searched for a name.
_MOST_MEMBERS = 50


class UnknownName(NamedTuple):
    """A name that its rule does not set. With `any_rule`, it may come from another message of the context."""

    text: Text
    reference: Reference
    any_rule: bool


def _own_names(rule: Rule) -> set[str]:
    return rule.names.union(value.key for action in rule.actions for value in action.values)


def unknown_names(rule: Rule) -> list[UnknownName]:
    if rule.broken or rule.lacks_values or not rule.templates:
        return []
    own = _own_names(rule)
    inheriting = {
        value.source.text
        for action in rule.actions
        for value in action.values
        if value.source and action.inherits == "context"
    }
    return [
        UnknownName(text, reference, reference.reads_context or text in inheriting)
        for text, template in rule.templates
        for reference in template.references
        if reference.name not in own and reference.default is None and not is_built_in(reference.name)
    ]


def check_unset(database: Database, rules: Iterable[tuple[Group, Rule, list[UnknownName]]]) -> Iterator[RuleFinding]:
    @cache
    def of_any_rule() -> set[str]:
        return {name for rule in database.starts for name in _own_names(rule)}

    suggester = Suggester()
    for group, rule, unknown in rules:
        programs = (pattern for _, member in group.members[:_MOST_MEMBERS] for pattern in member.patterns)
        names = _own_names(rule).union(*(pattern.types for pattern in programs))
        for text, reference, any_rule in unknown:
            if reference.name in names or (any_rule and reference.name in of_any_rule()):
                continue
            if rule.correlated and reference.name in of_any_rule():
                finding: Finding | None = _set_by_another_rule(reference)
            else:
                finding = _needs_braces(text, reference, names) or _unset(reference, names, suggester)
            if finding:
                yield RuleFinding(rule, placed(finding, text))


def _set_by_another_rule(reference: Reference) -> Finding:
    message = f"only another rule sets {quoted(reference.name)}, and this does not read its message"
    advice = 'pick that message with `${name}@2` or the like, or give an action\'s message `inherit-mode="context"`'
    return codes.UNSET_NAME.at(reference.name_span, message, help=advice)


def _needs_braces(text: Text, reference: Reference, names: set[str]) -> Finding | None:
    dotted = None if reference.braced else _DOTTED_NAME.match(text.value, reference.name_span.start)
    longer = [name for name in names if dotted and dotted[0].startswith(name) and len(name) > len(reference.name)]
    whole = max(longer, key=len, default="")
    if not whole or whole.isidentifier():
        return None
    span = Span(reference.span.start, reference.name_span.start + len(whole))
    message = f"without braces this reads {quoted(reference.name)}, not {quoted(whole)}"
    return codes.NAME_NEEDS_BRACES.at(span, message, fix=replace(span, f"${{{whole}}}"))


def _unset(reference: Reference, names: set[str], suggester: Suggester) -> Finding | None:
    meant = suggester.nearest(reference.name, lambda: sorted(names))
    # A long shared prefix makes `usr.host` look like `usr.month`.
    ours, theirs = reference.name.rpartition(".")[2], (meant or "").rpartition(".")[2]
    meant = meant if ours == theirs or nearest(ours, [theirs]) else None
    # Names with a leading dot, and numbered groups, are what the daemon's other parsers and filters set.
    if not meant and (reference.name.startswith(".") or reference.name.isdigit()):
        return None
    return codes.UNSET_NAME.at(
        reference.name_span if reference.name else reference.span,
        f"nothing in this rule sets {quoted(reference.name)}{did_you_mean(meant)}",
        help="" if meant else "if it is set before the database is used, say so with an empty default: `${name:-}`",
        fix=replace(reference.name_span, meant) if meant and (reference.braced or meant.isidentifier()) else None,
    )
