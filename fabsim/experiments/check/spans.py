"""Stretches of time, such as those in which a machine is down."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple


class Span(NamedTuple):
    """The time from `start` to `end`."""

    start: float
    end: float


class Spans:
    """Spans in time order, of which those that touch or overlap have become one.

    Args:
        spans: The start and the end of each, in any order.
        tolerance: How far times may be off.
    """

    def __init__(self, spans: Iterable[tuple[float, float]], tolerance: float) -> None:
        self._tolerance = tolerance
        self._spans: list[Span] = []
        for start, end in sorted(spans):
            if self._spans and start <= self._spans[-1].end + tolerance:
                last = self._spans.pop()
                self._spans.append(Span(last.start, max(last.end, end)))
            else:
                self._spans.append(Span(start, end))
        self._ends = [span.end for span in self._spans]

    def crossed_by(self, start: float, end: float) -> Span | None:
        """The first span that shares more than an edge with the time from `start` to `end`."""
        place = bisect_right(self._ends, start + self._tolerance)
        if place < len(self._spans) and self._spans[place].start < end - self._tolerance:
            return self._spans[place]
        return None

    def cover(self, start: float, end: float) -> bool:
        """Whether one span holds all of the time from `start` to `end`."""
        place = bisect_right(self._ends, end - self._tolerance)
        nearest = self._spans[max(place - 1, 0) : place + 1]
        return any(
            span.start <= start + self._tolerance and end - self._tolerance <= span.end
            for span in nearest
        )
