"""Reading a duration that carries its own unit."""

import re

from fabsim.errors import InputError
from fabsim.model.units import SECONDS, convert

SPELLINGS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], "min"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "h"),
    **dict.fromkeys(["d", "day", "days"], "d"),
}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)[\s,]*")
_DURATION = re.compile(
    rf"(?P<sign>[-+]?)(?P<parts>(?:{_PART.pattern}){{0,4}})(?:(?P<h>\d+):(?P<min>[0-5]\d):(?P<s>[0-5]\d(?:\.\d+)?))?"
)
_ISO = re.compile(r"p(?=.)([\d.]+d)?(?:t(.+))?")


def parse_duration(text: str, time_unit: str) -> float:
    """Such as "1.5 h", "1h 30min", "1:30:00", "2 days 01:30:00" or "PT90M", in `time_unit`."""
    plain = text.strip().lower()
    if iso := _ISO.fullmatch(plain):
        plain = (iso[1] or "") + (iso[2] or "")
    match = _DURATION.fullmatch(plain) if len(plain) < 100 else None
    parts = _PART.findall(match["parts"]) if match else []
    if match and match["h"]:
        parts += [(match[unit], unit) for unit in ("h", "min", "s")]
    if not match or not parts or any(unit not in SPELLINGS for _, unit in parts):
        raise InputError(
            f'"{text:.60}" is not a duration. Write a bare number, "1:30:00", '
            "or a number with s, min, h or d."
        )
    seconds = sum(float(number) * SECONDS[SPELLINGS[unit]] for number, unit in parts)
    return convert(-seconds if match["sign"] == "-" else seconds, "s", time_unit)
