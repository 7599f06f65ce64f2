"""A whole configuration as the daemon would load it: its files, what they define, and what does not load."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from rulels.core.diagnostics import Diagnostic, Finding
from rulels.core.host import Host
from rulels.core.text import Location, Source, Span
from rulels.dialects.rsyslog.data.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.directives import InForce
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax import backticks
from rulels.dialects.rsyslog.syntax.nodes import Parameter, String

if TYPE_CHECKING:
    from rulels.core.rulebase import Rulebase


class Ruleset(NamedTuple):
    """`statement` is its `ruleset()` or first `$RuleSet`; the built-in one has none.

    Besides what runs, `body` may hold directives and includes: see `Model.included`.
    """

    name: str
    statement: Statement | None
    body: list[Statement]


class Model:
    """Filled by `loader.load`. In each table the first definition of a name is the one that counts."""

    def __init__(self, main: Source, host: Host, options: Options, *, is_main: bool) -> None:
        self.main = main
        # If not, `main` is a fragment of a configuration that is out of sight.
        self.is_main = is_main
        self.host = host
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
        # The same and the statements that load an input module, in the order of loading: see `inputs.inputs`.
        self.input_order: list[Statement] = []
        # The `global()` objects, and all their parameters by key.
        self.global_statements: list[Statement] = []
        self.globals: dict[str, Parameter] = {}
        # The value of each `$` directive by key, as it was last given.
        self.directives: dict[str, str] = {}
        # The `$` directives that are in force: at the end, and at each action and input.
        self.in_force: InForce = {}
        self.in_force_at: dict[Statement, InForce] = {}
        # The keys of the rulesets that `$RulesetCreateMainQueue` gives a queue.
        self.rulesets_given_a_queue: set[str] = set()
        # The mmnormalize actions and pmnormalize parsers, and the rulebase of each, where it could be read.
        self.normalizers: list[Statement] = []
        self.rulebases: dict[Statement, Rulebase] = {}
        # The files that each `include()` or `$IncludeConfig` brings in.
        self.includes: dict[Statement, list[File]] = {}
        # The statements that do not load because of the rest of the configuration, each with the reason.
        self.refused: dict[Statement, Finding] = {}
        # Part of the configuration is out of sight (a fragment alone, an unseen include) and may define any name.
        self.incomplete = not is_main
        # The includes that were not read, each with the reason.
        self.not_read: list[tuple[Location, str]] = []
        # The objects that are taken as switched off, because what their `config.enabled` gives cannot be known.
        self.conditionals: list[Statement] = []
        # A statement spans files (see `splicing`), so `statements` already hold what each include brings in.
        self.spliced = False
        self.diagnostics: list[Diagnostic] = []

    def for_splicing(self) -> Model:
        """The same files, with none of their statements taken in yet."""
        model = Model(self.main, self.host, self.options, is_main=self.is_main)
        model.files, model.includes, model.incomplete, model.spliced = self.files, self.includes, self.incomplete, True
        return model

    @property
    def is_whole(self) -> bool:
        """Whether all that the daemon will load is known, so that what is not here is nowhere."""
        return not self.incomplete and not self.conditionals

    def expand(self, string: String) -> str | None:
        """The value of a string with its backticks expanded; None if that cannot be known."""
        return string.value if string.quote != "`" else backticks.expand(string, self.main, self.host)

    def file(self, source: Source) -> File:
        return self.files[source.path]

    def text_of(self, statement: Statement, span: Span | None = None) -> str:
        """What is written at a span of the statement's node; by default the whole node."""
        return (span or statement.node.span).of(self.files[statement.origin].text_of(statement.piece))

    def location(self, statement: Statement, span: Span | None = None) -> Location:
        """The place of a span of the statement's node; by default the node's own."""
        file = self.files[statement.origin]
        if file.within:
            return self.location(*file.within)
        return Location(file.source, file.span(statement.piece, span or statement.node.span))

    def extent(self, statement: Statement) -> Location:
        """The place of a statement with its body and `else` branches, as far as they are in its file."""
        first = self.location(statement)
        file = self.files[statement.origin]
        if file.within:
            return first
        if not file.holds(statement.last):
            return Location(first.source, Span(first.span.start, max(first.span.end, len(file.source.text.rstrip()))))
        return Location(first.source, first.span.to(file.span(statement.last, statement.last.value.span)))

    def reach(self, first: Statement, last: Statement) -> Location:
        """The place of a row of statements, or of the first if the row leaves its file."""
        source, span = self.location(first)
        end = self.extent(last if last.origin == first.origin else first).span.end
        return Location(source, Span(span.start, max(span.end, end)))

    def diagnostic(self, statement: Statement, finding: Finding) -> Diagnostic:
        """Place a finding whose spans are those of the statement's node."""
        file = self.files[statement.origin]
        if file.within:
            include, span = file.within
            return self.diagnostic(include, finding._replace(span=span, fix=None, related=()))
        return Diagnostic(file.source, file.place(statement.piece, finding))

    def failure(self, statement: Statement) -> Finding | None:
        """The error that keeps this statement from loading (its own: not one in its body), or None if it loads.

        It may load in spite of an error, such as an unknown parameter.
        """
        return statement.failure or self.refused.get(statement)

    def included(self, statement: Statement) -> Sequence[Statement]:
        """What stands in the place of an include that is inside a block. Empty for any other statement."""
        files = () if self.spliced else self.includes.get(statement, ())
        return [statement for file in files for statement in file.statements]
