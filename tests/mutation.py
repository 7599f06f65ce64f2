"""Measures `rulels diff` without a log: `python -m tests.mutation CASES [DIALECT...]`.

CASES is a folder with `DIALECT/eval.jsonl`, whose lines hold a rule file and a recorded event. Each file is changed in
one place at a time. A mutant counts if one of the file's recorded events tells it apart, and is found if made-up events
do too. A rewrite with the same meaning must show no difference.
"""

import argparse
import random
import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from rulels import dialects
from rulels.core.assist import TokenType
from rulels.core.evaluation import EventError, Scenario
from rulels.core.formatting import FormatError, Style
from rulels.workspace import fixes
from rulels.workspace.decoding import Decoded
from rulels.workspace.files import Files
from rulels.workspace.results import errors_among
from rulels.workspace.testing.diff.comparison import Comparison
from rulels.workspace.testing.diff.versions import Version, Versions
from rulels.workspace.workspace import Workspace
from tests.corpus import configurations, saved

NOW = datetime(2026, 12, 1, 12, tzinfo=UTC)
OPERATORS = {
    "==": "!=", "!=": "==", "<>": "==", "<=": "<", ">=": ">", "<": "<=", ">": ">=", "=": "!=", "+": "-", "-": "+",
    "*": "+", "/": "*", "&&": "||", "||": "&&", "and": "or", "or": "and", "not": "", "!": "", "~": "!~", "!~": "~",
    "contains": "startswith", "startswith": "contains", "contains_i": "contains", "startswith_i": "startswith",
    "isequal": "contains", "regex": "ereregex", "ereregex": "regex", "<<=": ">>=", "create": "delete",
    "delete": "create", "write": "create", "attrib": "write", "Yes": "No", "yes": "no", "on": "off", "off": "on",
    "ESTRING": "STRING", "NUMBER": "FLOAT", "STRING": "NUMBER", "IPv4": "IPv6", "IPvANY": "IPv4", "word": "number",
}  # fmt: skip
SELECTORS = {
    "auth": "authpriv", "authpriv": "auth", "mail": "news", "kern": "user", "user": "daemon", "daemon": "cron",
    "cron": "mail", "local0": "local1", "debug": "info", "info": "notice", "notice": "warning", "warning": "err",
    "warn": "err", "err": "crit", "crit": "alert", "alert": "emerg", "emerg": "alert", "none": "*", "*": "info",
}  # fmt: skip
_TOKEN = re.compile(r"[A-Za-z_][A-Za-z_0-9]*|[0-9]+|<<=|[=!<>]=|<>|&&|\|\||!~|[-+*/<>=!~]")
_SELECTOR = re.compile(r"^[ \t]*[\w*,]+\.[\w*,.;=!]+(?=\s)", re.MULTILINE)
_MARKUP = re.compile(r"<!--.*?-->|<examples>.*?</examples>|</?[a-z_]+\b[^<>]*>", re.DOTALL)
_RULE = re.compile(r"<rule\b.*?</rule>|^watcher\b.*?^\}|^if\b[^\n]*\s*\{.*?^\}", re.DOTALL | re.MULTILINE)


def mutants(text, skipped):
    """The kind of each change, and the changed text. Nothing that starts at an offset in `skipped` is changed."""

    def replaced(start, end, new):
        return text[:start] + new + text[end:]

    selectors = {at for found in _SELECTOR.finditer(text) for at in range(*found.span())}
    for token in _TOKEN.finditer(text):
        word, (start, end) = token[0], token.span()
        if start in skipped:
            continue
        if start in selectors and word in SELECTORS:
            yield "selector", replaced(start, end, SELECTORS[word])
        elif word == "stop":
            yield "stop", replaced(start, end, "continue")
        elif word in OPERATORS:
            yield "operator", replaced(start, end, OPERATORS[word])
        elif word.isdigit():
            yield "constant", replaced(start, end, str(int(word) + 1))
        elif word[0].isalpha():
            yield "constant", replaced(start, end, word[:-1] + ("y" if word[-1] == "x" else "x"))
    lines = list(re.finditer(r"^[^\n]+", text, re.MULTILINE))
    for line in lines:
        if re.search(r"action\(|\s-?/\w", line[0]):
            yield "stop", replaced(line.end(), line.end(), "\n& stop")
    for first, second in (*pairwise(lines), *pairwise(_RULE.finditer(text))):
        yield "order", replaced(first.start(), second.end(), second[0] + text[first.end() : second.start()] + first[0])


