"""Doubts about a schedule that do not make it infeasible."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fabsim.experiments.check.judge import Judge
from fabsim.experiments.check.rows import WORK
from fabsim.model import Instance, Maintenance, folded
from fabsim.report import a_few_of


def visit_warnings(judge: Judge) -> list[str]:
    """A warning if the figures depend on which of a lot's visits a row is taken for."""
    lots = sorted(judge.visits.in_doubt)
    if not lots:
        return []
    return [
        f"The schedule does not say which visit of {a_few_of(lots)} runs when, and they differ in "
        "weight or dates. The figures assume their order of arrival. To settle it, give each visit "
        "a name of its own."
    ]


def unplanned_downtime_warnings(judge: Judge) -> list[str]:
    """A warning if work overlaps the failures that the scenario lists."""
    rows = [f"row {row.number} on {row.machine}" for row in judge.in_unplanned_downtime]
    if not rows:
        return []
    return [
        f"Unplanned downtime would interrupt {a_few_of(rows)}. No plan can know of it, so that is "
        "no violation, but the figures leave out the delay."
    ]


def maintenance_warnings(
    schedule: pd.DataFrame, instance: Instance, plans: Iterable[Maintenance], tolerance: float
) -> list[str]:
    """A warning if work takes the time of these calendar `plans`, and no row gives them another."""
    if (schedule["activity"] == "maintenance").any():
        return []
    positions = {folded(name): position for position, name in enumerate(instance.machines)}
    work = schedule[schedule["activity"].isin(WORK)]
    in_the_way = np.zeros(len(work), dtype=bool)
    for plan in plans:
        firsts = {name: plan.first[position] for name, position in positions.items()}
        first = work["machine"].map(folded).map(firsts).to_numpy(dtype=float)
        since_first_ended = work["start"].to_numpy() + tolerance - (first + plan.duration.mean)
        turns_over = np.maximum(since_first_ended // plan.every + 1, 0)
        in_the_way |= first + turns_over * plan.every < work["end"].to_numpy() - tolerance
    rows = [f"row {row} on {machine}" for row, machine in work["machine"][in_the_way].items()]
    if not rows:
        return []
    return [
        f"Maintenance is due during {a_few_of(rows)}. It can wait for a lot, so that is no "
        "violation, but the figures leave out the delay."
    ]
