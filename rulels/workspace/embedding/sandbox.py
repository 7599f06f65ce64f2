"""Jinja's sandbox, with limits on time and size, and with values that may be unknown."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from typing import Any, NoReturn

from jinja2 import BaseLoader, ChainableUndefined, Undefined, nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.exceptions import SecurityError
from jinja2.runtime import Context
from jinja2.sandbox import SandboxedEnvironment

from rulels.workspace.embedding.filters import FILTERS, TESTS
from rulels.workspace.embedding.jinja_tags import EXTENSIONS
from rulels.workspace.embedding.tags import NOT_RUN

SECONDS = 2.0
# Of the rendered text, and of any value on the way to it.
CHARACTERS = 2_000_000
# An unknown value is written as its name between these.
UNKNOWN = re.compile("\ue003([^\ue003\ue004]*+)\ue004")
# The filters and methods that make a text or a list as long as a number tells them to.
_SIZED_BY_NUMBER = re.compile(r"center|[lr]just|zfill|expandtabs|indent|batch|slice|to_?.*(?:json|yaml)|round|to_bytes")
_WIDTH = re.compile(r"[%{:][^%{}\s]{0,12}?(?:\d{6}|\*|\{)")


class Unknown(ChainableUndefined):
    """A value that nobody gave. What is computed from it is unknown too, and a test of it is false, with a note."""

    __slots__ = ()
    notes: dict[str, None]

    def _same(self, *arguments: Any, **options: Any) -> Unknown:
        return self

    def _undecided(self, *arguments: Any) -> bool:
        self.notes[f"`{self._undefined_name}` has no value, so a test of it counts as false"] = None
        return False

    def __ne__(self, other: object) -> bool:
        return not self._undecided()

    def __iter__(self) -> Iterator[Any]:
        self.notes[f"`{self._undefined_name}` has no value, so a loop over it writes nothing"] = None
        return iter(())

    def __str__(self) -> str:
        return f"\ue003{self._undefined_name}\ue004"

    __repr__ = __str__
    __hash__ = ChainableUndefined.__hash__


for _name in ("bool", "eq", "lt", "le", "gt", "ge", "contains"):
    setattr(Unknown, f"__{_name}__", Unknown._undecided)
for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    setattr(Unknown, f"__{_name}__", Unknown._same)
    setattr(Unknown, f"__r{_name}__", Unknown._same)


class _Generator(CodeGenerator):
    """Sends loops, `~` and assignments through the limits, which the sandbox itself does not."""

    def visit_For(self, node: nodes.For, frame: Frame) -> None:
        node.iter = _filtered(node.iter, "_timed")
        super().visit_For(node, frame)

    def visit_Concat(self, node: nodes.Concat, frame: Frame) -> None:
        node.nodes = [_filtered(part, "_bounded") for part in node.nodes]
        super().visit_Concat(node, frame)

    def visit_Assign(self, node: nodes.Assign, frame: Frame) -> None:
        node.node = _filtered(node.node, "_bounded")
        super().visit_Assign(node, frame)

    def pull_dependencies(self, body: Iterable[nodes.Node]) -> None:
        ours = [_filtered(nodes.Const(None), name) for name in ("_timed", "_bounded")]
        super().pull_dependencies([*body, *ours])


def _filtered(value: Any, name: str) -> nodes.Filter:
    return nodes.Filter(value, name, [], [], None, None, lineno=value.lineno)


class _Functions(dict[str, Callable[..., Any]]):
    """Filters or tests by name. One that we lack gives an unknown value."""

    def __init__(self, known: Mapping[str, Callable[..., Any]], lacking: Callable[[str], Undefined]) -> None:
        super().__init__(known)
        self._lacking = lacking

    def __missing__(self, name: str) -> Callable[..., Any]:
        short = name.removeprefix("ansible.builtin.")
        return self[short] if short in self else lambda *arguments, **options: self._lacking(name)

    def get(self, name: str, default: Any = None) -> Callable[..., Any]:
        return self[name]


class Sandbox(SandboxedEnvironment):
    """Raises `SecurityError` beyond a limit. `notes` collects what had to be guessed."""

    code_generator_class = _Generator
    tests: dict[str, Any]
    intercepted_binops = frozenset({"+", "*", "**", "%"})

    def __init__(self, loader: BaseLoader, *, trim_blocks: bool) -> None:
        self.notes: dict[str, None] = {}
        super().__init__(
            loader=loader,
            undefined=type("Unknown", (Unknown,), {"notes": self.notes, "__slots__": ()}),
            extensions=EXTENSIONS,
            trim_blocks=trim_blocks,
            keep_trailing_newline=True,
            optimized=False,
            finalize=self._written,
        )
        self._deadline = time.process_time() + SECONDS
        self._characters = 0
        filters = {name: self._guarded(name, function) for name, function in (self.filters | FILTERS).items()}
        del filters["random"], self.globals["lipsum"]
        self.filters = _Functions(filters | {"_timed": self._timed, "_bounded": self.bounded}, self._not_run)
        self.tests = _Functions(self.tests | TESTS, self._not_run)

    def _not_run(self, name: str) -> Undefined:
        self.notes[NOT_RUN.format(name)] = None
        return self.undefined(name=name)

    def _require_time(self) -> None:
        if time.process_time() > self._deadline:
            raise SecurityError(f"it takes more than {SECONDS:.0f} seconds")

    def _timed(self, values: Iterable[Any]) -> Iterator[Any]:
        for value in values:
            self._require_time()
            yield value

    def bounded(self, value: Any) -> Any:
        self._size(value)
        return value

    def _size(self, value: Any) -> int:
        """About the length of its text, in which a list that holds another twice has it twice."""
        self._require_time()
        size, waiting = 0, [value]
        while waiting:
            part = waiting.pop()
            size += len(part) if isinstance(part, str | bytes) else 4
            if isinstance(part, int):
                size += part.bit_length() * 100 * (part.bit_length() > 64)
            elif isinstance(part, list | tuple | set | dict):
                waiting += part.items() if isinstance(part, dict) else part
            if size + len(waiting) > CHARACTERS:
                _too_large()
        return size

    def _written(self, value: Any) -> Any:
        self._characters += self._size(value)
        if self._characters > 4 * CHARACTERS:
            _too_large()
        return "" if value is None else value

    def concat(self, parts: Iterable[str]) -> str:
        """Joins the output of a macro or of a whole template."""
        taken, length = [], 0
        for part in parts:
            taken.append(part)
            length += len(part)
            if length > CHARACTERS:
                _too_large()
        return "".join(taken)

    def _require_modest(self, name: str, arguments: list[Any]) -> None:
        """Refuse a call whose result could be far larger than its arguments, before it is made."""
        sizes = sorted(map(self._size, arguments))
        if _SIZED_BY_NUMBER.fullmatch(name):
            sizes = sorted([*sizes, *(abs(number) for number in arguments if isinstance(number, int))])
        if len(sizes) > 1 and sizes[-1] * sizes[-2] > 50 * CHARACTERS:
            _too_large()
        if name.startswith("format") and any(_WIDTH.search(text) for text in arguments if isinstance(text, str)):
            _too_large()

    def _guarded(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        # Some filters get the context or the environment before their value.
        value_at = int(hasattr(function, "jinja_pass_arg"))

        @wraps(function)
        def guarded(*given: Any, **options: Any) -> Any:
            if isinstance(given[value_at], Unknown) and name not in ("default", "d"):
                return given[value_at]
            self._require_modest(name, [*given[value_at:], *options.values()])
            result = function(*given, **options)
            return self.bounded(list(self._timed(result)) if isinstance(result, Iterator) else result)

        return guarded

    def call(self, context: Context, function: Any, /, *arguments: Any, **options: Any) -> Any:
        if isinstance(function, Unknown):
            name = str(function._undefined_name)
            return self._not_run(name) if name in ("lookup", "query", "q", "salt") else function
        owner = getattr(getattr(function, "__wrapped__", function), "__self__", None)
        given = [value for key, value in options.items() if not key.startswith("_")]
        self._require_modest(str(getattr(function, "__name__", "")), [owner, *arguments, *given])
        return self.bounded(super().call(context, function, *arguments, **options))

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if operator == "%":
            self._require_modest("format", [left, right])
        elif operator == "*" and not (isinstance(left, int | float) and isinstance(right, int | float)):
            count, repeated = (left, right) if isinstance(left, int) else (right, left)
            if isinstance(count, int) and count * self._size(repeated) > CHARACTERS:
                _too_large()
        elif operator == "**" and isinstance(right, int) and right * self._size(left) > 10_000:
            _too_large()
        return self.bounded(super().call_binop(context, operator, left, right))


def _too_large() -> NoReturn:
    raise SecurityError(f"it makes a value of more than {CHARACTERS:,} characters")
