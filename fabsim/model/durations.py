"""Reading a duration that carries its own unit."""

import re

from fabsim.errors import InputError
from fabsim.model.units import SECONDS, convert

# The unit that each spelling stands for.
SPELLINGS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], "min"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "h"),
    **dict.fromkeys(["d", "day", "days"], "d"),
}
_TOO_LONG = 100  # characters; the patterns could be slow on such text
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)[\s,]*")  # such as "30 min"
_CLOCK = r"(?P<h>\d+):(?P<min>[0-5]\d):(?P<s>[0-5]\d(?:\.\d+)?)"
_DURATION = re.compile(rf"(?P<sign>[-+]?)(?P<parts>(?:{_PART.pattern}){{0,4}})(?:{_CLOCK})?")
_ISO_8601 = re.compile(r"p(?=.)(?P<days>[\d.]+d)?(?:t(?P<time>.+))?")


def parse_duration(text: str, time_unit: str) -> float:
    """Reads "1.5 h", "1h 30min", "1:30:00", "2 days 01:30:00" or "PT90M", in `time_unit`."""
    plain = text.strip().lower()
    if iso := _ISO_8601.fullmatch(plain):
        plain = (iso["days"] or "") + (iso["time"] or "")
    seconds = _seconds(plain)
    if seconds is None:
        raise InputError(
            f'"{text:.60}" is not a duration. Write a bare number, "1:30:00", '
            "or a number with s, min, h or d."
        )
    return convert(seconds, "s", time_unit)


def _seconds(text: str) -> float | None:
    """The length of a duration in lower case, or None if the text is not one."""
    match = _DURATION.fullmatch(text) if len(text) < _TOO_LONG else None
    if not match:
        return None
    parts = _PART.findall(match["parts"])
    if match["h"]:
        parts += [(match[unit], unit) for unit in ("h", "min", "s")]
    units = {SPELLINGS.get(unit) for _, unit in parts}
    if not parts or None in units or len(units) < len(parts):  # "1h 30h" is a slip, not a sum
        return None
    seconds = sum(float(number) * SECONDS[SPELLINGS[unit]] for number, unit in parts)
    return -seconds if match["sign"] == "-" else seconds
