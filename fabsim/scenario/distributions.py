"""Distributions, each given by its quantile function.

Each value is made from exactly one uniform random number. Two scenarios that differ in a parameter
therefore use the same random numbers for the same lots, which makes their comparison more precise.
"""

from collections.abc import Mapping
from functools import partial
from math import inf, log1p, sqrt
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo, model_validator

from fabsim.errors import suggest
from fabsim.model import SMALLEST_UNIFORM, Floats, Integers
from fabsim.scenario.fields import Amount, Plain, Section, Unbounded, shown, wrong

AboveZero = Annotated[Amount, Field(gt=0)]
_FEW_WEIGHTS = 32  # up to here, a pass for each is quicker than a search for each draw
_LEAST_GAMMA = 1e-100  # as a fraction of the mean


class Distribution(Section):
    """A quantity that a scenario may draw at random."""

    def quantile(self, u: Floats) -> Floats:
        """The value for each of the uniform numbers `u`, which lie strictly between 0 and 1."""
        raise NotImplementedError

    def expectation(self) -> float:
        """The mean."""
        raise NotImplementedError

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value that can be drawn."""
        least, greatest = self.quantile(np.array([SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM]))
        return float(least), float(greatest)

    def is_random(self) -> bool:
        """Whether two draws can differ."""
        least, greatest = self.extremes()
        return least != greatest


class Constant(Distribution):
    """Always `value`. A scenario gives it as a plain number."""

    value: Unbounded

    def quantile(self, u: Floats) -> Floats:
        """The same value for each of `u`."""
        return np.full(len(u), self.value)

    def expectation(self) -> float:
        """The value itself."""
        return self.value


class Range(Distribution):
    """A distribution between `low` and `high`."""

    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}). Swap them.")
        return self

    def expectation(self) -> float:
        """The middle of the range."""
        return (self.low + self.high) / 2


class Uniform(Range):
    """Any number in the range, each equally likely."""

    dist: Literal["uniform"]

    def quantile(self, u: Floats) -> Floats:
        """Stretches `u` over the range."""
        return self.low + u * (self.high - self.low)


class UniformInt(Range):
    """Any whole number in the range, both ends included, each equally likely."""

    dist: Literal["uniform_int"]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.low.is_integer() and self.high.is_integer()):
            raise ValueError(
                f"uniform_int needs whole numbers, not {self.low:g} and {self.high:g}. "
                'Use dist = "uniform" for fractions.'
            )
        return self

    def quantile(self, u: Floats) -> Floats:
        """Stretches `u` over the range, and rounds down."""
        return self.low + np.floor(u * (self.high - self.low + 1))


class Triangular(Range):
    """Most likely at `mode`, and falling off in a straight line to each end of the range."""

    dist: Literal["triangular"]
    mode: Amount

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise wrong("mode", f"should lie between low and high, not at {self.mode:g}.")
        return self

    def quantile(self, u: Floats) -> Floats:
        """The value for each of `u`, on the rising or the falling side of the mode."""
        width = self.high - self.low
        rising = self.low + np.sqrt(u * width * (self.mode - self.low))
        falling = self.high - np.sqrt((1 - u) * width * (self.high - self.mode))
        return np.where(u * width < self.mode - self.low, rising, falling)

    def expectation(self) -> float:
        """The mean of the triangle's three corners."""
        return (self.low + self.mode + self.high) / 3


class WithMean(Distribution):
    """A distribution that is given by its `mean`."""

    mean: AboveZero

    def expectation(self) -> float:
        """The mean that was given."""
        return self.mean


class Exponential(WithMean):
    """The time to the next event of a Poisson process."""

    dist: Literal["exponential"]

    def quantile(self, u: Floats) -> Floats:
        """The value for each of `u`."""
        return -self.mean * np.log1p(-u)


class Lognormal(WithMean):
    """`mean` and `sd` are those of the values themselves, and not of their logarithm."""

    dist: Literal["lognormal"]
    sd: Amount

    def quantile(self, u: Floats) -> Floats:
        """The value for each of `u`."""
        from scipy.special import ndtri

        variance = log1p((self.sd / self.mean) ** 2)  # of the logarithm
        values: Floats = self.mean * np.exp(sqrt(variance) * ndtri(u) - variance / 2)
        return values