def rewrites(document):
    """Texts that mean the same."""
    source, analysis = document.source, document.analysis
    yield "blank lines", source.text + "\n\n" if source.text.lstrip().startswith("<") else "\n\n" + source.text
    with suppress(FormatError):
        yield "format", fixes.apply(source.text, analysis.format(source, Style("\t", 40)))
        if modernized := analysis.modernize(source, None):
            yield "modernize", fixes.apply(source.text, modernized.edits)


def open_version(path, text, dialect):
    workspace = Workspace(Files(path.parent))
    workspace.files.put(path, Decoded(text))
    return Version(workspace, workspace.open(path, dialect.id), NOW)


def tells_apart(versions, scenario):
    with suppress(EventError):
        return Comparison(versions).compare(scenario).difference is not None
    return False


def finds_a_change(versions):
    """Without the examples inside a rule file, which are recorded events too."""
    comparison = Comparison(versions)
    return any(comparison.tally.groups for _ in comparison.search_made_up())


def measure(path, text, dialect, recorded, options, counts):
    old = open_version(path, text, dialect)
    if errors_among(old.document.diagnostics()):
        return
    tokens = old.document.analysis.tokens(old.document.source)
    spans = [token.span for token in tokens if token.type is TokenType.COMMENT]
    spans += [found.span() for found in _MARKUP.finditer(text) if text.lstrip().startswith("<")]
    candidates = list(mutants(text, {at for span in spans for at in range(*span)}))
    random.Random(options.seed).shuffle(candidates)
    tried = Counter()
    for kind, changed in candidates:
        tried[kind] += 1
        if tried[kind] > options.mutants * max(1, len(recorded) // 4):
            continue
        new = open_version(path, changed, dialect)
        versions = Versions.of(old, new)
        witness = next((scenario for _, scenario in recorded if tells_apart(versions, scenario)), None)
        if witness and not errors_among(new.document.diagnostics()):
            is_found = finds_a_change(versions)
            counts[kind, is_found] += 1
            if not is_found:
                before, after = (
                    " | ".join(edit.text for edit in edits) for edits in (versions.edits.old, versions.edits.new)
                )
                print(
                    f"missed {dialect.id}/{recorded[0][0]}: {before!r:.200} -> {after!r:.200}; {witness.event!r:.200}"
                )
    for kind, rewritten in rewrites(old.document):
        if rewritten != text:
            is_false = finds_a_change(Versions.of(old, open_version(path, rewritten, dialect)))
            counts["rewrite", is_false] += 1
            if is_false:
                print(f"false {dialect.id}/{recorded[0][0]}: {kind}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("dialects", nargs="*")
    parser.add_argument("--mutants", type=int, default=3, help="of each kind, for every four recorded events of a file")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth file")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.dialects or [name for name in dialects.IDS if (options.cases / name / "eval.jsonl").exists()]:
        dialect, counts = dialects.get(name), Counter()
        files = list(configurations([options.cases / name / "eval.jsonl"], dialect).items())
        for file, cases in files[options.seed % options.every :: options.every]:
            recorded = [(case["id"], Scenario(case.get("event", case.get("line")))) for case in cases]
            with saved(*file) as path:
                measure(path, path.read_text(encoding="utf-8", errors="replace"), dialect, recorded, options, counts)
        print(summary(name, counts), flush=True)


def summary(name, counts):
    kinds = sorted({kind for kind, _ in counts} - {"rewrite"})
    totals = {kind: counts[kind, True] + counts[kind, False] for kind in (*kinds, "rewrite")}
    found, total = sum(counts[kind, True] for kind in kinds), sum(totals[kind] for kind in kinds)
    parts = ", ".join(f"{kind} {counts[kind, True]}/{totals[kind]}" for kind in kinds)
    false = f"{counts['rewrite', True]} of {totals['rewrite']} rewrites differ"
    return f"{name}: found {found} of {total} mutants, {found / max(1, total):.1%} ({parts}); {false}"


if __name__ == "__main__":
    main()
