"""Timestamps whose date and time of day stand in two columns."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.tables.cells import Cells
from fabsim.tables.clocks import DAY, Clock, clock_in
from fabsim.tables.columns import Column, Reading
from fabsim.tables.counted_dates import SERIAL
from fabsim.tables.header import Halves, Heading
from fabsim.tables.timestamps import Zone, has_a_date, in_zone, moment_in
from fabsim.tables.values import DistinctCells, Refuse, parse_each, parse_moment

_SHARED_DATES = re.compile(
    r"(?:work(?:ing)?|prod(?:uction)?|shift|op(?:eration)?|process(?:ing)?|run|report|log|event"
    r"|transaction|posting|calendar)?(?:date|day)|datum|fecha|날짜|(?:작업|생산)?일자|작업일|日期|日付"
)
# The dates that spreadsheets and databases give to a time that has none.
_STAND_IN_DATES = {
    date(1, 1, 1),
    date(1899, 12, 30),
    date(1899, 12, 31),
    date(1900, 1, 1),
    date(1904, 1, 1),
    date(1970, 1, 1),
}
_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?")
_SERIAL_DAY = re.compile(r"[0-9]{5}")
_FRACTION_OF_A_DAY = re.compile(r"0(?:[.,]\d+)?")
_WITH_UNITS = re.compile(r"[\d ]+h.*", re.IGNORECASE)  # 2h may well be a time since the start
_WHOLE_TIMESTAMP = re.compile(r"\d[ T]+\d")  # unlike 06.30.00, which is no date
_NEARLY_ALL = 0.9


def find_dates(cells: Cells, columns: Sequence[Column], reading: Reading, table: str) -> list[str]:
    """Gives the header a date for each column that holds only times of day, if there is one.

    Returns our names for the columns that share a date. An error begins with `table`.
    """
    header = cells.header
    places = header.places(table)
    times = [each.name for each in columns if each.kind == "time" and each.name in places]
    undated = []
    for name in times:
        own_date = header.date_beside(places[name])
        if name in header.halves or not (own_date or reading.is_log):
            continue
        first_cells = DistinctCells.first_of(cells.frame[places[name].position])
        if not _are_clocks(first_cells, numbers_count=bool(own_date) and reading.is_log):
            continue
        if own_date and _holds_dates(cells, own_date):
            header.halves[name] = Halves(own_date, places[name])
        else:
            undated.append(name)
    shared = _shared_date(cells, table) if undated and reading.is_log else None
    if not shared:
        return []
    header.halves |= {name: Halves(shared, places[name]) for name in undated}
    return [name for name in times if name in header.halves and header.halves[name].day == shared]


class Joined:
    """A column of `days` and one of `clocks`, which together hold the times of one `column`.

    Attributes:
        examples: Cells that between them have every date in the two.
    """

    def __init__(
        self, days: DistinctCells, clocks: DistinctCells, column: Column, is_log: bool
    ) -> None:
        self._days = days
        self._clocks = clocks
        self._column = column
        self._is_log = is_log
        self.examples = days.texts + list(filter(_WHOLE_TIMESTAMP.search, clocks.texts))

    def is_empty(self) -> NDArray[np.bool_]:
        """For each row, whether it gives no moment.

        A date alone is one only where it may be left out, as a due date may, and never in a log.
        """
        if self._is_log:
            return self._clocks.is_empty()
        if self._column.blank is None:
            return self._days.is_empty() | self._clocks.is_empty()
        return self._days.is_empty()

    def moments(self, day_first: bool, zone: Zone, refuse: Refuse) -> NDArray[np.object_]:
        """Each row's moment. It is NaN if the row gives none, or is refused."""
        is_given = ~self.is_empty()

        def refuse_given(wrong: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
            refuse(wrong & is_given, cause)

        refuse_given(self._days.is_empty(), lambda _: "has a time of day, but no date.")
        parse_day = partial(parse_moment, column=self._column, day_first=day_first, zone=None)
        days = self._days.parse(lambda cell: parse_day(_serial_day(cell) or cell), refuse_given)
        as_clock = _notation_of_numbers(self._clocks.sample)
        clocks = self._clocks.parse(lambda cell: _time_in(as_clock(cell), day_first), refuse_given)
        days[~is_given] = np.nan
        clocks[self._clocks.is_empty()] = None
        pairs = zip(days.tolist(), clocks.tolist(), strict=True)
        moments, causes = parse_each(pairs, partial(_joined, zone=zone))
        refuse(np.isin(np.arange(len(moments)), list(causes)), causes.__getitem__)
        return moments


def _joined(halves: tuple[Any, Any], zone: Zone) -> Any:
    """The moment of a row. A half that has been refused is NaN, and an empty clock is None."""
    day, clock = halves
    if not isinstance(day, datetime):
        return day
    if isinstance(clock, Clock):
        moment = datetime(day.year, day.month, day.day) + clock.since_midnight
        return in_zone(moment, clock.zone or zone)
    if isinstance(clock, datetime):
        if clock.date() != day.date():
            raise InputError(f"has the date {day:%Y-%m-%d}, but a time on {clock:%Y-%m-%d}.")
        return in_zone(clock, zone)
    return in_zone(day, zone) if clock is None else clock


def _time_in(cell: Any, day_first: bool) -> Clock | datetime:
    """A time of day, or the whole timestamp that a spreadsheet may show as one."""
    if clock := _clock_of(cell):
        return clock
    if moment := moment_in(cell, day_first):
        return moment
    raise InputError(f'"{cell!s:.60}" is not a time of day. Write it as 13:30.')


def _clock_of(cell: Any) -> Clock | None:
    if isinstance(cell, timedelta):
        return (
            Clock(timedelta(seconds=cell.total_seconds())) if timedelta() <= cell <= DAY else None
        )
    if clock := clock_in(str(cell)):
        return clock
    moment = moment_in(cell, day_first=False) or moment_in(cell, day_first=True)
    return clock_in(str(moment.timetz())) if moment and moment.date() in _STAND_IN_DATES else None


def _notation_of_numbers(sample: Sequence[Any]) -> Callable[[Any], Any]:
    """Rewrites a number among these cells as the time of day that they all show it to be.

    Numbers under 1 are parts of a day. Whole ones, such as 630, have lost their leading zeros.
    """
    numbers = list(filter(_NUMBER.fullmatch, map(_as_written, sample)))
    are_fractions = all(map(_FRACTION_OF_A_DAY.fullmatch, numbers))
    longest = max((len(number) for number in numbers if number.isdecimal()), default=0)
    width = longest + longest % 2
    valid = sum(clock_in(number.zfill(width)) is not None for number in numbers)

    def rewritten(cell: Any) -> Any:
        text = _as_written(cell)
        if not _NUMBER.fullmatch(text):
            return cell
        if are_fractions and len(numbers) > len(sample) / 2:
            return timedelta(seconds=round(float(text.replace(",", ".")) * DAY.total_seconds()))
        is_stray = len(numbers) <= len(sample) / 2 and len(text) < len("0630")
        if is_stray or valid < _NEARLY_ALL * len(numbers):  # such as minutes since midnight
            raise InputError(f'"{text}" is not surely a time of day. Write it as 13:30.')
        return text.zfill(width)

    return rewritten


def _as_written(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _are_clocks(sample: Sequence[Any], numbers_count: bool) -> bool:
    """Whether most of the cells that have a digit are times of day."""
    as_clock = _notation_of_numbers(sample)

    def is_clock(cell: Any) -> bool:
        text = _as_written(cell)
        if not numbers_count and (_NUMBER.fullmatch(text) or _WITH_UNITS.fullmatch(text)):
            return False
        try:
            return _clock_of(as_clock(cell)) is not None
        except InputError:
            return False

    telling = [cell for cell in sample if re.search(r"[1-9]|0:0", str(cell))]
    return 0 < len(telling) <= 2 * sum(map(is_clock, telling))


def _holds_dates(cells: Cells, heading: Heading) -> bool:
    sample = DistinctCells.first_of(cells.frame[heading.position])
    return any(has_a_date(cell) or _serial_day(cell) for cell in sample)


def _serial_day(cell: Any) -> datetime | None:
    """The day that a spreadsheet's number stands for. Beside a time of day, it can be nothing else."""
    text = _as_written(cell)
    is_serial = _SERIAL_DAY.fullmatch(text) and SERIAL.lowest < int(text) < SERIAL.highest
    return SERIAL.moment(int(text), zone=None) if is_serial else None


def _shared_date(cells: Cells, table: str) -> Heading | None:
    """The log's one column of dates: one with a name such as "Work date", or else "Start date"."""
    named = [
        heading
        for heading in cells.header.unused()
        # In "Work day", the day has been taken for a unit.
        if any(map(_SHARED_DATES.fullmatch, (heading.word, heading.word + heading.unit)))
        and _holds_dates(cells, heading)
    ]
    found = named or list(dict.fromkeys(day for day, _ in cells.header.halves.values()))
    if len(found) > 1:
        raise InputError(
            f'{table}: both "{found[0].text}" and "{found[1].text}" could be the date of its times '
            "of day. Give each time a date of its own, or keep only one column of dates."
        )
    return found[0] if found else None
