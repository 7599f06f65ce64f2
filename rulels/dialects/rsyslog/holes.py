"""Fills the holes of a template with text that fits their place in rsyslog's syntax."""

import re
from collections.abc import Sequence

from rulels.core.diagnostics import Finding, Severity
from rulels.core.holes import HOLE, UNKNOWN_LINES, Filling, Stretches
from rulels.core.text import Span

_STRING = r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'|`[^`\n]*+`"""
_COMMENT = r"\#[^\n]*+|/\*(?:.*?\*/|.*)"
_LINE = r"(?:\\[ \t\r]*+\n|[^\n])*+"
_GAP = re.compile(rf"(?s)(?:\s++|{_COMMENT})*+")
_OBJECT = rf"(?:{HOLE}?[a-z_][\w{HOLE}]*+\s*+|{HOLE})\("
_EXPRESSION = r"(?:if|foreach|(?:re|un)?set|call_indirect|reload_lookup_table)\b"
_OTHER_START = r"\$[a-z]|:\w++[ \t]*+,|(?!action)[a-z_]++\(|(?<![ \t])action\(|[*a-z]++[0-7]?[.,][*=!a-z]\S*+[ \t]"
_STATEMENT = re.compile(
    rf"""(?isx)
    (?P<keyword> [{{}}&;] | (?:else|stop|continue)\b | call[ \t]++[\w.{HOLE}-]++ )
  | (?P<prefix> {HOLE}++ (?= [ \t]*+ (?:{_EXPRESSION}|{_OTHER_START}) ) )
  | (?P<expression> {_EXPRESSION} )
  | (?P<object> {_OBJECT} )
  | (?P<directive> \${_LINE} )
  | (?P<filter> :[\w$!.{HOLE}-]++ [ \t]*+,[^,\n]*+,[ \t]*+ (?:"(?:[^"\\\n]|\\.)*+"|{HOLE}++) )
  | (?P<lines> [{HOLE} \t]++ (?=\r?\n|[\#}}]|\Z) )
  | (?P<selector> [*\w{HOLE}] (?:\\\s++|[*\w{HOLE},;.=!])*+ (?=[ \t]++[^\s\#]|(?<=\.\*)|\s*+(?:\{{|action\b)) )
  | (?P<action> [^\n]{_LINE} )"""
)
_PARAMETER_TOKEN = re.compile(
    rf"(?s){_COMMENT}|(?P<string>{_STRING})|(?P<mark>[=\[\],)])|(?P<word>[\w.{HOLE}-]++)|(?P<stray>[{{}}(])"
)
_EXPRESSION_TOKEN = re.compile(
    rf"""(?isx) {_COMMENT}
  | (?P<end> ; | [{{}}] | \b(?:then|do)\b | \baction\s*+\( | ^[ \t]*+(?:if|set|stop|call)\b )
  | (?P<string> {_STRING} )
  | (?P<operator> (?:and|or|not|in|contains\w*+|startswith\w*+|endswith)\b | [-=!<>&+*/%,(\[] )
  | (?P<close> [)\]] )
  | (?P<operand> \$[\w$!./{HOLE}-]*+ | [\w{HOLE}]++ )""",
    re.MULTILINE,
)
_OBJECT_REST = re.compile(rf"\)|[\w.{HOLE}]++[ \t]*+=")
_DEFINING_DIRECTIVE = re.compile(r"(?i)\$(?:template|modload|ruleset|outchannel)[ \t]++([^\s,]++)")
# Parameters whose value no check of another parameter looks at.
_FREE_TEXT = re.compile(r"(?i)(?:target|port|address|name|tag|string|value|socket|ruleset|\S*(?:file|filename|dir))")
# An include that cannot be seen has just the effect of unknown lines: it may define and use any name.
_UNKNOWN_LINES = f'include(file="{UNKNOWN_LINES}*.conf")'

_SYNTAX_CODES = frozenset({"syntax-error", "missing-statement", "extra-text", "unclosed-string", "bare-word"})
# These hold whatever the holes inside a string are.
_AROUND_STRING_CODES = _SYNTAX_CODES | {"wrong-quotes", "curly-quotes", "mixed-and-or", "not-before-comparison"}
# These are about a few characters of a string, and hold unless a hole is among them.
_IN_STRING_CODES = frozenset({"invalid-escape", "unescaped-dollar", "unknown-property", "unknown-option"})
_NAME_CODES = frozenset({"undefined-template", "undefined-ruleset", "undefined-name", "used-before-definition"})
_USE_CODES = frozenset({"unused-template", "unused-ruleset", "unused-lookup-table"})
_MODULE_CODES = frozenset({"module-not-loaded", "module-without-input", "unknown-function"})
_BRACE_CODES = frozenset({"unclosed-block", "unmatched-brace", "empty-block"})
_MOST_PATTERNS = 200


