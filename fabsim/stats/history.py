"""What really happened to a scenario's lots."""

import numpy as np

from fabsim.model import MILLISECONDS, Lots, Objective, lot_cost, tardiness, to_milliseconds
from fabsim.stats.collectors import flowtime_figures
from fabsim.stats.costs import lateness, total_and_mean_cost


def real_figures(
    lots: Lots | None, warmup: int, objective: Objective, unit: str
) -> dict[str, float] | None:
    """The figures that the fab reached, or None unless the lots have real completions.

    When the lots really started is not known. So their queue overruns are not, nor is a cost that
    counts those.

    Args:
        lots: The scenario's, if it lists them.
        warmup: How many lots to leave out of means and percentiles, as a run does.
        objective: What the lots cost.
        unit: The unit of time.
    """
    if lots is None or lots.real_completion is None:
        return None
    measured = np.arange(len(lots)) >= warmup
    flowtime = lots.real_completion - lots.ready
    completion = to_milliseconds(lots.real_completion, unit)
    late = tardiness(completion, to_milliseconds(lots.dates("due"), unit)) / MILLISECONDS[unit]

    figures = flowtime_figures(flowtime, lots.weight, measured)
    if lots.queue_limit is None or not objective.queue_overrun:
        cost = lot_cost(objective, lots.weight, flowtime, late, 0.0)
        figures |= total_and_mean_cost(cost, lots.weight, measured)
    if lots.due is not None:
        figures |= lateness(late, lots.due, lots.weight, measured)
    return figures
