"""Units of time, and durations that carry their own."""

import re

from fabsim.errors import InputError

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
SPELLINGS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], "min"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "h"),
    **dict.fromkeys(["d", "day", "days"], "d"),
}
_WITH_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]+)")


def convert(value: float, unit: str, to: str) -> float:
    """Rounds to 15 digits, so that 1.1 h is 66 min and not 66.00000000000001."""
    return value if unit == to else float(f"{value * SECONDS[unit] / SECONDS[to]:.15g}")


def parse_duration(text: str, time_unit: str) -> float:
    """A duration such as "1.5 h", in `time_unit`."""
    match = _WITH_UNIT.fullmatch(text.strip().lower())
    if not match or match[2] not in SPELLINGS:
        raise InputError(
            f'"{text}" is not a duration. Write a bare number, or one with s, min, h or d, '
            'as in "1.5 h".'
        )
    return convert(float(match[1]), SPELLINGS[match[2]], time_unit)