class RsyslogFilling(Filling):
    hint = r"""(?imx)
        (?: ^ | ["'}>] | \\n ) [ \t]*+
        (?: \$[a-z]{4}\w*+ [ \t]*+ (?:[\w/"{<$@%]|\r?$)
          | (?:action|module|input|template|ruleset|global|main_queue|lookup_table|parser|timezone|include|property)
            \s*+ \( \s*+ (?:[\w.]++\s*+=|[{<\#])
          | :[\w$!-]++ [ \t]*+,
          | (?:\*|auth|authpriv|cron|daemon|kern|lpr|mail|news|syslog|user|uucp|local[0-7]) (?:,\w++)*+
            \. [!=]*+ (?:\*|none|debug|info|notice|warn|err|crit|alert|emerg|panic|[{<$%@])
          | (?:if|set|unset|foreach) \b [^\n$]{0,40}+
            \$ (?:[!./$]|msg|rawmsg|program|syslog|hostname|fromhost|inputname|app-name|pri|procid|struct) )
      | \$(?:msg|programname|syslogtag|inputname)[ \t]++(?:[=!]=|contains|startswith)
      | \baction\( | \.\*[ \t]++[@:] | \bprifilt\("""

    def __init__(self, texts: Sequence[str], words: Sequence[str], guess: str = "") -> None:
        self._in_strings = Stretches()
        self._strings = Stretches()
        self._syntax = Stretches()
        # The objects with a hole that may set any parameter, and those with one that other parameters depend on.
        self._open_objects = Stretches()
        self._uncertain_objects = Stretches()
        # The names with a hole in them that are defined, and all values with a hole that may be a use of a name.
        self._defined: set[str] = set()
        self._used: set[str] = set()
        self._any_module = self._any_variable = self._any_name = False
        super().__init__(texts, words, guess)

    @classmethod
    def is_own_mark(cls, mark: str) -> bool:
        from rulels.dialects.rsyslog.data.catalog import properties

        return mark.startswith("%") and mark.strip("%").lower() in properties()

    def fill(self) -> None:
        text, position = self.template, 0
        awaits_action = False
        # For each open block, whether it is a list template's.
        blocks: list[bool] = []
        kind = ""
        # A template that another one includes may start in the middle of an object.
        self._is_partial = _OBJECT_REST.match(text, self._skip_gap(0)) is not None
        while found := _STATEMENT.match(text, self._skip_gap(position)):
            span, role = Span(*found.span()), found.lastgroup
            position = span.end
            if role == "selector" and awaits_action:
                role, position = "action", self._line_end(span.start)
            if found[0] == "{":
                blocks.append(kind == "template")
            elif found[0] == "}" and blocks:
                blocks.pop()
            kind = found[0].rstrip("( \t\r\n").lower()
            if role == "expression":
                position = self._expression(span)
            elif role == "object":
                position = self._object(span, kind)
            elif role == "lines":
                position = self._lines(span, awaits_action, blocks[-1:] == [True])
            elif HOLE in text[span.start : position]:
                self._old_style(role or "", Span(span.start, position))
            if role != "prefix":
                opens = role in ("selector", "filter") or kind in ("&", "else")
                awaits_action = opens or (role == "expression" and kind in ("if", "foreach"))

    def _skip_gap(self, position: int) -> int:
        gap = _GAP.match(self.template, position)
        return gap.end() if gap else position

    def _line_end(self, position: int) -> int:
        end = self.template.find("\n", position)
        return end if end >= 0 else len(self.template)

    def _set(self, span: Span, text: str) -> None:
        """Fill the first hole of a span with `text`, and any others with nothing."""
        for index in self.holes_in(*span):
            self.fills[index], text = text, ""
        self._silent.add(span)

    def _keep_words(self, span: Span) -> None:
        for index in self.holes_in(*span):
            self.fills[index] = self.words[index]

    def _silence_syntax(self, span: Span) -> None:
        """On the hole's line, and at what follows it."""
        start = self.template.rfind("\n", max(0, span.start - 1000), span.start) + 1
        self._syntax.add(Span(start, self._skip_gap(span.end) + 1))

    def _string(self, span: Span) -> None:
        for index in self.holes_in(*span):
            self._in_strings.add(Span(self.offsets[index], self.offsets[index] + 1))
            self._strings.add(span)

    def _lines(self, span: Span, awaits_action: bool, in_list_template: bool) -> int:
        """A hole on a line of its own. What follows may show that it has to open something."""
        self.is_open = True
        start = self._skip_gap(span.end)
        following = self.template[start : start + 80]
        openers = {
            r"\{": "if $!any then",
            r"&": "/any",
            r"else\b": "if $!any then /any",
            r"[\w.]++\s*+=|\)": 'action(type="any"',
        }
        opener = next((text for pattern, text in openers.items() if re.match(pattern, following)), "")
        if in_list_template:
            self._set(span, 'constant(value="\\n")')
        elif opener or awaits_action:
            self._any_name = True
            self._set(span, opener or "/any")
        else:
            self._set(span, _UNKNOWN_LINES)
        self._syntax.add(Span(span.start, start + 1))
        return self._parameters(span, "action", is_open=True) if opener.startswith("action") else span.end

    def _old_style(self, role: str, span: Span) -> None:
        text = span.of(self.template)
        if role == "prefix":
            self._any_name = self.is_open = True
            self._set(span, "#" if self.guess == "0" else "")
            return
        if role == "selector":
            self._selector(span)
        elif role == "filter":
            self._filter(span)
        elif role == "directive":
            self._directive(span)
        else:
            self._keep_words(span)
            self._used.add(re.split(r"[;?\s]", text.strip())[-1])
            self._silent.add(span)
            if action := re.match(rf"[-|]?{HOLE}", text):
                # Whatever follows is then part of a file's name.
                self.fills[self.holes_in(*span)[0]] = "/" + self.words[self.holes_in(*span)[0]]
                self._silence_syntax(Span(*action.span()).shift(span.start))
        if role != "keyword" and role != "directive":
            self._syntax.add(Span(span.start, self._line_end(span.end)))

    def _selector(self, span: Span) -> None:
        for term in re.compile(r"[^;\\\s]++").finditer(self.template, *span):
            dot = term[0].find(".")
            for index in self.holes_in(*term.span()):
                at = self.offsets[index] - term.start()
                before, after = term[0][at - 1 : at], term[0][at + 1 : at + 2]
                if before not in ("", ",", ".", "=", "!") and not term[0].endswith("local", 0, at):
                    self.fills[index] = ""
                elif dot < 0:
                    self.fills[index] = "local0" if after == "," else "local0.info"
                else:
                    self.fills[index] = "info" if at > dot else "0" if before == "l" else "local0"
        self._silent.add(span)

    def _filter(self, span: Span) -> None:
        start = span.start
        for part, usual in zip(span.of(self.template).split(",", 2), ("msg", "contains", '"any"'), strict=True):
            place = Span(start, start + len(part))
            if HOLE in part and '"' in part:
                self._string(place)
            elif HOLE in part:
                self._set(place, usual if part.strip(" \t:!") == HOLE else "")
            start = place.end + 1

    def _directive(self, span: Span) -> None:
        text = span.of(self.template)
        name = text.split(None, 1)[0]
        if HOLE in name or name.lower() == "$includeconfig":
            self._any_name = self.is_open = True
            self._silent.add(span)
            return
        value = Span(span.start + len(name) + 1, span.end)
        if defining := _DEFINING_DIRECTIVE.match(text):
            defined = Span(*defining.span(1)).shift(span.start)
            if HOLE in defining[1]:
                self._defined.add(defining[1])
                self._any_module |= name.lower() == "$modload"
                self._keep_words(defined)
                self._silent.add(span)
        elif re.search("(?i)template|ruleset", name):
            self._used.add(value.of(self.template).strip())
        if name.lower() == "$template" and text.partition(",")[2].lstrip().startswith('"'):
            self._string(value)
        else:
            self._silent.add(value)

    def _object(self, head: Span, kind: str) -> int:
        if HOLE in kind:
            self._any_name = True
            self._set(head, "action" if kind == HOLE else "")
        return self._parameters(head, kind, is_open=HOLE in kind)

    def _parameters(self, head: Span, kind: str, *, is_open: bool) -> int:
        end, name, previous = len(self.template), "", ""
        is_uncertain = has_bare_hole = False
        for token in _PARAMETER_TOKEN.finditer(self.template, head.end):
            span, text = Span(*token.span()), token[0]
            if text == ")" or token["stray"]:
                end = span.end if text == ")" else span.start
                break
            is_value = previous in ("=", "[", ",")
            if HOLE in text and (token["string"] or (token["word"] and is_value)):
                self._value(span, kind, name, quoted=bool(token["string"]))
                is_open |= name in ("type", "load", "config.enabled")
                is_uncertain |= not _FREE_TEXT.fullmatch(name)
            elif HOLE in text and token["word"]:
                is_open = has_bare_hole = True
                self._parameter_name(span)
                self._any_name |= kind != "action" and kind != "input"
                self._used.add(HOLE)
            if token["word"] and not is_value:
                name = text.lower()
            previous = text if token.lastgroup else previous
        if has_bare_hole and not self.template.endswith(")", 0, end):
            # The hole may close the object, and go on with other statements.
            self._any_name = self.is_open = True
            self._syntax.add(Span(head.start, end + 1))
        if is_open:
            self._open_objects.add(Span(head.start, end))
        if is_open or is_uncertain:
            self._uncertain_objects.add(Span(head.start, end))
        return end

    def _parameter_name(self, span: Span) -> None:
        if self.template.startswith("=", self._skip_gap(span.end)):
            self._keep_words(span)
            self._silent.add(span)
        else:
            self._set(span, " ")
            self._silence_syntax(span)

    def _value(self, span: Span, kind: str, name: str, *, quoted: bool) -> None:
        value = span.of(self.template).strip('"')
        if name in ("name", "load") and kind not in ("action", "input", "property"):
            self._keep_words(span)
            self._defined.add(value)
            self._any_module |= name == "load"
        elif re.search("template|dyna|ruleset", name):
            self._used.add(value)
        self._any_name |= kind == "include"
        if quoted:
            self._string(span)
        else:
            self._set(span, f'"{self.fills[self.holes_in(*span)[0]]}"' if not value.strip(HOLE) else "")
            self._silence_syntax(span)

    def _expression(self, keyword: Span) -> int:
        tokens = []
        end = len(self.template)
        for token in _EXPRESSION_TOKEN.finditer(self.template, keyword.end):
            if token["end"]:
                end = token.end() if token[0].lower() in (";", "then", "do") else token.start()
                break
            if token.lastgroup:
                tokens.append(token)
        assigns = keyword.of(self.template).lower().endswith("set")
        after_operand = False
        for index, token in enumerate(tokens):
            span, following = Span(*token.span()), tokens[index + 1] if index + 1 < len(tokens) else None
            is_operand = token.lastgroup != "operator"
            if HOLE in token[0] and token["string"]:
                self._string(span)
            elif token[0].strip(HOLE) and HOLE in token[0]:
                self._keep_words(span)
                self._silent.add(span)
            elif HOLE in token[0]:
                is_operand = self._operand(span, after_operand, following)
                self._uncertain_objects.add(Span(keyword.start, end))
                self._syntax.add(Span(keyword.start, self._skip_gap(end) + 1))
            self._any_variable |= assigns and index == 0 and HOLE in token[0]
            after_operand = is_operand
        return end

    def _operand(self, span: Span, after_operand: bool, following: re.Match[str] | None) -> bool:
        """Fill a hole that is a token of an expression. Returns whether an operator has to come next."""
        opens = following is not None and (following.lastgroup in ("operand", "string") or following[0] in ("(", "["))
        if after_operand:
            self._set(span, " == " if opens else "")
        else:
            self._set(span, " " if opens else "$!" + self.words[self.holes_in(*span)[0]])
        return not opens

    def could_change(self, finding: Finding, text: str, *, here: bool) -> bool:
        if self._concerns_unknown_name(finding.code, text):
            return True
        if not here:
            return False
        code, span = finding.code, self.unfilled(finding.span)
        if self._is_partial and (code in _SYNTAX_CODES or code in _BRACE_CODES or code.startswith("misplaced-")):
            return True
        if code in _SYNTAX_CODES and self._syntax.overlaps(span):
            return True
        if code == "missing-parameter" and self._open_objects.overlaps(span):
            return True
        if code in _IN_STRING_CODES:
            return self._in_strings.overlaps(span) or self._silent.overlaps(span)
        if code in _AROUND_STRING_CODES:
            return self._silent.overlaps(span)
        spans = [span, *(self.unfilled(related.span) for related in finding.related if not related.source)]
        silencing = [self._silent, self._strings]
        if finding.severity is not Severity.ERROR and not code.startswith("deprecated"):
            silencing.append(self._uncertain_objects)
        return any(stretches.overlaps(place) for stretches in silencing for place in spans)

    def _concerns_unknown_name(self, code: str, name: str) -> bool:
        if code in _NAME_CODES:
            return self._any_name or _could_be(name, self._defined)
        if code in _USE_CODES:
            return self._any_name or self.is_open or _could_be(name, self._used)
        if code in _MODULE_CODES:
            return self._any_name or self._any_module
        if code == "variable-never-set":
            return self._any_name or self._any_variable or self._any_module
        return self.is_open and code in _BRACE_CODES


def _could_be(name: str, patterns: set[str]) -> bool:
    """Whether a name starts and ends as one of the names with holes does."""
    name = name.strip("\"'").lower()
    parts = (pattern.lower().split(HOLE) for pattern in patterns if HOLE in pattern)
    return len(patterns) > _MOST_PATTERNS or any(name.startswith(p[0]) and name.endswith(p[-1]) for p in parts)
