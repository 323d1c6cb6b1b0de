"""Confidence intervals over replications, and the policies that they cannot tell apart."""

from collections.abc import Mapping
from math import inf, sqrt

import numpy as np

from fabsim.model import Floats

ALPHA = 0.05


def half_width(values: Floats, alpha: float = ALPHA) -> float:
    """Of Student's interval for the mean. One value says nothing about its spread."""
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return inf
    return float(stdtrit(count - 1, 1 - alpha / 2) * np.std(values, ddof=1) / sqrt(count))


def relative_gain(values: Floats, baseline: Floats) -> tuple[float, float]:
    """How far the mean lies below the baseline's, in percent, with its half-width.

    The pairs share their lots. The delta method allows for the error in the baseline's own mean.
    """
    base = float(baseline.mean())
    ratio = float(values.mean()) / base
    return 100 * (1 - ratio), 100 * half_width(values - ratio * baseline) / base


def indistinguishable_from_best(samples: Mapping[str, Floats], exact: bool) -> list[str]:
    """The policy with the least mean, then those whose paired difference from it may be 0.

    Bonferroni's correction spreads the 5% risk over the comparisons. Exact samples have no error.
    """
    ranked = sorted(samples, key=lambda name: samples[name].mean())
    alpha = ALPHA / max(1, len(ranked) - 1)
    best = []
    for name in ranked:
        difference = samples[name] - samples[ranked[0]]
        rounding = 1e-12 * samples[name].mean()
        if difference.mean() <= rounding + (0 if exact else half_width(difference, alpha)):
            best.append(name)
    return best
