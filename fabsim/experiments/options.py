"""Checks on the options that experiments share."""

from numbers import Integral
from os import PathLike

from fabsim.errors import InputError

Folder = str | PathLike[str]
LARGEST_SEED = 2**63 - 1


def whole(name: str, value: object, least: int, most: int = LARGEST_SEED) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} should be a whole number, {least} or more, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} should be at most {most:,}, not {value!r}.")
    return int(value)
