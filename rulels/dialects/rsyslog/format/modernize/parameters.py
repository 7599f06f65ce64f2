"""Writes the settings of the old syntax as parameters that the target version takes."""

import re
from collections.abc import Mapping, Sequence

from rulels.core.wording import quoted
from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.format.modernize.plan import NewObject, Parameter, Plan, StaysError
from rulels.dialects.rsyslog.model.settings import Origin
from rulels.dialects.rsyslog.syntax.nodes import Directive

Origins = Mapping[str, Sequence[Origin]]

_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\", '"': '\\"', "$": "\\$"}
_NUMBERS = {
    "int": r"-?[0-9]+",
    "nonneg_int": r"[0-9]+",
    "positive_int": r"0*[1-9][0-9]*",
    "size": r"[0-9]+[kmgtpeKMGTPE]?",
}
_OTHER_FORMS = {"binary": "on|off", "mode": "0[0-7]{3,4}", "char": "[ -~]", "word": r"\S+"}


def string_literal(text: str, *, in_expression: bool = False) -> str:
    """A `$` needs a backslash in an expression, and must not have one in a parameter."""
    special = r'[\x00-\x1f\x7f\udc80-\udcff"\\$]' if in_expression else r'[\x00-\x1f\x7f\udc80-\udcff"\\]'
    return '"' + re.sub(special, lambda found: _ESCAPES.get(found[0]) or f"\\{ord(found[0]) & 0xFF:03o}", text) + '"'


class ObjectWriter:
    """Collects the parameters of one object. A value that it cannot take raises `StaysError`."""

    def __init__(self, plan: Plan, kind: str, module: str = "") -> None:
        self._plan = plan
        self._kind = kind
        self._module = module
        self._parameters: dict[str, Parameter] = {}

    def finished(self) -> NewObject:
        return NewObject(self._kind, list(self._parameters.values()))

    def add(self, key: str, text: str) -> None:
        """Unless the parameter is there already."""
        if key not in self._parameters:
            self._parameters[key] = Parameter(self._written(key, [text]))

    def add_all(self, origins: Origins) -> None:
        for key, given in origins.items():
            directives = [origin.statement for origin in given if isinstance(origin.statement.node, Directive)]
            for directive in directives:
                self._plan.require_sound(directive)
            self._parameters[key] = Parameter(self._written(key, [origin.text for origin in given]), directives)

    def _written(self, key: str, texts: list[str]) -> str:
        release = self._plan.model.options.release
        setting = catalog.parameters(self._kind, self._module).get(key)
        if setting is None:
            raise StaysError(f"`{self._kind}()` has no parameter for its setting `{key}`")
        name = descriptions.parameter(self._kind, self._module, key).name
        if not release.has(setting):
            raise StaysError(release.explain_absence(f"the parameter `{name}`", setting))
        kind = setting.type_in(release)
        if kind == "array" and len(texts) > 1:
            return f"{name}=[{', '.join(map(string_literal, texts))}]"
        text = ",".join(texts)
        if kind in _NUMBERS:
            # A directive skips dots and commas in a number.
            text = re.sub(r"(?<=[0-9])[.,]+", "", text)
        if not re.fullmatch(_NUMBERS.get(kind) or _OTHER_FORMS.get(kind, ".+"), text, re.DOTALL):
            raise StaysError(f"the parameter `{name}` does not take {quoted(text)}")
        return f"{name}={string_literal(text)}"
