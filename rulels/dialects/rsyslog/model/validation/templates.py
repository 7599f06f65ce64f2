"""Templates: their type, their entries, and the names and options between `%` signs."""

import re
from collections.abc import Iterable, Iterator

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.text import Span
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.validation.common import check_property, check_regex, check_version
from rulels.dialects.rsyslog.syntax.nodes import LegacyTemplate, Object, Part, Reference, Word
from rulels.dialects.rsyslog.syntax.spelling import unknown

_ESCAPINGS = ("option.sql", "option.stdsql", "option.json", "option.jsonf", "option.jsonftree")


def check_parts(parts: Iterable[Part], options: Options) -> Iterator[Finding]:
    for part in parts:
        if not isinstance(part, Reference):
            continue
        name = part.name.text
        if finding := check_property(part.name, options):
            if name and re.fullmatch(r"[\w$-]+", name):
                yield finding
                continue
            # From here on, text and names have changed places.
            advice = 'write a percent sign as `\\%` in `$template`, or as `constant(value="%")` in a list template'
            span = Span(part.span.start, part.name.span.end)
            message = f"{quoted('%' + name)} names no property: a `%` is missing, or this one is meant as text"
            yield codes.UNKNOWN_PROPERTY.at(span, message, help=advice)
            return
        if part.options:
            yield from _check_options(part.options, options)
            # The closing `%` is missing, and the rest is out of step.
            if " " in part.options[-1].text:
                return
        if not part.closed:
            fix = replace(Span(part.span.end, part.span.end), "%")
            yield codes.INCOMPLETE_TEMPLATE.at(part.span, "this property has no closing `%`", fix=fix)


def _check_options(given: Iterable[Word], options: Options) -> Iterator[Finding]:
    known = catalog.words("replacer_options")
    encoding = ""
    for option in given:
        if option.text not in known:
            yield unknown(codes.UNKNOWN_OPTION, option, "{} is not an option of the property replacer", known)
        elif finding := check_version(known[option.text], option.span, f"the option {quoted(option.text)}", options):
            yield finding
        elif option.text in catalog.EXCLUSIVE_REPLACER_OPTIONS:
            if encoding:
                yield codes.CONFLICTING_PARAMETERS.at(
                    option.span, f"`{option.text}` cannot be combined with `{encoding}`"
                )
            encoding = option.text


def check_legacy_template(node: LegacyTemplate, options: Options) -> Iterator[Finding]:
    yield from check_parts(node.parts or (), options)
    if node.generator:
        yield from _check_generator(node.generator, options)
    for option in node.options:
        if option.text not in catalog.LEGACY_TEMPLATE_OPTIONS:
            message = "rsyslog ignores {}, which is no option of `$template`"
            finding = unknown(codes.UNKNOWN_OPTION, option, message, catalog.LEGACY_TEMPLATE_OPTIONS)
            yield finding._replace(severity=Severity.WARNING)


def _check_generator(name: Word, options: Options) -> Iterator[Finding]:
    """A module of the user's own may bring any generator."""
    known = [template for template, about in catalog.templates().items() if about.generated]
    if name.text not in known and not options.modules:
        advice = "if a module of your own makes it, list that in `modules` under `[rsyslog]` in rulels.toml"
        yield unknown(codes.INVALID_TEMPLATE, name, "no module generates a template {}", known, help=advice)


def check_template(node: Object, options: Options) -> Iterator[Finding]:
    kind = node.string("type")
    if kind and kind.value in ("string", "subtree", "plugin", "list"):
        wrong = [key for key in ("string", "subtree", "plugin") if key in node.by_key and key != kind.value]
        for key in wrong:
            message = f'`{key}` belongs to a template with `type="{key}"`, not `type="{kind.value}"`'
            yield codes.INVALID_TEMPLATE.at(node.by_key[key].name.span, message)
        if kind.value != "list" and kind.value not in node.by_key and not wrong:
            yield codes.MISSING_PARAMETER.at(kind.span, f'a template of this type needs `{kind.value}="..."`')
    escapings = [node.by_key[key].name for key in _ESCAPINGS if key in node.by_key and node.text(key) == "on"]
    if len(escapings) > 1:
        message = f"a template can have only one of {listed((quoted(name.text) for name in escapings), 'and')}"
        yield codes.CONFLICTING_PARAMETERS.at(max(escapings).span, message)
    if (plugin := node.string("plugin")) and plugin.quote != "`" and node.text("type") == "plugin":
        yield from _check_generator(plugin.word(), options)
    subtree = node.string("subtree")
    if subtree and subtree.quote != "`" and not subtree.value.startswith("$!"):
        yield codes.INVALID_VALUE.at(subtree.span, "`subtree` takes `$!` or a variable under it, such as `$!name`")
    yield from check_parts(node.parts, options)


def check_entry(node: Object, options: Options) -> Iterator[Finding]:
    """A `property()` or `constant()`."""
    if node.kind == "constant":
        if node.text("format") == "jsonf" and "outname" not in node.by_key:
            yield codes.MISSING_PARAMETER.at(node.keyword, 'with `format="jsonf"`, a constant needs `outname`')
        return
    name, regex = node.string("name"), node.string("regex.expression")
    if name and name.quote != "`" and (finding := check_property(Word(name.inner(), name.value), options)):
        yield finding
    if regex and regex.quote != "`":
        if "field.number" in node.by_key:
            message = "a property is cut either by `field.number` or by `regex.expression`, not by both"
            yield codes.CONFLICTING_PARAMETERS.at(node.by_key["regex.expression"].name.span, message)
        elif finding := check_regex(regex, extended=node.text("regex.type") == "ERE"):
            yield finding
    if "position.from" in node.by_key:
        yield from _check_positions(node)


def _check_positions(node: Object) -> Iterator[Finding]:
    texts = node.text("position.from"), node.text("position.to")
    if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in texts):
        return
    first, last = map(int, texts)
    from_end = node.text("position.relativetoend") == "on"
    if last > first if from_end else last < first:
        order = "counted from the end, `position.to` cannot be above" if from_end else "`position.to` cannot be below"
        yield codes.CONFLICTING_PARAMETERS.at(node.by_key["position.to"].span, f"{order} `position.from`")
