"""One machine, as far as a schedule has been read."""

from math import inf
from typing import NamedTuple

from fabsim.experiments.check.outages import Lapse, Outages
from fabsim.experiments.check.rows import Row
from fabsim.model import FamilySetups, MachineStart


class Record(NamedTuple):
    """A record is good until its `expiry`, or its `lapse` if that comes first."""

    expiry: float
    lapse: Lapse


class MachineSoFar:
    """A machine's state after the rows so far.

    Attributes:
        start: The machine as the scenario gives it.
        position: Its place among the scenario's machines, or None if it is not one of them.
        outages: When it is down.
        latest: Of its rows so far, the one that ends last.
        records: By family.
        family: The family that it is set up for.
        last_family: That of its last lot, or what it was set up for when it last went down.
        setup_time: How long it has spent on changing from `last_family` to `family`.
    """

    def __init__(self, start: MachineStart, position: int | None, outages: Outages) -> None:
        self.start = start
        self.position = position
        self.outages = outages
        self.latest: Row | None = None
        lapse = outages.next_lapse(-inf)
        self.records = {family: Record(expiry, lapse) for family, expiry in start.records.items()}
        self.family = start.last_family
        self.last_family = start.last_family
        self.setup_time = 0.0

    def time_factor(self, family: str) -> float:
        """The factor on a family's processing times, or inf if the machine may not run it."""
        return self.start.time_factors.get(family, 1.0)

    def settle(self) -> None:
        """Makes the family that it is set up for its last family."""
        self.last_family = self.family
        self.setup_time = 0.0

    def renew(self, family: str, expiry: float, outages_from: float) -> None:
        """Gives it a record, which outages can void from the time `outages_from` on."""
        self.records[family] = Record(expiry, self.outages.next_lapse(outages_from))


def family_setup(setups: FamilySetups, last_family: str | None, family: str) -> float:
    """The pair's own time, or else the new family's, or else the workstation's."""
    if family == last_family:
        return 0.0
    return setups.between.get((last_family, family), setups.into.get(family, setups.usual))
