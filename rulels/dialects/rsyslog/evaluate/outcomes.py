"""Says in words what happened to a message."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rulels.core.evaluation import Outcome
from rulels.core.wording import counted, listed, quoted
from rulels.dialects.rsyslog.data.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.evaluate.receiving.inputs import ConfiguredInput, Inputs
from rulels.dialects.rsyslog.evaluate.runtime.message import Delivery, Message
from rulels.dialects.rsyslog.evaluate.runtime.properties import property_texts
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.model.configuration import Ruleset

_MOST_SHOWN = 200
_TITLES = {
    "omfile": "writes to {}",
    "ompipe": "writes to the pipe {}",
    "omfwd": "forwards to {}",
    "omrelp": "forwards to {}",
    "omusrmsg": "writes to the terminals of {}",
    "omprog": "feeds the program {}",
    "omshell": "runs {}",
    "ommail": "mails {}",
}


class Processed(NamedTuple):
    """A message after the rules, the ruleset that it entered, and the input that it came by."""

    message: Message
    ruleset: Ruleset
    source: ConfiguredInput
    inputs: Inputs


def outcomes(processed: Processed, data: Mapping[str, Any]) -> list[Outcome]:
    run = processed.message.run
    found = [_delivered(delivery) for delivery in run.deliveries[:_MOST_SHOWN]]
    if (hidden := len(run.deliveries) - _MOST_SHOWN) > 0:
        found.append(Outcome(f"and {counted(hidden, 'more action')}"))
    title = "stops here" if run.deliveries else "is dropped: it stops here, before any action took it"
    found += [Outcome(title, location) for location in dict.fromkeys(run.stops)]
    if not found:
        found.append(Outcome(f"is dropped: {run.discarded}") if run.discarded else _untaken(processed))
    variables = data["variables"]
    parents = {name.rpartition("!")[0] for name in variables}
    if leaves := [(name, text) for name, text in variables.items() if name not in parents]:
        found.append(Outcome("ends with these variables", rows=leaves[:_MOST_SHOWN]))
    return [*found, *_arrival(processed)]


def _delivered(delivery: Delivery) -> Outcome:
    output, target, text, parameters, _ = delivery
    module, details = output.module, dict(output.transport)
    if module == "omusrmsg" and target == "*":
        target = "all users"
    title = (
        _TITLES.get(module, f"sends to {{}} through {module}").replace("{}", target) if target else f"goes to {module}"
    )
    if protocol := details.pop("protocol", ""):
        title += f" over {protocol}"
    if queue := details.pop("queue", ""):
        title += ", with no queue" if queue == "none" else f", through a queue {queue}"
    rows = [] if text is None else [("text", shown(text).removesuffix("\n"))]
    return Outcome(title, output.site.location, [*rows, *details.items(), *(parameters or {}).items()])


def _untaken(processed: Processed) -> Outcome:
    title, entered = "no action takes this message", processed.ruleset
    if entered.name != DEFAULT_RULESET:
        return Outcome(f"{title} in ruleset {quoted(entered.name)}")
    if bound := {entry.ruleset.name for entry in processed.inputs.configured} - {entered.name}:
        names = listed(map(quoted, sorted(bound)[:5]))
        title += f' in the default ruleset; "@input" or "@ruleset" in the event sends it to that of an input: {names}'
    return Outcome(title)


def _arrival(processed: Processed) -> list[Outcome]:
    """How the header was split, before any rule changed the message."""
    message, source = processed.message.run.received, processed.source
    if message is None or not (message.parser or source.location):
        return []
    texts = property_texts(message)
    title = f"arrived by {source.label}" if source.location else f"arrived as if by {source.module}"
    if processed.ruleset.name != DEFAULT_RULESET:
        title += f", into ruleset {quoted(processed.ruleset.name)}"
    title += f", and was read as {message.parser}" if message.parser else ", with no header"
    rows = [("priority", texts["pri-text"] + " (assumed)" * message.run.assumes_priority)]
    rows += [("time", shown(message.stamp).strip())] if message.stamp else []
    rows += [(name, texts[name]) for name in ("hostname", "syslogtag", "programname")]
    if message.protocol_version != b"0":
        rows += [(name, texts[name]) for name in ("msgid", "structured-data") if texts[name] != "-"]
    # In quotes, since its leading space decides many a comparison.
    return [Outcome(title, source.location, [*rows, ("msg", f'"{texts["msg"]}"')])]
