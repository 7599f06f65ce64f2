"""Which parameters an object takes and what their values are, as hover and completion present them."""

from collections.abc import Mapping

from rulels.dialects.rsyslog.data import catalog, descriptions
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.syntax.nodes import Object


def module_of(node: Object) -> str:
    """The module whose parameters the object takes, if it names one."""
    return catalog.module_name(node.text(catalog.MODULE_KEY.get(node.kind, "")))


def settings_of(node: Object) -> Mapping[str, catalog.Setting]:
    found = dict(catalog.parameters(node.kind, module_of(node)))
    for family in ("cry", "queue.cry", "sig"):
        if f"{family}.provider" in node.by_key:
            found = {**catalog.provider_parameters(family), **found}
    return found


def value_type(setting: catalog.Setting, options: Options) -> str:
    if setting.choices:
        return " | ".join(setting.choices)
    return descriptions.table("types")[setting.type_in(options.release)].form
