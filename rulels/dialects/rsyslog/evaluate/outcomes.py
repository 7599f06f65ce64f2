"""Says in words what happened to a message."""

from rulels.core.evaluation import Outcome, Result
from rulels.core.wording import counted, listed, quoted
from rulels.dialects.rsyslog.data.catalog import DEFAULT_RULESET
from rulels.dialects.rsyslog.evaluate.context import Context
from rulels.dialects.rsyslog.evaluate.runtime.message import Delivery, Run
from rulels.dialects.rsyslog.evaluate.runtime.values import shown
from rulels.dialects.rsyslog.model.configuration import Ruleset

_MOST_SHOWN = 200
_TITLES = {
    "omfile": "writes to {}",
    "ompipe": "writes to the pipe {}",
    "omfwd": "forwards to {}",
    "omrelp": "forwards to {} over RELP",
    "omusrmsg": "writes to the terminals of {}",
    "omprog": "feeds the program {}",
    "omshell": "runs {}",
    "ommail": "mails {}",
}


def outcomes(context: Context, result: Result) -> list[Outcome]:
    run: Run = result.extra[0]
    found = [_delivered(each) for each in run.deliveries[:_MOST_SHOWN]]
    if (hidden := len(run.deliveries) - _MOST_SHOWN) > 0:
        found.append(Outcome(f"and {counted(hidden, 'more action')}"))
    title = "stops here" if run.deliveries else "is dropped: it stops here, before any action took it"
    found += [Outcome(title, location) for location in dict.fromkeys(run.stops)]
    if not found:
        found.append(_untaken(context, result.extra[1]))
    variables = result.data["variables"]
    parents = {name.rpartition("!")[0] for name in variables}
    if leaves := [(name, text) for name, text in variables.items() if name not in parents]:
        found.append(Outcome("ends with these variables", rows=leaves[:_MOST_SHOWN]))
    return found


def _delivered(delivery: Delivery) -> Outcome:
    module, target = delivery.module, delivery.target
    if module == "omusrmsg" and target == "*":
        target = "all users"
    title = (
        _TITLES.get(module, f"sends to {{}} through {module}").replace("{}", target) if target else f"goes to {module}"
    )
    rows = [] if delivery.text is None else [("text", shown(delivery.text).removesuffix("\n"))]
    return Outcome(title, delivery.site.location, rows)


def _untaken(context: Context, entered: Ruleset) -> Outcome:
    title = "no action takes this message"
    if entered.name != DEFAULT_RULESET:
        return Outcome(f"{title} in ruleset {quoted(entered.name)}")
    bound = {context.expander.parameters(each.node).get("ruleset", "") for each in context.model.inputs} - {""}
    if bound:
        names = listed(map(quoted, sorted(bound)[:5]))
        title += f' in the default ruleset; "@ruleset" in the event sends it to that of an input: {names}'
    return Outcome(title)
