"""The inputs of a configuration, and which of them a message arrives by."""

from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from rulels.core.evaluation import EventError, Input
from rulels.core.text import Location
from rulels.core.wording import did_you_mean, listed, nearest, quoted
from rulels.dialects.rsyslog.evaluate.context import Context, place
from rulels.dialects.rsyslog.evaluate.parameters import Parameters
from rulels.dialects.rsyslog.evaluate.receiving.input_modules import MODULES, NETWORK_MODULES, InputModule, NetworkInput
from rulels.dialects.rsyslog.evaluate.receiving.receiver import Receiver
from rulels.dialects.rsyslog.model.configuration import Ruleset
from rulels.dialects.rsyslog.model.inputs import InputSettings, inputs
from rulels.dialects.rsyslog.syntax.nodes import Directive

# The settings by which an input can be chosen, in the order in which they are tried.
_NAMING_KEYS = ("name", "file", "socket", "port", "tag")
# These bring nothing from outside.
_SELF_WRITTEN = ("immark", "impstats")
_MOST_LISTED = 8


class ConfiguredInput(NamedTuple):
    """`location` is None for the TCP input that stands in where the configuration may let a syslog line in."""

    module: str
    given: Parameters
    ruleset: Ruleset
    location: Location | None

    @property
    def label(self) -> str:
        details = [f"{key} {self.given[key]}" for key in _NAMING_KEYS[:-1] if self.given.get(key)]
        return ", ".join([self.module, *details])

    def taking_host_names(self) -> ConfiguredInput:
        """A socket as if it read a whole syslog header. Any other input is returned as it is."""
        if self.module != "imuxsock":
            return self
        return self._replace(given=Parameters(self.given, usespecialparser="off", parsehostname="on"))

    def names(self) -> Iterator[tuple[int, str]]:
        """Each name that chooses it, with its rank."""
        for rank, key in enumerate(_NAMING_KEYS):
            if value := self.given.get(key):
                yield from ((rank, name) for name in (value.split(",") if key == "port" else [value]))
        yield len(_NAMING_KEYS), self.module
        if self.given.get("tag", "").endswith(":"):
            yield len(_NAMING_KEYS) + 1, self.given["tag"].removesuffix(":")
        if self.location:
            yield len(_NAMING_KEYS) + 2, f"{self.location.source.path.name}:{self.location.line}"


def _unwritten(settings: InputSettings) -> dict[str, str]:
    """The defaults that differ between the ways of starting an input."""
    if settings.module == "imuxsock" and settings.is_implicit:
        return {"parsehostname": "on"}
    is_old_style = isinstance(settings.statement.node, Directive)
    return {"addmetadata": "off"} if settings.module == "imfile" and is_old_style else {}


class Inputs:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._receiver = Receiver(context)
        self._modules: dict[tuple[object, ...], InputModule] = {}
        model = context.model
        self.configured = [
            ConfiguredInput(
                settings.module,
                Parameters(_unwritten(settings) | context.expander.settings(settings)),
                model.rulesets.get(settings.ruleset_key(model), model.default_ruleset),
                model.location(settings.statement),
            )
            for settings in inputs(model)
        ]
        self.stand_in = ConfiguredInput("imtcp", Parameters(), model.default_ruleset, None)
        self.default = self._default()

    def _default(self) -> ConfiguredInput:
        candidates = [entry for entry in self.configured if entry.module not in _SELF_WRITTEN]
        if self._context.model.incomplete or not candidates or any(map(self.takes_plain_syslog, candidates)):
            return self.stand_in
        return candidates[0]

    def takes_plain_syslog(self, entry: ConfiguredInput) -> bool:
        is_syslog = entry.module in (*NETWORK_MODULES, "imuxsock")
        return is_syslog and entry.ruleset is self._context.model.default_ruleset

    def is_like_default(self, entry: ConfiguredInput) -> bool:
        """Whether a log's lines are as well taken by the default as by this input. The kernel's are in any log."""
        if self.default is not self.stand_in:
            return False
        is_alike = self.takes_plain_syslog(entry) or (
            entry.module == "imklog" and entry.ruleset is self.default.ruleset
        )
        return is_alike and not self._context.mentions("inputname")

    @cached_property
    def for_journal(self) -> ConfiguredInput:
        return next((entry for entry in self.configured if entry.module == "imjournal"), self.default)

    def alternatives(self) -> list[ConfiguredInput]:
        """The inputs other than the default by which a sample might arrive."""
        return [entry for entry in self.configured if entry is not self.default and entry.module not in _SELF_WRITTEN]

    def module_of(self, entry: ConfiguredInput, ruleset: Ruleset | None = None) -> InputModule:
        """With `ruleset`, as if the input were bound to that."""
        ruleset = ruleset or entry.ruleset
        key = (entry.module, ruleset.name, *entry.given.items())
        if key not in self._modules:
            make = MODULES.get(entry.module, NetworkInput)
            self._modules[key] = make(self._receiver, entry.module, entry.given, ruleset)
        return self._modules[key]

    @cached_property
    def _by_name(self) -> dict[str, ConfiguredInput]:
        ranked = [(rank, name, entry) for entry in self.configured for rank, name in entry.names()]
        ranked += [(99, f"#{number}", entry) for number, entry in enumerate(self.configured, 1)]
        by_name: dict[str, ConfiguredInput] = {}
        for _, name, entry in sorted(ranked, key=lambda named: named[0]):
            by_name.setdefault(name, entry)
        return by_name

    def find(self, name: object) -> ConfiguredInput:
        """The first input with this name, file, socket, port, tag or module. Raises `EventError`."""
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise EventError('"@input" must be the name, module, port, tag or file of an input')
        wanted = str(name)
        found = self._by_name.get(wanted) or self._find_loosely(wanted)
        if found is None:
            raise EventError(f"there is no input {quoted(wanted)}{self._advice(wanted)}")
        return found

    def _find_loosely(self, wanted: str) -> ConfiguredInput | None:
        for entry in self.configured:
            if fnmatchcase(wanted, entry.given.get("file", "")) and wanted:
                return entry._replace(given=Parameters(entry.given, file=wanted))
        # An input that is out of sight, or the stand-in itself.
        is_unseen = self._context.model.incomplete or not self.configured
        if (is_unseen and wanted in (*NETWORK_MODULES, *MODULES)) or (
            wanted == "imtcp" and self.default is self.stand_in
        ):
            return self.stand_in._replace(module=wanted)
        return None

    def _advice(self, wanted: str) -> str:
        if not self.configured:
            return ": the configuration has none"
        names = [quoted(offered.name) for offered in self.offered[:_MOST_LISTED]]
        return did_you_mean(nearest(wanted, self._by_name)) or f"; choose {listed(names)}"

    @cached_property
    def offered(self) -> list[Input]:
        uses = Counter(name for entry in self.configured for name in {name for _, name in entry.names()})
        found = []
        for number, entry in enumerate(self.configured, 1):
            assert entry.location
            name = next((name for _, name in entry.names() if uses[name] == 1), f"#{number}")
            found.append(Input(name, entry.label, entry.location))
        return found

    def name_of(self, entry: ConfiguredInput) -> str:
        pairs = zip(self.configured, self.offered, strict=True)
        return next((offered.name for other, offered in pairs if other is entry), entry.module)

    def describe(self, entry: ConfiguredInput) -> str:
        return (
            f"{entry.label} at {place(entry.location)}"
            if entry.location
            else f"{entry.module} into the default ruleset"
        )
