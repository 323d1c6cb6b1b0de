"""Timestamps, which are accepted only in the forms of dates and of clocks that we know."""

import re
from datetime import date, datetime, timezone

from fabsim.errors import InputError
from fabsim.tables.clocks import clock_after_a_date
from fabsim.tables.dates import midnight_of, split_date
from fabsim.tables.zones import named_zone_of, zone_named

Zone = str | timezone | None  # a name, an offset, or not known

_PLAUSIBLE_YEARS = range(1901, 2200)
_PLAIN_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[T ][0-2]\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[-+](?:0\d|1[0-4]):00)?"
)
_BARE_NUMBER = re.compile(r"\d{1,8}(?:\.\d*)?")


def has_a_date(cell: object) -> bool:
    """Whether a cell is a date, or has the form of one. The number 20260313 has."""
    return isinstance(cell, date) or split_date(_text_of(cell)) is not None


def is_surely_a_date(cell: object) -> bool:
    """Whether a cell has a date, and could not well be a plain number."""
    return has_a_date(cell) and not _BARE_NUMBER.fullmatch(str(cell))


def is_end_of_time(cell: object) -> bool:
    """Whether a cell is a date in the year 9999, which is how databases say "never"."""
    if isinstance(cell, date):
        return cell.year == date.max.year
    found = split_date(_text_of(cell))
    return found is not None and found[0].year == str(date.max.year)


def parse_timestamp(cell: object, day_first: bool, zone: Zone) -> datetime:
    """The moment that a cell stands for. Raises InputError if it is not certain.

    Args:
        cell: Text, a date, or a compact date as a number.
        day_first: Whether 03/04/2026 is the third of April.
        zone: The zone of a timestamp that has none of its own, if that is known.
    """
    moment = moment_in(cell, day_first)
    if moment is None or moment.year not in _PLAUSIBLE_YEARS:
        raise InputError(f'"{cell!s:.60}" is not a date and time. Write it as 2026-03-04 13:30.')
    return in_zone(moment, zone) if zone else moment


def moment_in(cell: object, day_first: bool) -> datetime | None:
    """The moment in a cell, in whatever year, or None if it holds none."""
    if isinstance(cell, str) and _PLAIN_ISO.fullmatch(cell):  # as below, but much quicker
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            pass
    if isinstance(cell, date):
        moment = datetime.fromisoformat(cell.isoformat())
        zone = named_zone_of(cell)
        return moment.astimezone(zone) if zone else moment
    found = split_date(_text_of(cell))
    clock = clock_after_a_date(found[1]) if found else None
    if not (found and clock):
        return None
    try:
        moment = midnight_of(found[0], day_first) + clock.since_midnight
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=clock.zone) if clock.zone else moment


def in_zone(moment: datetime, zone: Zone) -> datetime:
    """The `moment` as clocks in the `zone` show it, unless it has a zone of its own.

    Raises InputError if they show it twice or never.
    """
    if moment.tzinfo or not zone:
        return moment
    local = moment.replace(tzinfo=zone_named(zone) if isinstance(zone, str) else zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(
            f'"{moment}" is skipped or repeated as the clocks change in {zone}. Add its offset.'
        )
    return local


def _text_of(cell: object) -> str:
    """A compact date may have been kept as a float."""
    text = str(cell)
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text
