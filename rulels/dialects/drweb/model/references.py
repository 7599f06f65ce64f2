"""What is wrong with the functions and the lists that a condition names."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Related, replace
from rulels.core.wording import did_you_mean, quoted
from rulels.dialects.drweb import codes
from rulels.dialects.drweb.data.catalog import VARIABLES
from rulels.dialects.drweb.model.configuration import Condition, Model
from rulels.dialects.drweb.model.lists import ListFile, Lists
from rulels.dialects.drweb.syntax.nodes import Comparison
from rulels.kit.spelling import Suggester

_MOST_RELATED = 10


def check_references(model: Model, conditions: list[Condition]) -> Iterator[Finding]:
    """The functions and the lists that these conditions name."""
    suggester = Suggester()
    for condition in conditions:
        for call in condition.facts.calls:
            if call.name.key not in model.functions:
                name, span = call.name.text, call.name.span.shift(condition.base)
                near = suggester.nearest(name, lambda: (known.name.text for known in model.functions.values()))
                message = f"no `[def]` section defines {quoted(name)}{did_you_mean(near)}"
                advice = "it is a variable: compare it, without brackets" if call.name.key in VARIABLES else ""
                yield codes.UNDEFINED_FUNCTION.at(span, message, help=advice, fix=replace(span, near) if near else None)
        for comparison in condition.facts.lists:
            yield from _check_list(model.lists, comparison, condition.base)


def _check_list(lists: Lists, comparison: Comparison, base: int) -> Iterator[Finding]:
    name, span = comparison.constant.text, (comparison.file or comparison.span).shift(base)
    found = lists.get(name)
    if isinstance(found, str):
        advice = "it counts as empty here"
        if name.startswith("/"):
            advice += "; pass `--root DIR` (or set `root` in rulels.toml) to say where the gateway's `/` is"
        yield codes.UNREADABLE_LIST.at(span, f"cannot read the list {quoted(name, 200)}: {found}", help=advice)
        return
    _, errors, warnings = found.loaded(comparison.comparator.text)
    if problems := errors or warnings:
        code = codes.INVALID_LIST_ENTRY if errors else codes.DOUBTFUL_REGEX
        yield code.at(span, _summary(found, problems), related=problems[:_MOST_RELATED])


def _summary(found: ListFile, problems: list[Related]) -> str:
    first, source = problems[0], found.source
    more = f" (and {len(problems) - 1:,} more)" if len(problems) > 1 else ""
    return f"line {source.line_number(first.span.start)} of {quoted(source.path.name)}: {first.message}{more}"
