"""Units of time, and the milliseconds in which fabsim counts.

In floating point, 0.1 h + 0.7 h is not 0.8 h. So users read and write times in their scenario's
unit, but the engine and the optimisers count in milliseconds, where such times are whole numbers.
"""

from collections.abc import Callable
from math import isfinite
from typing import Any, TypeVar

import numpy as np

from fabsim.model.arrays import Floats

Times = TypeVar("Times", float, Floats)
Conversion = Callable[[Any], Any]  # of one time, or of an array of them

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
MILLISECONDS = {"ms": 1.0} | {unit: 1000.0 * seconds for unit, seconds in SECONDS.items()}
HOUR = MILLISECONDS["h"]  # in milliseconds, as are the next two
DAY = MILLISECONDS["d"]
WEEK = 7 * DAY
LARGEST_NUMBER = 1e15  # that a scenario may hold, so that no sum of products overflows

# A time that misses a whole millisecond by less than the sum of these is that millisecond.
ROUNDING_ERROR = 0.0005  # milliseconds
RELATIVE_ERROR = 1e-14  # as from a spreadsheet, which keeps 15 digits


def to_milliseconds(time: Times, unit: str) -> Times:
    """A `time` in `unit` as milliseconds: a whole number, if only rounding kept it from being one.

    Any other time, such as a random one, keeps its fraction. No time above 0 becomes 0.
    """
    scaled = time * MILLISECONDS[unit]
    if isinstance(scaled, np.ndarray):
        wholes = np.rint(scaled)
        with np.errstate(invalid="ignore"):  # inf - inf
            np.copyto(scaled, wholes, where=is_nearly(scaled, wholes))
        return scaled
    whole = float(round(scaled)) if isfinite(scaled) else 0.0
    return whole if is_nearly(scaled, whole) else scaled


def convert(time: Times, unit: str, to: str) -> Times:
    """A `time` in `unit`, in another unit. Rounding errors go, so that 1.1 h is exactly 66 min."""
    return to_milliseconds(time, unit) / MILLISECONDS[to]


def tidied(time: Times, unit: str) -> Times:
    """A `time` without its rounding error, so that equal times are equal numbers."""
    return convert(time, unit, unit)


def is_nearly(milliseconds: Any, whole: Any) -> Any:
    """Whether only rounding keeps so many `milliseconds` from being this `whole` number."""
    allowed = ROUNDING_ERROR + RELATIVE_ERROR * abs(whole)
    return (whole != 0) & (abs(milliseconds - whole) < allowed)
