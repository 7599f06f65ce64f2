"""The message modification modules."""

from collections.abc import Callable

from rulels.dialects.rsyslog.evaluate.context import Instance, noting
from rulels.dialects.rsyslog.evaluate.modifiers import counters, extractors, rewriters
from rulels.dialects.rsyslog.evaluate.modifiers.anonymizer import anonymizer
from rulels.dialects.rsyslog.evaluate.runtime.message import Effect

# Those that set `$parsesuccess`.
PARSING = ("mmjsonparse", "mmnormalize")
_SIMULATED: dict[str, Callable[[Instance], Effect]] = {
    "mmanon": anonymizer,
    "mmcount": counters.message_counter,
    "mmfields": extractors.field_splitter,
    "mmjsonparse": extractors.json_parser,
    "mmnormalize": extractors.normalizer,
    "mmpstrucdata": extractors.structured_data_parser,
    "mmrm1stspace": rewriters.space_remover,
    "mmsequence": counters.sequencer,
    "mmtaghostname": rewriters.tag_and_host_setter,
    "mmutf8fix": rewriters.utf8_fixer,
}
# What a module needs from outside, and a variable that it sets.
_OUTSIDE = {
    "mmdblookup": ("reads a GeoIP database", "$!iplocation!city"),
    "mmkubernetes": ("asks the Kubernetes API", "$!kubernetes!namespace_name"),
    "mmexternal": ("runs a program", "$!name"),
}


def is_simulated(module: str) -> bool:
    return module in _SIMULATED


def modifier(module: str, instance: Instance) -> Effect:
    if module in _SIMULATED:
        return _SIMULATED[module](instance)
    reason, variable = _OUTSIDE.get(module, ("is not simulated", "$!name"))
    advice = f'the event can supply the variables that it would set, as in "{variable}"'
    return noting(f"{module} at {instance.place} {reason}, so what it would change is missing; {advice}", None)
