"""Reads templates and the filter expressions in them, and finds what syslog-ng refuses to compile."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from parsimonious.exceptions import ParseError

from rulels.core import limits
from rulels.core.diagnostics import Finding, replace
from rulels.core.parsing.pieces import too_deep
from rulels.core.text import Span
from rulels.core.wording import counted, did_you_mean, nearest, quoted
from rulels.dialects.patterndb import codes
from rulels.dialects.patterndb.data.catalog import FACILITIES, FILTERS, FUNCTIONS, SEVERITIES, TYPES
from rulels.dialects.patterndb.data.options import Options
from rulels.dialects.patterndb.syntax.nodes import (
    Call,
    Comparison,
    Condition,
    Operand,
    Parts,
    Reference,
    Template,
    Term,
    Test,
)
from rulels.dialects.patterndb.syntax.patterns import match, regex_fault

_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "a": "\a", "v": "\v"}
_BYTE = r"-\w+|\+?(?:0[xX]0*[0-9a-fA-F]{1,2}|0+[0-3]?[0-7]{0,2}|25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9][0-9]?)"
_SEARCHES = ("program", "host", "message", "source", "match")
_LEVELS = {"facility": FACILITIES, "severity": SEVERITIES, "level": SEVERITIES, "priority": SEVERITIES}
_OPERATORS = {"=": "`==` or `eq`", "&&": "`and`", "||": "`or`", "AND": "`and`", "OR": "`or`", "<>": "`!=` or `ne`"}


class _Excerpt:
    """Text that is read again after its quotes or escapes are dropped. `places` has the origin of each character."""

    def __init__(self, text: str, places: Sequence[int], end: int) -> None:
        self.text = text
        self.places = places
        self.end = end

    def span(self, start: int, end: int) -> Span:
        first = self.places[start] if start < len(self.places) else self.end
        return Span(first, self.places[end - 1] + 1 if end > start else first)

    def pick(self, indexes: Sequence[int], end: int) -> "_Excerpt":
        text = "".join(self.text[each] for each in indexes)
        return _Excerpt(text, [self.places[each] for each in indexes], self.span(end, end).start)


@lru_cache(maxsize=256)
def parse_template(text: str, options: Options) -> Template:
    return _Reader(options).read(text, condition=False) if "$" in text else Template((text,))


def parse_condition(text: str, options: Options) -> Template:
    """The names, calls and findings of an action's condition."""
    return _Reader(options).read(text, condition=True)


