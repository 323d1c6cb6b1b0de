"""What a log and a draw from it should have in common. Times are in milliseconds."""

from dataclasses import dataclass
from math import nan

import numpy as np

from fabsim.model import DAY, HOUR, MILLISECONDS, WEEK, Floats, Instance, Lots
from fabsim.scenario.resampling import Downtimes, Piece, Sample

_WINDOWS = 12  # lengths of time over which bursts are measured
_FEWEST_WINDOWS = 10  # of the longest, in the log


@dataclass(frozen=True, eq=False)
class Portrait:
    """The `lots` that arrive in a `span` of time, and the time for which each machine is `down`.

    Attributes:
        monday: A time at which a week begins.
    """

    lots: Lots
    down: list[Downtimes]
    span: Piece
    monday: float

    @classmethod
    def of_log(cls, sample: Sample) -> "Portrait":
        """That of the log in a `sample`."""
        return cls(sample.lots, sample.down, sample.blocks.all, sample.monday)

    @classmethod
    def of_draw(cls, instance: Instance, sample: Sample) -> "Portrait":
        """That of an `instance` that was drawn from the `sample`."""
        drawn = instance.in_milliseconds()
        down = [Downtimes.of(start.planned + start.unplanned) for start in drawn.starts]
        return cls(drawn.lots, down, Piece(drawn.start, drawn.lots.ready[-1]), sample.monday)

    @property
    def length(self) -> float:
        """That of its span."""
        return self.span.until - self.span.since

    def figures(self, unit: str) -> dict[str, float]:
        """Its rate, its spread of times in this `unit`, its burstiness and its downtime."""
        processing = self.lots.processing / MILLISECONDS[unit]
        gaps = np.diff(self.lots.ready)
        return {
            "lots_per_day": len(self.lots) * DAY / self.length,
            "mean_processing": float(processing.mean()),
            "sd_processing": float(processing.std()),
            "gap_variation": float(gaps.std() / gaps.mean()),
            "downtime_share": float(self.downtime_shares().mean()),
        }

    def mix(self, families: int) -> Floats:
        """The share of the lots that each of so many `families` has."""
        return np.bincount(self.lots.family, minlength=families) / len(self.lots)

    def downtime_shares(self) -> Floats:
        """The share of the time for which each machine is down."""
        return np.array([downtimes.time_in(self.span) / self.length for downtimes in self.down])

    def windows(self) -> Floats:
        """Lengths of time, from that between two lots to the longest that it has enough of."""
        return np.geomspace(self.length / len(self.lots), self.length / _FEWEST_WINDOWS, _WINDOWS)

    def dispersion(self, window: float) -> float:
        """The variance of the number of arrivals in a `window`, over its mean. Poisson's is 1."""
        begins = np.linspace(self.span.since, self.span.until - window, len(self.lots))
        before, after = np.searchsorted(self.lots.ready, [begins, begins + window], side="right")
        counts = after - before
        return float(counts.var() / counts.mean()) if counts.any() else nan

    def hourly_rates(self, cycle: float = WEEK) -> Floats:
        """The mean number of arrivals in each hour of a `cycle`, which is a week or a day."""
        edges = np.arange(0, cycle + HOUR, HOUR)

        def time_before_edges(time: float) -> Floats:
            """How much of all time from a Monday up to `time` lay before each edge in its cycle."""
            cycles, rest = divmod(time - self.monday, cycle)
            return np.array([cycles * edge + min(edge, rest) for edge in edges])

        time_in_hour = np.diff(
            time_before_edges(self.span.until) - time_before_edges(self.span.since)
        )
        counts, _ = np.histogram((self.lots.ready - self.monday) % cycle, edges)
        rates: Floats = counts * HOUR / np.where(time_in_hour > 0, time_in_hour, nan)
        return rates
