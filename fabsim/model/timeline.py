"""Between timestamps and the model's time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model.units import SECONDS


@dataclass(frozen=True)
class Timeline:
    """Model time 0 is at `origin`, in whose zone times are shown. Without one there are no timestamps."""

    origin: datetime | None
    time_unit: str

    def times(
        self, cells: Iterable[Any], place: str, numbers_from: float = 0.0
    ) -> NDArray[np.float64]:
        """Model times, from timestamps or from numbers."""
        if isinstance(cells, pd.Series) and cells.dtype.kind == "f":
            return np.asarray(cells, dtype=np.float64) + numbers_from
        return np.array(
            [
                self._since_origin(c, place) if isinstance(c, datetime) else c + numbers_from
                for c in cells
            ],
            dtype=float,
        )

    def shown(self, times: Any) -> Any:
        """Model times as timestamps, to the microsecond, if there are any."""
        if self.origin is None:
            return times
        microseconds = np.round(np.asarray(times, dtype=float) * (SECONDS[self.time_unit] * 1e6))
        return pd.Timestamp(self.origin) + pd.to_timedelta(microseconds, unit="us")

    def dated(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return (
            frame.assign(**{name: self.shown(frame[name]) for name in columns})
            if self.origin
            else frame
        )

    def text(self, time: float) -> str:
        return (
            f"{self.shown(time):%Y-%m-%d %H:%M:%S}"
            if self.origin and abs(time) < 1e9
            else f"{time:.10g}"
        )

    def _since_origin(self, moment: datetime, place: str) -> float:
        origin = self.origin
        if origin is None:
            raise InputError(
                f"{place}: has timestamps, but the lots have none. Set start, the date and time "
                "of time 0."
            )
        offset, origin_offset = moment.utcoffset(), origin.utcoffset()
        if (offset is None) != (origin_offset is None):
            raise InputError(
                f"{place}: some timestamps have a zone and some do not. Set timezone, as in "
                '"Asia/Seoul".'
            )
        # Within one zone, Python would subtract the clock readings, and miss a change of the clocks.
        elapsed = moment.replace(tzinfo=None) - origin.replace(tzinfo=None)
        if offset is not None and origin_offset is not None:
            elapsed -= offset - origin_offset
        return elapsed.total_seconds() / SECONDS[self.time_unit]


def earliest(moments: Iterable[Any]) -> datetime | None:
    """Of those that are timestamps."""
    stamps = [moment for moment in moments if isinstance(moment, datetime)]
    return min(
        stamps, key=lambda m: m.replace(tzinfo=None) - (m.utcoffset() or m - m), default=None
    )
