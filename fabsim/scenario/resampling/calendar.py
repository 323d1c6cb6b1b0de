"""A machine's downtimes in the calendar. Times are in milliseconds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fabsim.model import Downtime, Floats, joined
from fabsim.scenario.resampling.blocks import Piece


@dataclass(frozen=True, eq=False)
class Downtimes:
    """Some of one machine's downtimes, as columns. They are in order, and do not overlap."""

    starts: Floats
    ends: Floats
    voids_records: NDArray[np.bool_]

    @classmethod
    def of(cls, downtimes: Iterable[Downtime]) -> "Downtimes":
        """From `downtimes` in any order."""
        rows = [each for each in joined(sorted(downtimes)) if each.start < each.end]
        starts, ends, voids_records = np.array(rows, dtype=np.float64).reshape(-1, 3).T.copy()
        return cls(starts, ends, voids_records > 0)

    def __len__(self) -> int:
        return len(self.starts)

    def rows(self) -> list[Downtime]:
        """Each of them."""
        columns = self.starts, self.ends, self.voids_records
        return list(map(Downtime, *(column.tolist() for column in columns)))

    def with_times(self, convert: Callable[[Floats], Floats]) -> "Downtimes":
        """A copy in which each time has gone through `convert`."""
        return Downtimes(convert(self.starts), convert(self.ends), self.voids_records)

    def within(self, piece: Piece) -> "Downtimes":
        """Those of a `piece`, as a run meets them. One that crosses an edge is cut there."""
        first = np.searchsorted(self.ends, piece.since, side="right")
        last = np.searchsorted(self.starts, piece.until) if piece.since < piece.until else first
        return Downtimes(
            np.maximum(self.starts[first:last], piece.since) + piece.shift,
            np.minimum(self.ends[first:last], piece.until) + piece.shift,
            self.voids_records[first:last],
        )

    def time_in(self, piece: Piece) -> float:
        """How much of a `piece` they cover."""
        own = self.within(piece)
        return float((own.ends - own.starts).sum())

    def cover(self, times: Floats) -> NDArray[np.bool_]:
        """For each of these `times`, whether the machine is down then."""
        begun = np.searchsorted(self.starts, times, side="right")
        return begun > np.searchsorted(self.ends, times, side="right")
