"""Distributions, each given by its quantile function.

Turning uniform numbers into values one for one means that scenarios which differ in a parameter
still meet the same luck.
"""

from collections.abc import Mapping
from functools import partial
from math import inf, log1p, sqrt
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo, model_validator

from fabsim.errors import suggest
from fabsim.model import SMALLEST_UNIFORM, Floats
from fabsim.scenario.fields import Amount, Plain, Section, Unbounded, shown, wrong

AboveZero = Annotated[Amount, Field(gt=0)]


class Distribution(Section):
    def quantile(self, u: Floats) -> Floats:
        raise NotImplementedError

    def expectation(self) -> float:
        raise NotImplementedError

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value that can be drawn."""
        least, greatest = self.quantile(np.array([SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM]))
        return float(least), float(greatest)

    def is_random(self) -> bool:
        least, greatest = self.extremes()
        return least != greatest


class Constant(Distribution):
    value: Unbounded

    def quantile(self, u: Floats) -> Floats:
        return np.full(len(u), self.value)

    def expectation(self) -> float:
        return self.value


class Range(Distribution):
    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}). Swap them.")
        return self

    def expectation(self) -> float:
        return (self.low + self.high) / 2


class Uniform(Range):
    dist: Literal["uniform"]

    def quantile(self, u: Floats) -> Floats:
        return self.low + u * (self.high - self.low)


class UniformInt(Range):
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
        return self.low + np.floor(u * (self.high - self.low + 1))


class Triangular(Range):
    dist: Literal["triangular"]
    mode: Amount

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise wrong("mode", f"should lie between low and high, not at {self.mode:g}.")
        return self

    def quantile(self, u: Floats) -> Floats:
        width = self.high - self.low
        rising = self.low + np.sqrt(u * width * (self.mode - self.low))
        falling = self.high - np.sqrt((1 - u) * width * (self.high - self.mode))
        return np.where(u * width < self.mode - self.low, rising, falling)

    def expectation(self) -> float:
        return (self.low + self.mode + self.high) / 3


class WithMean(Distribution):
    mean: AboveZero

    def expectation(self) -> float:
        return self.mean


class Exponential(WithMean):
    dist: Literal["exponential"]

    def quantile(self, u: Floats) -> Floats:
        return -self.mean * np.log1p(-u)


class Lognormal(WithMean):
    dist: Literal["lognormal"]
    sd: Amount

    def quantile(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        variance = log1p((self.sd / self.mean) ** 2)
        values: Floats = self.mean * np.exp(sqrt(variance) * ndtri(u) - variance / 2)
        return values


class Gamma(WithMean):
    dist: Literal["gamma"]
    sd: Amount

    def quantile(self, u: Floats) -> Floats:
        from scipy.special import gammaincinv

        if not self.sd:
            return np.full(len(u), self.mean)
        shape = (self.mean / self.sd) ** 2
        # The lower tail of a very skewed gamma would round to 0, which it never truly is.
        values: Floats = self.mean * np.maximum(gammaincinv(shape, u) / shape, 1e-100)
        return values


class Choice(Distribution):
    dist: Literal["choice"]
    values: Annotated[list[Amount], Field(min_length=1)]
    weights: list[Plain] | None = None

    @model_validator(mode="after")
    def _a_weight_each(self) -> Self:
        if self.weights is not None and (
            len(self.weights) != len(self.values) or not any(self.weights)
        ):
            raise wrong(
                "weights", f"give one for each of the {len(self.values)} values, not all 0."
            )
        return self

    def quantile(self, u: Floats) -> Floats:
        return np.array(self.values)[pick(np.array(self.weights or [1.0] * len(self.values)), u)]

    def expectation(self) -> float:
        return float(np.average(self.values, weights=self.weights))

    def extremes(self) -> tuple[float, float]:
        possible = np.array(self.values)[np.array(self.weights or [1] * len(self.values)) > 0]
        return float(possible.min()), float(possible.max())


def pick(weights: Floats, u: Floats) -> np.typing.NDArray[np.int64]:
    """Positions, each as likely as its weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], u, side="right")


KINDS: dict[str, type[Distribution]] = {
    "uniform_int": UniformInt,
    "uniform": Uniform,
    "exponential": Exponential,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "triangular": Triangular,
    "choice": Choice,
}
_FINITE, _UNBOUNDED = TypeAdapter(Amount), TypeAdapter(Unbounded)


def _parse(
    value: Any, info: ValidationInfo, *, timed: bool, positive: bool, endless: bool = False
) -> Distribution:
    context = info.context if timed else {}
    if isinstance(value, Mapping):
        kind = value.get("dist")
        if not isinstance(kind, str) or kind not in KINDS:
            cause = "missing." if kind is None else f"{shown(kind)} is unknown."
            raise wrong("dist", f"{cause} {suggest(str(kind or ''), KINDS)}")
        distribution = KINDS[kind].model_validate(value, context=context)
    else:
        number = (_UNBOUNDED if endless else _FINITE).validate_python(value, context=context)
        distribution = Constant(value=number)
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

ZERO, ONE, NEVER = Constant(value=0), Constant(value=1), Constant(value=inf)
