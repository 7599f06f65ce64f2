"""Turns the chosen rewrites into edits, and moves comments with their statements. The formatter tidies up after it."""

import re

from rulels.core.diagnostics import Edit
from rulels.core.text import LINE_BREAK, Span
from rulels.dialects.rsyslog.format.modernize.parameters import string_literal
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, NewRuleset, Parameter, Plan
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import nodes

_REST_OF_LINE = re.compile(r"[ \t]*(#[^\r\n]*)?(?:\r?\n|\Z)")
_BLANK_LINE = re.compile(r"[ \t]*\r?\n")


def edits_for(plan: Plan, chosen: set[Statement]) -> list[Edit]:
    return _Editor(plan, chosen).edits()


class _Editor:
    def __init__(self, plan: Plan, chosen: set[Statement]) -> None:
        self._plan = plan
        self._rewrites = {statement: plan.rewrites[statement] for statement in plan.old if statement in chosen}
        self._source, self._text = plan.file.source, plan.file.source.text
        first_break = LINE_BREAK.search(self._text)
        self._newline = first_break[0] if first_break else "\n"
        # By statement: the text that is cut out, and what takes its place.
        self._edits: dict[Statement, Edit] = {}
        self._insertions: list[Edit] = []

    def edits(self) -> list[Edit]:
        for statement, rewrite in self._rewrites.items():
            if rewrite and not isinstance(rewrite, NewRuleset):
                text = rewrite if isinstance(rewrite, str) else self._object(statement, rewrite)
                self._edits[statement] = self._replacement(self._code(statement), text)
        for statement, rewrite in self._rewrites.items():
            if isinstance(rewrite, NewRuleset):
                self._wrap(statement, rewrite)
            elif statement not in self._edits:
                self._edits[statement] = Edit(self._removal(statement), "")
        edits = sorted([*self._insertions, *self._edits.values()], key=lambda edit: edit.span)
        return self._without_doubled_blank_lines(edits)

    def _code(self, statement: Statement) -> Span:
        """The statement without the comment that an old-style line may end in."""
        file, span = self._plan.file, statement.node.span
        end = min([comment.start for comment in file.comments(statement.piece) if span.covers(comment)] + [span.end])
        written = Span(span.start, end).of(file.text_of(statement.piece))
        return file.span(statement.piece, Span(span.start, span.start + len(written.rstrip())))

    def _replacement(self, old: Span, text: str) -> Edit:
        """A word must not run into what touched the old statement."""
        before = " " if self._text[max(0, old.start - 1) : old.start].strip() else ""
        after = " " if self._text[old.end : old.end + 1].strip() else ""
        return Edit(old, before + text + after)

    def _line_start(self, offset: int) -> int:
        return self._source.line_starts[self._source.position(offset)[0]]

    def _removal(self, statement: Statement) -> Span:
        """Its whole line, unless something else is on it."""
        code = self._code(statement)
        start, rest = self._line_start(code.start), _REST_OF_LINE.match(self._text, code.end)
        if rest and not rest[1] and not self._text[start : code.start].strip():
            return Span(start, rest.end())
        return Span(code.start, rest.start(1) if rest and rest[1] else code.end)

    def _comments_above(self, statement: Statement) -> list[Span]:
        """The `#` lines right above it."""
        file, found = self._plan.file, []
        line = self._source.position(self._code(statement).start)[0]
        for comment in reversed([file.span(statement.piece, span) for span in file.comments(statement.piece)]):
            own_line = self._source.line_span(line - 1) if line else Span(0, 0)
            if own_line.covers(comment) and own_line.of(self._text).strip() == comment.of(self._text).strip():
                if not comment.of(self._text).startswith("#"):
                    break
                found.append(comment)
                line -= 1
        return found[::-1]

    def _object(self, statement: Statement, new: NewObject) -> str:
        takes_comments = not self._is_on_continued_line(statement)
        parts = [self._parameter(statement, parameter, takes_comments) for parameter in new.parameters]
        if not any(self._newline in part for part in parts):
            return f"{new.kind}({' '.join(parts)})"
        *lines, last = parts
        body = self._newline.join([*(line.removesuffix(self._newline) for line in lines), last])
        return f"{new.kind}({body})"

    def _is_on_continued_line(self, statement: Statement) -> bool:
        """An object on such a line must end on it."""
        code = self._code(statement)
        start = self._line_start(max(0, self._line_start(code.start) - 1))
        return re.search(r"\\\s*\n", self._text[start : code.end]) is not None

    def _parameter(self, reader: Statement, parameter: Parameter, takes_comments: bool) -> str:
        """With the comments of the directives that it alone takes the place of."""
        above, beside = [], []
        for directive in parameter.directives if takes_comments else ():
            is_sole_reader = self._plan.readers[directive] == [reader]
            code = self._code(directive) if is_sole_reader and self._rewrites.get(directive) == "" else None
            rest = code and _REST_OF_LINE.match(self._text, code.end)
            if not code or not rest or self._text[self._line_start(code.start) : code.start].strip():
                continue
            moved = [] if self._leads_up_to(directive, reader) else self._comments_above(directive)
            # The formatter leaves a comment at the margin where it is, and aligns one that is indented.
            above += [f" {comment.of(self._text).rstrip()}{self._newline}" for comment in moved]
            beside += [f" {rest[1].rstrip()}"] if rest[1] else []
            self._edits[directive] = Edit(Span(self._line_start((moved or [code])[0].start), rest.end()), "")
        return "".join([*above, parameter.written, *beside, self._newline if beside else ""])

    def _leads_up_to(self, directive: Statement, reader: Statement) -> bool:
        """Whether just removed directives lie between the two, so that a comment above the first is above both."""
        order = self._plan.order
        between = order.statements[order.position[directive] : order.position[reader]]
        return bool(between) and all(
            self._rewrites.get(other) == "" or other is order.parent.get(reader) for other in between
        )

    def _wrap(self, switch: Statement, ruleset: NewRuleset) -> None:
        head, newline = f"ruleset(name={string_literal(ruleset.name)}) {{", self._newline
        if not ruleset.rules:
            self._edits[switch] = Edit(self._code(switch), head + "}")
            return
        order, first = self._plan.order, ruleset.rules[0]
        hoisted = "".join(self._cut(rule) for rule in ruleset.rules if self._is_template(rule))
        between = order.statements[order.position[switch] + 1 : order.position[first]]
        if not hoisted and all(self._rewrites.get(other) == "" for other in between):
            self._edits[switch] = Edit(self._code(switch), head)
        else:
            self._edits[switch] = Edit(self._removal(switch), "")
            self._insert(self._start_of(first), hoisted + head + newline)
        end = self._plan.model.extent(ruleset.rules[-1]).span.end
        rest = _REST_OF_LINE.match(self._text, end)
        self._insert(max(end, rest.end(1)) if rest else end, newline + "}")

    def _insert(self, offset: int, text: str) -> None:
        self._insertions.append(Edit(Span(offset, offset), text))

    def _start_of(self, statement: Statement) -> int:
        """Where its comments start, or else its line, or else the statement itself."""
        start = (self._comments_above(statement) or [self._code(statement)])[0].start
        return start if self._text[self._line_start(start) : start].strip() else self._line_start(start)

    def _is_template(self, statement: Statement) -> bool:
        new = self._rewrites.get(statement) or statement.node
        return isinstance(new, NewObject | nodes.Object) and new.kind == "template"

    def _cut(self, template: Statement) -> str:
        """Take a template out from between the rules, with its comments."""
        code, new = self._edits.get(template) or Edit(self._plan.model.extent(template).span, "")
        rest = _REST_OF_LINE.match(self._text, code.end)
        whole = Span(self._start_of(template), rest.end() if rest else code.end)
        self._edits[template] = Edit(whole, "")
        text = self._text[whole.start : code.start] + (new or code.of(self._text)) + self._text[code.end : whole.end]
        return text.rstrip() + self._newline

    def _without_doubled_blank_lines(self, edits: list[Edit]) -> list[Edit]:
        """Where a whole paragraph goes, the blank line after it goes too."""
        tidied: list[Edit] = []
        run_start = 0
        for index, (span, text) in enumerate(edits):
            if not tidied or tidied[-1].text or tidied[-1].span.end != span.start:
                run_start = span.start
            blank = _BLANK_LINE.match(self._text, span.end)
            opens_paragraph = not run_start or re.search(
                r"\n[ \t]*\r?\n\Z", self._text[max(0, run_start - 80) : run_start]
            )
            is_free = blank and (index + 1 == len(edits) or edits[index + 1].span.start >= blank.end())
            if not text and blank and is_free and opens_paragraph and self._text[span.end - 1] == "\n":
                span = Span(span.start, blank.end())
            tidied.append(Edit(span, text))
        return tidied
