"""Confidence intervals over replications."""

from math import inf, sqrt

import numpy as np

from fabsim.model import Floats

ALPHA = 0.05  # the risk that an interval misses the true value
# The columns that a ranking adds for its figure.
INTERVALS = (
    "ci_low",
    "ci_high",
    "gain",
    "gain_ci_low",
    "gain_ci_high",
    "gain_percent",
    "gain_percent_ci_low",
    "gain_percent_ci_high",
)


def half_width(values: Floats, alpha: float = ALPHA) -> float:
    """Half the width of Student's interval for the mean, at the confidence 1 - `alpha`.

    It is infinite for a single value.
    """
    count = len(values)
    if count < 2:
        return inf
    return t_quantile(count, alpha) * standard_error(values)


def standard_error(values: Floats) -> float:
    """That of the mean of two values or more."""
    return float(np.std(values, ddof=1)) / sqrt(len(values))


def t_quantile(count: int, alpha: float) -> float:
    """The standard errors on each side of an interval from `count` values, at the risk `alpha`."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 1 - alpha / 2))
