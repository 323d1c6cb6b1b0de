"""The forms in which a date is written, and whether a table's dates have the day first."""

import re
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from fabsim.errors import InputError
from fabsim.tables.advice import IN_A_SCENARIO, Advice, sentence

_LONGEST = 100  # characters in a timestamp
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {name[:3]: number for number, name in enumerate(_MONTH_NAMES.split(), start=1)}
_FIRST_OF_LAST_CENTURY = 69  # as POSIX reads a year of two digits
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri "
    "sat sun montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes "
    "sábado domingo lun mar mer mié jeu jue ven vie sam sáb dim dom lunedì "
    "martedì mercoledì giovedì venerdì sabato domenica gio sab [a-zåøö]{2,6}dag"
)
_ASIAN_WEEKDAY = (
    "[월화수목금토일](?:요일)?|[月火水木金土日](?:曜日)?|(?:星期|周|週)[一二三四五六日天]"
)

# The patterns are for text in lower case, with single spaces.
_WEEKDAY = rf"(?:{'|'.join(_WEEKDAYS.split())}|{_ASIAN_WEEKDAY})\b\.?"
_MONTH = rf"(?P<month>{'|'.join([*_MONTH_NAMES.split(), 'sept', *_MONTHS])})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d(?![:.]\d\d(?!:\d\d:)))(?!\d)"  # not the 06 of "13 Mar 06:30"
_END = r"(?!\d)(?:\.(?!\d))?"
_MARK = r" ?(?P<mark>[-/.]) ?"
_SAME_MARK = r" ?(?P=mark) ?"

_YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}}){_MARK}(?P<month>\d\d?){_SAME_MARK}{_DAY}{_END}")
_EITHER_ORDER = re.compile(
    rf"(?P<month>\d\d?){_MARK}{_DAY}{_SAME_MARK}(?P<year>\d{{4}}|\d\d){_END}"
)
_COMPACT = re.compile(
    r"(?P<year>(?:19|20)\d\d|9999)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])"
    r"(?=$|\d{4}(?:\d\d)?(?!\d)|\d{9}$|(?:[-t_]|,? )\D{0,6}\d\d?[\d:.h時])"
)
_FORMS = (
    _YEAR_FIRST,
    _EITHER_ORDER,
    _COMPACT,
    re.compile(rf"{_DAY}(?: of |\. |[-/. ])?{_MONTH}(?:, |[-/ ])?{_YEAR}"),
    re.compile(rf"{_MONTH}[-/ ]?{_DAY}(?:, ?|[-/. ]){_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]?{_MONTH}[-/ ]?{_DAY}(?!\d)"),
    re.compile(
        r"(?P<year>\d{4}|\d\d) ?[년年] ?(?P<month>\d\d?) ?[월月] ?(?P<day>\d\d?)(?: ?[일日]|(?!\d))"
    ),
)

# Each rewrites a timestamp so that it begins with its date.
_REARRANGEMENTS = (
    (re.compile(rf"^{_WEEKDAY},? "), ""),
    (re.compile(r"^(\w+ \w+) (\d\d?:\d\d.*) (\d{4})$"), r"\1 \3 \2"),  # as Unix's date prints
    (re.compile(r"^(\d\d?:\d\d[\d:.]*(?: ?[ap]m)?),? (?:on )?(.+)"), r"\2 \1"),
)
WEEKDAY_AFTER_A_DATE = rf",? ?\(?{_WEEKDAY}\)?"


class WrittenDate(NamedTuple):
    """A date whose form is known, although there may be no such day.

    Attributes:
        year: Its digits.
        month: Its digits or its name.
        day: Its digits.
        open_mark: If the form leaves it open whether `month` and `day` should change places, the
            mark between them. Otherwise "".
    """

    year: str
    month: str
    day: str
    open_mark: str


def split_date(cell: str) -> tuple[WrittenDate, str] | None:
    """The date in a cell and the rest of it in lower case, or None if it has no form that we know."""
    if len(cell) > _LONGEST:
        return None
    text = " ".join(cell.lower().split())
    if found := _at_the_start(text):
        return found
    for pattern, replacement in _REARRANGEMENTS:
        text = pattern.sub(replacement, text)
    return _at_the_start(text)


@lru_cache(maxsize=4096)  # a log has many rows for each day
def midnight_of(written: WrittenDate, day_first: bool) -> datetime:
    """The start of the day. Raises ValueError if there is no such day."""
    year, month, day, open_mark = written
    if open_mark and day_first:
        month, day = day, month
    is_named = month.isalpha()
    century = 0
    if len(year) == 2:
        # Among numbers, 12/31/99 is more often a due date far ahead than a day long past.
        century = 1900 if is_named and int(year) >= _FIRST_OF_LAST_CENTURY else 2000
    return datetime(century + int(year), _MONTHS[month[:3]] if is_named else int(month), int(day))


def is_day_first(cells: Iterable[object], table: str, advice: Advice = IN_A_SCENARIO) -> bool:
    """Whether 03/04/2026 is the third of April, judged by all of a table's dates.

    Raises InputError, which begins with `table`, if they leave it open or contradict each other.
    """
    dates = _dates_in_either_order(cells)
    _refuse_short_years_first(dates, table, advice)
    with_day_first = None
    with_month_first = None
    ambiguous = None
    for written, cell in dates.items():
        first, second = int(written.month), int(written.day)
        if first > len(_MONTHS) >= second:
            with_day_first = cell
        elif second > len(_MONTHS) >= first:
            with_month_first = cell
        elif written.open_mark == ".":  # nobody writes dots with the month first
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


def _at_the_start(text: str) -> tuple[WrittenDate, str] | None:
    for form in _FORMS:
        if match := form.match(text):
            return _written(match[0], form), text[match.end() :]
    return None


@lru_cache(maxsize=4096)
def _written(text: str, form: re.Pattern[str]) -> WrittenDate:
    match = form.match(text)
    assert match  # the text is what the form has just matched
    open_mark = match["mark"] if form is _EITHER_ORDER else ""
    return WrittenDate(match["year"], match["month"], match["day"], open_mark)


def _dates_in_either_order(cells: Iterable[object]) -> dict[WrittenDate, str]:
    """Each date such as 03/04/26, with a cell that has it."""
    dates = {}
    for cell in (cell for cell in cells if isinstance(cell, str)):
        found = split_date(cell)
        if found and found[0].open_mark:
            dates[found[0]] = cell
    return dates


def _refuse_short_years_first(dates: dict[WrittenDate, str], table: str, advice: Advice) -> None:
    """Days vary more than years, so 26/03/13 beside 26/03/14 may well have the year first."""
    short = [written for written in dates if len(written.year) == 2]
    first_numbers = {int(written.month) for written in short}
    last_numbers = {written.year for written in short}
    if len(first_numbers) < len(last_numbers):
        raise InputError(
            f'{table}: "{dates[short[0]]}" could have the year first. '
            f"Write years in full, or if it is last, {advice.day_first()}."
        )
