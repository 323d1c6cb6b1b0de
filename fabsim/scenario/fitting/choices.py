"""Which part of a log to resample, in what blocks, and how many lots to draw."""

from datetime import datetime
from math import ceil

import numpy as np

from fabsim.errors import InputError, comma_separated
from fabsim.model import DAY, HOUR, MILLISECONDS, WEEK, Floats, Lots, to_milliseconds
from fabsim.scenario.contents import Contents
from fabsim.scenario.fitting.caveats import caveats_for
from fabsim.scenario.lots import real_starts
from fabsim.scenario.resampling import FEWEST_BLOCKS
from fabsim.scenario.scenario import Scenario

FEWEST_LOTS = 200
FEWEST_RELEASES = 10
BLOCKS_WANTED = 20  # longer ones cut fewer bursts and breakdowns, but give less variety
CYCLES_IN_RUN = 25  # in fewer, a queue's weekly swing hides a slight overload
LOTS_IN_RUN = 5_000, 100_000  # the least and the most
_SLOW_LOT = 0.95  # as a quantile of the flowtimes


def fitted(source: Scenario) -> Scenario:
    """The `source`, with its listed lots resampled."""
    contents = source.contents
    lots = contents.lots
    if lots is None:
        raise InputError(
            f"{source.name}: its lots are random already, so there is nothing to fit. Give a "
            "scenario with listed lots, such as `fabsim import history` writes. For more lots in "
            "the same time, set lots.volume."
        )
    if changes := contents.settings.changes:
        raise InputError(
            f"{source.name}: a fit describes the log as it was, so it cannot have "
            f"{comma_separated(changes)}. Fit the unchanged scenario, and then change the fitted one."
        )
    since, until = _complete_part(lots, contents.start)
    ready = lots.ready[(lots.ready > since) & (lots.ready <= until)]
    _check_length(ready, lots, contents)

    span = to_milliseconds(until - since, contents.settings.time_unit)
    cycle = _cycle_in(span)
    block = cycle * max(1, span / BLOCKS_WANTED // cycle)
    count = int(np.clip(CYCLES_IN_RUN * len(ready) * cycle / span, *LOTS_IN_RUN).round(-3))
    resample = {
        "block": _as_duration(block),
        "since": _as_in_table(since, contents),
        "until": _as_in_table(until, contents),
    }
    scenario = source.set({"lots.resample": resample, "lots.count": count})
    assert scenario.contents.sample is not None
    return scenario.set({"caveats": caveats_for(contents, scenario.contents.sample)})


def _complete_part(lots: Lots, start: float) -> tuple[float, float]:
    """The time in which the log holds every arrival.

    Of the lots that came before its first work, it has only those that were still waiting. Of those
    that came near its end, it lacks the ones that were not done yet.
    """
    since = max(start, float(lots.ready[0]))
    until = float(lots.ready[-1])
    if lots.real_completion is not None:
        since = max(since, float(real_starts(lots).min()))
        slow = np.quantile(lots.real_completion - lots.ready, _SLOW_LOT)
        until = min(until, float(lots.real_completion.max() - slow))
    return since, until


def _check_length(ready: Floats, lots: Lots, contents: Contents) -> None:
    releases = len(np.unique(ready))
    if len(ready) >= FEWEST_LOTS and releases >= FEWEST_RELEASES:
        return
    raise InputError(
        f"{contents.name}: too short to fit. That needs at least {FEWEST_LOTS} lots that arrive "
        f"while the log runs, at {FEWEST_RELEASES} or more different times, and of its "
        f"{len(lots):,} only {len(ready):,} do, at {releases:,}. Give a longer log. A weekly rhythm "
        f"needs {FEWEST_BLOCKS} weeks, and a close prediction some thousands of lots."
    )


def _cycle_in(span: float) -> float:
    """A week if the log is long enough to show its rhythm, or else a day, or just a part of it."""
    for cycle in (WEEK, DAY):
        if span > FEWEST_BLOCKS * cycle + HOUR:  # a change of the clocks may take an hour
            return cycle
    return ceil(span / BLOCKS_WANTED)


def _as_duration(milliseconds: float) -> str:
    unit = "d" if milliseconds % DAY == 0 else "s"
    return f"{milliseconds / MILLISECONDS[unit]:.15g} {unit}"


def _as_in_table(time: float, contents: Contents) -> datetime | float:
    """A timestamp if the scenario has them."""
    if contents.timeline.origin is None:
        return time
    moment: datetime = contents.timeline.shown(time).to_pydatetime()
    return moment
