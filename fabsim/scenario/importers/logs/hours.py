"""The hours in which the workstation is closed, such as nights and weekends."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fabsim.model import DAY, HOUR, WEEK, Floats
from fabsim.scenario.importers.logs.spans import spans, time_in, time_to_next, union, within

# How often a period must have come round, for a silence in it to be a habit.
_FEWEST_ROUNDS = {DAY: 5, WEEK: 3}
_SHORTEST_SILENCE = 4 * HOUR
_LEAST_IN_SPACINGS = 20  # a silence is no chance if it is this many usual spacings long
_LAST_STRETCH = 0.25  # of the usual lot's time, before closing
_FEWEST_NEAR_CLOSING = 10  # track-outs in the stretch before the last
_UNDIMINISHED = 0.6  # of those, in the last

Silence = tuple[float, float, float]  # a period, and a start and an end within it


@dataclass(frozen=True)
class Hours:
    """When nothing is ever tracked in or out. Times are in milliseconds.

    Attributes:
        closed: Each such span, over the whole log.
        held: The pieces of those in which a lot stood still on its machine, under its number.
        habits: The longest silence of the day, and that of the week if it is longer. Each is a
            period, a start and an end.
        is_planned_for: Whether closing time is sharp, and no lot is started that would run into it.
    """

    closed: pd.DataFrame = field(default_factory=lambda: spans([], []))
    held: pd.DataFrame = field(default_factory=lambda: spans([], []))
    habits: tuple[Silence, ...] = ()
    is_planned_for: bool = False


def closed_hours(lots: pd.DataFrame, pauses: pd.DataFrame) -> Hours:
    """The hours that these `lots`, with these `pauses` between their reports, show to be closed."""
    moments = np.concatenate([lots["track_in"], lots["track_out"], pauses["start"], pauses["end"]])
    silences = [
        (period, start, end)
        for period, fewest in _FEWEST_ROUNDS.items()
        if np.ptp(moments) >= fewest * period
        for start, end in _silences(moments, period)
    ]
    if not silences:
        return Hours()
    whole_log = spans([lots["ready"].min()], [lots["track_out"].max()])
    every = [_repeated(silence, *whole_log.iloc[0]) for silence in silences]
    closed = within(union(*every), whole_log)

    unpaused = lots.drop(index=pauses.index)
    pieces = within(spans(unpaused["track_in"], unpaused["track_out"]), closed)
    is_held = _is_held(unpaused, time_in(pieces, unpaused.index))
    if is_held.sum() < pieces.index.nunique() / 2:
        return Hours()  # the machines work on, and only their ends fall in a pattern
    held = pieces[pieces.index.isin(unpaused.index[is_held])]
    is_planned_for = pieces.empty and pauses.empty and _closes_sharply(lots, closed)
    return Hours(closed, held, _habits(silences), is_planned_for)


def _habits(silences: list[Silence]) -> tuple[Silence, ...]:
    habits = []
    least = 0.0
    for period in _FEWEST_ROUNDS:
        of_period = [(end - start, start, end) for own, start, end in silences if own == period]
        length, start, end = max(of_period, default=(0.0, 0.0, 0.0))
        if length > least:
            habits.append((period, start, end))
            least = length + DAY / 2
    return tuple(habits)


def _silences(moments: Floats, period: float) -> list[tuple[float, float]]:
    """The long stretches of the `period` in which none of the `moments` ever falls."""
    phases = np.sort(moments % period)
    spacings = np.diff(phases, append=phases[0] + period)
    is_long = spacings >= _SHORTEST_SILENCE
    usual = spacings[~is_long].sum() / len(spacings)
    is_long &= spacings >= _LEAST_IN_SPACINGS * usual
    return list(zip(phases[is_long], (phases + spacings)[is_long], strict=True))


def _repeated(silence: Silence, first: float, last: float) -> pd.DataFrame:
    period, start, end = silence
    rounds = period * np.arange(first // period - 1, last // period + 1)
    return spans(rounds + start, rounds + end)


def _closes_sharply(lots: pd.DataFrame, closed: pd.DataFrame) -> bool:
    """Whether track-outs go on undiminished until closing time.

    If they thin out, the latest are overtime, which a policy must not get every day.
    """
    time_left = time_to_next(closed, lots["track_out"])
    stretch = _LAST_STRETCH * (lots["track_out"] - lots["track_in"]).median()
    last, before = (int((time_left // stretch == place).sum()) for place in (0, 1))
    return before >= _FEWEST_NEAR_CLOSING and last >= before * _UNDIMINISHED


def _is_held(lots: pd.DataFrame, closed_time: "pd.Series[float]") -> "pd.Series[bool]":
    """Whether each lot's time is more like that of its kind if its `closed_time` is left out."""
    gross = lots["track_out"] - lots["track_in"]
    net = gross - closed_time
    in_open_hours = gross.where(closed_time == 0)
    usual = (
        in_open_hours.groupby(lots["route"])
        .transform("median")
        .fillna(in_open_hours.dropna().median())
    )
    return (closed_time > 0) & (net > 0) & ((net - usual).abs() < (gross - usual).abs())
