"""What really happened to a scenario's lots."""

import numpy as np

from fabsim.model import Lots
from fabsim.stats.collectors import flowtime_figures


def real_figures(lots: Lots | None, warmup: int) -> dict[str, float] | None:
    if lots is None or lots.real_completion is None:
        return None
    return flowtime_figures(
        lots.real_completion - lots.ready, lots.weight, np.arange(len(lots)) >= warmup
    )
