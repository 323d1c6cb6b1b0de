"""Converting between timestamps and the model's times."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from fabsim.errors import InputError
from fabsim.model.arrays import Floats
from fabsim.model.units import SECONDS

_MICROSECONDS_IN_SECOND = 1e6
_TOO_FAR_FOR_A_DATE = 1e9  # in the unit of time
_NO_OFFSET = timedelta()
_STAND_IN = " throughout"  # ends the name of an offset that stands in for an unknown zone


@dataclass(frozen=True)
class Timeline:
    """Where the model's times lie in the calendar.

    Attributes:
        origin: The moment of time 0. Timestamps are shown in its zone. It is None if the scenario
            has no timestamps.
        time_unit: The unit of the model's times.
    """

    origin: datetime | None
    time_unit: str

    def times(self, cells: Iterable[Any], place: str, numbers_from: float = 0.0) -> Floats:
        """The model's time for each cell.

        Args:
            cells: Timestamps, or numbers in the unit of time.
            place: What an error calls the cells.
            numbers_from: The time from which the numbers count.
        """
        if isinstance(cells, pd.Series) and cells.dtype.kind == "f":
            return np.asarray(cells, dtype=np.float64) + numbers_from
        # Within one zone, Python would subtract the clock readings and miss a change of the clocks.
        origin: Any = self.origin
        if origin and origin.tzinfo:
            origin = origin.replace(tzinfo=timezone(origin.utcoffset()))
        seconds = SECONDS[self.time_unit]
        try:
            times = [
                (cell - origin).total_seconds() / seconds
                if isinstance(cell, datetime)
                else cell + numbers_from
                for cell in (cells.tolist() if isinstance(cells, pd.Series) else cells)
            ]
        except TypeError:  # a timestamp that cannot be compared with the origin
            raise InputError(f"{place}: {self._why_incomparable()}") from None
        return np.array(times, dtype=np.float64)

    def shown(self, times: Any) -> Any:
        """One time or many as timestamps, to the microsecond. Without an origin, they stay numbers."""
        if self.origin is None:
            return times
        microseconds_in_unit = SECONDS[self.time_unit] * _MICROSECONDS_IN_SECOND
        microseconds = np.round(np.asarray(times, dtype=float) * microseconds_in_unit)
        return pd.Timestamp(self.origin) + pd.to_timedelta(microseconds, unit="us")

    def dated(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """The frame with timestamps in these columns of times, if there is an origin."""
        if self.origin is None:
            return frame
        return frame.assign(**{name: self.shown(frame[name]) for name in columns})

    def text(self, time: float) -> str:
        """A time as a message gives it: a timestamp if possible, and else a number."""
        if self.origin and abs(time) < _TOO_FAR_FOR_A_DATE:
            moment = self.shown(time)
            offset = f"{moment:%z}" if needs_offset(moment) else ""
            return f"{moment:%Y-%m-%d %H:%M:%S}{offset}"
        return f"{time:.10g}"

    def _why_incomparable(self) -> str:
        if self.origin is None:
            return "has timestamps, but the lots have none. Set start, the date and time of time 0."
        return 'some timestamps have a zone and some do not. Set timezone, as in "Asia/Seoul".'


def earliest(cells: Iterable[Any]) -> datetime | None:
    """The earliest of the cells that are timestamps, or None if none is."""
    moments = [cell for cell in cells if isinstance(cell, datetime)]
    if not any(moment.tzinfo for moment in moments):
        return min(moments, default=None)  # as below, but much quicker
    return min(moments, key=_in_utc)


def in_zone_of(origin: datetime, cells: Iterable[Any]) -> datetime:
    """The `origin`, in the zone in which to show the timestamps among the `cells`.

    If their offsets differ and none names its zone, it is not known when the clocks change. Every
    time is then shown at the origin's offset, and `needs_offset`.
    """
    offset = origin.utcoffset()
    if offset is None or isinstance(origin.tzinfo, ZoneInfo):
        return origin
    moments = [cell for cell in cells if isinstance(cell, datetime) and cell.tzinfo]
    if named := next((each.tzinfo for each in moments if isinstance(each.tzinfo, ZoneInfo)), None):
        return origin.astimezone(named)
    if all(moment.utcoffset() == offset for moment in moments):
        return origin
    return origin.replace(tzinfo=timezone(offset, f"{timezone(offset)}{_STAND_IN}"))


def has_unknown_zone(moment: datetime) -> bool:
    """Whether the `moment` has an offset that the fab's clocks may not have had then."""
    return (moment.tzname() or "").endswith(_STAND_IN)


def needs_offset(moment: datetime) -> bool:
    """Whether the clock reading of a `moment` could mislead, as in an hour that the clocks repeat."""
    plain = datetime.combine(moment.date(), moment.timetz())  # not a pandas Timestamp
    is_repeated = plain.replace(fold=0).utcoffset() != plain.replace(fold=1).utcoffset()
    return is_repeated or has_unknown_zone(moment)


def _in_utc(moment: datetime) -> datetime:
    """Without a zone, so that it can be compared with a moment that never had one."""
    return moment.replace(tzinfo=None) - (moment.utcoffset() or _NO_OFFSET)
