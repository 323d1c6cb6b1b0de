"""A change to a scenario, and the checks on those that a user lists."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fabsim.errors import InputError
from fabsim.experiments.setups import scenario_fingerprint
from fabsim.model import Streams
from fabsim.report import listed, words_for, written
from fabsim.scenario import Scenario, draw, parse_override

ChangeLike = str | Mapping[str, Any]
Changes = Iterable[ChangeLike] | Mapping[str, ChangeLike]

MOST_CHANGES = 200
MEASURES = ("objective", "run", "time_unit")  # these change the ruler, and not the workstation
ARRIVALS = ("lots.arrivals", "lots.volume")  # these are meant to bring other lots
MORE_OR_FEWER = ("workstation.add_machines", "workstation.remove_machines")
_BETWEEN_KEYS = re.compile(r";(?=\s*[\w.]+\s*=)")


@dataclass(frozen=True)
class Change:
    """One thing to try.

    Attributes:
        name: What CSV and JSON call it.
        words: What a report calls it. It reads well after "with".
        keys: The values that it sets, by dotted key.
        scenario: The scenario with them.
    """

    name: str
    words: str
    keys: Mapping[str, Any]
    scenario: Scenario


def listed_changes(scenario: Scenario, given: Changes) -> list[Change]:
    """The changes to a `scenario` that a user has `given`, checked."""
    if isinstance(given, str):
        given = [given]
    named = given.items() if isinstance(given, Mapping) else [(None, each) for each in given]
    if not 0 < len(named) <= MOST_CHANGES:
        raise InputError(f"Give from 1 to {MOST_CHANGES} changes, or leave them out for the usual.")
    changes: dict[str, Change] = {}
    for label, each in named:
        keys = _keys_in(each)
        name = as_text(keys) if label is None else str(label)
        if name in changes:
            raise InputError(f'The change "{name}" is given twice. Keep one.')
        try:
            changes[name] = change(scenario, name, keys)
        except InputError as error:
            raise InputError(f'The change "{name}" does not apply. {error}') from None
        if label is None:
            changes[name] = replace(changes[name], words=_in_words(keys, scenario))
    return list(changes.values())


def change(scenario: Scenario, name: str, keys: Mapping[str, Any]) -> Change:
    """The change with this `name` and these `keys`. It refuses one that leaves the `scenario` as it is."""
    keys = _keeping_arrivals(scenario, keys)
    changed = scenario.set(keys)
    for key in keys:
        if key.partition(".")[0] in MEASURES:
            raise InputError(f"{key} changes how runs are measured. Give it with --set, for all.")
    factors = scenario.contents.settings.scale.factors
    for duration, factor in changed.contents.settings.scale.factors.items():
        if factor != factors.get(duration) and not changed.contents.has_duration(duration):
            raise InputError(f"The scenario has no {duration} to scale. Leave it out.")
    if scenario_fingerprint(changed) == scenario_fingerprint(scenario):
        raise InputError("The scenario is like that already. Give another value.")
    return Change(name, name, keys, changed)


def warnings_of_other_lots(scenario: Scenario, changes: Iterable[Change], seed: int) -> list[str]:
    """One for each of the `changes` whose gain is partly that of other lots than the `scenario`'s."""
    streams = Streams(seed, 1)
    lots = draw(scenario, streams).lots
    warnings = []
    for each in changes:
        if any(key.startswith(ARRIVALS) for key in each.keys):
            continue
        changed = draw(each.scenario, streams).lots
        if not np.array_equal(lots.weight, changed.weight):
            warnings.append(
                f"With {each.words} the lots differ in number or in weight, so the figure measures "
                "something else, and its gain says little."
            )
        elif not np.array_equal(lots.ready, changed.ready):
            warnings.append(
                f"With {each.words} the lots also arrive at other times, as they do if a load is "
                "kept while the work changes. To keep the arrivals, use scale.processing or "
                "workstation.add_machines."
            )
    return warnings


def as_text(keys: Mapping[str, Any]) -> str:
    """The `keys` as --change takes them."""
    return "; ".join(f"{key}={_as_toml(value)}" for key, value in keys.items())


def _in_words(keys: Mapping[str, Any], scenario: Scenario) -> str:
    """As in "record setups × 0.5 and load 0.7"."""
    unit = scenario.contents.settings.time_unit
    phrases = []
    for key, value in keys.items():
        words = words_for(key)
        phrases.append(words.phrase(value, unit) if words else as_text({key: value}))
    return listed(phrases)


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    return written(value) if np.isscalar(value) else type(value).__name__


def _keys_in(given: object) -> dict[str, Any]:
    if isinstance(given, Mapping) and given:
        return dict(given)
    if not isinstance(given, str) or "=" not in given:
        raise InputError(
            'A change is text such as "scale.record_setup=0.5", or in Python a dict in a list, as in '
            f'[{{"scale.record_setup": 0.5}}]. Each is KEY=VALUE, which {given!r:.60} is not.'
        )
    return dict(map(parse_override, _BETWEEN_KEYS.split(given)))


def _keeping_arrivals(scenario: Scenario, keys: Mapping[str, Any]) -> dict[str, Any]:
    """With arrivals given as a load, `workstation.machines` would bring each machine its own lots."""
    keys = dict(keys)
    contents = scenario.contents
    arrivals = contents.settings.lots.arrivals
    wanted = keys.get("workstation.machines")
    if wanted is not None and set(MORE_OR_FEWER) & {*keys, *contents.settings.changes}:
        raise InputError(
            "Beside add_machines or remove_machines, workstation.machines would not be the number "
            "of machines. Change one of those two instead."
        )
    follows_machines = arrivals and (arrivals.load or arrivals.process == "uniform")
    if follows_machines and type(wanted) is int and wanted > 0:
        del keys["workstation.machines"]
        more = wanted - len(contents.unchanged_starts)
        keys[f"workstation.{'add' if more > 0 else 'remove'}_machines"] = abs(more) or ()
    return keys
