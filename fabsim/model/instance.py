"""What is simulated: one replication of a scenario, with every random value drawn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import inf
from typing import Literal

import numpy as np

from fabsim.model.lots import DATES, Family, Lot, Lots
from fabsim.model.machines import Disturbances, MachineStart
from fabsim.model.objective import Objective
from fabsim.model.setups import FamilySetups
from fabsim.model.timeline import Timeline
from fabsim.model.units import Conversion, to_milliseconds

RecordClock = Literal["since-setup", "since-last-use"]
FLOWTIME = Objective()  # the default: weighted flowtime alone


@dataclass(frozen=True, eq=False)
class Instance:
    """One replication of a scenario, with its lots in order of arrival.

    Attributes:
        load: The nominal load of a stream of arrivals, and None for a finite list of lots. That of
            resampled lots is a share of the time that their downtime leaves.
        start: When the run starts. It is after time 0 if lots were already waiting then.
        least_load: If a stream meets machines that differ, the load of the busiest ones when the
            work is shared as evenly as can be. Above 1, no policy can keep up.
    """

    starts: tuple[MachineStart, ...]
    setups: FamilySetups
    record_clock: RecordClock
    families: tuple[Family, ...]
    lots: Lots
    lookahead: float
    timeline: Timeline
    warmup: int
    load: float | None
    disturbances: Disturbances
    objective: Objective = FLOWTIME
    start: float = 0.0
    least_load: float | None = None

    @property
    def machines(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(start.name for start in self.starts)

    @cached_property
    def family_positions(self) -> dict[str, int]:
        """Each family's position in `families`, by name."""
        return {family.name: position for position, family in enumerate(self.families)}

    @cached_property
    def recorded_families(self) -> tuple[str, ...]:
        """The names of the families that need a record."""
        return tuple(family.name for family in self.families if family.record_setup)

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
        return (
            self.disturbances != Disturbances()
            or self.lots.actual is not None
            or any(start.unplanned for start in self.starts)
        )

    @cached_property
    def is_uniform(self) -> bool:
        """Whether any machine can run any lot at any time, equally fast, and all setups are alike."""
        machines_differ = any(
            start.time_factors or start.planned or start.free == inf for start in self.starts
        )
        return self.setups.are_alike and self.lots.allowed is None and not machines_differ

    def undisturbed(self) -> "Instance":
        """A copy in which everything goes as expected."""
        return replace(
            self,
            starts=tuple(replace(start, unplanned=()) for start in self.starts),
            lots=replace(self.lots, actual=None),
            disturbances=Disturbances(),
        )

    def in_milliseconds(self) -> "Instance":
        """The copy that the engine and the optimisers work on. Its times add up exactly."""
        converted = self.with_times(partial(to_milliseconds, unit=self.time_unit))
        return replace(converted, timeline=replace(self.timeline, time_unit="ms"))

    def with_times(self, convert: Conversion) -> "Instance":
        """A copy in which each time has gone through `convert`."""
        return replace(
            self,
            starts=tuple(start.with_times(convert) for start in self.starts),
            setups=self.setups.with_times(convert),
            families=tuple(
                Family(family.name, convert(family.record_setup), convert(family.record_validity))
                for family in self.families
            ),
            lots=self.lots.with_times(convert),
            lookahead=convert(self.lookahead),
            disturbances=self.disturbances.with_times(convert),
            start=convert(self.start),
        )

    def each_lot(self) -> Iterator[Lot]:
        """The lots as objects, made one at a time so that a long run need not hold them all."""
        lots = self.lots
        names = np.array([family.name for family in self.families], dtype=object)
        columns = lots.id, names[lots.family], lots.ready, lots.processing, lots.weight
        rows = zip(*(column.tolist() for column in columns), range(len(lots)), strict=True)
        plain = map(partial(tuple.__new__, Lot), rows)  # Lot._make, without a Python call
        optional = (getattr(lots, name) for name in (*DATES, "allowed"))
        has_more = lots.attributes or any(column is not None for column in optional)
        return map(self._with_other_columns, plain) if has_more else plain

    def _with_other_columns(self, lot: Lot) -> Lot:
        fields = vars(lot)
        for name in DATES:
            if (column := getattr(self.lots, name)) is not None:
                fields[name] = column.item(lot.rank)
        if self.lots.allowed is not None and (own := self.lots.allowed[lot.rank]) is not None:
            fields["allowed_machines"] = frozenset(self.starts[index].name for index in own)
        if others := self.lots.attributes.items():
            fields["attributes"] = {header: column.item(lot.rank) for header, column in others}
        return lot
