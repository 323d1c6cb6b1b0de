"""Cutting a log's time into blocks, and drawing them. Times are in milliseconds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np


class Piece(NamedTuple):
    """The log's time after `since` and up to `until`, which a run meets later by `shift`."""

    since: float
    until: float
    shift: float = 0.0


@dataclass(frozen=True)
class Blocks:
    """The log's time after `since` and up to `until`, cut into blocks of one `length`.

    A block only ever moves by a multiple of that length. So if it is a number of weeks, all that is
    in the block keeps its place in the week.
    """

    since: float
    until: float
    length: float

    @property
    def all(self) -> Piece:
        """All of them, as one piece."""
        return Piece(self.since, self.until)

    @property
    def whole(self) -> int:
        """How many blocks have the full length. A short one follows them."""
        return int((self.until - self.since) // self.length)

    @property
    def rest(self) -> float:
        """The length of the short block."""
        return (self.until - self.since) % self.length

    def each(self) -> list[Piece]:
        """Those that have the full length."""
        return [self._piece(block, 0, self.length) for block in range(self.whole)]

    def drawn(self, generator: np.random.Generator, start: float) -> Iterator[Piece]:
        """Pieces that follow each other from a run's `start`, without end."""
        for place in count(int((start - self.since) // self.length)):
            for since, until, shift in self._drawn_for(place, generator):
                if until + shift > start:
                    yield Piece(max(since, start - shift), until, shift)

    def mean(self, measure: Callable[[Piece], Any]) -> Any:
        """What a drawn block holds on average, by a `measure` that adds up over pieces."""
        heads = [measure(self._piece(block, 0, self.rest)) for block in range(self.whole + 1)]
        tails = [measure(self._piece(block, self.rest, self.length)) for block in range(self.whole)]
        return np.mean(heads, axis=0) + np.mean(tails, axis=0)

    def _drawn_for(self, place: int, generator: np.random.Generator) -> list[Piece]:
        """The short block is filled up from another, so that no part of the log is lost."""
        block = int(generator.integers(self.whole + 1))
        if block < self.whole:
            return [self._piece(block, 0, self.length, place - block)]
        filler = int(generator.integers(self.whole))
        return [
            self._piece(block, 0, self.rest, place - block),
            self._piece(filler, self.rest, self.length, place - filler),
        ]

    def _piece(self, block: int, since: float, until: float, moved_by: int = 0) -> Piece:
        begin = self.since + block * self.length
        return Piece(begin + since, begin + until, moved_by * self.length)
