"""The forms in which a time of day is written."""

import re
from datetime import timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from fabsim.errors import InputError
from fabsim.tables.dates import WEEKDAY_AFTER_A_DATE
from fabsim.tables.zones import looks_like_zone, zone_offset

DAY = timedelta(days=1)
_LONGEST = 80  # characters
_HOURS_TO_NOON = 12
_DIGITS_OF_MICROSECONDS = 6

# The patterns are for text in lower case, with single spaces.
_MORNING = "오전|上午|午前"
_AFTERNOON = "오후|下午|午後"
_FRACTION = r"(?:[.,](?P<fraction>\d{1,12}))?"
_NUMBERS = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d?):(?P<second>\d\d?){_FRACTION}",
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)",
    rf"(?P<hour>\d\d?)(?P<mark>[-._])(?P<minute>\d\d)(?P=mark)(?P<second>\d\d){_FRACTION}",
    rf"(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d){_FRACTION})?",
    r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)(?P<fraction>\d{3})",
    r"(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d):(?P<fraction>\d{3})",  # of SQL Server
    r"(?P<hour>\d\d?) ?[h시時时点] ?"
    r"(?:(?P<minute>\d\d|\d(?= ?[m분分])) ?(?:(?:min|[m분分]) ?(?:(?P<second>\d\d?) ?[s초秒])?)?)?",
    r"(?P<hour>\d\d(?=z?$)|\d\d?(?= ?[ap]\.? ?m))",
)
_BEFORE = rf"(?:(?:{_MORNING}|(?P<afternoon>{_AFTERNOON})) ?)"
_AFTER = r"(?: ?(?P<half>[ap])(?:\.? ?m\.?|\b)| ?(?:uhr|hrs|h))?"
_ZONE = (
    r"(?: ?(?P<offset>(?:utc|gmt)? ?[-+]\d[\d:]*)(?: [a-z]{3,5}| ?\([\w ]+\)|\[[\w/]+\])?"
    r"| ?\(?(?P<zone>[a-z]{1,4}|[a-z]+/[a-z_]+)\)?)?"
)
_FORMS = [re.compile(rf"(?P<before>{_BEFORE})?{each}{_AFTER}{_ZONE}") for each in _NUMBERS]
_PLAIN = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?")
_AFTER_A_DATE = re.compile(
    rf"(?:{WEEKDAY_AFTER_A_DATE})?(?:,? at | [-/] |[,;] ?| ?t ?|[ _]|[-:](?=\d\d\W?\d\d))?"
)


class Clock(NamedTuple):
    """What a clock shows, as the time `since_midnight`, and its `zone` if that is written."""

    since_midnight: timedelta
    zone: timezone | None = None


def clock_after_a_date(rest: str) -> Clock | None:
    """The time of day in the `rest` of a timestamp, as `split_date` gives it. Nothing is 00:00."""
    separator = _AFTER_A_DATE.match(rest)
    assert separator  # it may be empty, so every text matches
    text = rest[separator.end() :]
    return clock_in(text) if text else Clock(timedelta())


@lru_cache(maxsize=2**17)  # a little over the seconds in a day
def clock_in(cell: str) -> Clock | None:
    """The time of day in a cell, or None if it has no form that we know, or there is no such time.

    Raises InputError if its zone is in doubt.
    """
    if plain := _PLAIN.fullmatch(cell):  # as below, but much quicker
        hour, minute, second = plain.groups("0")
        return Clock(timedelta(0, int(hour) * 3600 + int(minute) * 60 + float(second)))
    if len(cell) > _LONGEST:
        return None
    text = " ".join(cell.lower().split())
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not match:
        return None
    parts = match.groupdict("")
    since_midnight = _since_midnight(parts)
    if since_midnight is None:
        return None
    name = parts["offset"].strip() or parts["zone"]
    zone = zone_offset(name) if name else None
    if name and not zone and looks_like_zone(name):
        raise InputError(
            f'"{name.upper()}" is a zone whose offset is not certain. '
            "Write the offset, as in +08:00."
        )
    return None if name and not zone else Clock(since_midnight, zone)


def _since_midnight(parts: dict[str, str]) -> timedelta | None:
    hour, minute, second = (int(parts.get(name) or 0) for name in ("hour", "minute", "second"))
    if parts["half"] or parts["before"]:
        is_afternoon = parts["half"] == "p" or bool(parts["afternoon"])
        is_contradicted = hour > _HOURS_TO_NOON and not is_afternoon
        if is_contradicted or hour >= 2 * _HOURS_TO_NOON:
            return None
        hour = hour % _HOURS_TO_NOON + _HOURS_TO_NOON * is_afternoon
    digits = parts.get("fraction", "").ljust(_DIGITS_OF_MICROSECONDS, "0")
    microseconds = int(digits[:_DIGITS_OF_MICROSECONDS])
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microseconds)
    return elapsed if max(minute, second) < 60 and elapsed <= DAY else None  # 24:00 ends a day
