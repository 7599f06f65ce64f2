"""Warnings about the text of a `command`, and about the macros in it and in `environ`."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from rulels.core.diagnostics import Edit, Finding, Fix, replace
from rulels.core.text import Span
from rulels.core.wording import did_you_mean, nearest, quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax import strings, words
from rulels.dialects.direvent.syntax.nodes import Value
from rulels.dialects.direvent.syntax.words import Reference, SplitError, Word

_SAFE_NAME = r"\"\$DIREVENT_FILE\""
_OPERATOR = re.compile(r"\A(?:\|\|?|&&?|;|[0-9&]?>>?(?:&[0-9])?|<)(?=/|\Z)|(?<!\\)(?:;\Z|&&|\$\(|`)|\A~(?=/|\Z)")
_MOST_FINDINGS = 20


def assigned_names(environs: Iterable[Node]) -> Iterator[str]:
    """The variables that `environ` statements and blocks give a value."""
    for node in environs:
        for statement in (node, *node.children):
            for value in statement.values if statement.name != "unset" else ():
                yield value.text.partition("=")[0].removesuffix("+")
                yield from re.findall(r"\$\{(\w++):?=", value.text)


@lru_cache(maxsize=8192)
def command_pitfalls(value: Value, shell: bool, known: frozenset[str], release: Release) -> tuple[Finding, ...]:
    """`known` are the variables that the configuration sets."""
    try:
        parts = words.scan(value.text, whole=shell)
        words.Expander({}).split(value.text)
    except SplitError as failure:
        span = value.span if failure.at is None else value.written(failure.at, failure.at + 1)
        return (codes.UNBALANCED_QUOTE.at(span, f"the command never starts: {failure}"),)
    if not value.text.strip():
        return (codes.EMPTY_COMMAND.at(value.span, "this command is empty, so the watcher does nothing"),)
    references = list(words.references(parts))
    findings = list(_macros(value, references, known, release, shell=shell))
    findings += _with_shell(value, parts[0], references) if shell else _without_shell(value, parts, references)
    return tuple(findings[:_MOST_FINDINGS])


def expansion_pitfalls(value: Value, known: frozenset[str], release: Release) -> list[Finding]:
    """For a string of `environ`."""
    try:
        references = list(words.references(words.scan(value.text, whole=True)))
    except SplitError as failure:
        span = value.written(failure.at or 0, (failure.at or 0) + 1)
        return [codes.UNBALANCED_QUOTE.at(span, f"the handler never starts: {failure}")]
    # Variables of the environment are what `environ` is for, unless 5.2 is named.
    references = [reference for reference in references if release.up_to_5_2 or not reference.name.isupper()]
    return list(_macros(value, references, known, release, shell=False))


def _macros(
    value: Value, references: list[Reference], known: frozenset[str], release: Release, *, shell: bool
) -> Iterator[Finding]:
    own = {reference.name for reference in references if reference.operator.endswith("=")}
    for use in [
        reference for reference in references if reference.name not in catalog.MACROS and reference.name not in own
    ][:_MOST_FINDINGS]:
        span, shown = value.written(*use.span), quoted(f"${use.name}")
        guess = _nearest_macro(use.name) if use.name not in known else None
        if use.glued:
            message = f"direvent removes quotes before it reads a name, so this is {shown}"
            yield codes.UNKNOWN_MACRO.at(span, message, help="put the name in braces, as in `${file}`")
        elif guess:
            name = value.written(at := value.text.index(use.name, use.span.start), at + len(use.name))
            fix = replace(name, guess) if value.map else None
            yield codes.UNKNOWN_MACRO.at(span, f"there is no macro {shown}{did_you_mean(f'${guess}')}", fix=fix)
        elif use.operator.endswith("-") or (use.name in known and not release.up_to_5_2):
            continue
        elif not shell and not use.name.isupper():
            advice = "the folder is the handler's working directory" if re.search("dir|path", use.name) else ""
            yield codes.UNKNOWN_MACRO.at(span, f"there is no macro {shown}", help=advice)
        elif not release.from_5_3:
            yield _emptied(value, use, shell=shell)


def _nearest_macro(name: str) -> str | None:
    if name.isupper() and name.lower() not in catalog.MACROS:
        return None
    return "file" if name.startswith("file") else nearest(name, catalog.MACROS)


def _emptied(value: Value, reference: Reference, *, shell: bool) -> Finding:
    message = f"{quoted('$' + reference.name)} is no macro, so direvent 5.2 replaces it by nothing"
    span = value.written(*reference.span)
    if not shell:
        return codes.VARIABLE_BECOMES_EMPTY.at(span, message, help="5.3 and later take it from the environment")
    dollar = value.written(reference.span.start, reference.span.start + 1)
    escaped = strings.spell("\\$", value)
    fix = replace(dollar, escaped) if value.map else None
    return codes.VARIABLE_BECOMES_EMPTY.at(
        span, message, help=f"write {quoted(escaped)} to leave it to the shell", fix=fix
    )


def _with_shell(value: Value, word: Word, references: list[Reference]) -> Iterator[Finding]:
    names = [reference for reference in references if reference.name == "file" and not reference.operator.endswith("+")]
    for reference in names[:_MOST_FINDINGS]:
        start, end = reference.span
        message = "a file's name becomes part of the shell's script here: a file named `a;cmd` runs `cmd`"
        safe = strings.spell(_SAFE_NAME, value)
        fixable = value.map and not reference.operator and "\\" not in value.text
        fix = replace(value.written(start, end), safe) if fixable else None
        advice = f"write {quoted(safe)}, which the shell expands itself, or drop the option `shell`"
        yield codes.FILE_NAME_IN_SHELL.at(value.written(start, end), message, help=advice, fix=fix)
    if span := next(_needed_quotes(value.text, word), None):
        message = "direvent removes these quotes before the shell sees the command"
        escaped = strings.spell("\\" + value.text[span.start], value)
        advice = f"write {quoted(escaped)} for a quote that reaches the shell"
        yield codes.QUOTES_REMOVED.at(value.written(*span), message, help=advice)


def _needed_quotes(text: str, word: Word) -> Iterator[Span]:
    """The quoted parts that a shell would read otherwise without their quotes."""
    end = 0
    for part in word.parts:
        in_quotes = part.start > end
        end = part.end + in_quotes
        if in_quotes and re.search(r"[\s;&|<>*?()#]", part.of(text)):
            yield Span(part.start - 1, end)


def _without_shell(value: Value, parts: list[Word], references: list[Reference]) -> Iterator[Finding]:
    program = parts[0] if parts else None
    if program and "/" not in program.text and "$" not in program.text:
        message = f"direvent does not search `PATH`, so it looks for {quoted(program.text)} in the folder of the event"
        span = value.written(program.parts[0].start, program.parts[-1].end)
        yield codes.PROGRAM_WITHOUT_PATH.at(span, message, help="give the program's full path")
    for use in [reference for reference in references if reference.name == "file" and not reference.quoted][
        :_MOST_FINDINGS
    ]:
        if not use.operator.endswith("+"):
            message = (
                "without quotes, a name with a blank splits into several arguments, and one with `'` starts nothing"
            )
            yield codes.UNQUOTED_FILE.at(value.written(*use.span), message, fix=_quote_word(value, parts, use))
    for word in parts:
        # `find -exec` is handed a `;` of its own.
        if (
            not word.quoted
            and (operator := _OPERATOR.search(word.text))
            and (word.text != ";" or "-exec" not in value.text)
        ):
            span = value.written(*Span(*operator.span()).shift(word.parts[0].start))
            message = f"no shell runs this command, so {quoted(operator[0])} reaches the program as plain text"
            yield codes.SHELL_SYNTAX_WITHOUT_SHELL.at(
                span, message, help="add `option (shell);`, or move this into a script"
            )
            return


def _quote_word(value: Value, parts: list[Word], reference: Reference) -> Fix | None:
    word = next(part.parts[0] for part in parts if part.parts[-1].end >= reference.span.end)
    if not value.map or "'" in word.of(value.text) or '"' in word.of(value.text):
        return None
    start, end = value.written(*word)
    quote = strings.spell('"', value)
    return Fix("Put the word in quotes", (Edit(Span(start, start), quote), Edit(Span(end, end), quote)))
