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
from fabsim.scenario import Scenario, draw
from fabsim.stats import Criterion, Figures, History, real_figures

MOST_REPLAYS = 10  # of a scenario that has something random beside its real lots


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
    if changes := contents.settings.changes:
        # A replay would blame the model for the change, and a gain would credit it to dispatching.
        obstacle = f"it ran on the workstation as it was, without {' or '.join(changes)}"
        return replace(history, obstacle=obstacle)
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
    if any(start.planned or start.unplanned for start in contents.starts):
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
    assert lots.real_completion is not None
    start = lots.real_completion - lots.processing if lots.real_start is None else lots.real_start
    return not np.allclose(start - lots.ready, 0.0, atol=1e-6 * lots.processing.mean())


def _replayed(way: type[RealOrder | RealPriority], instance: Instance, streams: Streams) -> Trace:
    return Simulation(instance, way(instance), streams).run(way.name)


def _without_downtime(instance: Instance) -> Instance:
    starts = tuple(replace(each, planned=(), unplanned=()) for each in instance.starts)
    return replace(instance, starts=starts)


def _mean_figures(traces: Sequence[Trace], real: Figures) -> Figures:
    """The means over the `traces` of those figures that history has, as the `real` ones."""
    runs = pd.DataFrame([figures_in(Simulated(trace, 0.0, False), {}) for trace in traces])
    return {key: float(runs[key].mean()) for key in real}
