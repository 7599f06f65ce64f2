"""Checks each call against its function, and tells a wrong count from the effect of a lost bracket."""

from rulels.core.diagnostics import Finding, replace
from rulels.core.text import Span
from rulels.core.wording import counted, did_you_mean, listed, quoted
from rulels.dialects.rel import codes
from rulels.dialects.rel.model.rules import Part, Script
from rulels.dialects.rel.syntax import errors, nodes
from rulels.dialects.rel.syntax.nodes import Call
from rulels.kit.spelling import Suggester

# The mistakes in one piece that are tried as the cause of a wrong count.
_MOST_ERRORS = 50


class Calls:
    def __init__(self, script: Script) -> None:
        self._script = script
        self._suggester = Suggester()

    def check(self, call: Call) -> Finding | None:
        name = call.name.text
        if defined := self._script.functions.get(name):
            definition = defined.definition
            if not definition.head_is_sound or definition.required <= len(call.children) <= len(definition.parameters):
                return None
            return _count(call, [parameter.name.text for parameter in definition.parameters], definition.required)
        function = self._script.catalog.functions.get(name)
        if function is None:
            return self._unknown(call)
        if function.standing == "believed" or (function.open_ended and len(call.children) >= function.required):
            return None
        finding = _count(call, [slot.name for slot in function.slots], function.required, function.open_ended)
        if finding and function.standing == "declared":
            hint = "this is how `rulels.toml` declares it"
            return codes.DECLARED_ARGUMENT_COUNT.at(finding.span, finding.message, help=hint)
        return finding

    def _unknown(self, call: Call) -> Finding:
        name, span = call.name
        meant = self._suggester.nearest(name, lambda: [*self._script.functions, *self._script.catalog.functions, "not"])
        return codes.UNKNOWN_FUNCTION.at(
            span,
            f"{quoted(name)} is not a function that we know{did_you_mean(meant)}",
            help="if your InTrust has it, declare it under `[rel.functions]` in `rulels.toml`",
            fix=replace(span, meant) if meant else None,
        )


def _count(call: Call, names: list[str], required: int, open_ended: bool = False) -> Finding | None:
    given = len(call.children)
    if required <= given <= len(names) or not call.sound:
        return None
    takes = counted(len(names), "argument") if names else "no arguments"
    if open_ended:
        takes = f"at least {counted(required, 'argument')}"
    elif required < len(names):
        takes = f"{required} to {len(names):,} arguments"
    message = f"{quoted(call.name.text)} takes {takes}, not {given:,}"
    if given > len(names):
        return codes.ARGUMENT_COUNT.at(call.children[len(names)].span.to(call.children[-1].span), message)
    absent = names[given:required][:5]
    message += f": {listed(map(quoted, absent), 'and')} {'is' if len(absent) == 1 else 'are'} missing"
    return codes.ARGUMENT_COUNT.at(call.name.span, message)


def without_consequences(part: Part, call_errors: dict[Call, Finding]) -> list[Finding]:
    """The mistakes of a piece and the `call_errors` of its calls, less those that a lost bracket explains."""
    found = part.piece.findings
    miscounted = [call for call, error in call_errors.items() if error.code.endswith("argument-count")]
    if not miscounted or not part.piece.failed:
        return [*found, *call_errors.values()]
    short = [call for call in miscounted if call_errors[call].span == call.name.span]
    crowded = [call for call in miscounted if call_errors[call].span != call.name.span]
    syntax_errors, explained = list(found), set()
    for index, mistake in enumerate(syntax_errors[:_MOST_ERRORS]):
        mark = part.text(mistake.span)
        if mistake.code == "unclosed-bracket" and mark == "(":
            # A call that lacks its `)` takes that of the next one out, and with it that one's later arguments.
            inside = [call for call in crowded if call.span.start > mistake.span.start]
            explained |= {
                *inside[:1],
                *(call for call in short if call.span.start > mistake.span.start and _nests(call)),
            }
            if inside:
                syntax_errors[index] = _unclosed_call(inside[0], call_errors[inside[0]])
        elif mark in (")", ",") and mistake.code in ("unmatched-bracket", "syntax-error"):
            # With a `)` too many, some call before it has closed early.
            explained.update([call for call in short if call.span.end <= mistake.span.start][-1:])
    return [*syntax_errors, *(error for call, error in call_errors.items() if call not in explained)]


def _nests(call: Call) -> bool:
    return any(isinstance(node, Call | nodes.Group) for last in call.children[-1:] for node in last.walk())


def _unclosed_call(call: Call, error: Finding) -> Finding:
    opener = Span(call.inside.start - 1, call.inside.start)
    return errors.unclosed("(", opener)._replace(help=f"it runs on to a later `)`, and {error.message}")
