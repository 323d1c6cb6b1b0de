"""A clock that runs as fast as lots usually come, and stands still when none ever do.

By this clock a log has no rhythm. So lots can be moved closer together on it, and when they are
put back on the calendar, nights and weekends are where they were. Times are in milliseconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.model import DAY, HOUR, WEEK, Floats
from fabsim.scenario.resampling.blocks import Blocks
from fabsim.scenario.resampling.calendar import Downtimes

MOST_HOURS = 5_000_000  # a longer log is not looked at hour by hour


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The clock's `readings` at some of the log's `times`. Between them it runs evenly."""

    times: Floats
    readings: Floats

    def reading_at(self, times: Any) -> Any:
        """What the clock shows at these `times` of the log."""
        return np.interp(times, self.times, self.readings)

    def time_at(self, readings: Floats) -> Floats:
        """When the clock shows these `readings`."""
        times: Floats = np.interp(readings, self.readings, self.times)
        return times


def rhythm_of(ready: Floats, blocks: Blocks, down: Sequence[Downtimes], midnight: float) -> Rhythm:
    """Of an even pace, a day's rhythm and a week's, the one by which the lots come most evenly.

    Args:
        ready: When the log's lots arrive.
        blocks: The log's blocks. Only a rhythm that they keep is tried.
        down: Each machine's downtimes.
        midnight: Any time at which a day begins.
    """
    span = np.array([blocks.since, blocks.until])
    if blocks.until - blocks.since > MOST_HOURS * HOUR:
        return Rhythm(span, span - blocks.since)
    first_hour = blocks.since - (blocks.since - midnight) % HOUR
    times = np.arange(first_hour, blocks.until + HOUR, HOUR).clip(*span)
    hour_of_lot = np.searchsorted(times[:-1], ready, side="right") - 1
    open_time = np.where(_are_shut(times, ready, down), 0.0, np.diff(times))

    def repeating_after(cycle: float) -> Rhythm:
        slots = np.arange(len(open_time)) % round(cycle / HOUR)
        time_in_slot = np.bincount(slots, open_time)
        lots_in_slot = np.bincount(slots[hour_of_lot], minlength=len(time_in_slot))
        rates = lots_in_slot / np.maximum(time_in_slot, 1)
        return Rhythm(times, np.append(0.0, np.cumsum(rates[slots] * open_time)))

    def unevenness(rhythm: Rhythm) -> float:
        gaps = np.diff(rhythm.reading_at(np.unique(ready)))
        return float(gaps.std() / gaps.mean())

    cycles = [HOUR, *(cycle for cycle in (DAY, WEEK) if blocks.length % cycle == 0)]
    return min(map(repeating_after, cycles), key=unevenness)


def _are_shut(times: Floats, ready: Floats, down: Sequence[Downtimes]) -> NDArray[np.bool_]:
    """Which hours between the `times` are in a holiday: all is down, and nothing comes for a day."""
    begins, ends = times[:-1], times[1:]
    arrivals = np.concatenate([[-np.inf], ready, [np.inf]])
    following = np.searchsorted(arrivals, begins)
    pause = arrivals[following] - arrivals[following - 1]
    is_shut: NDArray[np.bool_] = (arrivals[following] > ends) & (pause > DAY)
    for downtimes in down:
        is_shut &= downtimes.cover((begins + ends) / 2)
    return is_shut
