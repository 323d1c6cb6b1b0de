"""Confidence intervals over replications, and the policies that they cannot tell apart."""

from collections.abc import Mapping
from math import inf, nan, sqrt

import numpy as np

from fabsim.model import Floats

ALPHA = 0.05  # the risk that an interval misses the true value
_ROUNDING_ERROR = 1e-12  # relative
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
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return inf
    t_quantile = stdtrit(count - 1, 1 - alpha / 2)
    return float(t_quantile * np.std(values, ddof=1) / sqrt(count))


def relative_gain(values: Floats, baseline: Floats) -> tuple[float, float]:
    """How far the mean lies below the baseline's, in percent, and the half-width of that.

    The values are paired with the baseline's by replication. The delta method allows for the error
    in the baseline's own mean. Both are NaN where a percentage would mean nothing.
    """
    baseline_mean = float(baseline.mean())
    if baseline_mean <= 0 or values.mean() < 0:
        return nan, nan
    ratio = float(values.mean()) / baseline_mean
    percent = 100 * (1 - ratio)
    error = 100 * half_width(values - ratio * baseline) / baseline_mean
    return percent, error


def indistinguishable_from_best(samples: Mapping[str, Floats], exact: bool) -> list[str]:
    """The policy with the least mean, then those whose paired difference from it may be 0.

    Bonferroni's correction spreads the risk `ALPHA` over the comparisons.

    Args:
        samples: Each policy's value in each replication.
        exact: Whether nothing is random, so that any difference beyond rounding is real.
    """
    ranked = sorted(samples, key=lambda name: samples[name].mean())
    comparisons = max(1, len(ranked) - 1)
    best = []
    for name in ranked:
        difference = samples[name] - samples[ranked[0]]
        allowed = _ROUNDING_ERROR * abs(samples[name].mean())
        if not exact:
            allowed += half_width(difference, ALPHA / comparisons)
        if difference.mean() <= allowed:
            best.append(name)
    return best
