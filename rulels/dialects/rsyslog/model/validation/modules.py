"""Which modules exist, how they are loaded, and in which objects they can be used."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity, replace
from rulels.core.wording import listed
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.validation.common import check_version
from rulels.dialects.rsyslog.syntax.nodes import Object, Word
from rulels.dialects.rsyslog.syntax.spelling import unknown

_DECLARE = "if it is a module of your own, list it in `modules` under `[rsyslog]` in rulels.toml"


def check_load(name: Word, options: Options) -> Iterator[Finding]:
    key = catalog.module_name(name.text)
    module = catalog.modules().get(key)
    if key in options.modules or key.startswith("lm"):
        return
    if module is None:
        finding = unknown(codes.UNKNOWN_MODULE, name, "rsyslog has no module {}", catalog.modules(), help=_DECLARE)
        # A path names a file on the daemon's machine, which may well be there.
        yield finding._replace(severity=Severity.WARNING, fix=None) if "/" in name.text else finding
    elif absence := check_version(module, name.span, f"the module `{key}`", options):
        yield absence
    elif "/" not in name.text and name.text != "MySQL":
        right = f"builtin:{key}" if module.builtin else key
        if name.text.removesuffix(".so") != right:
            message = f"this module is loaded as `{right}`" + (", and is there without that" if module.builtin else "")
            yield codes.UNKNOWN_MODULE.at(name.span, message, fix=replace(name.span, right, safe=True))


def check_type(node: Object, name: Word, options: Options) -> Iterator[Finding]:
    """The `type=` of an action, input or parser. Whether the module is loaded is not a matter of this statement."""
    key = name.text.lower()
    module = catalog.modules().get(key)
    if key in options.modules:
        return
    if module is None:
        fitting = [candidate for candidate, about in catalog.modules().items() if node.kind in about.objects]
        yield unknown(codes.UNKNOWN_MODULE, name, "rsyslog has no module {}", fitting, help=_DECLARE)
    elif node.kind not in module.objects:
        places = [f"`{kind}()`" for kind in module.objects if kind != "module"]
        advice = f"it belongs in {listed(places)}" if places else "it is set up by `module()` or by directives alone"
        yield codes.WRONG_MODULE_KIND.at(name.span, f"`{key}` cannot be used in `{node.kind}()`", help=advice)
