"""What really happened to a scenario's lots."""

import numpy as np

from fabsim.model import Lots
from fabsim.stats.collectors import flowtime_figures


def real_figures(lots: Lots | None, warmup: int) -> dict[str, float] | None:
    """The flowtime figures that the fab reached, or None unless the lots have real completions.

    The first `warmup` lots are left out of the means and percentiles, as they are in a run.
    """
    if lots is None or lots.real_completion is None:
        return None
    measured = np.arange(len(lots)) >= warmup
    return flowtime_figures(lots.real_completion - lots.ready, lots.weight, measured)
