"""Choosing by priority value. Values that differ only by a rounding error are tied."""

from collections.abc import Sequence
from math import inf
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from fabsim.errors import PolicyError

Option = TypeVar("Option")

# In floating point, 0.3 / 3 is not 0.1. A formula's rounding error is within this share of it.
FORMULA_ERROR = 1e-14
# A formula such as now - ready also has the rounding error of the clock, however small its value.
CLOCK_ERROR = 1e-13  # as a share of now
MOST_CLOCK_ERROR = 1e-9  # as a share of the value, since a value need not be a time


def first_smallest(candidates: Sequence[Option], values: list[Any], now: float) -> Option:
    """The first of the `candidates` whose value is the smallest, at the time `now`.

    It refuses values such as NaN and None, which `min` would let decide by accident.
    """
    if not values:
        raise PolicyError("it chose from no candidates.")
    winner = 0
    least = values[0]
    for place, value in enumerate(values):
        is_float = type(value) is float
        if is_float and value >= least:
            continue
        is_clearly_smaller = is_float and least - value > MOST_CLOCK_ERROR * abs(value)
        if not (is_clearly_smaller or _can_rank(value)):
            raise _refusal(candidates[place], value)
        if is_clearly_smaller or is_smaller(value, least, now):
            winner = place
            least = value
    return candidates[winner]


def is_smaller(value: Any, other: Any, now: float = 0.0) -> bool:
    """Whether `value` is below `other` by more than rounding. Tuples go part by part."""
    if isinstance(value, float) or isinstance(other, float):
        return is_smaller_number(value, other, now)
    if isinstance(value, tuple) and isinstance(other, tuple):
        for part, other_part in zip(value, other, strict=False):
            if part == other_part:
                continue
            if is_smaller(part, other_part, now):
                return True
            if is_smaller(other_part, part, now):
                return False
        return len(value) < len(other)
    return bool(value < other)


def is_smaller_number(value: float, other: float, now: float) -> bool:
    """The rule for ties: whether `value` is below `other` by more than rounding, at the time `now`."""
    if not value < other:
        return False
    gap = other - value
    size = other if other > -value else -value
    if gap > MOST_CLOCK_ERROR * size or gap == inf:
        return True
    return bool(gap > FORMULA_ERROR * size and gap > CLOCK_ERROR * now)


def _can_rank(value: object) -> bool:
    """A number that is not NaN, or a tuple of such numbers and texts."""
    if not isinstance(value, tuple):
        return isinstance(value, (float, int, Real, np.bool_)) and value == value
    for part in value:
        if not ((type(part) is float and part == part) or isinstance(part, str) or _can_rank(part)):
            return False
    return bool(value)


def _refusal(candidate: object, value: object) -> PolicyError:
    return PolicyError(
        f"its priority for {getattr(candidate, 'id', candidate)} is {value!r:.80}. "
        "Return a number, or a tuple of numbers."
    )