class _Reader:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.references: list[Reference] = []
        self.calls: list[Call] = []
        self.findings: list[Finding] = []
        self.depth = 0

    def read(self, text: str, *, condition: bool) -> Template:
        whole = _Excerpt(text, range(len(text)), len(text))
        parts: Parts = ()
        try:
            if condition:
                self._filter(whole)
            else:
                parts = self._template(whole)
        except RecursionError:
            return Template((), findings=(too_deep(Span(0, 1)),))
        return Template(parts, tuple(self.references), tuple(self.calls), tuple(self.findings))

    def _deeper(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise RecursionError

    def _template(self, excerpt: _Excerpt) -> Parts:
        if "$" not in excerpt.text:
            return (excerpt.text,)
        return tuple(self._part(each.children[0], excerpt) for each in match("template", excerpt.text).children)

    def _part(self, node: Any, excerpt: _Excerpt) -> str | Reference | Call:
        match node.expr_name:
            case "text":
                return str(node.text.replace("$$", "$"))
            case "named" | "braced":
                return self._reference(node, excerpt)
            case "call":
                return self._call(node, excerpt)
        closer = "`}`" if node.expr_name == "error_brace" else "`)`, or a quote in it is not"
        message = f"this `{node.text[:2]}` is never closed by {closer}"
        span = excerpt.span(node.start, node.start + 2)
        self.findings.append(codes.INVALID_TEMPLATE.at(span, message, help="write `$$` for a plain `$`"))
        return ""

    def _reference(self, node: Any, excerpt: _Excerpt) -> Reference:
        braced = node.expr_name == "braced"
        found = node.children[0].match if braced else node.match
        default = found["default"] if braced else None
        if default is not None and not default.startswith("-"):
            colon = excerpt.span(found.end("name"), found.end("name") + 1)
            message = "a default is written `${name:-default}`"
            self.findings.append(codes.INVALID_TEMPLATE.at(colon, message, fix=replace(colon, ":-")))
        spans = excerpt.span(node.start, node.end), excerpt.span(*found.span("name"))
        back = _back(node.children[1]) if braced else 0
        self.references.append(Reference(found["name"], *spans, braced, default and default[1:], back))
        return self.references[-1]

    def _call(self, node: Any, excerpt: _Excerpt) -> str | Call:
        written = [each.children[0] for each in node.children[1].children]
        if not written:
            return ""
        self._deeper()
        first, *rest = (excerpt.pick(list(_kept(each)), each.end) for each in written)
        name_span, *spans = (excerpt.span(each.start, each.end) for each in written)
        name = first.text.replace("_", "-")
        condition = None
        if self._check_call(name, name_span, rest) and name in ("if", "grep", "context-lookup", "filter") and rest:
            # With options before it, we cannot tell which argument the condition is.
            condition = None if rest[0].text.startswith("-") else self._filter(rest.pop(0))
        arguments = tuple(self._template(each) for each in rest)
        span = excerpt.span(node.start, node.end)
        self.calls.append(Call(name, span, name_span, arguments, tuple(spans), condition, _back(node.children[3])))
        self.depth -= 1
        return self.calls[-1]

    def _check_call(self, name: str, span: Span, arguments: list[_Excerpt]) -> bool:
        info = FUNCTIONS.get(name)
        if info is None:
            if name not in self.options.functions:
                self.findings.append(_unknown_function(name, span))
            return False
        usage = f"it is written `$({name} {' '.join(info.parameters)})`"
        if len(arguments) < info.least or (info.most is not None and len(arguments) > info.most):
            wanted = ("" if info.most else "at least ") + counted(info.least, "argument")
            message = f"`{name}` takes {wanted}, not {len(arguments)}"
            self.findings.append(codes.INVALID_TEMPLATE.at(span, message, help=usage))
            return False
        if name == "padding" and not re.fullmatch(r"\s*[-+]?[0-9]+", arguments[1].text):
            self.findings.append(codes.INVALID_TEMPLATE.at(span, "the width has to be a whole number", help=usage))
        if name == "binary" and not all(re.fullmatch(_BYTE, each.text) for each in arguments):
            self.findings.append(codes.INVALID_TEMPLATE.at(span, "`binary` takes numbers from 0 to 255"))
        return True

    def _filter(self, excerpt: _Excerpt) -> Condition | None:
        text = excerpt.text
        try:
            node = match("condition", text)
        except ParseError as failure:
            self.findings.append(_broken_filter(excerpt, failure.pos))
            return None
        if re.match(r"(?:and|or)\b", text[node.end :]):
            self.findings.append(_broken_filter(excerpt, node.end, "a whole comparison or filter has to follow"))
        elif node.end < len(text):
            better = _OPERATORS.get(text[node.end :].split()[0])
            message = "syslog-ng stops reading the condition here, and ignores the rest"
            span = excerpt.span(node.end, len(text))
            self.findings.append(codes.IGNORED_CONDITION.at(span, message, help=f"write {better}" if better else ""))
        return self._condition(node, excerpt)

    def _condition(self, node: Any, excerpt: _Excerpt) -> Condition:
        self._deeper()
        alternatives = [[self._term(node.children[1], excerpt)]]
        for joint, term in node.children[2].children:
            if joint.text.startswith("or"):
                alternatives.append([])
            alternatives[-1].append(self._term(term, excerpt))
        self.depth -= 1
        return Condition(tuple(map(tuple, alternatives)))

    def _term(self, node: Any, excerpt: _Excerpt) -> Term:
        negated, body = len(node.children[0].children) % 2 == 1, node.children[1].children[0]
        if body.expr_name == "bracketed":
            return Term(negated, self._condition(body.children[1], excerpt))
        if body.expr_name == "test":
            return Term(negated, self._test(body, excerpt))
        left, operator, _, right = body.children
        return Term(negated, Comparison(self._operand(left, excerpt), operator.text, self._operand(right, excerpt)))

    def _operand(self, node: Any, excerpt: _Excerpt) -> Operand:
        chosen = node.children[0]
        if chosen.expr_name == "cast":
            word = chosen.children[0]
            if word.text not in TYPES:
                message = f"{quoted(word.text)} is not a type, and so cannot be compared"
                self.findings.append(codes.INVALID_CONDITION.at(excerpt.span(word.start, word.end), message))
            return Operand(self._template(_unquoted(chosen.children[4], excerpt)), TYPES.get(word.text, ""))
        atom = chosen.children[-1]
        number = re.fullmatch(r"[-+]?[0-9.]+", atom.children[0].text)
        return Operand(self._template(_unquoted(atom, excerpt)), "double" if number else "")

    def _test(self, node: Any, excerpt: _Excerpt) -> Test:
        word, inside = node.children[0], [each.children[0] for each in node.children[4].children]
        name, span = word.text.replace("_", "-"), excerpt.span(word.start, word.end)
        atoms = [_unquoted(each, excerpt) for each in inside if each.expr_name == "atom"]
        options = {
            each.children[0].text: tuple(
                _unquoted(inner.children[0], excerpt).text
                for inner in each.children[4].children
                if inner.children[0].expr_name == "atom"
            )
            for each in inside
            if each.expr_name == "test"
        }
        test = Test(name, tuple(each.text for each in atoms), options)
        self.findings += _test_faults(test, span, atoms)
        return test


def _back(node: Any) -> int:
    return int((node.match["back"] or "0")[:9])


def _kept(node: Any) -> Iterator[int]:
    """The characters that an argument passes on: not its backslashes, nor its outermost quotes."""
    waiting = [(each.children[0], True) for each in reversed(node.children)]
    while waiting:
        item, outermost = waiting.pop()
        if item.expr_name == "group":
            opening, inner, closing = item.children
            waiting += [(closing, False), *((each.children[0], False) for each in reversed(inner.children))]
            yield opening.start
        elif item.expr_name == "quoted":
            yield from range(item.start + outermost, item.end - outermost)
        else:
            yield from (item.start + each.end() - 1 for each in re.finditer(r"(?s)\\?.", item.text))


def _unquoted(atom: Any, excerpt: _Excerpt) -> _Excerpt:
    node = atom.children[0]
    if node.text[0] != '"':
        quotes = node.text[0] == "'"
        return excerpt.pick(range(node.start + quotes, node.end - quotes), node.end - quotes)
    found = list(re.finditer(r"(?s)\\?.", node.text[1:-1]))
    picked = excerpt.pick([node.start + each.end() for each in found], node.end - 1)
    picked.text = "".join(_ESCAPES.get(each[0][1:], each[0][-1]) for each in found)
    return picked


def _unknown_function(name: str, span: Span) -> Finding:
    meant = nearest(name, FUNCTIONS)
    return codes.UNKNOWN_FUNCTION.at(
        span,
        f"there is no template function {quoted(name)}{did_you_mean(meant)}",
        help="" if meant else "if your configuration defines it, list it in `functions` under `[patterndb]`",
        fix=replace(span, meant) if meant else None,
    )


def _broken_filter(excerpt: _Excerpt, at: int, complaint: str = "") -> Finding:
    found = re.compile(r"\s*(\S{1,40})").match(excerpt.text, max(at, 0))
    advice = 'a condition compares two templates, as in `"${tries}" > 3`, or calls a filter such as `program("sshd")`'
    if found is None:
        return codes.INVALID_CONDITION.at(
            excerpt.span(0, len(excerpt.text)), "this condition is not complete", help=advice
        )
    message = (
        f"{complaint} {quoted(found[1])}" if complaint else f"{quoted(found[1])} is not expected in this condition"
    )
    better = _OPERATORS.get(found[1])
    return codes.INVALID_CONDITION.at(
        excerpt.span(*found.span(1)), message, help=f"write {better}" if better else advice
    )


def _test_faults(test: Test, span: Span, atoms: list[_Excerpt]) -> Iterator[Finding]:
    if test.name not in FILTERS:
        message = f"there is no filter {quoted(test.name)}{did_you_mean(nearest(test.name, FILTERS))}"
        yield codes.INVALID_CONDITION.at(span, message)
    elif test.name in _SEARCHES and len(atoms) != 1:
        yield codes.INVALID_CONDITION.at(span, f"`{test.name}` takes one pattern, not {len(atoms)}")
    elif test.name in _SEARCHES and test.options.get("type", ("pcre",)) == ("pcre",):
        yield from filter(None, [regex_fault(atoms[0].text, atoms[0].span(0, len(atoms[0].text)))])
    elif test.name in _LEVELS:
        known = _LEVELS[test.name]
        for atom in atoms:
            if not atom.text[:1].isdigit() and atom.text.lower().replace("_", "-") not in known:
                message = f"there is no {test.name} {quoted(atom.text)}{did_you_mean(nearest(atom.text, known))}"
                yield codes.INVALID_CONDITION.at(atom.span(0, len(atom.text)), message)
