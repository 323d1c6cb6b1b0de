"""The one paired test between two policies, and the gain that it measures.

Flowtimes are skewed, and a bad replication multiplies every policy's. So a figure that is positive
in every run is tested by the logarithm of the ratio of its two means, whose standard error comes
from the delta method. Any other figure, and a share, is tested by the difference of its means.
"""

from dataclasses import dataclass
from math import exp, floor, inf, log, log10, nan
from typing import NamedTuple

import numpy as np

from fabsim.model import Floats
from fabsim.stats.criterion import Criterion
from fabsim.stats.intervals import ALPHA, half_width, standard_error, t_quantile

_ROUNDING_ERROR = 1e-12  # relative
_LARGEST_EXPONENT = 100.0  # keeps a very wide interval's ends finite


class Interval(NamedTuple):
    """The ends of a confidence interval."""

    low: float
    high: float


NO_INTERVAL = Interval(nan, nan)


@dataclass(frozen=True)
class Contrast:
    """A policy beside another, in the replications that they share, on the test's scale.

    Attributes:
        mean: The policy's.
        other_mean: The other's.
        on_ratios: Whether the scale is the logarithm of their ratio, and not their difference.
        lead: How far the policy is ahead, towards the end that comes first.
        error: The standard error of `lead`.
        count: The number of replications.
        swing: The farthest that any run of the two lies from its own policy's mean.
    """

    mean: float
    other_mean: float
    on_ratios: bool
    lead: float
    error: float
    count: int
    swing: float

    def half_width(self, risk: float) -> float:
        """That of the interval for `lead`, at the confidence 1 - `risk`."""
        return t_quantile(self.count, risk) * self.error if self.count > 1 else inf

    def is_clear(self, risk: float) -> bool:
        """Whether the test, at this `risk`, shows that the policy is ahead."""
        return self.lead > self.half_width(risk)


@dataclass(frozen=True)
class Gain:
    """How far a policy's mean is ahead of another's, towards the end that comes first.

    Each interval leaves out 0 exactly if the test tells the two apart.

    Attributes:
        amount: In the figure's unit.
        interval: That of `amount`.
        percent: Of the other's mean. It is NaN if that is 0, or if either mean is negative.
        percent_interval: That of `percent`.
    """

    amount: float
    interval: Interval
    percent: float
    percent_interval: Interval


NO_GAIN = Gain(nan, NO_INTERVAL, nan, NO_INTERVAL)


def gain_columns(gain: Gain) -> dict[str, float]:
    """A `gain` as tables and JSON give it."""
    return {
        "gain": gain.amount,
        "gain_ci_low": gain.interval.low,
        "gain_ci_high": gain.interval.high,
        "gain_percent": gain.percent,
        "gain_percent_ci_low": gain.percent_interval.low,
        "gain_percent_ci_high": gain.percent_interval.high,
    }


def risk_among(policies: int) -> float:
    """The risk of each test, with Bonferroni's rule spreading `ALPHA` over the best policy's rivals.

    It is rounded down to one digit, so that a page can state it exactly.
    """
    risk = ALPHA / max(1, policies - 1)
    scale: int = 10 ** -floor(log10(risk))
    return floor(risk * scale) / scale


def contrast(other: Floats, values: Floats, by: Criterion) -> Contrast:
    """Sets a policy's `values` beside the `other`'s, by replication. NaN stands for no value."""
    other, values = _shared(other, values)
    count = len(values)
    mean = float(values.mean()) if count else nan
    other_mean = float(other.mean()) if count else nan
    if abs(mean - other_mean) <= _ROUNDING_ERROR * abs(mean):
        mean = other_mean
    on_ratios = not by.figure.is_share and bool((values > 0).all() and (other > 0).all())
    if on_ratios:
        excess = log(other_mean / mean)
        deviations = np.array([other / other_mean, values / mean]) - 1
    else:
        excess = other_mean - mean
        deviations = np.array([other - other_mean, values - mean])
    error = standard_error(deviations[0] - deviations[1]) if count > 1 else inf
    swing = float(np.abs(deviations).max(initial=0))
    return Contrast(mean, other_mean, on_ratios, by.sign * excess, error, count, swing)


def gain_over(other: Floats, values: Floats, by: Criterion, risk: float = ALPHA) -> Gain:
    """The gain of the `values` over the `other`'s, with intervals at the confidence 1 - `risk`.

    The test gives one of the two intervals. The second is the first multiplied or divided by the
    whole interval of the other's mean, which keeps the sign of each end.
    """
    test = contrast(other, values, by)
    amount = by.sign * (test.other_mean - test.mean) + 0.0  # never -0.0
    has_percent = test.other_mean > 0 and test.mean >= 0
    one_percent = test.other_mean / 100 if has_percent else nan
    percent = amount / one_percent
    if test.count < 2:
        return Gain(amount, NO_INTERVAL, percent, NO_INTERVAL)

    reach = test.half_width(risk)
    leads = Interval(test.lead - reach, test.lead + reach)
    spread = _factor(half_width(_shared(other, values)[0], risk) / (100 * one_percent))
    if test.on_ratios:
        ends = (100 * by.sign * (1 - _factor(-by.sign * lead)) for lead in leads)
        percents = _around(percent, Interval(*ends))
        amounts = _around(amount, _scaled(percents, one_percent, spread))
    else:
        amounts = leads
        percents = _around(percent, _scaled(amounts, 1 / one_percent, spread))
    return Gain(amount, amounts, percent, percents if has_percent else NO_INTERVAL)


def _shared(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The values in those replications in which both have one."""
    count = min(len(first), len(second))
    has_both = ~np.isnan(first[:count] + second[:count])
    return first[:count][has_both], second[:count][has_both]


def _factor(exponent: float) -> float:
    return exp(min(exponent, _LARGEST_EXPONENT))


def _scaled(interval: Interval, factor: float, spread: float) -> Interval:
    """The `interval` times a positive `factor`, which may be `spread` times too large or small."""
    products = [end * factor * error for end in interval for error in (spread, 1 / spread)]
    return Interval(min(products), max(products))


def _around(estimate: float, interval: Interval) -> Interval:
    """An interval of no width can miss its own estimate by a rounding error."""
    return Interval(min(interval.low, estimate) + 0.0, max(interval.high, estimate) + 0.0)
