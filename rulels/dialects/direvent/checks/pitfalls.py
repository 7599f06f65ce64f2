"""Warnings for what loads without a word, but does not do what was meant."""

import re
from collections.abc import Iterator

from rulels.core.diagnostics import Diagnostic, Finding, Related, replace
from rulels.core.includes import is_glob
from rulels.core.wording import quoted
from rulels.dialects.direvent import codes
from rulels.dialects.direvent.checks.commands import assigned_names, command_pitfalls, expansion_pitfalls
from rulels.dialects.direvent.data import catalog
from rulels.dialects.direvent.data.options import Release
from rulels.dialects.direvent.model.configuration import Model, Setting, Watcher, overlapping_paths
from rulels.dialects.direvent.model.tree import Node
from rulels.dialects.direvent.syntax import strings
from rulels.dialects.direvent.syntax.nodes import Form, Value


def pitfalls(model: Model) -> Iterator[Diagnostic]:
    yield from _repeats(model.tree.top)
    yield from _repeats([child for node in model.top_level("syslog") for child in node.children])
    shared = frozenset(assigned_names(model.top_level("environ")))
    for node in model.top_level("environ"):
        yield from _environment(node, shared, model.release)
    for watcher in model.watchers:
        yield from _watcher(watcher, shared, model.release)
    yield from _overlaps([watcher for watcher in model.watchers if watcher.loads])


def _related(setting: Setting, message: str) -> list[Related]:
    return [Related(setting.location.span, message, setting.node.source)]


def _watcher(watcher: Watcher, shared: frozenset[str], release: Release) -> Iterator[Diagnostic]:
    yield from _repeats(watcher.node.children)
    environs = [node for node in watcher.node.children if node.name == "environ"]
    known = shared.union(assigned_names(environs)) if environs else shared
    for node in environs:
        yield from _environment(node, known, release)
    # With a faulty `option` statement it is not known whether a shell was meant.
    options = [node for node in watcher.node.children if node.name == "option" or node.entry is None]
    if (command := watcher.last("command")) and (watcher.shell or all(node.values for node in options)):
        yield from map(command.node.report, command_pitfalls(command.value, watcher.shell, known, release))
    for setting in watcher.all("file"):
        yield from map(setting.node.report, _glob(setting.value))
    for check in (_paths, _negation, _waiting, _write):
        yield from check(watcher)
    if release.up_to_5_2:
        yield from _old_recursion(watcher)


def _environment(node: Node, known: frozenset[str], release: Release) -> Iterator[Diagnostic]:
    for statement in (node, *node.children):
        if statement.name in ("environ", "set", "eval"):
            for value in statement.values:
                yield from map(statement.report, expansion_pitfalls(value, known, release))


def _repeats(nodes: list[Node]) -> Iterator[Diagnostic]:
    latest: dict[str, Node] = {}
    for node in nodes:
        if node.values and node.entry is not None and not node.entry.adds_up:
            earlier, latest[node.name] = latest.get(node.name), node
            if earlier is not None and earlier.location != node.location:
                message = f"this {quoted(node.name)} replaces the earlier one: only the last counts"
                related = _related(Setting(earlier, earlier.values[0]), "this has no effect")
                yield node.report(codes.REPEATED_STATEMENT.at(node.statement.keyword.span, message, related=related))


def _glob(value: Value) -> Iterator[Finding]:
    body = value.text.removeprefix("!")
    if body.startswith("/"):
        return
    if "/" in body:
        name = body.rpartition("/")[2]
        fix = replace(value.span, f'"{strings.encode(value.text.removesuffix(body) + name)}"') if name else None
        message = "patterns see only a file's base name, so no name has this `/`"
        advice = "to take in subfolders, write `path NAME recursive;`"
        yield codes.GLOB_NEVER_MATCHES.at(
            value.written(at := value.text.index("/"), at + 1), message, help=advice, fix=fix
        )
    elif braces := re.search(r"\{[^{},]*+,[^{}]*+\}", value.text):
        message = "a glob has no alternatives in braces: these match only themselves"
        advice = 'write a list, such as `("*.c", "*.h")`'
        yield codes.GLOB_NEVER_MATCHES.at(value.written(*braces.span()), message, help=advice)
    elif comma := re.search(r",(?![^\[\]]{0,100}\])", value.text):
        message = "this is one pattern, and its `,` matches only a comma"
        advice = 'write a list, such as `("*.c", "*.h")`'
        yield codes.GLOB_NEVER_MATCHES.at(value.written(*comma.span()), message, help=advice)
    elif not body:
        yield codes.GLOB_NEVER_MATCHES.at(value.span, "no file has an empty name")


