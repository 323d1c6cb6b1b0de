"""Learning a workstation from the visits of its lots. Times are in milliseconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fabsim.model import Family, FamilySetups, MachineStart, time_on_machine
from fabsim.scenario.importers.logs import gaps, setups, speeds
from fabsim.scenario.importers.logs.hours import Hours, closed_hours
from fabsim.scenario.importers.logs.idle import IdleTime
from fabsim.scenario.importers.logs.setups import Changeovers
from fabsim.scenario.importers.logs.spans import spans, time_in
from fabsim.scenario.importers.logs.states import early_records, first_states
from fabsim.scenario.importers.logs.visits import Visits

_TIMES = ["ready", "track_in", "track_out", "expected"]


@dataclass(frozen=True)
class ToLearn:
    """What the user wants learned. A `family_setup` that is given stands in for the `setups`."""

    eligibility: bool = True
    speeds: bool = True
    setups: bool = True
    tails: bool = True
    downtime: bool = True
    family_setup: float | None = None


def _no_downtime() -> pd.DataFrame:
    return spans([], []).assign(machine="", planned=False)


@dataclass(frozen=True)
class Learned:
    """A workstation, as its log shows it.

    Attributes:
        lots: The visits, each with its `processing` and its `actual` time at a time factor of 1,
            its `tail`, how long it keeps its machine `busy`, and any `early_record` before it.
        gaps: As `gaps_before` gives them, once the tails are known.
        overlaps: How many of those the tails are learned from.
        changeovers: The family setups.
        pairs: For each `family` and `machine` that may run it: its `lots` and its `time_factor`.
        starts: The machines, as the log began.
        hours: When the workstation is closed.
        stops: The times in which a lot stood still on its machine, under its number.
        downtime: Each one's `machine`, `start` and `end`, and whether it is `planned`.
        passed_over: The numbers of the lots that seem to have been on hold.
    """

    lots: pd.DataFrame
    gaps: pd.DataFrame
    overlaps: int
    changeovers: Changeovers
    pairs: pd.DataFrame
    starts: list[MachineStart]
    hours: Hours
    stops: pd.DataFrame
    downtime: pd.DataFrame = field(default_factory=_no_downtime)
    passed_over: Sequence[int] = ()


def learn(visits: Visits, families: Mapping[str, Family], wanted: ToLearn) -> Learned:
    """What is `wanted` of the workstation that had these `visits`, of lots of these `families`."""
    if not wanted.downtime:
        return _learn_all_but_downtime(visits, families, wanted)
    # A downtime must meet the end of a lot exactly, and only whole milliseconds add up so.
    whole = visits.lots.round(dict.fromkeys(_TIMES, 0))
    learned = _learn_all_but_downtime(
        replace(visits, lots=whole, pauses=visits.pauses.round()), families, wanted
    )
    family_setups = learned.changeovers.setups
    idle = IdleTime(learned.lots, learned.starts, family_setups, families, learned.hours)
    routes = _routes(learned, visits.is_mixed)
    downtime = idle.downtimes(routes, learned.stops)
    if downtime.empty and not whole[_TIMES].equals(visits.lots[_TIMES]):
        return _learn_all_but_downtime(visits, families, wanted)  # with every digit
    return replace(learned, downtime=downtime, passed_over=idle.passed_over(routes))


def _learn_all_but_downtime(
    visits: Visits, families: Mapping[str, Family], wanted: ToLearn
) -> Learned:
    lots = visits.lots.copy()
    hours = closed_hours(lots, visits.pauses) if wanted.downtime else Hours()
    stops = pd.concat([visits.pauses, hours.held])
    stopped = time_in(stops, lots.index)
    lots["worked"] = (lots["track_out"] - lots["track_in"] - stopped).clip(lower=1.0)

    lots["tail"], overlaps = 0.0, 0
    if wanted.tails:
        lots["tail"], overlaps = gaps.tails(lots, gaps.gaps_before(lots, hours.closed))
        lots["worked"] -= lots["tail"]
    between = gaps.gaps_before(lots, hours.closed)
    changeovers = _changeovers(lots, between, families, wanted)
    inside = setups.inside_each(between, changeovers).reindex(lots.index, fill_value=0.0)
    saved = setups.saved_on_setups(between, changeovers).reindex(lots.index, fill_value=0.0)
    lots["worked"] -= inside
    saved = saved.clip(upper=(lots["worked"] / 2).round())
    # From here on, a lot's track-in is when its processing begins in the model.
    lots["real_start"] = lots["track_in"]
    lots["track_in"] += inside + saved

    pairs = _pairs(lots, wanted)
    factor = speeds.of_each_lot(pairs["time_factor"], lots)
    times = _at_factor_1(lots["worked"], factor)
    lots["processing"] = speeds.foreseen(times, lots, hides_failures=wanted.downtime)
    lots["is_unforeseen"] = (lots["processing"] != times) & bool(lots["expected"].isna().all())
    lots["actual"] = _at_factor_1(lots["worked"] - saved, factor)
    lots["busy"] = stopped + time_on_machine(np.asarray(lots["actual"]), np.asarray(factor))
    if (lots["processing"] > lots["actual"]).any():  # such a lot would seem not to fit its shift
        hours = replace(hours, is_planned_for=False)

    starts = first_states(lots, changeovers.setups, families)
    lots["early_record"] = early_records(lots, starts, changeovers.setups, families)
    return Learned(lots, between, overlaps, changeovers, pairs.reset_index(), starts, hours, stops)


def _changeovers(
    lots: pd.DataFrame, between: pd.DataFrame, families: Mapping[str, Family], wanted: ToLearn
) -> Changeovers:
    inside = setups.setup_inside(between) if wanted.setups else 0.0
    if wanted.family_setup is not None:
        return Changeovers(
            FamilySetups(wanted.family_setup), inside=min(inside, wanted.family_setup)
        )
    if not wanted.setups:
        return Changeovers(FamilySetups(0.0))
    return setups.changeovers(lots, between, families, inside)


def _pairs(lots: pd.DataFrame, wanted: ToLearn) -> pd.DataFrame:
    """By family and machine, the pairs that may run. One that never ran has the usual speed."""
    counts = lots.groupby(["family", "machine"], observed=wanted.eligibility).size()
    pairs = counts.to_frame("lots").assign(time_factor=1.0)
    if wanted.speeds:
        pairs["time_factor"] = speeds.time_factors(lots).reindex(pairs.index, fill_value=1.0)
    return pairs


def _at_factor_1(times: "pd.Series[float]", factor: "pd.Series[float]") -> "pd.Series[float]":
    """Rounded, so that a time on any machine is a whole number of milliseconds."""
    step = 10**speeds.FACTOR_DECIMALS
    if (factor == 1).all():
        return times
    return pd.Series(np.maximum(step, (times / factor / step).round() * step), times.index)


def _routes(learned: Learned, is_mixed: bool) -> dict[str, frozenset[int]]:
    """For each machine, the routes of the lots that it may run."""
    lots = learned.lots
    kinds = lots[["route", "family", "activity"]].drop_duplicates()
    may_run = kinds.merge(learned.pairs, on="family")
    if is_mixed:
        may_run = may_run.merge(lots[["activity", "machine"]].drop_duplicates())
    by_machine = may_run.groupby("machine", observed=True)["route"]
    return {str(machine): frozenset(routes) for machine, routes in by_machine}
