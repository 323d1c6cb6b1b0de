"""Dates that are kept as numbers: Unix times, and a spreadsheet's serial dates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model import SPELLINGS, Floats
from fabsim.tables.timestamps import Zone, in_zone
from fabsim.tables.zones import zone_named, zone_offset

# Such as 2603130630 and 2026031306, which have the size of Unix times.
_SHORT_COMPACT = re.compile(
    r"(?:20)?\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-3])(?:[0-5]\d)?"
)
_SAMPLE_SIZE = 100


@dataclass(frozen=True)
class Count:
    """A way to write a date as a number.

    Attributes:
        name: What a message calls such numbers.
        epoch: The moment from which they count.
        seconds: The length of their unit.
        unit: What a header may call their unit.
        lowest: The lowest that is taken for a date.
        highest: The highest.
    """

    name: str
    epoch: datetime
    seconds: float
    unit: str
    lowest: float
    highest: float

    def covers(self, numbers: Floats) -> NDArray[np.bool_]:
        """Which of the `numbers` have the size of such dates."""
        return (self.lowest < numbers) & (numbers < self.highest)

    def moment(self, number: float, zone: Zone) -> datetime:
        """The moment that a `number` stands for. Raises InputError if it is of another size."""
        if not self.lowest < number < self.highest:
            raise InputError(f"{number:.15g} is no date, among {self.name}.")
        if not self.epoch.tzinfo:
            # A spreadsheet saves too few digits for parts of a second.
            return in_zone(self.epoch + timedelta(0, round(number * self.seconds)), zone)
        moment = self.epoch + timedelta(0, number * self.seconds)
        return moment.astimezone(zone_named(zone)) if isinstance(zone, str) else moment


def _unix(units: str, unit: str, seconds: float) -> Count:
    """From 2001 to 2039."""
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    return Count(f"Unix times in {units}", epoch, seconds, unit, 1e9 / seconds, 2.2e9 / seconds)


# From 2009 to 2050.
SERIAL = Count("a spreadsheet's serial dates", datetime(1899, 12, 30), 86_400, "d", 40_000, 55_000)
_COUNTS = (SERIAL, _unix("seconds", "s", 1), _unix("milliseconds", "ms", 1e-3))


def likely_count(numbers: Floats, unit: str) -> Count | None:
    """The count whose size most of a column's `numbers` have, if its header's `unit` allows it."""
    telling = numbers[numbers > 0]  # 0 and -1 are how programs say "none"
    is_bare = unit in {"", "unix", "epoch"} or zone_offset(unit) is not None
    for count in _COUNTS:
        is_allowed = is_bare or SPELLINGS.get(unit, unit) == count.unit
        if is_allowed and 0 < len(telling) <= 2 * count.covers(telling).sum():
            return count
    return None


def sure_counts(
    numbers: Mapping[str, Floats], units: Mapping[str, str], time_unit: str, has_timestamps: bool
) -> dict[str, Count]:
    """The count of each of a log's columns whose numbers can only be dates.

    Args:
        numbers: Those in each column of times that holds no timestamps.
        units: The unit in each column's header, or "".
        time_unit: The unit of bare numbers, if they are no dates.
        has_timestamps: Whether another column holds timestamps.
    """
    likely = {name: likely_count(each, units[name]) for name, each in numbers.items()}
    serial = [name for name, count in likely.items() if count is SERIAL]
    are_days = (
        has_timestamps
        or time_unit == "d"
        or any(units[name] for name in serial)
        or (time_unit != "h" and _are_absurdly_close([numbers[name] for name in serial]))
    )
    has_plain_numbers = any((numbers[name] > 0).any() for name in likely if not likely[name])
    return {
        name: count
        for name, count in likely.items()
        if count and not _may_be_compact(numbers[name])
        if count is not SERIAL or (are_days and not has_plain_numbers)
    }


def _are_absurdly_close(columns: list[Floats]) -> bool:
    """Whether the last two times of most rows, as a rule a start and an end, differ by under 1.

    In a log with one time in each row, each is set beside the next.
    """
    if not columns:
        return False
    if len(columns) == 1:
        in_time = np.sort(columns[0])
        columns = [in_time[:-1], in_time[1:]]
    times = np.column_stack(columns)
    in_order = np.sort(np.where(SERIAL.covers(times), times, 0))
    gaps = (in_order[:, -1] - in_order[:, -2])[in_order[:, -2] > 0]
    gaps = gaps[gaps > 0]
    return bool(len(gaps)) and float(np.median(gaps)) < 1


def _may_be_compact(numbers: Floats) -> bool:
    sample = numbers[numbers > 0][:_SAMPLE_SIZE]
    return all(_SHORT_COMPACT.fullmatch(f"{number:.15g}") for number in sample)
