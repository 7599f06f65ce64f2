"""Renews rsyslog's catalog from a git checkout of rsyslog, with its release tags.

    .ci/dev python -m tests.upstream.renew_catalog ~/src/rsyslog

It adds the modules, parameters, directives and functions that the catalog lacks, and dates every entry. Marks that the
source's tables do not give, such as `choices`, are kept. The tests then list the entries that need a description.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path

from rulels.dialects.rsyslog.data import catalog
from tests.upstream.rsyslog_source import Checkout

CATALOG = Path(catalog.__file__).with_name("catalog.json")
_DERIVED_MARKS = ("new", "old-type", "once-required", "once-optional", "since", "until", "earlier", "choice-since")
_KINDS = {"im": "input", "om": "output", "mm": "output", "pm": "parser", "sm": "strgen"}
# The units whose string literals tell whether a release knows a word of these tables.
_UNITS = {
    "properties": ("msg.c",),
    "replacer_options": ("template.c",),
    "filter_operations": ("rainerscript.c", "conf.c"),
    "queue_types": ("rainerscript.c",),
    "operators": ("lexer.l",),
    "object_kinds": ("lexer.l",),
}
_UNIT_OF_OBJECT = {
    "global": "glbl.c",
    "include": "rainerscript.c",
    **dict.fromkeys(("template", "property", "constant"), "template.c"),
}


def dates(snapshots, is_present):
    """The marks `since` and `until` of something that each snapshot has or lacks. What none has stays undated."""
    present = [index for index, snapshot in enumerate(snapshots) if is_present(snapshot)]
    marks = {}
    if present and present[0] > 0:
        marks["since"] = snapshots[present[0]].version
    if present and present[-1] + 1 < len(snapshots):
        marks["until"] = snapshots[present[-1] + 1].version
    return marks


def marked(entry, marks):
    kept = [word for word in entry.split() if word.partition("=")[0] not in _DERIVED_MARKS]
    return " ".join(kept + [f"{name}={value}" for name, value in marks.items() if value])


def _earlier_forms(history):
    """Each change of type or of being required, as the release that made it and the form before it."""
    return "|".join(
        f"{version}:{before.type}{':required' if before.required else ''}"
        for (_, before), (version, after) in pairwise(history)
        if before != after
    )


def _choice_dates(entry, snapshots, unit):
    """The values that came later than their parameter, which all of `snapshots` have."""
    if "closed" not in entry.split():
        return ""  # A library may be what reads the value.
    choices = next((word[len("choices=") :].split("|") for word in entry.split() if word.startswith("choices=")), [])
    found = {choice: dates(snapshots, _has_literal(choice, [unit])).get("since") for choice in choices}
    return "|".join(f"{since}:{choice}" for choice, since in found.items() if since)


def _has_literal(word, units):
    return lambda snapshot: any(word.lower() in snapshot.literals[unit] for unit in units)


def _renew_parameter(entry, name, snapshots, scope):
    having = [snapshot for snapshot in snapshots if name in snapshot.parameters[scope]]
    if not having:
        return marked(entry, {})
    history = [(snapshot.version, snapshot.parameters[scope][name]) for snapshot in having]
    newest = history[-1][1]
    other_marks = [word for word in entry.split()[1:] if word != "required"]
    entry = " ".join([newest.type, *["required"] * newest.required, *other_marks])
    module, kind = scope
    return marked(
        entry,
        {
            **dates(snapshots, having.__contains__),
            "earlier": _earlier_forms(history),
            "choice-since": _choice_dates(entry, having, module or _UNIT_OF_OBJECT.get(kind, "")),
        },
    )


def _renew_parameters(table, snapshots, scope):
    names = set(table).union(*(snapshot.parameters[scope] for snapshot in snapshots))
    return {name: _renew_parameter(table.get(name, ""), name, snapshots, scope) for name in sorted(names)}


def _renew_module(name, tables, snapshots):
    newest = snapshots[-1]
    if "is" not in tables:
        is_contributed = newest.module_folders[name] == "contrib"
        tables = {"is": _KINDS.get(name[:2], "function") + " contrib" * is_contributed, "module": {}}
    having = [snapshot for snapshot in snapshots if name in snapshot.module_folders]
    kinds = [*tables, *(kind for (module, kind), table in newest.parameters.items() if module == name and table)]
    renewed = {"is": marked(tables["is"], dates(snapshots, having.__contains__))}
    for kind in dict.fromkeys(kinds[1:]):
        # A parameter that came with its module has no date of its own.
        renewed[kind] = _renew_parameters(tables.get(kind, {}), having, (name, kind))
    return renewed


def _has_function(name):
    def is_present(snapshot):
        # Old releases have no table of functions, and `exists` is a keyword.
        unit = "lexer.l" if "strlen" in snapshot.functions else "rainerscript.c"
        return name in snapshot.functions or name in snapshot.literals[unit]

    return is_present


def _has_directive(name):
    return lambda snapshot: name in snapshot.directives


def renew(data, snapshots):
    newest = snapshots[-1]
    for name in sorted({*data["modules"], *newest.module_folders}):
        data["modules"][name] = _renew_module(name, data["modules"].get(name, {}), snapshots)
    for group in (data["objects"], data["providers"]):
        for kind, table in group.items():
            group[kind] = _renew_parameters(table, snapshots, ("", kind))
    for name, (kind, module) in newest.directives.items():
        data["directives"].setdefault(name, f"{kind} modules={module}")
    for name, entry in data["directives"].items():
        data["directives"][name] = marked(entry, dates(snapshots, _has_directive(name)))
    for name, (counts, module) in newest.functions.items():
        data["functions"].setdefault(name, f"{counts} module={module}" if module else counts)
    for name, entry in data["functions"].items():
        data["functions"][name] = marked(entry, dates(snapshots, _has_function(name)))
    for table, units in _UNITS.items():
        for name, entry in data[table].items():
            data[table][name] = marked(entry, dates(snapshots, _has_literal(name, units)))
    for name, entry in data["templates"].items():
        entry.pop("new", None)
        entry.update(dates(snapshots, _has_literal(name, ["rsconf.c", "omudpspoof"])))


def main():
    if len(sys.argv) != 2 or not Path(sys.argv[1], "configure.ac").is_file():
        sys.exit("usage: python -m tests.upstream.renew_catalog CHECKOUT_OF_RSYSLOG")
    data = json.loads(CATALOG.read_bytes())
    renew(data, Checkout(Path(sys.argv[1])).snapshots())
    CATALOG.write_text(json.dumps(data, indent=1) + "\n")


if __name__ == "__main__":
    main()
