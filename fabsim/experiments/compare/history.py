"""Replaying what really happened, to test the model before any gain is claimed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fabsim.engine import Simulation, Trace
from fabsim.errors import PolicyError
from fabsim.experiments.compare.real_order import RealOrder, RealPriority
from fabsim.experiments.figures import figures_in
from fabsim.experiments.replicate import Simulated
from fabsim.model import Instance, Lots, Streams
from fabsim.scenario import Scenario, draw, real_starts
from fabsim.stats import Criterion, Figures, History, real_figures

MOST_REPLAYS = 10  # of a scenario that has something random beside its real lots
_AS_IT_WAS = "it ran on the workstation as it was"

# The keys that say how the workstation worked. `workstation.machines` is not among them, since
# further machines leave the real order alone, and get a caveat of their own.
_WORKSTATION_KEYS = (
    "start",
    "workstation.family_setup",
    "workstation.record_clock",
    "machines",
    "records",
    "families",
    "eligibility",
    "setups",
    "downtime",
    "failures",
    "maintenance",
    "lots.actual_factor",
)


def history_of(scenario: Scenario, by: Criterion, seed: int, replications: int) -> History | None:
    """What really happened beside its replay, or None unless the lots have real completions.

    Args:
        scenario: What was simulated.
        by: The figure that policies are ranked by.
        seed: That of their runs.
        replications: How many each had.
    """
    contents = scenario.contents
    lots = contents.lots
    real = real_figures(lots, contents.warmup, contents.objective, contents.settings.time_unit)
    if lots is None or real is None:
        return None
    history = History(by, real, shows_waiting=_shows_waiting(lots))
    # A replay would blame the model for a change, and a gain would credit it to dispatching.
    if changes := contents.settings.changes:
        return replace(history, obstacle=f"{_AS_IT_WAS}, without {' or '.join(changes)}")
    replayed = _with_replay(history, scenario, lots, seed, replications)
    if replayed.replay is not None and (keys := _overrides_of_history(scenario, replayed)):
        obstacle = (
            f"{_AS_IT_WAS}, without the change to {' or '.join(keys)}. If that corrects the "
            "model, write it into the scenario's file"
        )
        return replace(history, obstacle=obstacle)
    return replayed


def _overrides_of_history(scenario: Scenario, replayed: History) -> list[str]:
    """The keys by which `set` has made the `scenario` differ from the workstation that was logged."""
    known = list(_WORKSTATION_KEYS)
    if replayed.misfit:
        # Seeing ahead is a part of dispatching, but it also lets the real order set up early.
        known.append("lots.lookahead")
    return [
        key for key in scenario.contents.overrides if any(_overlap(key, each) for each in known)
    ]


def _overlap(key: str, other: str) -> bool:
    """Whether two dotted keys are the same, or one lies within the other."""
    return all(a == b for a, b in zip(key.split("."), other.split("."), strict=False))


def _with_replay(
    history: History, scenario: Scenario, lots: Lots, seed: int, replications: int
) -> History:
    """The `history` with its replay, or with the reason why there can be none."""
    contents = scenario.contents
    real = history.real
    by = history.by
    if lots.real_machine is None or lots.real_start is None:
        return history
    if (is_unplaced := (lots.real_machine < 0) | np.isnan(lots.real_start)).any():
        lot = lots.id[is_unplaced.argmax()]
        obstacle = f"lot {lot} lacks a real_start, or a real_machine that the scenario has"
        return replace(history, obstacle=obstacle)

    count = min(replications, MOST_REPLAYS) if contents.is_random else 1
    every_streams = [Streams(seed, number) for number in range(1, count + 1)]
    instances = [draw(scenario, streams) for streams in every_streams]
    try:
        replays = list(map(partial(_replayed, RealOrder), instances, every_streams))
    except PolicyError:
        obstacle = "the scenario does not let every lot run on its real_machine"
        return replace(history, obstacle=obstacle)
    if contents.has_downtime:
        # Kept strictly, the real order may leave a machine waiting for a lot that has not come.
        spared = list(map(_without_downtime, instances))
        ways = [
            _mean_figures(list(map(partial(_replayed, way), spared, every_streams)), real)
            for way in (RealOrder, RealPriority)
        ]
        best = min(ways, key=lambda figures: by.sign * figures.get(by.key, 0.0))
        history = replace(history, without_idle=best)
    used = set(lots.real_machine.tolist())
    return replace(
        history,
        replay=_mean_figures(replays, real),
        replayed_completion=replays[0].log.completion,
        added_machines=[each.name for at, each in enumerate(contents.starts) if at not in used],
    )


def _shows_waiting(lots: Lots) -> bool:
    """A log with no arrivals has each lot ready at its track-in."""
    return not np.allclose(real_starts(lots) - lots.ready, 0.0, atol=1e-6 * lots.processing.mean())


def _replayed(way: type[RealOrder | RealPriority], instance: Instance, streams: Streams) -> Trace:
    return Simulation(instance, way(instance), streams).run(way.name)


def _without_downtime(instance: Instance) -> Instance:
    starts = tuple(replace(each, planned=(), unplanned=()) for each in instance.starts)
    return replace(instance, starts=starts)


def _mean_figures(traces: Sequence[Trace], real: Figures) -> Figures:
    """The means over the `traces` of those figures that history has, as the `real` ones."""
    runs = pd.DataFrame([figures_in(Simulated(trace, 0.0, False), {}) for trace in traces])
    return {key: float(runs[key].mean()) for key in real}
