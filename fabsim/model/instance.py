"""What is simulated: one replication of a scenario, with every random value drawn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from fabsim.model.lots import Family, Lot, Lots
from fabsim.model.machines import Disturbances, MachineStart
from fabsim.model.timeline import Timeline
from fabsim.model.units import Conversion, to_milliseconds

RecordClock = Literal["since-setup", "since-last-use"]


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
        """Their names."""
        return tuple(start.name for start in self.starts)

    @cached_property
    def family_positions(self) -> dict[str, int]:
        """Each family's position in `families`, by name."""
        return {family.name: position for position, family in enumerate(self.families)}

    @property
    def time_unit(self) -> str:
        """The unit of every time in the instance."""
        return self.timeline.time_unit

    @property
    def use_renews(self) -> bool:
        """Whether running a lot renews the record for its family."""
        return self.record_clock == "since-last-use"

    @property
    def is_disturbed(self) -> bool:
        """Whether anything can go other than a policy expects."""
        return self.disturbances != Disturbances() or self.lots.actual is not None

    def undisturbed(self) -> "Instance":
        """A copy in which everything goes as expected."""
        return replace(self, disturbances=Disturbances(), lots=replace(self.lots, actual=None))

    def in_milliseconds(self) -> "Instance":
        """The copy that the engine and the optimisers work on. Its times add up exactly."""
        converted = self.with_times(partial(to_milliseconds, unit=self.time_unit))
        return replace(converted, timeline=replace(self.timeline, time_unit="ms"))

    def with_times(self, convert: Conversion) -> "Instance":
        """A copy in which each time has gone through `convert`."""
        return replace(
            self,
            starts=tuple(start.with_times(convert) for start in self.starts),
            family_setup=convert(self.family_setup),
            families=tuple(
                Family(family.name, convert(family.record_setup), convert(family.record_validity))
                for family in self.families
            ),
            lots=self.lots.with_times(convert),
            lookahead=convert(self.lookahead),
            disturbances=self.disturbances.with_times(convert),
        )

    def each_lot(self) -> Iterator[Lot]:
        """The lots as objects, made one at a time so that a long run need not hold them all."""
        lots = self.lots
        names = np.array([family.name for family in self.families], dtype=object)
        columns = lots.id, names[lots.family], lots.ready, lots.processing, lots.weight
        rows = zip(*(column.tolist() for column in columns), range(len(lots)), strict=True)
        return map(partial(tuple.__new__, Lot), rows)  # Lot._make, without a Python call
