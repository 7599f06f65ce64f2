"""Lays out the explanations of codes, for `rulels explain`, SARIF and the page of all codes."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

from rulels import dialects
from rulels.workspace.explanations import Explanation, every

_INTRODUCTION = """\
# Diagnostic codes

<!-- Made from the codes.toml files by `rulels explain --page > docs/codes.md`. -->

`rulels explain CODE` prints an entry of this page. An `error` is something that the real program refuses or prints an
error for; a `warning` loads, but is deprecated or almost surely not what was meant; `info` and `hint` never fail a run.
[Settings](settings.md) tells how to ignore a code or change its severity. The tests run every example here.
"""


def _scope(explanation: Explanation) -> str:
    return "all dialects" if explanation.shared else dialects.get(explanation.dialect).title


def _parts(explanation: Explanation) -> Iterator[tuple[str, str, bool]]:
    """Each part's label and text, and whether that is code."""
    yield "", explanation.why, False
    yield "With this in rulels.toml", explanation.settings, True
    for name, text in explanation.files.items():
        yield f"With this in {name}", text, True
    yield "Avoid", explanation.avoid.replace("\r", "\N{SYMBOL FOR CARRIAGE RETURN}"), True
    yield "Prefer", explanation.prefer, True
    yield "Left alone", explanation.leaves_alone, False


def as_text(found: Sequence[Explanation]) -> str:
    blocks = []
    for each in found:
        blocks.append(f"{each.code} ({each.severity}, {_scope(each)})\n{textwrap.fill(each.summary, 100)}")
        for label, text, is_code in _parts(each):
            if text and is_code:
                blocks.append(f"{label}:\n{textwrap.indent(text.rstrip(), '    ')}")
            elif text:
                blocks.append(textwrap.fill(f"{label}: {text}" if label else text, 100, break_on_hyphens=False))
    return "\n\n".join(blocks)


def as_markdown(found: Sequence[Explanation]) -> str:
    blocks = []
    for each in found:
        blocks.append(f"**{each.severity.capitalize()}, {_scope(each)}.** {each.summary}")
        for label, text, is_code in _parts(each):
            if text and is_code:
                blocks.append(f"{label}:\n\n```\n{text.rstrip()}\n```")
            elif text:
                blocks.append(f"{label}: {text.strip()}" if label else text.strip())
    return "\n\n".join(blocks)


def as_page() -> str:
    by_code: dict[str, list[Explanation]] = defaultdict(list)
    by_scope: dict[str, list[str]] = defaultdict(list)
    for each in every():
        by_code[each.code].append(each)
        by_scope[_scope(each)].append(each.code)
    index = [
        f"- **{scope}:** " + ", ".join(f"[{code}](#{code})" for code in sorted(names))
        for scope, names in by_scope.items()
    ]
    entries = [f"## {code}\n\n{as_markdown(found)}" for code, found in sorted(by_code.items())]
    return "\n\n".join([_INTRODUCTION.rstrip(), "\n".join(index), *entries])
