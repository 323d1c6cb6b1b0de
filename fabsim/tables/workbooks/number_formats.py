"""A workbook keeps dates and durations as numbers of days. Only a cell's format tells them apart."""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial

from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from fabsim.tables.error_cells import UNKNOWN_ERROR

Meaning = Callable[[float], object]  # gives the value that a number stands for

CLOCK = "h:mm"
# East Asian and Thai dates and times. A file gives only their numbers, and openpyxl lacks them.
LOCAL_FORMATS = frozenset([*range(27, 37), *range(50, 59), *range(71, 82)])
_LONGEST_DURATION = 1_000  # days


def code_of(number: int, codes: dict[int, str]) -> str:
    """The code, such as "h:mm", of the format with this `number`. A workbook lists its own `codes`."""
    return codes.get(number) or (
        CLOCK if number in LOCAL_FORMATS else BUILTIN_FORMATS.get(number, "")
    )


@lru_cache(maxsize=256)
def meaning_of(code: str, counts_from_1904: bool = False) -> Meaning:
    """What a number stands for in the format with this `code`."""
    if not is_date_format(code):
        return _plain
    return partial(
        _date_or_duration,
        epoch=MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH,
        is_duration=is_timedelta_format(code),
        shows_year="y" in STRIP_RE.sub("", code).lower(),
    )


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else number


def _date_or_duration(days: float, epoch: datetime, is_duration: bool, shows_year: bool) -> object:
    """Under h:mm, 26 hours show as 2:00, but are no moment in January 1900."""
    is_long_duration = not shows_year and 1 <= days < _LONGEST_DURATION
    try:
        return from_excel(days, epoch, timedelta=is_duration or is_long_duration)
    except (OverflowError, ValueError):
        return UNKNOWN_ERROR
