"""What is simulated: lots, families and the workstation, with every random value drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
RecordClock = Literal["since-setup", "since-last-use"]

LARGEST_NUMBER = 1e15  # whole numbers stay exact up to here, and no sum of products overflows


class Lot(NamedTuple):
    """One visit of a wafer lot. `rank` is its place in the order of arrival, from 0."""

    id: str
    family: str
    ready: float
    processing: float
    weight: float
    rank: int


@dataclass(frozen=True, slots=True)
class Family:
    """Lots that share a recipe. With a `record_setup` of 0 they need no record."""

    name: str
    record_setup: float
    record_validity: float


@dataclass(frozen=True, eq=False)
class Lots:
    """Lots as columns. `family` holds positions in the instance's families."""

    id: NDArray[np.object_]
    family: Integers
    ready: Floats
    processing: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.ready)

    def in_order_of_arrival(self) -> "Lots":
        """By ready time, then by row: the order that breaks every tie."""
        order = np.argsort(self.ready, kind="stable")
        return Lots(**{name: column[order] for name, column in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Instance:
    """One replication of a scenario, with its lots in order of arrival.

    `load` is the nominal load of a stream of arrivals, and None for a finite list of lots.
    """

    machines: tuple[str, ...]
    family_setup: float
    record_clock: RecordClock
    families: tuple[Family, ...]
    lots: Lots
    lookahead: float
    time_unit: str
    warmup: int
    load: float | None

    def each_lot(self) -> Iterator[Lot]:
        """The lots as objects, made one at a time so that a long run need not hold them all."""
        lots = self.lots
        names = np.array([family.name for family in self.families], dtype=object)
        columns = lots.id, names[lots.family], lots.ready, lots.processing, lots.weight
        rows = zip(*(column.tolist() for column in columns), range(len(lots)), strict=True)
        return map(partial(tuple.__new__, Lot), rows)  # Lot._make, without a Python call