class Gamma(WithMean):
    """Given by its `mean` and its standard deviation `sd`."""

    dist: Literal["gamma"]
    sd: Amount

    def quantile(self, u: Floats) -> Floats:
        """The value for each of `u`."""
        from scipy.special import gammaincinv

        if not self.sd:
            return np.full(len(u), self.mean)
        shape = (self.mean / self.sd) ** 2
        # A gamma is always above 0, but the lower tail of a very skewed one would round to 0.
        values: Floats = self.mean * np.maximum(gammaincinv(shape, u) / shape, _LEAST_GAMMA)
        return values


class Choice(Distribution):
    """One of `values`, each as likely as its entry in `weights`, or else equally likely."""

    dist: Literal["choice"]
    values: Annotated[list[Amount], Field(min_length=1)]
    weights: list[Plain] | None = None

    @model_validator(mode="after")
    def _a_weight_each(self) -> Self:
        if self.weights is None:
            return self
        if len(self.weights) != len(self.values) or not any(self.weights):
            raise wrong(
                "weights", f"give one for each of the {len(self.values)} values, not all 0."
            )
        return self

    def quantile(self, u: Floats) -> Floats:
        """One of the values for each of `u`."""
        return np.array(self.values)[pick(self._weight_array(), u)]

    def expectation(self) -> float:
        """The weighted mean of the values."""
        return float(np.average(self.values, weights=self.weights))

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest of the values whose weight is above 0."""
        possible = np.array(self.values)[self._weight_array() > 0]
        return float(possible.min()), float(possible.max())

    def _weight_array(self) -> Floats:
        return np.array(self.weights) if self.weights else np.ones(len(self.values))


def pick(weights: Floats, u: Floats) -> Integers:
    """A position in `weights` for each uniform number in `u`. Each is as likely as its weight."""
    cumulative = np.cumsum(weights)
    limits = cumulative / cumulative[-1]
    if len(limits) > _FEW_WEIGHTS:
        return np.searchsorted(limits, u, side="right")
    passed = np.zeros(len(u), dtype=np.int8)
    for limit in limits:
        passed += u >= limit
    return passed.astype(np.int64)


KINDS: dict[str, type[Distribution]] = {
    "uniform_int": UniformInt,
    "uniform": Uniform,
    "exponential": Exponential,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "triangular": Triangular,
    "choice": Choice,
}
_FINITE = TypeAdapter(Amount)
_UNBOUNDED = TypeAdapter(Unbounded)


def _parse(
    value: Any, info: ValidationInfo, *, timed: bool, positive: bool, endless: bool = False
) -> Distribution:
    """A distribution from a table with `dist`, or from a plain number.

    Args:
        value: What the scenario gives.
        info: Its context holds the scenario's `time_unit`.
        timed: Whether the values are times, which may carry a unit.
        positive: Whether a distribution that can give 0 is an error.
        endless: Whether a plain number may be infinite.
    """
    context = info.context if timed else {}
    if isinstance(value, Mapping):
        kind = value.get("dist")
        if not isinstance(kind, str) or kind not in KINDS:
            cause = "missing." if kind is None else f"{shown(kind)} is unknown."
            raise wrong("dist", f"{cause} {suggest(str(kind or ''), KINDS)}")
        distribution = KINDS[kind].model_validate(value, context=context)
    else:
        number = _UNBOUNDED if endless else _FINITE
        distribution = Constant(value=number.validate_python(value, context=context))
    if positive and distribution.extremes()[0] <= 0:
        raise ValueError("can be 0, but must always be above it.")
    return distribution


Time = Annotated[Distribution, PlainValidator(partial(_parse, timed=True, positive=False))]
PositiveTime = Annotated[Distribution, PlainValidator(partial(_parse, timed=True, positive=True))]
Validity = Annotated[
    Distribution, PlainValidator(partial(_parse, timed=True, positive=False, endless=True))
]
Share = Annotated[Distribution, PlainValidator(partial(_parse, timed=False, positive=False))]
Weight = Annotated[Distribution, PlainValidator(partial(_parse, timed=False, positive=True))]

ZERO = Constant(value=0)
ONE = Constant(value=1)
NEVER = Constant(value=inf)
