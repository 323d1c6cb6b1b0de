"""Laying an instance out as a `Shop`, as it stands when a run begins."""

from dataclasses import replace
from itertools import islice
from math import ceil, inf
from typing import Any

import numpy as np

from fabsim.compiled import shop as kinds
from fabsim.compiled.building import NeedsSimPyError
from fabsim.compiled.shop import COUNTS, NONE, Records, Shop
from fabsim.engine import ROW, Standing, failures_of, first_due
from fabsim.model import (
    FLOWTIME,
    MILLISECONDS,
    Disturbances,
    Family,
    FamilySetups,
    Floats,
    Instance,
    Lots,
    MachineStart,
    Maintenance,
    Timeline,
    calendar_of,
)

MOST_PARAMETERS = 16  # of a priority function
MOST_ORDERS = 16  # of a family's queue
MOST_OUTAGES = 20_000_000  # that are drawn ahead
ROWS_FOR_A_LOT = 3  # two setups and its processing
ROWS_FOR_AN_OUTAGE = 3  # itself, and the work that it cuts or frees
NO_COLUMN = np.empty(0)
NO_LOTS = Lots(None, np.empty(0, np.int64), NO_COLUMN, NO_COLUMN, NO_COLUMN)


def shop_for(instance: Instance, room: float) -> Shop:
    """The shop, with outages drawn for `room` times as long as the run is likely to last."""
    lots = instance.lots
    count = len(lots)
    unit = MILLISECONDS[instance.time_unit]
    exact = replace(instance, lots=NO_LOTS).in_milliseconds()
    machines = range(len(exact.starts))
    standings = [Standing.at_start(exact, machine) for machine in machines]
    calendars = [standing.calendar or calendar_of(()) for standing in standings]
    calendar_ends = np.cumsum(list(map(len, calendars)))

    horizon = room * _likely_end(instance) * unit if instance.is_disturbed else 0.0
    failures = [_failures(exact, machine, horizon) for machine in machines]
    maintenance_times = _maintenance_times(exact, horizon, count)
    outages = sum(map(len, failures)) + maintenance_times.size + calendar_ends[-1]
    forecasts = _standings(exact, standings, calendar_ends)
    actual_standings = forecasts.copy()
    actual_standings["row"] += len(machines)
    expiry = [list(standing.expiry.values()) for standing in standings]
    time_factors = _time_factors(exact, standings)
    setups = _setups(exact)
    orders = min(len(np.unique(setups)) + 1, MOST_ORDERS) * len(np.unique(time_factors))
    orders = min(orders, MOST_ORDERS)

    return Shop(
        settings=_settings(instance, exact),
        progress=_record(kinds.PROGRESS, fastest_for=NONE),
        parameters=np.zeros((len(kinds.PARAMETER_ROWS), MOST_PARAMETERS)),
        family=np.require(lots.family, np.int64, ["C", "A", "W"]),
        ready=_column(lots.ready),
        processing=_column(lots.processing),
        weight=_column(lots.weight),
        actual=_column(lots.actual),
        due=_column(lots.due),
        queue_limit=_column(lots.queue_limit),
        tail=_column(lots.tail),
        **_own_lists(instance),
        status=np.zeros(count, np.int8),
        jobs=np.empty(count, kinds.JOB),
        families=_families(instance, exact),
        setups=setups,
        time_factors=time_factors,
        forecasts=forecasts,
        standings=actual_standings,
        expiry=np.array(expiry + expiry, dtype=float),
        tools=_tools(forecasts, np.cumsum(list(map(len, failures)))),
        contenders=np.empty(len(machines), np.int64),
        calendars=np.array([row for calendar in calendars for row in calendar], dtype=float),
        failures=np.array([each for own in failures for each in own], kinds.FAILURE),
        plans=_plans(exact),
        maintenance_times=maintenance_times,
        waiting=_empty_lines(count, 1),
        queues=_empty_lines(count, len(exact.families)),
        orders=np.zeros((len(exact.families), orders), kinds.ORDER),
        entries=np.empty((orders, count), kinds.ENTRY),
        changes=np.empty(count, np.int32),
        rows=np.empty(ceil(room * (ROWS_FOR_A_LOT * count + ROWS_FOR_AN_OUTAGE * outages)), ROW),
        processed=np.empty(count),
    )


def smallest_shop() -> Shop:
    """One with the types that every shop has."""
    one = np.ones(1)
    instance = Instance(
        starts=(MachineStart("M"),),
        setups=FamilySetups(0.0),
        record_clock="since-setup",
        families=(Family("A", 0.0, inf),),
        lots=Lots(None, np.zeros(1, np.int64), one, one, one),
        lookahead=0.0,
        timeline=Timeline(None, "min"),
        warmup=0,
        load=None,
        disturbances=Disturbances(),
        objective=FLOWTIME,
    )
    return shop_for(instance, room=1)


def _record(kind: np.dtype[Any], **values: Any) -> Any:
    """One that compiled code can change in place. Its other fields are 0."""
    record = np.zeros(1, kind)[0]
    for name, value in values.items():
        record[name] = value
    return record


def _column(column: Floats | None) -> Floats:
    return NO_COLUMN if column is None else np.require(column, np.float64, ["C", "A", "W"])


