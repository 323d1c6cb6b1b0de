"""Time zones, by name, by abbreviation or by offset."""

import re
from datetime import date, timedelta, timezone
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fabsim.errors import InputError

# Only abbreviations that mean one offset everywhere. CST and IST do not.
_HOURS_FROM_UTC = {
    "UTC": 0,
    "GMT": 0,
    "Z": 0,
    "CET": 1,
    "CEST": 2,
    "KST": 9,
    "JST": 9,
    "SGT": 8,
    "EST": -5,
    "EDT": -4,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
_OFFSET = re.compile(
    r"(?:utc|gmt)? ?(?P<sign>[-+])(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>00|30|45))?"
)
_ABBREVIATION_OR_NAME = re.compile(r"[a-z]{1,3}t|[a-z]+/[a-z _]+")


def zone_named(name: str) -> ZoneInfo:
    """The zone with a name such as "Asia/Seoul". Raises InputError if there is none."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'"{name}" is not a time zone. Write one such as "Asia/Seoul" or "UTC".'
        ) from None


def named_zone_of(moment: date) -> ZoneInfo | None:
    """The zone of a `moment` from a data frame, if it has one with a name."""
    zone = getattr(moment, "tzinfo", None)
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)  # as zoneinfo or pytz has it
    return zone_named(name) if name else None


def zone_offset(text: str) -> timezone | None:
    """The offset that a `text` in lower case stands for, such as "kst" or "utc+9", if any."""
    if text.upper() in _HOURS_FROM_UTC:
        return timezone(timedelta(hours=_HOURS_FROM_UTC[text.upper()]))
    match = _OFFSET.fullmatch(text)
    if not match:
        return None
    offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
    return timezone(-offset if match["sign"] == "-" else offset)


def looks_like_zone(text: str) -> bool:
    """Whether a `text` in lower case has the form of "cst" or "asia/seoul"."""
    return bool(_ABBREVIATION_OR_NAME.fullmatch(text))
