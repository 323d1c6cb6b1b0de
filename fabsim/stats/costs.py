"""What a run's lots cost, and how well they kept their due dates and queue limits."""

from collections.abc import Mapping
from math import nan

import numpy as np

from fabsim.engine import Trace
from fabsim.model import Objective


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
    if log.instance.objective != Objective():
        figures |= _by_objective(trace)
    if log.instance.lots.due is not None:
        figures |= _lateness(trace)
    if log.instance.lots.queue_limit is not None:
        figures["queue_breaches"] = int(np.count_nonzero(log.queue_overrun))
    return figures


def _by_objective(trace: Trace) -> dict[str, float]:
    log = trace.log
    cost = log.cost
    measured = log.ranks >= log.instance.warmup
    weight = log.column("weight")[measured].sum()
    return {
        "cost": float(cost.sum()),
        "mean_cost": float(cost[measured].sum() / weight) if measured.any() else nan,
    }


def _lateness(trace: Trace) -> dict[str, float]:
    log = trace.log
    measured = (log.ranks >= log.instance.warmup) & np.isfinite(log.column("due"))
    on_time = log.tardiness[measured] == 0
    return {
        "weighted_tardiness": float(np.sum(log.column("weight") * log.tardiness)),
        "on_time_share": float(on_time.mean()) if measured.any() else nan,
    }
