"""The settings that are in effect for an action, an input or a module, whichever syntax gave them.

All are known by the lower-case names of the newer syntax's parameters. Only what the configuration says is here: a
setting that is absent has the daemon's default.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rulels.core.text import Span
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.directives import InForce, equivalents
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.syntax.nodes import Directive, Object, Word

# Second spellings, by module.
_ALIASES = {
    "omfwd": {
        "streamdriver.name": "streamdriver",
        "streamdriver.mode": "streamdrivermode",
        "streamdriver.authmode": "streamdriverauthmode",
        "streamdriver.remotesni": "streamdriverremotesni",
    },
    "imudp": {"inputname": "name", "inputname.appendport": "name.appendport"},
}


class Origin(NamedTuple):
    """One value of a setting, and where it is written: `span` is the whole parameter or directive in `statement`.

    `text` has its backticks expanded. If they cannot be, it is empty and not `is_known`.
    """

    text: str
    statement: Statement
    span: Span
    value_span: Span
    is_known: bool = True

    @property
    def name(self) -> Word:
        """The name of the parameter as it is written, or of the directive with its `$`."""
        node = self.statement.node
        if isinstance(node, Directive):
            return Word(node.name.span, "$" + node.name.text)
        parameters = node.parameters if isinstance(node, Object) else ()
        return next((parameter.name for parameter in parameters if parameter.span == self.span), Word(self.span, ""))


class Settings(Mapping[str, str]):
    """Of an array, the value is the elements joined by commas; `origins` has them one by one."""

    def __init__(self, statement: Statement, module: str, origins: dict[str, tuple[Origin, ...]]) -> None:
        self.statement = statement
        self.module = module
        self.origins = origins

    def __getitem__(self, key: str) -> str:
        origins = self.origins[key]
        return origins[0].text if len(origins) == 1 else ",".join([origin.text for origin in origins])

    def __contains__(self, key: object) -> bool:
        return key in self.origins

    def __iter__(self) -> Iterator[str]:
        return iter(self.origins)

    def __len__(self) -> int:
        return len(self.origins)

    def texts(self, key: str) -> list[str]:
        return [origin.text for origin in self.origins.get(key, ())]

    def origin(self, key: str) -> Origin:
        return self.origins[key][0]

    def is_on(self, key: str, default: bool = False) -> bool:
        return self[key] == "on" if key in self.origins else default

    def are_known(self, *keys: str) -> bool:
        """Whether each of these is absent or has a value that can be worked out here."""
        return all(origin.is_known for key in keys for origin in self.origins.get(key, ()))


def parameter_origins(model: Model, statement: Statement | None, module: str = "") -> dict[str, tuple[Origin, ...]]:
    """The parameters of an object. Any other statement has none."""
    if statement is None or not isinstance(statement.node, Object):
        return {}
    aliases = _ALIASES.get(module, {})
    found = {}
    for key, parameter in statement.node.by_key.items():
        origins = []
        for string in statement.node.strings(key):
            text = model.expand(string)
            origins.append(Origin(text or "", statement, parameter.span, string.word().span, text is not None))
        if origins:
            found[aliases.get(key, key)] = tuple(origins)
    return found


def directive_origins(in_force: InForce, kind: str, *modules: str) -> dict[str, tuple[Origin, ...]]:
    """The directives that stand for parameters of this kind of object, for any of these modules."""
    found = {}
    for key, statements in in_force.items():
        equivalent = equivalents().get(key)
        if equivalent and equivalent.kind == kind and equivalent.module in modules:
            found[equivalent.parameter] = tuple(map(directive_origin, statements))
    return found


def directive_origin(statement: Statement) -> Origin:
    node = statement.node
    assert isinstance(node, Directive)
    word = first_word(node.value)
    return Origin(word.text, statement, node.span, word.span)


def module_settings(model: Model, module: str) -> Settings | None:
    """What `module()` and the module's own directives say; None if it is not loaded."""
    statement = model.modules.get(module)
    if statement is None:
        return None
    origins = directive_origins(model.in_force, "module", module)
    if module == "imuxsock" and "omitlocallogging" in model.in_force:
        omitted = directive_origin(model.in_force["omitlocallogging"][0])
        origins["syssock.use"] = (omitted._replace(text="off" if omitted.text == "on" else "on"),)
    origins |= parameter_origins(model, statement, module)
    origins.pop("load", None)
    return Settings(statement, module, origins)


def global_setting(model: Model, key: str) -> Origin | None:
    """A parameter of `global()`, or the directive that stands for it."""
    for statement in model.global_statements:
        if origins := parameter_origins(model, statement).get(key):
            return origins[0]
    origins = directive_origins(model.in_force, "global", "").get(key)
    return origins[0] if origins else None
