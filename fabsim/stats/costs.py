"""What a run's lots cost, and how well they kept their due dates and queue limits."""

from collections.abc import Mapping
from math import nan

import numpy as np
from numpy.typing import NDArray

from fabsim.engine import Trace
from fabsim.model import Floats, Objective


def cost_figures(trace: Trace, flowtimes: Mapping[str, float]) -> dict[str, float]:
    """The totals over all lots, and `mean_cost` and `on_time_share` after the warm-up.

    A part that the scenario lacks takes no work: without an objective, the costs are `flowtimes`.
    """
    log = trace.log
    figures = {
        "cost": flowtimes["weighted_flowtime"],
        "mean_cost": flowtimes["weighted_mean_flowtime"],
        "weighted_tardiness": 0.0,
        "queue_breaches": 0,
        "on_time_share": nan,
    }
    instance = log.instance
    measured = log.ranks >= instance.warmup
    if instance.objective != Objective():
        figures |= total_and_mean_cost(log.cost, log.column("weight"), measured)
    if instance.lots.due is not None:
        figures |= lateness(log.tardiness, log.column("due"), log.column("weight"), measured)
    if instance.lots.queue_limit is not None:
        figures["queue_breaches"] = int(np.count_nonzero(log.queue_overrun))
    return figures


def total_and_mean_cost(
    cost: Floats, weight: Floats, measured: NDArray[np.bool_]
) -> dict[str, float]:
    """The cost of all lots, and that of the `measured` ones for each unit of their weight."""
    mean = cost[measured].sum() / weight[measured].sum() if measured.any() else nan
    return {"cost": float(cost.sum()), "mean_cost": float(mean)}


def lateness(
    tardiness: Floats, due: Floats, weight: Floats, measured: NDArray[np.bool_]
) -> dict[str, float]:
    """The weighted tardiness of all lots, and the on-time share of the `measured` dated ones."""
    is_on_time = tardiness[measured & np.isfinite(due)] == 0
    return {
        "weighted_tardiness": float(np.sum(weight * tardiness)),
        "on_time_share": float(is_on_time.mean()) if len(is_on_time) else nan,
    }
