"""[scale]: factors on a scenario's durations.

A replication is drawn as if there were none, and scaled afterwards. So its arrivals cannot change.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf
from operator import mul

import numpy as np

from fabsim.model import Disturbances, Downtime, Family, Instance, Lots, MachineStart, tidied
from fabsim.scenario.schema import FamilyRow, LotsSection, ScaleSection


def scaled(instance: Instance, scale: ScaleSection) -> Instance:
    """The `instance` with each duration times its factor. See `with_scaled_downtime` for that one."""
    if not scale.factors:
        return instance
    gains = {
        family.name: family.record_validity * (scale.record_validity - 1)
        for family in instance.families
        if family.record_validity < inf
    }
    return replace(
        instance,
        starts=tuple(_with_later_expiries(machine, gains) for machine in instance.starts),
        setups=instance.setups.with_times(partial(mul, scale.family_setup)),
        families=tuple(_scaled_family(family, scale) for family in instance.families),
        lots=_scaled_lots(instance.lots, scale),
        disturbances=_scaled_disturbances(instance.disturbances, scale),
    )


def with_scaled_downtime(
    starts: Sequence[MachineStart], factor: float, start: float, unit: str
) -> tuple[MachineStart, ...]:
    """The machines, with each listed downtime `factor` times as long.

    It stands apart from `scaled`, since a resampled log needs it before its blocks are cut.

    Args:
        starts: The machines.
        factor: That on the length of a downtime, which keeps its own start.
        start: When the run starts. A downtime that is now over by then is dropped.
        unit: The unit of time.
    """
    if factor == 1:
        return tuple(starts)

    def stretched(downtimes: Sequence[Downtime]) -> tuple[Downtime, ...]:
        rows = (
            row._replace(end=tidied(row.start + (row.end - row.start) * factor, unit))
            for row in downtimes
        )
        return tuple(row for row in rows if row.end > max(row.start, start))

    return tuple(
        replace(machine, planned=stretched(machine.planned), unplanned=stretched(machine.unplanned))
        for machine in starts
    )


def lots_have(
    name: str, lots: Lots | None, section: LotsSection, families: Sequence[FamilyRow]
) -> bool:
    """Whether any lot has a queue limit or a tail that a factor would change.

    Args:
        name: "queue_limit" or "tail".
        lots: The listed lots, or None if they are random.
        section: The scenario's [lots].
        families: Its families, whose own values come first.
    """
    if lots:
        times = lots.dates(name)
    else:
        usual = getattr(section, name)
        fallback = usual.expectation() if usual else 0.0
        own = [getattr(row, name) for row in families if row.share.expectation()]
        times = np.array([fallback if time is None else time for time in own])
    return bool(((times > 0) & (times < inf)).any())


def _with_later_expiries(machine: MachineStart, gains: dict[str, float]) -> MachineStart:
    """Each record was made when it was, so it `gains` what its family's validity does."""
    records = {family: expiry + gains.get(family, 0) for family, expiry in machine.records.items()}
    return replace(machine, records=records)


def _scaled_family(family: Family, scale: ScaleSection) -> Family:
    setup = family.record_setup * scale.record_setup
    validity = family.record_validity * scale.record_validity
    return Family(family.name, setup, validity if setup else inf)


def _scaled_lots(lots: Lots, scale: ScaleSection) -> Lots:
    return replace(
        lots,
        processing=lots.processing * scale.processing,
        actual=None if lots.actual is None else lots.actual * scale.processing,
        queue_limit=None if lots.queue_limit is None else lots.queue_limit * scale.queue_limit,
        tail=None if lots.tail is None else lots.tail * scale.tail,
    )


def _scaled_disturbances(disturbances: Disturbances, scale: ScaleSection) -> Disturbances:
    failures = disturbances.failures
    if failures:
        failures = replace(failures, repair=failures.repair.with_times(partial(mul, scale.repair)))
    plans = tuple(
        replace(plan, duration=plan.duration.with_times(partial(mul, scale.maintenance)))
        for plan in disturbances.maintenance
    )
    return Disturbances(failures, plans)
