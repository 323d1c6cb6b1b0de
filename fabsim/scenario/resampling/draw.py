"""Drawing one replication's lots and downtimes from a sample. Times are in milliseconds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, takewhile

import numpy as np

from fabsim.model import (
    Downtime,
    Floats,
    Lots,
    MachineStart,
    Purpose,
    Streams,
    convert,
    joined,
    to_milliseconds,
)
from fabsim.scenario.resampling.blocks import Piece
from fabsim.scenario.resampling.calendar import Downtimes
from fabsim.scenario.resampling.sample import Sample
from fabsim.scenario.resampling.volume import Arrival, in_larger_releases, spliced

# Long enough that few bursts and runs of one family are cut, and short enough that no lot moves far.
RELEASES_IN_STRETCH = 20


def resampled(
    sample: Sample,
    starts: Sequence[MachineStart],
    streams: Streams,
    *,
    count: int,
    volume: float,
    load: float,
    start: float,
    unit: str,
) -> tuple[Lots, tuple[MachineStart, ...]]:
    """A run's lots, and its machines with the downtime of the same blocks.

    Args:
        sample: The log to draw from.
        starts: The scenario's machines.
        streams: The replication's random numbers.
        count: How many lots to draw.
        volume: How many lots come for each that the log has in the same time.
        load: That of the busiest machines at this volume.
        start: When the run starts.
        unit: That of the `start`, and of the times that are returned.
    """
    replication = _Replication(sample, streams, to_milliseconds(start, unit))
    lots = replication.lots(count, volume)
    pieces = replication.pieces_to_clear(lots.ready[-1], load)
    machines = tuple(
        replace(
            machine,
            planned=_laid_out(planned, pieces, unit),
            unplanned=_laid_out(unplanned, pieces, unit),
        )
        for machine, planned, unplanned in zip(
            starts, sample.planned, sample.unplanned, strict=True
        )
    )
    return lots.with_times(partial(convert, unit="ms", to=unit)), machines


class _Replication:
    """The blocks that some random `streams` draw from a `sample`, for a run from this `start`."""

    def __init__(self, sample: Sample, streams: Streams, start: float) -> None:
        self._sample = sample
        self._streams = streams
        self._start = start

    def lots(self, count: int, volume: float) -> Lots:
        """Each keeps all that the log says of it. Its name gains a number, as it may come again."""
        ready, rows = self._arrivals(count, volume)
        lots = self._sample.lots.rows(np.array(rows))
        names = [f"{name}#{number}" for number, name in enumerate(lots.id, start=1)]
        due = None if lots.due is None else ready + (lots.due - lots.ready)
        return replace(lots, names=np.array(names, dtype=object), ready=ready, due=due)

    def pieces_to_clear(self, last_arrival: float, load: float) -> list[Piece]:
        """They go on after the `last_arrival`, for long enough to do all the run's work again."""
        length = max(last_arrival - self._start, self._sample.blocks.length)
        end = last_arrival + length * max(1, load)
        return list(takewhile(lambda piece: piece.since + piece.shift < end, self._pieces()))

    def _pieces(self, purpose: Purpose = Purpose.BLOCKS) -> Iterator[Piece]:
        """Every call gives the same ones, so every volume meets the same downtime."""
        return self._sample.blocks.drawn(self._streams.generator(purpose), self._start)

    def _arrivals(self, count: int, volume: float) -> tuple[Floats, Sequence[int]]:
        """The first so many lots' ready times, and their rows in the log."""
        sample = self._sample
        purposes = Purpose.BLOCKS, Purpose.EXTRA_BLOCKS
        if volume == 1 or sample.has_timetable:
            own, extra = map(self._by_calendar, purposes)
            times, rows = zip(*islice(in_larger_releases(own, extra, volume), count), strict=True)
            return np.array(times), rows
        own, extra = map(self._by_rhythm, purposes)
        stretch = RELEASES_IN_STRETCH * sample.rhythm.readings[-1] / sample.releases
        readings, rows = zip(*islice(spliced(own, extra, volume, stretch), count), strict=True)
        return self._on_calendar(np.array(readings)), rows

    def _by_calendar(self, purpose: Purpose) -> Iterator[Arrival]:
        for piece in self._pieces(purpose):
            rows = self._sample.rows_in(piece)
            times = self._sample.lots.ready[rows] + piece.shift
            yield from map(Arrival, times.tolist(), range(rows.start, rows.stop))

    def _by_rhythm(self, purpose: Purpose) -> Iterator[Arrival]:
        sample = self._sample
        for piece, clocked in self._on_rhythms_clock(purpose):
            rows = sample.rows_in(piece)
            readings = sample.rhythm.reading_at(sample.lots.ready[rows]) + clocked.shift
            yield from map(Arrival, readings.tolist(), range(rows.start, rows.stop))

    def _on_calendar(self, readings: Floats) -> Floats:
        """The run's times at which the rhythm's clock shows these `readings`, which are in order."""
        times = []
        for piece, clocked in self._on_rhythms_clock(Purpose.BLOCKS):
            taken = np.searchsorted(readings, clocked.until + clocked.shift)
            in_log = self._sample.rhythm.time_at(readings[:taken] - clocked.shift)
            times.append(in_log.clip(piece.since, piece.until) + piece.shift)
            readings = readings[taken:]
            if not len(readings):
                break
        return np.concatenate(times)

    def _on_rhythms_clock(self, purpose: Purpose) -> Iterator[tuple[Piece, Piece]]:
        """Each piece, and the same in the clock's readings, which count from the run's start."""
        elapsed = 0.0
        for piece in self._pieces(purpose):
            since, until = self._sample.rhythm.reading_at([piece.since, piece.until])
            yield piece, Piece(since, until, elapsed - since)
            elapsed += until - since


def _laid_out(downtimes: Downtimes, pieces: Sequence[Piece], unit: str) -> tuple[Downtime, ...]:
    """Where both sides of a cut are down, as in a night, the two parts become one again."""
    if not len(downtimes):
        return ()
    to_unit = partial(convert, unit="ms", to=unit)
    parts = (downtimes.within(piece).with_times(to_unit).rows() for piece in pieces)
    return tuple(joined(chain.from_iterable(parts)))
