"""Timestamps in their usual spellings."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from typing import NamedTuple

from fabsim.errors import InputError
from fabsim.tables.advice import IN_A_SCENARIO, Advice, sentence
from fabsim.tables.zones import HOURS_FROM_UTC, named_zone_of, zone_named

_PLAUSIBLE_YEARS = range(1901, 2200)
_MONTHS_IN_YEAR = 12
_KOREAN_YEAR = "년"
_KOREAN_HALF_DAYS = {"오전": "AM", "오후": "PM"}

# A date as three numbers in any order, such as "Wed, 04/03/2026 13:00" or "2026년 3월 4일".
_NUMERIC = re.compile(
    r"(?:[A-Za-z]{3,9},? )?"  # a weekday
    r"(?P<first>\d{1,4})\s*(?P<mark>[-/.년])\s*"
    r"(?P<second>\d{1,2})\s*[-/.월]\s*"
    r"(?P<third>\d{1,4})(?:[.일](?!\d))?"
    r"[T\s,]*(?P<clock>.*)"
)
# A date without separators, such as "20260313063000".
_COMPACT = re.compile(
    r"(?P<date>(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))"
    r"[T ]?(?P<clock>\d{4}\D.*|\d{4}|\d{6}.*|)"
)
_LAST_DAY = re.compile(r"99991231|31\W?dec\w*\W?9999|dec\w* 31,? 9999", re.IGNORECASE)
_MONTH_NAME = re.compile(
    r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE
)
_DOTTED_THOUSANDS = re.compile(r"\d{1,3}(\.\d{3})+.*")  # 1.234.567 is a number
_DOTTED_CLOCK = re.compile(r"(?<=[\sT])\d\d?\.\d\d(?:\.\d\d)?(?!\d)")  # 13.30 for 13:30
_KOREAN_CLOCK = re.compile(r"(?P<half>오전|오후)\s*(?P<time>[\d:.]+)")
_UTC_BEFORE_OFFSET = re.compile(r"(?:UTC|GMT)\s*(?=[-+]\d)")
_UNLIKE_DEFAULTS = (datetime(2000, 2, 2), datetime(2004, 6, 6))


def looks_like_timestamp(cell: object) -> bool:
    """Whether a cell is a date, or text with the form of one. Compact dates do not count."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    has_a_date = _NUMERIC.fullmatch(cell) or _MONTH_NAME.search(cell)
    return bool(has_a_date) and not _DOTTED_THOUSANDS.fullmatch(cell)


def is_end_of_time(cell: object) -> bool:
    """Whether a cell is a date in the year 9999, which is how databases say "never"."""
    if isinstance(cell, date):
        return cell.year == date.max.year
    numeric = _NUMERIC.fullmatch(cell) if isinstance(cell, str) else None
    if numeric:
        return str(date.max.year) in numeric.group("first", "third")
    return bool(_LAST_DAY.match(str(cell)))


def is_compact(cell: object) -> bool:
    """Whether a cell could be a date without separators, such as 20260313063000."""
    return bool(_match_compact(cell))


def is_day_first(cells: Iterable[object], table: str, advice: Advice = IN_A_SCENARIO) -> bool:
    """Whether 03/04/2026 is the third of April, judged by all of a table's dates.

    Raises InputError, which begins with `table`, if they leave it open or contradict each other.
    """
    dates = _dates_without_leading_year(cells)
    _refuse_short_years_first(dates, table, advice)
    with_day_first = None
    with_month_first = None
    ambiguous = None
    for cell, mark, first, second, _ in dates:
        if first > _MONTHS_IN_YEAR >= second:
            with_day_first = cell
        elif second > _MONTHS_IN_YEAR >= first:
            with_month_first = cell
        elif mark == ".":  # nobody writes dots with the month first
            with_day_first = with_day_first or cell
        elif first != second:
            ambiguous = cell
    if with_day_first and with_month_first:
        raise InputError(
            f'{table}: "{with_day_first}" has the day first, but "{with_month_first}" the month. '
            "Use one order."
        )
    if ambiguous and not (with_day_first or with_month_first):
        raise InputError(
            f'{table}: "{ambiguous}" could have the day or the month first. '
            f"{sentence(advice.day_first())}"
        )
    return with_day_first is not None


