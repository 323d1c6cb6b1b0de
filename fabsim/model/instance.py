"""What is simulated: lots, families and the workstation, with every random value drawn."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Literal, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from fabsim.model.timeline import Timeline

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
    """Lots as columns. `family` holds positions in the instance's families.

    `actual` is the time that each really takes, where that is not `processing`, and `real_completion`
    when it was done in the fab, where that is known.
    """

    id: NDArray[np.object_]
    family: Integers
    ready: Floats
    processing: Floats
    weight: Floats
    actual: Floats | None = None
    real_completion: Floats | None = None

    def __len__(self) -> int:
        return len(self.ready)

    def in_order_of_arrival(self) -> "Lots":
        """By ready time, then by row: the order that breaks every tie."""
        order = np.argsort(self.ready, kind="stable")
        return Lots(
            **{name: column[order] for name, column in vars(self).items() if column is not None}
        )


@dataclass(frozen=True)
class MachineStart:
    """A machine as a run finds it. `records` holds expiries by family."""

    name: str
    free: float = 0.0
    last_family: str | None = None
    records: dict[str, float] = field(default_factory=dict)

    def expiries(self, families: Iterable[Family]) -> dict[str, float]:
        """For every family: -inf without a record, and inf where none is needed."""
        return {f.name: self.records.get(f.name, -inf) if f.record_setup else inf for f in families}


@dataclass(frozen=True)
class Durations:
    """`drawer(machine)` gives a function that draws that machine's next one."""

    mean: float
    drawer: Callable[[int], Callable[[], float]]


@dataclass(frozen=True)
class Failures:
    up: Durations
    repair: Durations
    voids_records: bool


@dataclass(frozen=True)
class Maintenance:
    """It falls due at each machine's `first`, and then after `every`, in time, lots or work done."""

    by: str
    every: float
    first: tuple[float, ...]
    duration: Durations
    voids_records: bool


@dataclass(frozen=True)
class Disturbances:
    failures: Failures | None = None
    maintenance: tuple[Maintenance, ...] = ()


@dataclass(frozen=True, eq=False)
class Instance:
    """One replication of a scenario, with its lots in order of arrival.

    `load` is the nominal load of a stream of arrivals, and None for a finite list of lots.
    """

    starts: tuple[MachineStart, ...]
    family_setup: float
    record_clock: RecordClock
    families: tuple[Family, ...]
    lots: Lots
    lookahead: float
    timeline: Timeline
    warmup: int
    load: float | None
    disturbances: Disturbances

    @property
    def machines(self) -> tuple[str, ...]:
        return tuple(start.name for start in self.starts)

    @property
    def time_unit(self) -> str:
        return self.timeline.time_unit

    @property
    def is_disturbed(self) -> bool:
        return self.disturbances != Disturbances() or self.lots.actual is not None

    def undisturbed(self) -> "Instance":
        return replace(self, disturbances=Disturbances(), lots=replace(self.lots, actual=None))

    def each_lot(self) -> Iterator[Lot]:
        """The lots as objects, made one at a time so that a long run need not hold them all."""
        lots = self.lots
        names = np.array([family.name for family in self.families], dtype=object)
        columns = lots.id, names[lots.family], lots.ready, lots.processing, lots.weight
        rows = zip(*(column.tolist() for column in columns), range(len(lots)), strict=True)
        return map(partial(tuple.__new__, Lot), rows)  # Lot._make, without a Python call


def folded(name: str) -> str:
    """What is left of a name when letter case and stray spaces do not count."""
    return " ".join(normalize("NFC", name).split()).casefold()
