"""Objects and their parameters, against the catalog."""

from collections.abc import Iterator, Mapping
from functools import cache

from rulels.core.diagnostics import Finding, Related, replace
from rulels.core.wording import listed, quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import catalog, changes
from rulels.dialects.rsyslog.data.catalog import Setting
from rulels.dialects.rsyslog.data.options import Options
from rulels.dialects.rsyslog.model.validation.common import check_version
from rulels.dialects.rsyslog.model.validation.modules import check_load, check_type
from rulels.dialects.rsyslog.model.validation.rules import check_rules
from rulels.dialects.rsyslog.model.validation.templates import check_entry, check_template
from rulels.dialects.rsyslog.model.validation.values import check_value
from rulels.dialects.rsyslog.syntax.nodes import Array, Object, Parameter, Word
from rulels.dialects.rsyslog.syntax.spelling import suggest, unknown
from rulels.kit.versions import Release

_PROVIDERS = {"cry.provider": "cry", "queue.cry.provider": "queue.cry", "sig.provider": "sig"}


def check_object(node: Object, options: Options) -> Iterator[Finding]:
    kind = node.kind
    if kind not in catalog.object_kinds():
        yield unknown(codes.UNKNOWN_OBJECT, Word(node.keyword, kind), "there is no object {}", catalog.object_kinds())
        return
    dates = changes.RAINERSCRIPT if options.abnf else catalog.words("object_kinds")[kind]
    if finding := check_version(dates, node.keyword, f"`{kind}()`", options):
        yield finding
        return
    module, known = "", True
    if kind in catalog.MODULE_KEY:
        name = node.string(catalog.MODULE_KEY[kind])
        refusals = []
        if name and name.quote != "`":
            word = name.word()
            refusals = list(check_load(word, options) if kind == "module" else check_type(node, word, options))
            module = catalog.module_name(name.value)
        yield from refusals
        known = not refusals and module in catalog.modules() and module not in options.modules
        module = module if known else ""
    findings = list(_check_parameters(node, module, known, options))
    yield from findings
    # A misspelt parameter is most likely the one that is missing.
    misspelt = any(finding.code == "unknown-parameter" for finding in findings)
    for finding in _check_whole(node, module, options):
        if not (misspelt and finding.code == "missing-parameter"):
            yield finding


def lacks_a_parameter(node: Object, options: Options) -> bool:
    """True also where `check_object` reports only the misspelt one."""
    module = catalog.module_name(node.text(catalog.MODULE_KEY.get(node.kind, "")))
    findings = _check_whole(node, module if module in catalog.modules() else "", options)
    return any(finding.code == codes.MISSING_PARAMETER.name for finding in findings)


def _check_whole(node: Object, module: str, options: Options) -> Iterator[Finding]:
    missing = [name for name in _required(node.kind, module, options.release) if name not in node.by_key]
    if missing:
        message = f"{module or f'`{node.kind}()`'} needs {listed(map(quoted, missing), 'and')}"
        yield codes.MISSING_PARAMETER.at(node.keyword, message)
    if node.kind == "template":
        yield from check_template(node, options)
    elif node.kind in ("property", "constant"):
        yield from check_entry(node, options)
    else:
        yield from check_rules(node, module, options)


@cache
def _required(kind: str, module: str, release: Release) -> list[str]:
    table = catalog.parameters(kind, module)
    return [name for name, setting in table.items() if setting.is_required_in(release)]


def _settings(node: Object, module: str) -> Mapping[str, Setting]:
    table = catalog.parameters(node.kind, module)
    for key, family in _PROVIDERS.items():
        if key in node.by_key:
            table = {**catalog.provider_parameters(family), **table}
    return table


def _check_parameters(node: Object, module: str, known: bool, options: Options) -> Iterator[Finding]:
    """`known` says whether the catalog has all the parameters that this object takes."""
    table = _settings(node, module)
    firsts: dict[str, Parameter] = {}
    for parameter in node.parameters:
        setting, first = table.get(parameter.key), firsts.setdefault(parameter.key, parameter)
        if first is not parameter:
            related = [Related(first.name.span, "first given here")]
            yield codes.DUPLICATE_PARAMETER.at(
                parameter.name.span,
                f"{quoted(parameter.name.text)} is given twice, and the last one counts",
                related=related,
            )
        elif setting is not None:
            if finding := _check_parameter(parameter, setting, options):
                yield finding
        elif known or _stands_for_module_key(node, parameter):
            yield _unknown_parameter(node, module, parameter, table)


def _stands_for_module_key(node: Object, parameter: Parameter) -> bool:
    """With no `type`, the module's own parameters are not known, but `tpye` is a typo for sure."""
    key = catalog.MODULE_KEY[node.kind]
    return key not in node.by_key and suggest(parameter.key, [key]) is not None


def _check_parameter(parameter: Parameter, setting: Setting, options: Options) -> Finding | None:
    name, value = parameter.name, parameter.value
    if not options.release.has(setting):
        return check_version(setting, name.span, f"the parameter {quoted(name.text)}", options)
    if setting.type == "gone":
        return codes.UNKNOWN_PARAMETER.at(
            name.span,
            f"{quoted(name.text)} is no longer supported",
            fix=replace(parameter.span, ""),
        )
    if isinstance(value, Array):
        if setting.type_in(options.release) != "array":
            return codes.INVALID_VALUE.at(value.span, f"{quoted(name.text)} takes one string, not an array")
    elif value and value.quote != "`" and (setting.choices or setting.type != "string"):
        finding = check_value(name.text, setting, value.word(), options)
        if finding:
            return finding
    if setting.deprecated:
        return codes.DEPRECATED.at(name.span, f"the parameter {quoted(name.text)} is deprecated")
    return None


def _unknown_parameter(node: Object, module: str, parameter: Parameter, table: Mapping[str, Setting]) -> Finding:
    owner = module or f"`{node.kind}()`"
    others = catalog.modules()[module].objects if module else ()
    if places := [f"`{kind}()`" for kind in others if parameter.key in catalog.own_parameters(kind, module)]:
        message = f"{quoted(parameter.name.text)} belongs in {owner}'s {listed(places)}, not in `{node.kind}()`"
        return codes.UNKNOWN_PARAMETER.at(parameter.name.span, message)
    from rulels.dialects.rsyslog.data import descriptions

    def spell(key: str) -> str:
        return descriptions.parameter(node.kind, module, key).name

    unused = [name for name in table if name not in node.by_key]
    return unknown(codes.UNKNOWN_PARAMETER, parameter.name, f"{owner} has no parameter {{}}", unused, spell=spell)
