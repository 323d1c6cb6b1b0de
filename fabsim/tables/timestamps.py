"""Timestamps in their usual spellings."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fabsim.errors import InputError

_NUMERIC = re.compile(
    r"(?:[A-Za-z]{3,9},? )?(\d{1,4})\s*([-/.년])\s*(\d{1,2})\s*[-/.월]\s*(\d{1,4})(?:[.일](?!\d))?[T\s,]*(.*)"
)
_COMPACT = re.compile(
    r"((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))[T ]?(\d{4}\D.*|\d{4}|\d{6}.*|)"
)
_DOTTED_CLOCK = re.compile(r"(?<=[\sT])(\d\d?)\.(\d\d)(?:\.(\d\d))?(?!\d)")
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
# Only those that mean one offset everywhere: CST and IST do not.
ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "CET": 1, "CEST": 2, "KST": 9, "JST": 9, "SGT": 8}
ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def looks_like_timestamp(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_NUMERIC.fullmatch(cell) or _MONTH.search(cell)) and not re.fullmatch(
            r"\d{1,3}(\.\d{3})+.*", cell
        )
    return isinstance(cell, date)


def is_compact(cell: object) -> bool:
    """As 20260313063000 is. Only a column with nothing else in it holds dates, and not numbers."""
    return bool(_COMPACT.fullmatch(_as_text(cell)))


def zone_offset(name: str) -> timezone | None:
    """Of a zone as a header gives it, such as KST or UTC+9."""
    if name.upper() in ZONES:
        return timezone(timedelta(hours=ZONES[name.upper()]))
    match = re.fullmatch(r"(?:utc|gmt)? ?([-+])([01]?\d):?([0-5]\d)?", name)
    return match and timezone(
        int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    )


def _as_text(cell: object) -> str:
    return str(cell).removesuffix(".0")


def is_day_first(cells: Iterable[object], table: str) -> bool:
    """Whether 03/04/2026 is the third of April, judged by all of a table's dates."""
    shown, doubtful, short = {}, None, {}
    for cell in cells:
        if (
            isinstance(cell, str)
            and (match := _NUMERIC.fullmatch(cell))
            and len(match[1]) <= 2
            and match[2] != "년"
        ):
            if len(match[4]) <= 2:
                short[int(match[1]), int(match[4])] = cell
            first, second = int(match[1]), int(match[3])
            if (first > 12) != (second > 12):
                shown[first > 12] = cell
            elif match[2] == ".":  # only ever written with the day first
                shown.setdefault(True, cell)
            elif first != second:
                doubtful = cell
    if len({first for first, _ in short}) < len(
        {last for _, last in short}
    ):  # days vary more than years
        raise InputError(
            f'{table}: "{next(iter(short.values()))}" could have the year first. Write years in '
            "full, or if it "
            "is last, set day_first = true or false."
        )
    if len(shown) == 2:
        raise InputError(
            f'{table}: "{shown[True]}" has the day first, but "{shown[False]}" the month. Use '
            "one order."
        )
    if doubtful and not shown:
        raise InputError(
            f'{table}: "{doubtful}" could have the day or the month first. Set day_first = true '
            "or false."
        )
    return True in shown


def parse_timestamp(cell: object, day_first: bool, zone: str | timezone | None) -> datetime:
    """One without a zone is taken to be in `zone`, if that is given."""
    try:
        moment = _parse(cell, day_first)
    except InputError:
        raise
    except (ValueError, OverflowError):
        moment = None
    if moment is None or not 1900 < moment.year < 2200:
        raise InputError(f'"{cell!s:.60}" is not a date and time. Write it as 2026-03-04 13:30.')
    if moment.tzinfo or not zone:
        return moment
    local = moment.replace(tzinfo=zone_named(zone) if isinstance(zone, str) else zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(
            f'"{cell}" is skipped or repeated as the clocks change in {zone}. Add its offset.'
        )
    return local


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'"{name}" is not a time zone. Write one such as "Asia/Seoul" or "UTC".'
        ) from None


def _parse(cell: object, day_first: bool) -> datetime | None:
    if isinstance(cell, date):
        return datetime.fromisoformat(cell.isoformat())
    if match := _COMPACT.fullmatch(_as_text(cell)):
        return datetime.fromisoformat(f"{match[1]}T{match[2] or '00'}")
    if not isinstance(cell, str) or not looks_like_timestamp(cell):
        return None
    if match := _NUMERIC.fullmatch(cell):
        first, mark, second, third, clock = match.groups()
        year, month, day = (
            (first, second, third)
            if len(first) > 2 or mark == "년"
            else (third, second, first)
            if day_first
            else (third, first, second)
        )
        clock = re.sub(
            r"오([전후])\s*([\d:.]+)", lambda m: f"{m[2]} {'AM' if m[1] == '전' else 'PM'}", clock
        )
        cell = f"{'20' * (len(year) == 2)}{year}-{month:0>2}-{day:0>2} {clock}".strip()
        date.fromisoformat(cell[:10])  # dateutil would swap an impossible month with the day
    cell = _DOTTED_CLOCK.sub(lambda match: ":".join(filter(None, match.groups())), cell)
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    return _by_dateutil(cell)


def _by_dateutil(text: str) -> datetime | None:
    from dateutil import parser

    def zone(name: str | None, offset: int | None) -> timezone | None:
        if offset is None and name and name not in ZONES:
            raise InputError(
                f'"{text}" has a zone whose offset is not certain. Write the offset, as in +08:00.'
            )
        if offset is None and not name:
            return None
        return timezone(
            timedelta(hours=ZONES[name or ""]) if offset is None else timedelta(seconds=offset)
        )

    # dateutil reads UTC+9 as POSIX does, with the sign reversed.
    text = re.sub(r"(?:UTC|GMT)\s*(?=[-+]\d)", "", text)
    # It also fills in what is missing from a default, so a date must not depend on that.
    readings = {
        parser.parse(text, default=datetime(year, year % 9, year % 9), tzinfos=zone)
        for year in (2000, 2004)
    }
    return readings.pop() if len(readings) == 1 else None
