"""Lays out the explanations of codes, for `rulels explain`, SARIF and the pages of the manual."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

from rulels import dialects
from rulels.workspace.explanations import Explanation, every, explain, names

_INTRODUCTION = """\
# Diagnostic codes

An `error` is something that the real program refuses or prints an error for. A `warning` loads, but is deprecated or
almost surely not what was meant. `info` and `hint` never fail a run. `rulels explain CODE` prints a code's page, and
[Settings](settings.md) tells how to ignore a code or change its severity."""
_GENERATED = "<!-- Made from the codes.toml files by `rulels explain --write docs`. -->"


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
    for entry in found:
        blocks.append(f"{entry.code} ({entry.severity}, {_scope(entry)})\n{textwrap.fill(entry.summary, 100)}")
        for label, text, is_code in _parts(entry):
            if text and is_code:
                blocks.append(f"{label}:\n{textwrap.indent(text.rstrip(), '    ')}")
            elif text:
                blocks.append(textwrap.fill(f"{label}: {text}" if label else text, 100, break_on_hyphens=False))
    return "\n\n".join(blocks)


def as_markdown(found: Sequence[Explanation]) -> str:
    blocks = []
    for entry in found:
        blocks.append(f"**{entry.severity.capitalize()}, {_scope(entry)}.** {entry.summary}")
        for label, text, is_code in _parts(entry):
            if text and is_code:
                blocks.append(f"{label}:\n\n```\n{text.rstrip()}\n```")
            elif text:
                blocks.append(f"{label}: {text.strip()}" if label else text.strip())
    return "\n\n".join(blocks)


def code_page(code: str) -> str:
    return f"# {code}\n\n{as_markdown(explain(code))}\n"


def _index(link: str) -> str:
    """A table for each dialect. `link` has `{}` where the code goes."""
    rows: dict[str, list[str]] = defaultdict(list)
    for entry in every():
        summary = entry.summary.replace("|", "\\|")
        rows[_scope(entry)].append(f"| [{entry.code}]({link.format(entry.code)}) | {entry.severity} | {summary} |")
    head = "| code | severity | meaning |\n| --- | --- | --- |"
    tables = [f"## For {scope}\n\n{head}\n" + "\n".join(sorted(lines)) for scope, lines in rows.items()]
    return "\n\n".join([_INTRODUCTION, *tables])


def as_one_page() -> str:
    return "\n\n".join([_index("#{}"), *(f"#{code_page(code).rstrip()}" for code in sorted(names()))])


def as_files() -> dict[str, str]:
    """The index and a page for each code, by their paths."""
    pages = {f"codes/{code}.md": code_page(code) for code in names()}
    return {"codes.md": f"{_GENERATED}\n\n{_index('codes/{}.md')}\n", **pages}
