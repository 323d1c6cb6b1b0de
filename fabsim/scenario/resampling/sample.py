"""A log to draw from, and what it brings on average. Times are in milliseconds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fabsim.model import DAY, Floats, Lots, Timeline
from fabsim.scenario.resampling.blocks import Blocks, Piece
from fabsim.scenario.resampling.calendar import Downtimes
from fabsim.scenario.resampling.rhythm import Rhythm, rhythm_of

# Lots come by a timetable if this share of them comes, in groups, at so few times of day.
_TIMETABLED_SHARE = 0.9
_MOST_RELEASES_A_DAY = 3
_LEAST_LOTS_IN_RELEASE = 2  # on average


@dataclass(frozen=True, eq=False)
class Sample:
    """A log's lots and downtimes, by the clock on the fab's wall.

    Attributes:
        lots: Those that arrive within the `blocks`, in order of arrival.
        planned: Each machine's planned downtimes.
        unplanned: Its others.
        monday: A time at which a week begins. It is 0 if the log has no timestamps.
        timeline: That of the log, whose clocks may change.
        unchanged: The log as it was, if its machines or their downtimes have been changed since.
    """

    lots: Lots
    planned: tuple[Downtimes, ...]
    unplanned: tuple[Downtimes, ...]
    blocks: Blocks
    monday: float
    timeline: Timeline
    unchanged: "Sample | None" = None

    def rows_in(self, piece: Piece) -> slice:
        """The rows of the lots that arrive in a `piece`."""
        return slice(*np.searchsorted(self.lots.ready, [piece.since, piece.until], side="right"))

    @cached_property
    def down(self) -> list[Downtimes]:
        """Each machine's downtimes of both kinds."""
        pairs = zip(self.planned, self.unplanned, strict=True)
        return [Downtimes.of([*planned.rows(), *other.rows()]) for planned, other in pairs]

    @cached_property
    def work(self) -> Floats:
        """The time that each lot really takes."""
        return self.lots.processing if self.lots.actual is None else self.lots.actual

    @cached_property
    def lots_in_block(self) -> float:
        """How many a drawn block has on average."""
        return float(self.blocks.mean(lambda piece: len(self.work[self.rows_in(piece)])))

    def work_rates(self, families: int) -> Floats:
        """For each of so many `families`, how many machines its lots keep busy on average."""

        def work_in(piece: Piece) -> Floats:
            rows = self.rows_in(piece)
            return np.bincount(self.lots.family[rows], self.work[rows], families).astype(float)

        rates: Floats = self.blocks.mean(work_in) / self.blocks.length
        return rates

    @cached_property
    def up_shares(self) -> Floats:
        """For each machine, the share of the time in which it is not down."""
        time_down = np.array([self.blocks.mean(downtimes.time_in) for downtimes in self.down])
        shares: Floats = (1 - time_down / self.blocks.length).round(12)  # so that none is just 0
        return shares

    @cached_property
    def rhythm(self) -> Rhythm:
        """The clock by which its lots come at an even pace."""
        if self.unchanged:  # or else a change of downtime would move the arrivals
            return self.unchanged.rhythm
        return rhythm_of(self.lots.ready, self.blocks, self.down, self.monday)

    @cached_property
    def releases(self) -> int:
        """At how many different times its lots arrive."""
        return len(np.unique(self.lots.ready))

    @cached_property
    def has_timetable(self) -> bool:
        """Whether its lots are released in groups at fixed times, such as each morning."""
        _, counts = np.unique(self.lots.ready % DAY, return_counts=True)
        at_usual_times = np.sort(counts)[-_MOST_RELEASES_A_DAY:].sum()
        come_in_groups = len(self.lots) >= _LEAST_LOTS_IN_RELEASE * self.releases
        return come_in_groups and bool(at_usual_times >= _TIMETABLED_SHARE * len(self.lots))