def _settings(instance: Instance, exact: Instance) -> Any:
    return _record(
        kinds.SETTINGS,
        unit=MILLISECONDS[instance.time_unit],
        lookahead=exact.lookahead,
        family_setup=instance.setups.usual,
        is_uniform=instance.is_uniform,
        use_renews=instance.use_renews,
    )


# Lots and families


def _own_lists(instance: Instance) -> dict[str, Any]:
    lists = instance.lots.allowed
    rows: dict[frozenset[int] | None, int] = {}
    own_list = [] if lists is None else [rows.setdefault(each, len(rows)) for each in lists]
    allowed = np.zeros((len(rows), len(instance.starts)), dtype=bool)
    for machines, row in rows.items():
        allowed[row, slice(None) if machines is None else list(machines)] = True
    return {"own_list": np.array(own_list, dtype=np.int64), "allowed": allowed}


def _empty_lines(lots: int, lines: int) -> Records:
    links = np.empty(lots + lines, kinds.LINK)
    links["before"][lots:] = links["after"][lots:] = range(lots, lots + lines)
    return links


def _families(instance: Instance, exact: Instance) -> Records:
    families = np.zeros(len(exact.families), kinds.FAMILY)
    families["record_setup"] = [family.record_setup for family in exact.families]
    families["record_validity"] = [family.record_validity for family in exact.families]
    families["shown_record_setup"] = [family.record_setup for family in instance.families]
    sizes = np.bincount(instance.lots.family, minlength=len(families))
    families["most_entries"] = sizes
    families["first_entry"] = np.cumsum(sizes) - sizes
    return families


def _setups(exact: Instance) -> Floats:
    positions = exact.family_positions
    setups = exact.setups
    from_nothing = [setups.changeover(None, family) for family in positions]
    table = np.tile(np.array(from_nothing, float), (len(positions) + 1 if setups.between else 1, 1))
    for last, family in setups.between:
        if last in positions and family in positions:
            table[positions[last] + 1, positions[family]] = setups.changeover(last, family)
    return table


# Machines


def _time_factors(exact: Instance, standings: list[Standing]) -> Floats:
    factors = np.ones((len(standings), len(exact.families)))
    for standing in standings:
        for family, factor in standing.time_factors.items():
            factors[standing.index, exact.family_positions[family]] = factor
    return factors


def _standings(exact: Instance, standings: list[Standing], calendar_ends: Any) -> Records:
    positions = exact.family_positions
    rows = np.zeros(len(standings), kinds.STANDING)
    rows["row"] = rows["machine"] = range(len(rows))
    rows["last_family"] = [positions.get(each.last_family or "", NONE) for each in standings]
    rows["calendar_start"][1:] = calendar_ends[:-1]
    rows["calendar_end"] = calendar_ends
    rows["free"] = [each.free for each in standings]
    rows["lapse"] = [each.lapse for each in standings]
    rows["is_down"] = [each.is_down for each in standings]
    rows["has_downtime"] = [bool(each.calendar) for each in standings]
    return rows


def _tools(standings: Records, failure_ends: Any) -> Records:
    tools = np.zeros(len(standings), kinds.TOOL)
    tools["index"] = standings["machine"]
    tools["wakes_at"] = standings["free"]
    tools["planned"] = standings["calendar_start"]
    tools["failure"][1:] = failure_ends[:-1]
    tools["last_failure"] = failure_ends - 1
    tools["renewing"] = NONE
    tools["has_fresh_forecasts"] = True
    return tools


# Outages


def _likely_end(instance: Instance) -> float:
    lots = instance.lots
    return float(max(lots.ready[-1], lots.processing.sum() / len(instance.starts)))


def _failures(exact: Instance, machine: int, horizon: float) -> list[Any]:
    """Those up to the `horizon`, and the first one after it."""
    failures = []
    for failure in islice(failures_of(exact, machine), MOST_OUTAGES // len(exact.starts)):
        failures.append(failure)
        if failure.start > horizon:
            return failures
    raise NeedsSimPyError


def _plans(exact: Instance) -> Records:
    plans = exact.disturbances.maintenance
    rows = np.zeros((len(exact.starts), len(plans)), kinds.PLAN)
    for number, plan in enumerate(plans):
        column = rows[:, number]
        column["counts"] = COUNTS.index(plan.by)
        column["due"] = [first_due(plan, machine) for machine in range(len(rows))]
        column["every"] = plan.every
        column["usual"] = plan.duration.mean
        column["voids_records"] = plan.voids_records
    return rows


def _maintenance_times(exact: Instance, horizon: float, lots: int) -> Floats:
    def most(plan: Maintenance) -> int:
        return ceil((lots if plan.by == "lots" else horizon) / plan.every) + 1

    plans = exact.disturbances.maintenance
    shape = (len(exact.starts), len(plans), max(map(most, plans), default=0))
    if np.prod(shape, dtype=float) > MOST_OUTAGES:
        raise NeedsSimPyError
    times = np.empty(shape)
    for machine, number in np.ndindex(shape[:2]):
        times[machine, number] = list(islice(plans[number].duration.draws(machine), shape[2]))
    return times