def parse_timestamp(cell: object, day_first: bool, zone: str | timezone | None) -> datetime:
    """The moment that a cell stands for. Raises InputError if it is not certain.

    Args:
        cell: Text, a date, or a compact date as a number.
        day_first: Whether 03/04/2026 is the third of April.
        zone: The zone of a timestamp that has none of its own, if that is known.
    """
    try:
        moment = _parse(cell, day_first)
    except InputError:
        raise
    except (ValueError, OverflowError):
        moment = None
    if moment is None or moment.year not in _PLAUSIBLE_YEARS:
        raise InputError(f'"{cell!s:.60}" is not a date and time. Write it as 2026-03-04 13:30.')
    if moment.tzinfo or not zone:
        return moment
    local = moment.replace(tzinfo=zone_named(zone) if isinstance(zone, str) else zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(
            f'"{cell}" is skipped or repeated as the clocks change in {zone}. Add its offset.'
        )
    return local


def _match_compact(cell: object) -> re.Match[str] | None:
    return _COMPACT.fullmatch(str(cell).removesuffix(".0"))


def _has_year_first(first: str, mark: str) -> bool:
    return len(first) > 2 or mark == _KOREAN_YEAR


class _NumericDate(NamedTuple):
    """A date such as 03/04/26. `short_year` is its last number, unless that has over two digits."""

    cell: str
    mark: str
    first: int
    second: int
    short_year: int | None


def _dates_without_leading_year(cells: Iterable[object]) -> list[_NumericDate]:
    dates = []
    for cell in cells:
        match = _NUMERIC.fullmatch(cell) if isinstance(cell, str) else None
        if not match:
            continue
        first, mark, second, third, _ = match.groups()
        if not _has_year_first(first, mark):
            short_year = int(third) if len(third) <= 2 else None
            dates.append(_NumericDate(match.string, mark, int(first), int(second), short_year))
    return dates


def _refuse_short_years_first(dates: list[_NumericDate], table: str, advice: Advice) -> None:
    """Days vary more than years, so 26/03/13 beside 26/03/14 may well have the year first."""
    short = [each for each in dates if each.short_year is not None]
    first_numbers = {each.first for each in short}
    last_numbers = {each.short_year for each in short}
    if len(first_numbers) < len(last_numbers):
        raise InputError(
            f'{table}: "{short[0].cell}" could have the year first. '
            f"Write years in full, or if it is last, {advice.day_first()}."
        )


def _parse(cell: object, day_first: bool) -> datetime | None:
    if isinstance(cell, date):
        moment = datetime.fromisoformat(cell.isoformat())
        zone = named_zone_of(cell)
        return moment.astimezone(zone) if zone else moment
    if compact := _match_compact(cell):
        return datetime.fromisoformat(f"{compact['date']}T{compact['clock'] or '00'}")
    if not isinstance(cell, str) or not looks_like_timestamp(cell):
        return None
    numeric = _NUMERIC.fullmatch(cell)
    text = _with_iso_date(numeric, day_first) if numeric else cell
    text = _DOTTED_CLOCK.sub(_with_colons, text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    return _parse_with_dateutil(text)


def _with_iso_date(numeric: re.Match[str], day_first: bool) -> str:
    """The timestamp with its date as 2026-03-04. Raises ValueError if there is no such day."""
    first, mark, clock = numeric.group("first", "mark", "clock")
    if _has_year_first(first, mark):
        year, month, day = numeric.group("first", "second", "third")
    elif day_first:
        day, month, year = numeric.group("first", "second", "third")
    else:
        month, day, year = numeric.group("first", "second", "third")
    if len(year) == 2:
        year = f"20{year}"
    clock = _KOREAN_CLOCK.sub(_with_am_or_pm, clock)
    text = f"{year}-{month:0>2}-{day:0>2} {clock}".strip()
    date.fromisoformat(text[: len("2026-03-04")])  # dateutil would swap month 13 with the day
    return text


def _with_colons(clock: re.Match[str]) -> str:
    return clock[0].replace(".", ":")


def _with_am_or_pm(clock: re.Match[str]) -> str:
    return f"{clock['time']} {_KOREAN_HALF_DAYS[clock['half']]}"


def _parse_with_dateutil(text: str) -> datetime | None:
    """The moment, or None if the text lacks its year, month or day."""
    from dateutil import parser

    # dateutil would read UTC+9 as POSIX does, with the sign reversed.
    text = _UTC_BEFORE_OFFSET.sub("", text)

    def zone(name: str | None, offset: int | None) -> timezone | None:
        if offset is not None:
            return timezone(timedelta(seconds=offset))
        if not name:
            return None
        if name not in HOURS_FROM_UTC:
            raise InputError(
                f'"{text}" has a zone whose offset is not certain. Write the offset, as in +08:00.'
            )
        return timezone(timedelta(hours=HOURS_FROM_UTC[name]))

    # dateutil fills gaps from a default. Only a complete date comes out the same with any default.
    readings = {parser.parse(text, default=default, tzinfos=zone) for default in _UNLIKE_DEFAULTS}
    return readings.pop() if len(readings) == 1 else None
