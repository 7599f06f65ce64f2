"""The parameters of objects, as the daemon has them once it has loaded the configuration."""

from rulels.dialects.rsyslog.evaluate.runtime.values import encoded, saturated
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.dialects.rsyslog.model.settings import Settings
from rulels.dialects.rsyslog.syntax.nodes import Array, Node, Object, Parameter, String


class Parameters(dict[str, str]):
    """By name in lower case. Of an array it has the elements joined by commas."""

    def data(self, key: str, default: str = "") -> bytes:
        return encoded(self.get(key, default))

    def flag(self, key: str, default: bool = False) -> bool:
        return self[key] == "on" if key in self else default

    def number(self, key: str, default: int = 0) -> int:
        return saturated(self.data(key)) if key in self else default


class Expander:
    """Expands backticks. `notes` has a line for each that cannot be known."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.notes: dict[str, None] = {}

    def text(self, string: String) -> str:
        value = self._model.expand(string)
        if value is None:
            reason = "a variable is not in the `[env]` table of rulels.toml, or a file cannot be read"
            self.notes[f"`{string.value[:60]}` is taken as empty: {reason}"] = None
        return value or ""

    def parameters(self, node: Node | None) -> Parameters:
        return self.of(node.by_key) if isinstance(node, Object) else Parameters()

    def settings(self, settings: Settings) -> Parameters:
        if not settings.are_known(*settings):
            self.parameters(settings.statement.node)
        return Parameters(settings)

    def of(self, by_key: dict[str, Parameter]) -> Parameters:
        return Parameters({key: ",".join(self.texts(given.value)) for key, given in by_key.items() if given.value})

    def texts(self, value: String | Array | None) -> list[str]:
        return [self.text(string) for string in (value.items if isinstance(value, Array) else [value] if value else [])]
