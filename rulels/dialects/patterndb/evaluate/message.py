"""A message on its way through a rule: its values, and the templates and conditions that read them."""

import operator
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from rulels.core import limits
from rulels.core.wording import quoted
from rulels.dialects.patterndb.data.catalog import ALIASES, FACILITIES, FIELDS, FUNCTIONS, MACROS, SEVERITIES
from rulels.dialects.patterndb.data.options import TYPED, Release
from rulels.dialects.patterndb.model.radix import Capture
from rulels.dialects.patterndb.syntax.nodes import Call, Comparison, Condition, Operand, Parts, Reference, Test
from rulels.dialects.patterndb.syntax.octets import from_octets, to_bytes, to_octets

_RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    written: getattr(operator, word)
    for word, symbols in {"eq": "== ===", "ne": "!= !==", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items()
    for written in (word, *symbols.split())
}
_USER_NOTICE = 13
_SPECIAL = MACROS | ALIASES.keys()


class Message:
    """`fields` is the event as it came, `values` what the database has set, and `assigned` each `<value>`'s text.

    Whatever cannot be predicted gives empty text and a line in `doubts`; names set from such text are `unsure`.
    """

    # The defaults of what most messages never change.
    correlated = False
    tags: Sequence[str] = ()
    types: Mapping[str, str] = {}
    unsure: frozenset[str] = frozenset()
    # Empty captures from inside the text. syslog-ng looks at the byte where they start, and so gives them no default.
    _hollow: frozenset[str] = frozenset()

    def __init__(self, fields: dict[str, str], release: Release, env: Mapping[str, str] | None = None) -> None:
        self.fields = fields
        self.release = release
        self.env = env
        self.values: dict[str, str] = {}
        self.assigned: list[str] = []
        self.doubts: list[str] = []

    def capture(self, captures: list[Capture], subject: str, octets: str) -> None:
        """Store what the parsers took from the field `subject`."""
        values, source, plain = self.values, octets, octets.isascii()
        for name, (_, start, end) in captures:
            if not name:
                continue
            # Most captures are kept as places in the field, so those after one that replaces it read the new text.
            taken = (octets if source is octets or name in FIELDS else source)[start:end]
            values[name] = taken if plain else from_octets(taken)
            if not taken or self._hollow:
                hollow = not taken and start < len(source) and name not in FIELDS
                self._hollow = self._hollow | {name} if hollow else self._hollow - {name}
            if name == subject:
                source = taken

    def assign(self, name: str, parts: Parts, type: str) -> None:
        doubts = len(self.doubts)
        text = self.render(parts)
        type = type or (self.type_of(parts) if len(parts) == 1 else "string")
        if type != self.types.get(name, "string"):
            self.types = {**self.types, name: type}
        self.values[name] = text
        self.assigned.append(text)
        if self._hollow:
            self._hollow -= {name}
        if len(self.doubts) > doubts:
            self.unsure |= {name}
        elif self.unsure:
            self.unsure -= {name}

    def doubt(self, why: str) -> str:
        self.doubts.append(why)
        return ""

    def get(self, name: str) -> str:
        if name in _SPECIAL:
            return self.get(ALIASES[name]) if name in ALIASES else self._macro(name)
        if name in self.unsure:
            self.doubt(f"{quoted(name)} is made from a value that could not be predicted")
        found = self.values.get(name)
        return self.fields.get(name, "") if found is None else found

    def _macro(self, name: str) -> str:
        if name in self.fields:
            return self.fields[name]
        given = self.fields.get("PRI", "")
        facility, severity = divmod(int(given) if given.isdecimal() and len(given) < 4 else _USER_NOTICE, 8)
        match name:
            case "PRI":
                return str(facility * 8 + severity)
            case "FACILITY" if facility < 24:
                return FACILITIES[facility]
            case "FACILITY_NUM":
                return str(facility)
            case "SEVERITY" | "PRIORITY" | "LEVEL":
                return SEVERITIES[severity]
            case "SEVERITY_NUM" | "LEVEL_NUM":
                return str(severity)
        return self.doubt(f"`${name}` comes from the daemon and is left empty; give it in the event to use it")

    def render(self, parts: Parts) -> str:
        rendered = ""
        for part in parts:
            if isinstance(part, str):
                rendered += part
            elif part.back:
                rendered += self._earlier(part)
            elif isinstance(part, Reference):
                rendered += self.get(part.name) or ("" if part.name in self._hollow else part.default or "")
            else:
                rendered += self._call(part)
            if len(rendered) > limits.EVENT_BYTES:
                return self.doubt(f"a value grows beyond {limits.EVENT_BYTES:,} characters, and is left empty")
        return rendered

    def _earlier(self, part: Reference | Call) -> str:
        return self.doubt(f"`@{part.back}` reads an earlier message, and is left empty") if self.correlated else ""

    def type_of(self, parts: Parts) -> str:
        """The type that a template gives; empty if we do not know."""
        if len(parts) != 1 or isinstance(parts[0], str):
            return "string"
        if isinstance(parts[0], Call):
            return FUNCTIONS[parts[0].name].type if parts[0].name in FUNCTIONS else ""
        return self.type_of_name(parts[0].name)

    def type_of_name(self, name: str) -> str:
        name = ALIASES.get(name, name)
        if name in MACROS or (name not in self.values and name not in self.fields):
            return ""
        return self.types.get(name, "string")

    def _call(self, call: Call) -> str:
        from rulels.dialects.patterndb.evaluate.functions import apply

        if call.name == "if" and call.condition is not None:
            return self.render(call.arguments[0 if self.holds(call.condition) else 1])
        arguments = [self.render(each) for each in call.arguments]
        if call.name == "env" and self.env is not None and all(name in self.env for name in arguments):
            return " ".join(self.env[name] for name in arguments)
        if call.name == "context-length" and not self.correlated:
            return "1"
        result = apply(call.name, arguments)
        return (
            self.doubt(f"{quoted(f'$({call.name})')} is not simulated and is left empty") if result is None else result
        )

    def holds(self, condition: Condition) -> bool:
        return any(all(self._is_true(body) != negated for negated, body in terms) for terms in condition.alternatives)

    def _is_true(self, body: Comparison | Test | Condition) -> bool:
        if isinstance(body, Condition):
            return self.holds(body)
        return self._compare(body) if isinstance(body, Comparison) else self._test(body)

    def _compare(self, comparison: Comparison) -> bool:
        from rulels.dialects.patterndb.evaluate.functions import leading_integer, number

        sides = comparison.left, comparison.right
        texts = [self.render(side.parts) for side in sides]
        relation, types = _RELATIONS[comparison.operator], [self._operand_type(side) for side in sides]
        if comparison.operator.isalpha() or (self.release >= TYPED and types == ["string", "string"]):
            return relation(*map(to_bytes, texts))
        if self.release < TYPED:
            return relation(*map(leading_integer, texts))
        numbers = [number(text) for text in texts]
        if None not in numbers and len(comparison.operator) < 3:
            return relation(*numbers)
        if "" in types or len(comparison.operator) == 3:
            self.doubt(f"`{comparison.operator}` depends here on types that are not simulated; the text is compared")
            return relation(*texts)
        return relation is operator.ne

    def _operand_type(self, operand: Operand) -> str:
        return operand.type or self.type_of(operand.parts)

    def _test(self, test: Test) -> bool:
        if test.name == "tags":
            return any(tag in self.tags for tag in test.arguments)
        subject = test.options.get("value", ()) if test.name == "match" else (test.name.upper(),)
        if test.name in ("program", "host", "message", "match") and len(subject) == len(test.arguments) == 1:
            found = _search(test, self.get(subject[0].removeprefix("$")))
            if found is not None:
                return found
        return bool(self.doubt(f"the filter {quoted(test.name + '()')} is not simulated here and counts as false"))


def _search(test: Test, text: str) -> bool | None:
    from rulels.core.regexes import RegexError, pcre

    pattern, flags = test.arguments[0], {flag.replace("_", "-") for flag in test.options.get("flags", ())}
    kind, folded = test.options.get("type", ("pcre",)), bool(flags & {"ignore-case", "icase"})
    if kind == ("glob",):
        return fnmatchcase(to_octets(text), to_octets(pattern).replace("[", "[[]"))
    if kind == ("string",):
        pattern, text = (pattern.lower(), text.lower()) if folded else (pattern, text)
        return (
            pattern in text
            if "substring" in flags
            else text.startswith(pattern)
            if "prefix" in flags
            else pattern == text
        )
    try:
        return pcre(b"(?i)" * folded + to_bytes(pattern)).test(to_bytes(text))
    except RegexError:
        return None
