"""Choosing by priority value."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from fabsim.errors import PolicyError

Candidate = TypeVar("Candidate")


def first_smallest(candidates: Sequence[Candidate], values: list[Any]) -> Candidate:
    """Refuses the values, such as NaN and None, that `min` would let decide by accident."""
    if not values:
        raise PolicyError("it chose from no candidates.")
    least = values[0]
    for value in values:
        if (type(value) is not float or value != value) and not _can_rank(value):
            candidate = next(c for c, v in zip(candidates, values, strict=True) if v is value)
            raise PolicyError(
                f"its priority for {getattr(candidate, 'id', candidate)} is {value!r:.80}. "
                "Return a number, or a tuple of numbers."
            )
        if value < least:
            least = value
    return candidates[values.index(least)]


def _can_rank(value: object) -> bool:
    if not isinstance(value, tuple):
        return isinstance(value, (float, int, Real, np.bool_)) and value == value
    for part in value:
        if (type(part) is not float or part != part) and not (
            isinstance(part, str) or _can_rank(part)
        ):
            return False
    return bool(value)
