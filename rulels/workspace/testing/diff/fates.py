"""Compares what two versions of the rules did with one event."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from rulels.core.evaluation import Evaluator, Result, Site

_MOST_DETAILS = 3


class Fate(NamedTuple):
    """What became of an event. `effects` is as `Evaluator.effects` gives it."""

    taken: bool = False
    targets: Sequence[str] = ()
    effects: Mapping[str, Any] = {}
    reached: Sequence[Site] = ()


class Detail(NamedTuple):
    """A value of the result that differs, as JSON; empty where there is none."""

    name: str
    old: str
    new: str


class FateDifference(NamedTuple):
    """`altered` names the keys of the result that differ in more than the targets that were added and removed."""

    was_taken: bool
    is_taken: bool
    added: tuple[str, ...]
    removed: tuple[str, ...]
    altered: tuple[str, ...]


def fate_of(evaluator: Evaluator, result: Result, pending: Result | None = None) -> Fate:
    effects = evaluator.effects(result)
    if pending is None:
        return Fate(result.matched, result.targets, effects, result.reached)
    reached = [*result.reached, *pending.reached]
    return Fate(result.matched, result.targets, effects | evaluator.effects(pending), reached)


def difference(old: Fate, new: Fate) -> FateDifference | None:
    if old.effects == new.effects and old.targets == new.targets and (old.effects or old.taken == new.taken):
        return None
    added = tuple(dict.fromkeys(target for target in new.targets if target not in old.targets))
    removed = tuple(dict.fromkeys(target for target in old.targets if target not in new.targets))
    altered = tuple(key for key, _, _ in _altered(old, new, (*added, *removed)))
    if not (added or removed or altered) and old.taken != new.taken:
        altered = ("matched",)
    return FateDifference(old.taken, new.taken, added, removed, altered) if added or removed or altered else None


def _altered(old: Fate, new: Fate, moved: Collection[str]) -> Iterator[tuple[str, Any, Any]]:
    """A version that does not exist has no effects, and so none that could differ."""
    for key in {**old.effects, **new.effects} if old.effects and new.effects else ():
        before, after = old.effects.get(key), new.effects.get(key)
        if before != after and (before := _apart_from(before, moved)) != (after := _apart_from(after, moved)):
            yield key, before, after


def _apart_from(value: Any, targets: Collection[str]) -> Any:
    """The part of a result's value that is not about these targets; None if nothing is left."""
    if isinstance(value, dict):
        return {name: part for name, part in value.items() if name not in targets} or None
    if isinstance(value, list):
        return [entry for entry in value if _target_of(entry) not in targets] or None
    return None if value in targets else value


def _target_of(entry: Any) -> Any:
    """Of an action, or of a command with its arguments."""
    if isinstance(entry, dict):
        return entry.get("target") or entry.get("module")
    return entry[0] if isinstance(entry, list) and entry else None


def details(old: Fate, new: Fate, found: FateDifference) -> list[Detail]:
    """The shortest few, as one value often shows again inside others."""
    altered = _altered(old, new, (*found.added, *found.removed))
    leaves = sorted((leaf for part in altered for leaf in _leaves(*part)), key=lambda leaf: len(leaf.old + leaf.new))
    return list({(leaf.old, leaf.new): leaf for leaf in leaves}.values())[:_MOST_DETAILS]


def _leaves(name: str, old: Any, new: Any) -> Iterator[Detail]:
    kinds = {type(value) for value in (old, new) if value is not None}
    if old == new:
        return
    if kinds == {dict} and (None not in (old, new) or not name.endswith("]")):
        old, new = old or {}, new or {}
        for key in {**old, **new}:
            yield from _leaves(f"{name}.{key}", old.get(key), new.get(key))
    elif kinds == {list} and any(isinstance(entry, dict | list) for entry in old or new):
        for index, pair in enumerate(zip_longest(old or (), new or ())):
            yield from _leaves(f"{name}[{index}]", *pair)
    else:
        yield Detail(name, _shown(old), _shown(new))


def _shown(value: Any) -> str:
    return "" if value is None else json.dumps(value, ensure_ascii=False)
