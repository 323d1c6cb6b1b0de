"""More lots in the same time, or fewer, that come in the same way.

Both rules take endless streams: the run's `own` lots, and `extra` ones from other blocks.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple


class Arrival(NamedTuple):
    """The lot in a `row` of the log comes at this `time`."""

    time: float
    row: int


def spliced(
    own: Iterator[Arrival], extra: Iterator[Arrival], volume: float, stretch: float
) -> Iterator[Arrival]:
    """Each lot keeps its gap to the next, divided by the `volume`.

    So even gaps stay even, random ones stay random, and lots that come together still do. Each
    `stretch` of time takes its own lots as far as they fit, and is filled up with extra ones. That
    keeps a busy spell beside the downtime that it had in the log.
    """
    spare = pairwise(extra)
    now = None
    end = 0.0
    for lot, following in pairwise(own):
        now = lot.time if now is None else now
        if lot.time >= end:
            begin = lot.time - lot.time % stretch
            end = begin + stretch
            while now < begin:
                filler, after = next(spare)
                yield Arrival(now, filler.row)
                now += (after.time - filler.time) / volume
        if now < end:
            yield Arrival(now, lot.row)
            now += (following.time - lot.time) / volume


def in_larger_releases(
    own: Iterator[Arrival], extra: Iterator[Arrival], volume: float
) -> Iterator[Arrival]:
    """Releases keep their times, and each has `volume` times as many lots."""
    owed = 0.0
    for lot in own:
        places, owed = divmod(owed + volume, 1)
        if places:
            yield lot
        for _ in range(int(places) - 1):
            yield Arrival(lot.time, next(extra).row)