def _paths(watcher: Watcher) -> Iterator[Diagnostic]:
    seen: dict[str, Setting] = {}
    for setting in (path.setting for path in watcher.paths):
        earlier = seen.setdefault(setting.text, setting)
        if earlier is not setting:
            message = f"this watcher already has {quoted(setting.text)}, so its command runs twice for each event"
            related = _related(earlier, "the first `path`")
            yield setting.node.report(codes.REPEATED_PATH.at(setting.value.span, message, related=related))
        elif is_glob(setting.text):
            message = "`path` takes no glob: direvent waits for a file with exactly this name"
            advice = "name the folder, and choose files with a `file` statement"
            yield setting.node.report(codes.GLOB_IN_PATH.at(setting.value.span, message, help=advice))


def _negation(watcher: Watcher) -> Iterator[Diagnostic]:
    patterns = watcher.all("file")
    negated = next((pattern for pattern in patterns if pattern.text.startswith("!")), None)
    if negated is not None and any(pattern.text != negated.text for pattern in patterns):
        message = "a name needs to match only one pattern, so this `!` vetoes nothing: it lets every other name in"
        advice = 'to exclude several kinds of name, use one pattern alone, such as `"!/\\\\.(tmp|bak)$/"`'
        yield negated.node.report(codes.NEGATION_AMONG_PATTERNS.at(negated.value.span, message, help=advice))


def _waiting(watcher: Watcher) -> Iterator[Diagnostic]:
    chosen = [option for option in watcher.all("option") if option.text in ("wait", "nowait")]
    if other := next((option for option in chosen if option.text != chosen[-1].text), None):
        message = f"{quoted(other.text)} is undone by the later {quoted(chosen[-1].text)}"
        related = _related(chosen[-1], "this one counts")
        yield other.node.report(codes.CONFLICTING_OPTIONS.at(other.value.span, message, related=related))


def _write(watcher: Watcher) -> Iterator[Diagnostic]:
    """A watcher that takes several kinds of event and never looks at the file just wants to know of any change."""
    events = watcher.all("event")
    write = next((setting for setting in events if setting.text == "write"), None)
    command = watcher.last("command")
    if write and (len(events) == 1 or (command and re.search(r"\$\{?(file|DIREVENT_FILE)\b", command.text))):
        message = "`write` fires for every write, so the handler may see a file that is half written"
        advice = (
            "`CLOSE_WRITE` fires when the writer is done, as does `change` from direvent 5.3; `MODIFY` is each write"
        )
        fix = replace(write.value.span, "CLOSE_WRITE") if write.value.form is Form.WORD else None
        yield write.node.report(codes.WRITE_FIRES_EARLY.at(write.value.span, message, help=advice, fix=fix))


def _old_recursion(watcher: Watcher) -> Iterator[Diagnostic]:
    path = next((watched.setting for watched in watcher.paths if watched.depth != 0), None)
    events = {setting.text for setting in watcher.all("event")}
    if path is None:
        return
    span = path.node.values[1].span
    if watcher.all("file"):
        message = "up to 5.2, direvent skips existing subfolders whose names do not match the `file` patterns"
        yield path.node.report(codes.RECURSION_MISSES_FOLDERS.at(span, message))
    elif events and not events & {"create", "CREATE"} and events <= catalog.EVENTS.keys():
        message = "up to 5.2, direvent watches new subfolders only if the watcher takes `create`"
        yield path.node.report(codes.RECURSION_MISSES_FOLDERS.at(span, message))


def _overlaps(watchers: list[Watcher]) -> Iterator[Diagnostic]:
    for path, other in overlapping_paths(watchers):
        how = "is another spelling of" if path.absolute == other.absolute else "lies inside the recursive path"
        message = f"{quoted(path.setting.text)} {how} {quoted(other.setting.text)}, so only one of the two fires there"
        related = _related(other.setting, "the other path")
        yield path.setting.node.report(codes.OVERLAPPING_PATHS.at(path.setting.value.span, message, related=related))
