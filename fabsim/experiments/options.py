"""Checks on the options that experiments share."""

from math import inf
from numbers import Integral, Real
from os import PathLike

from fabsim.errors import InputError

Folder = str | PathLike[str]
LARGEST_SEED = 2**63 - 1


def whole(name: str, value: object, least: int, most: int = LARGEST_SEED) -> int:
    """The `value` of the option `name`, which must be a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} should be a whole number, {least} or more, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} should be at most {most:,}, not {value!r}.")
    return int(value)


def seconds(name: str, value: object) -> float:
    """The `value` of the option `name`, which must be a finite number above 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < inf:
        raise InputError(f"{name} should be a number of seconds above 0, not {value!r}.")
    return float(value)
