"""A whole configuration as the daemon would load it: its files, what they define, and what does not load."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding
from rulels.core.text import Location, Source, Span
from rulels.dialects.rsyslog.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.files import File
from rulels.dialects.rsyslog.nodes import Parameter
from rulels.dialects.rsyslog.options import Options
from rulels.dialects.rsyslog.statements import Statement


class Ruleset(NamedTuple):
    """`statement` is its `ruleset()` or first `$RuleSet`; the built-in one has none.

    Besides what runs, `body` may hold directives and includes: see `Model.included`.
    """

    name: str
    statement: Statement | None
    body: list[Statement]


class Model:
    """Filled by `loader.load`. In each table the first definition of a name is the one that counts."""

    def __init__(self, main: Source, options: Options) -> None:
        self.main = main
        self.options = options
        # By `Statement.origin`: the path, for all but the text of an `include(text=...)`.
        self.files: dict[Hashable, File] = {}
        self.sources: list[Source] = [main]
        # The top-level statements of all files in the order of loading; those of an include follow it.
        self.statements: list[Statement] = []
        # By name in lower case.
        self.rulesets = {DEFAULT_RULESET.lower(): Ruleset(DEFAULT_RULESET, None, [])}
        self.default_ruleset = self.rulesets[DEFAULT_RULESET.lower()]
        # What each kind of `names.Name` is defined by, by its key.
        self.defined: dict[str, dict[str, Statement]] = {
            kind: {} for kind in ("template", "ruleset", "module", "lookup table", "parser", "channel", "counter")
        }
        self.templates = self.defined["template"]
        self.modules = self.defined["module"]
        self.lookup_tables = self.defined["lookup table"]
        # The `input()` objects, and the directives that start a listener or a file monitor.
        self.inputs: list[Statement] = []
        # The parameters of all `global()` objects, by key.
        self.globals: dict[str, Parameter] = {}
        # The value of each `$` directive by key: at the end, and at each action and input.
        self.directives: Mapping[str, str] = {}
        self.directives_at: dict[Statement, Mapping[str, str]] = {}
        # The files that each `include()` or `$IncludeConfig` brings in.
        self.includes: dict[Statement, list[File]] = {}
        # The statements that do not load because of the rest of the configuration, each with the reason.
        self.refused: dict[Statement, Finding] = {}
        # Part of the configuration is out of sight (a fragment alone, an unseen include) and may define any name.
        self.incomplete = False
        self.diagnostics: list[Diagnostic] = []

    def file(self, source: Source) -> File:
        return self.files[source.path]

    def location(self, statement: Statement, span: Span | None = None) -> Location:
        """The place of a span of the statement's node; by default the node's own."""
        file = self.files[statement.origin]
        if file.within:
            return self.location(*file.within)
        return Location(file.source, file.span(statement.piece, span or statement.node.span))

    def extent(self, statement: Statement) -> Location:
        """The place of a statement with its body and `else` branches."""
        first = self.location(statement)
        file = self.files[statement.origin]
        last = first.span if file.within else file.span(statement.last, statement.last.value.span)
        return Location(first.source, first.span.to(last))

    def diagnostic(self, statement: Statement, finding: Finding) -> Diagnostic:
        """Place a finding whose spans are those of the statement's node."""
        file = self.files[statement.origin]
        if file.within:
            include, span = file.within
            return self.diagnostic(include, finding._replace(span=span, fix=None, related=()))
        return Diagnostic(file.source, file.place(statement.piece, finding))

    def failure(self, statement: Statement) -> Finding | None:
        """The error that keeps this statement from loading (its own: not one in its body), or None if it loads."""
        return statement.error or self.refused.get(statement)

    def included(self, statement: Statement) -> Sequence[Statement]:
        """What stands in the place of an include that is inside a block. Empty for any other statement."""
        return [each for file in self.includes.get(statement, ()) for each in file.statements]

    def walk(self) -> Iterator[Statement]:
        """Every statement of every file, once. Passes that run on each keystroke use `Statement.summary` instead."""
        for file in self.files.values():
            for statement in file.statements:
                yield from statement.walk()
