"""What a schedule costs. The functions take numbers or arrays, and numba can compile them."""

from typing import Any, NamedTuple

import numpy as np


class Objective(NamedTuple):
    """What a unit of time costs for a lot of weight 1.

    Attributes:
        flowtime: From when the lot is ready to its completion.
        tardiness: From its due date to its completion.
        queue_overrun: Of waiting beyond its queue limit.
    """

    flowtime: float = 1.0
    tardiness: float = 0.0
    queue_overrun: float = 0.0


def tardiness(completion: Any, due: Any) -> Any:
    """How long after its due date a lot is complete, or 0."""
    return np.maximum(completion - due, 0.0)


def queue_overrun(wait: Any, queue_limit: Any) -> Any:
    """How much longer than its limit a lot waits for its processing to start, or 0."""
    return np.maximum(wait - queue_limit, 0.0)


def lot_cost(objective: Objective, weight: Any, flowtime: Any, late: Any, overrun: Any) -> Any:
    """What a lot costs, if it is `late` by so much and has this queue `overrun`."""
    return weight * (
        objective.flowtime * flowtime
        + objective.tardiness * late
        + objective.queue_overrun * overrun
    )
