"""Which modules exist, and the rules that some have beyond the types of their parameters."""

from collections.abc import Iterator

from rulels.core.diagnostics import Finding, Severity, error
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import catalog
from rulels.dialects.rsyslog.checks.common import too_new
from rulels.dialects.rsyslog.nodes import Object, Word
from rulels.dialects.rsyslog.options import Options
from rulels.dialects.rsyslog.spelling import unknown

_DECLARE = "if it is a module of your own, list it in `modules` under `[rsyslog]` in rulels.toml"
# (object, module): parameters of which exactly one must be given.
_EITHER = {
    ("action", "omfile"): ("file", "dynafile"),
    ("include", ""): ("file", "text"),
    ("parser", "pmnormalize"): ("rule", "rulebase"),
    ("action", "mmnormalize"): ("rule", "rulebase"),
}
# Parameter: the lowest and highest values that its module takes.
_RANGES = {
    "streamdriver.tlsverifydepth": (2, None),
}


def check_load(name: Word, options: Options) -> Iterator[Finding]:
    key = "ommysql" if name.text == "MySQL" else catalog.module_name(name.text)
    module = catalog.modules().get(key)
    if key in options.modules or key.startswith("lm"):
        return
    if module is None:
        finding = unknown("unknown-module", name, "rsyslog has no module {}", catalog.modules(), help=_DECLARE)
        # A path names a file on the daemon's machine, which may well be there.
        yield finding._replace(severity=Severity.WARNING, fix=None) if "/" in name.text else finding
    elif module.new and options.old:
        yield too_new(name.span, f"the module `{key}`", options)


def check_type(node: Object, name: Word, options: Options) -> Iterator[Finding]:
    """The `type=` of an action, input or parser. Whether the module is loaded is not a matter of this statement."""
    key = name.text.lower()
    module = catalog.modules().get(key)
    if key in options.modules:
        return
    if module is None:
        fitting = [each for each, about in catalog.modules().items() if node.kind in about.objects]
        yield unknown("unknown-module", name, "rsyslog has no module {}", fitting, help=_DECLARE)
    elif node.kind not in module.objects:
        places = [f"`{each}()`" for each in module.objects if each != "module"]
        advice = f"it belongs in {listed(places)}" if places else "it is set up by `module()` or by directives alone"
        yield error("wrong-module-kind", name.span, f"`{key}` cannot be used in `{node.kind}()`", help=advice)


def check_rules(node: Object, module: str, options: Options) -> Iterator[Finding]:
    either = _EITHER.get((node.kind, module), ())
    needed = either or (catalog.modules()[module].needs_one_of if module and node.kind == "action" else ())
    given = [node.by_key[key] for key in needed if key in node.by_key]
    if len(given) > 1 and either:
        message = f"give either {listed(quoted(each.name.text) for each in given)}, not both"
        yield error("conflicting-parameters", max(each.name.span for each in given), message)
    elif needed and not any(node.strings(each.key) and node.strings(each.key)[0].value for each in given):
        yield error(
            "missing-parameter", node.keyword, f"{module or f'`{node.kind}()`'} needs {listed(map(quoted, needed))}"
        )
    if (
        "queue.type" in node.by_key
        and node.text("queue.type").lower() == "disk"
        and "queue.filename" not in node.by_key
    ):
        yield error("missing-parameter", node.by_key["queue.type"].span, "a disk queue needs `queue.filename`")
    for key in _RANGES.keys() & node.by_key.keys():
        yield from _check_range(node, key)


def _check_range(node: Object, key: str) -> Iterator[Finding]:
    text, (least, most) = node.string(key), _RANGES[key]
    if text and text.value.isascii() and text.value.removeprefix("-").isdigit() and len(text.value) < 19:
        if int(text.value) < least or (most is not None and int(text.value) > most):
            bounds = f"{least} or more" if most is None else f"from {least} to {most}"
            yield error("invalid-value", text.inner(), f"{quoted(node.by_key[key].name.text)} must be {bounds}")
