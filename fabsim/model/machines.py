"""Machines: the state that they start from, and the outages that they meet."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import inf

from fabsim.model.arrays import Floats
from fabsim.model.downtime import Downtime
from fabsim.model.lots import Family
from fabsim.model.units import Conversion, Times, tidied


def time_on_machine(processing: Times, time_factor: Times | float, unit: str = "ms") -> Times:
    """p(k): how long a lot takes on a machine. It is tidied, so that 1.1 × 60 is exactly 66."""
    return tidied(processing * time_factor, unit)


@dataclass(frozen=True)
class MachineStart:
    """A machine as a run finds it.

    Attributes:
        free: When it can first work. It is inf for one that is down, with no end in sight.
        records: Their expiries, by family.
        is_down: Whether it is down until `free`, and not just busy.
        time_factors: By family, those that are not 1. It is inf if the machine may not run it.
        planned: Its downtimes that everyone knows of, in any order. They may overlap.
        unplanned: Those that come as failures.
    """

    name: str
    free: float = 0.0
    last_family: str | None = None
    records: dict[str, float] = field(default_factory=dict)
    is_down: bool = False
    time_factors: dict[str, float] = field(default_factory=dict)
    planned: tuple[Downtime, ...] = ()
    unplanned: tuple[Downtime, ...] = ()

    def time_factor(self, family: str) -> float:
        """The factor on the processing times of a `family`, or inf if the machine cannot run it."""
        return inf if self.free == inf else self.time_factors.get(family, 1.0)

    def expiries(self, families: Iterable[Family]) -> dict[str, float]:
        """For each of these families: -inf without a record, and inf if it needs none."""
        expiries = {
            family.name: self.records.get(family.name, -inf) if family.record_setup else inf
            for family in families
        }
        for family in expiries if self.free == inf else self.time_factors:
            if self.time_factor(family) == inf:
                expiries[family] = -inf  # so that it is never qualified
        return expiries

    def with_times(self, convert: Conversion) -> "MachineStart":
        """A copy in which each time has gone through `convert`."""
        records = {family: convert(expiry) for family, expiry in self.records.items()}
        return replace(
            self,
            free=convert(self.free),
            records=records,
            planned=tuple(downtime.with_times(convert) for downtime in self.planned),
            unplanned=tuple(downtime.with_times(convert) for downtime in self.unplanned),
        )


@dataclass(frozen=True)
class Durations:
    """Random durations with a known `mean`. `blocks(machine)` gives that machine's, without end."""

    mean: float
    blocks: Callable[[int], Iterator[Floats]]

    def draws(self, machine: int) -> Iterator[float]:
        """The same durations, one at a time."""
        for block in self.blocks(machine):
            yield from block.tolist()

    def with_times(self, convert: Conversion) -> "Durations":
        """A copy in which each time goes through `convert`."""
        return Durations(convert(self.mean), lambda machine: map(convert, self.blocks(machine)))


@dataclass(frozen=True)
class Failures:
    """Each machine is `up` for a time, then down for a `repair`, and so on."""

    up: Durations
    repair: Durations
    voids_records: bool

    def with_times(self, convert: Conversion) -> "Failures":
        """A copy in which each time goes through `convert`."""
        return replace(self, up=self.up.with_times(convert), repair=self.repair.with_times(convert))


@dataclass(frozen=True)
class Maintenance:
    """A maintenance plan.

    Attributes:
        by: What it counts: "calendar" time, "work" done or "lots" done.
        every: The count from one maintenance to the next.
        first: For each machine, the count at which the first falls due.
    """

    by: str
    every: float
    first: tuple[float, ...]
    duration: Durations
    voids_records: bool

    def with_times(self, convert: Conversion) -> "Maintenance":
        """A copy in which each time goes through `convert`."""
        plan = replace(self, duration=self.duration.with_times(convert))
        if self.by == "lots":
            return plan
        return replace(plan, every=convert(self.every), first=tuple(map(convert, self.first)))


@dataclass(frozen=True)
class Disturbances:
    """The outages of a workstation's machines. By default there are none."""

    failures: Failures | None = None
    maintenance: tuple[Maintenance, ...] = ()

    def with_times(self, convert: Conversion) -> "Disturbances":
        """A copy in which each time goes through `convert`."""
        return Disturbances(
            failures=self.failures and self.failures.with_times(convert),
            maintenance=tuple(plan.with_times(convert) for plan in self.maintenance),
        )
