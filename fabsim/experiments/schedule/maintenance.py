"""Maintenance whose dates are known, as planned downtime that a plan can keep clear of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import merge
from itertools import count, pairwise
from math import inf

import numpy as np

from fabsim.model import Downtime, Floats, Instance, Maintenance, convert, tidied
from fabsim.report import number
from fabsim.scenario import Scenario

MOST_ROWS = 20_000  # of all machines together
HOURS_AHEAD = 24  # how far beyond a plan's end its operators are told what is coming


@dataclass(frozen=True)
class DatedMaintenance:
    """The calendar maintenance that a plan allows for.

    Attributes:
        plans: Those allowed for, by their numbers in the scenario, from 1.
        rows: For each machine, when it is down for them.
        known_until: For each machine, the start of the first maintenance beyond its `rows`.
        warnings: One for each plan with dates that had to be left out.
    """

    plans: dict[int, Maintenance]
    rows: Sequence[Sequence[Downtime]]
    known_until: Sequence[float]
    warnings: Sequence[str] = ()

    def added_to(self, instance: Instance) -> Instance:
        """The instance, with this maintenance as planned downtime."""
        starts = tuple(
            replace(start, planned=(*start.planned, *rows))
            for start, rows in zip(instance.starts, self.rows, strict=True)
        )
        return replace(instance, starts=starts)


def plans_with_dates(scenario: Scenario, instance: Instance) -> dict[int, Maintenance]:
    """The maintenance plans that have `every` and `first`, by their numbers from 1."""
    sections = scenario.contents.settings.maintenance
    return {
        place + 1: plan
        for place, plan in enumerate(instance.disturbances.maintenance)
        if plan.by == "calendar" and sections[place].first is not None
    }


def dated_maintenance(scenario: Scenario, instance: Instance) -> DatedMaintenance:
    """The plans with dates, less any that leave some lot no room between them."""
    plans = plans_with_dates(scenario, instance)
    warnings: list[str] = []
    while plans:
        dated = _laid_out(plans, instance)
        misfit = _lot_without_room(dated, instance)
        if misfit is None:
            return replace(dated, warnings=warnings)
        most_frequent = min(plans, key=lambda plan: plans[plan].every)
        del plans[most_frequent]
        warnings.append(
            f"This plan does not allow for maintenance plan {most_frequent}, since {misfit}. "
            "To allow for it, list dates that leave room in [downtime]."
        )
    machines = len(instance.starts)
    return DatedMaintenance({}, [()] * machines, [inf] * machines, warnings)


def _laid_out(plans: dict[int, Maintenance], instance: Instance) -> DatedMaintenance:
    horizon = _horizon(list(plans.values()), instance)
    most_rows = MOST_ROWS // len(instance.starts)
    rows_by_machine = []
    known_until = []
    for machine in range(len(instance.starts)):
        coming = _maintenance_of(machine, list(plans.values()), instance)
        rows: list[Downtime] = []
        while (downtime := next(coming)).start < horizon and len(rows) < most_rows:
            rows.append(downtime)
        rows_by_machine.append(rows)
        known_until.append(downtime.start)
    return DatedMaintenance(plans, rows_by_machine, known_until)


def _maintenance_of(
    machine: int, plans: Sequence[Maintenance], instance: Instance
) -> Iterator[Downtime]:
    """Without end. As in a run, each waits for the machine to be free, and for the one before."""

    def dates(plan: Maintenance) -> Iterator[tuple[float, Maintenance]]:
        return ((plan.first[machine] + turn * plan.every, plan) for turn in count())

    free = instance.starts[machine].free
    for due, plan in merge(*map(dates, plans), key=lambda date: date[0]):
        start = tidied(max(due, free), instance.time_unit)
        free = tidied(start + plan.duration.mean, instance.time_unit)
        yield Downtime(start, free, plan.voids_records)


def _horizon(plans: Sequence[Maintenance], instance: Instance) -> float:
    """A time by which even one machine would have done every lot, and wasted half of each gap."""
    starts = [start for start in instance.starts if start.free < inf]
    factors = (factor for start in starts for factor in start.time_factors.values())
    slowest = max([1.0, *(factor for factor in factors if factor < inf)])
    work = float(np.sum(slowest * instance.lots.processing + _longest_setups(instance)))
    down = max(sum(row.end - row.start for row in start.planned) for start in starts)
    down += sum(plan.duration.mean for plan in plans)
    share_up = 1 - sum(plan.duration.mean / plan.every for plan in plans)
    all_there = max(float(instance.lots.ready.max()), *(start.free for start in starts))
    ahead = convert(float(HOURS_AHEAD), "h", instance.time_unit)
    return all_there + 2 * (work + down) / share_up + ahead


def _longest_setups(instance: Instance) -> Floats:
    """For each lot, a record setup and the longest family setup that it can need."""
    setups = instance.setups
    longest = {family.name: setups.changeover(None, family.name) for family in instance.families}
    for (_, family), setup in setups.between.items():
        longest[family] = max(longest.get(family, 0.0), setup)
    by_family = [family.record_setup + longest[family.name] for family in instance.families]
    return np.array(by_family)[instance.lots.family]


def _lot_without_room(dated: DatedMaintenance, instance: Instance) -> str | None:
    """Words on the first lot that fits between no two maintenances, on any machine that it may use."""
    lots = instance.lots
    setups = _longest_setups(instance)
    has_room = np.zeros(len(lots), dtype=bool)
    for machine, (start, rows) in enumerate(zip(instance.starts, dated.rows, strict=True)):
        factors = np.array([start.time_factor(family.name) for family in instance.families])
        needed = tidied(lots.processing * factors[lots.family] + setups, instance.time_unit)
        gaps = (after.start - before.end for before, after in pairwise(rows))
        fits = (needed < inf) & (needed <= tidied(max(gaps, default=inf), instance.time_unit))
        if lots.allowed is not None:
            fits &= [own is None or machine in own for own in lots.allowed]
        has_room |= fits
        if has_room.all():
            return None
    rank = int(np.argmin(has_room))
    time = f"{number(lots.processing[rank])} {instance.time_unit}"
    return f"lot {lots.id[rank]} ({time}) and its setups do not fit between two maintenances"
