"""Judging a schedule against the model.

It shares no code with the engine or the optimisers, so that it can catch their faults.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import pandas as pd

from fabsim.errors import suggest
from fabsim.experiments.check.rows import Row, in_time_order, join_pieces
from fabsim.model import Family, Instance, Lot, folded

ROUNDING = 1e-14  # the error allowed on top of the tolerance, as a share of the schedule's length


class Violation(NamedTuple):
    """One way in which a schedule breaks the model. A lot that never runs has no `row`."""

    row: int | None
    kind: str
    message: str


@dataclass
class MachineSoFar:
    """A machine, as far as the schedule has been read.

    Attributes:
        free: When it is first free.
        family: The family that it is set up for.
        expiry: When its record for each family runs out.
        latest: Of its rows so far, the one that ends last.
        just_changed: Whether its family has changed since its last lot or outage.
    """

    free: float
    family: str | None
    expiry: dict[str, float]
    latest: Row | None = None
    just_changed: bool = False


class Judge:
    """Reads a schedule in time order, and notes each violation.

    Args:
        instance: The machines and lots that the schedule is for.
        schedule: Its activities, in model time. The index gives the row numbers to report.
        tolerance: How far times may be off.

    Attributes:
        violations: In order of their rows, and then the lots that never run.
        weighted_flowtime: That of the lots which run.
    """

    def __init__(self, instance: Instance, schedule: pd.DataFrame, tolerance: float) -> None:
        self.violations: list[Violation] = []
        self.weighted_flowtime = 0.0
        self._instance = instance
        self._tolerance = tolerance + ROUNDING * float(schedule["end"].max())
        self._time_text = instance.timeline.text
        self._families = {family.name: family for family in instance.families}
        self._spellings = {folded(name): name for name in self._families}
        self._machines: dict[str, MachineSoFar] = {}
        self._starts = {folded(start.name): start for start in instance.starts}
        # Machines that start alike may go by any names. Others must go by their own.
        self._start_alike = len({repr(replace(start, name="")) for start in instance.starts}) == 1
        self._first_row_of_lot: dict[str, int] = {}
        self._visits_to_run: dict[str, list[Lot]] = defaultdict(list)
        for lot in instance.each_lot():
            self._visits_to_run[lot.id].append(lot)

        for row in join_pieces(in_time_order(schedule), self._is_unfinished, self._tolerance):
            self._read(row._replace(family=self._spelled(row.family)))
        self.violations.sort(key=lambda violation: violation.row or 0)
        for visits in self._visits_to_run.values():
            for lot in visits:
                self.violations.append(Violation(None, "missing lot", f"lot {lot.id} never runs."))

    def _read(self, row: Row) -> None:
        machine = self._machine_of(row)
        self._occupy(row, machine)
        if row.activity == "processing":
            self._read_processing(row, machine)
        elif row.activity in {"repair", "maintenance"}:
            self._after_outage(row.activity, machine)
        elif row.family not in self._families:
            hint = suggest(row.family, self._families)
            self._note(row, "unknown family", f'there is no family "{row.family}". {hint}')
        elif row.activity == "family_setup":
            self._read_family_setup(row, machine)
        else:
            self._read_record_setup(row, machine)

    def _machine_of(self, row: Row) -> MachineSoFar:
        name = folded(row.machine)
        if name in self._machines:
            return self._machines[name]

        starts = self._instance.starts
        start = self._starts.get(name, starts[0])
        self._machines[name] = MachineSoFar(start.free, start.last_family, dict(start.records))
        if name not in self._starts and not self._start_alike:
            hint = suggest(row.machine, self._instance.machines)
            self._note(row, "unknown machine", f'there is no machine "{row.machine}". {hint}')
        elif len(self._machines) > len(starts):
            message = f"{row.machine} is one more than the {len(starts)} there are."
            self._note(row, "extra machine", message)
        return self._machines[name]

    def _occupy(self, row: Row, machine: MachineSoFar) -> None:
        """Checks that the machine is free when the row starts, and makes it busy until its end."""
        latest = machine.latest
        if latest and self._is_before(row.start, latest.end):
            message = (
                f"it starts at {self._time_text(row.start)}, but row {latest.number} keeps "
                f"{row.machine} busy until {self._time_text(latest.end)}."
            )
            self._note(row, "overlap", message)
        if self._is_before(row.start, machine.free):
            message = (
                f"it starts at {self._time_text(row.start)}, before {row.machine} is free at "
                f"{self._time_text(machine.free)}."
            )
            self._note(row, "early start", message)
        if not latest or row.end > latest.end:
            machine.latest = row

    def _read_family_setup(self, row: Row, machine: MachineSoFar) -> None:
        self._check_duration(row, self._instance.setups.usual)
        if machine.family != row.family:
            machine.family = row.family
            machine.just_changed = True
        if row.paused:
            self._after_outage("repair", machine)

    def _read_record_setup(self, row: Row, machine: MachineSoFar) -> None:
        family = self._families[row.family]
        self._check_duration(row, family.record_setup)
        if machine.just_changed and machine.family == row.family and self._instance.setups.usual:
            self._note(row, "wrong order", "the record setup must come before the family setup.")
        if row.paused:
            self._after_outage("repair", machine)
        machine.expiry[row.family] = row.end + family.record_validity

    def _read_processing(self, row: Row, machine: MachineSoFar) -> None:
        lot = self._take_visit(row)
        if lot:
            self._check_lot(row, lot)
            self.weighted_flowtime += lot.weight * (row.end - lot.ready)
        family = self._families.get(lot.family if lot else row.family)
        if family is None:
            return

        self._check_setups(row, machine, family)
        machine.family = family.name
        machine.just_changed = False
        if self._instance.record_clock == "since-last-use":
            machine.expiry[family.name] = row.end + family.record_validity
        if row.paused:
            self._after_outage("repair", machine)

    def _after_outage(self, activity: str, machine: MachineSoFar) -> None:
        if self._voids_records(activity):
            machine.expiry.clear()
        machine.just_changed = False

    def _voids_records(self, activity: str) -> bool:
        """A row does not say which plan of maintenance it follows, so all must void the records."""
        disturbances = self._instance.disturbances
        if activity == "repair":
            return bool(disturbances.failures and disturbances.failures.voids_records)
        plans = disturbances.maintenance
        return bool(plans) and all(plan.voids_records for plan in plans)

    def _take_visit(self, row: Row) -> Lot | None:
        """Of the lot's visits that have not run, takes the earliest that fits this row best."""
        first_row = self._first_row_of_lot.setdefault(row.lot, row.number)
        if row.lot not in self._visits_to_run:
            self._note(row, "unknown lot", f'there is no lot "{row.lot}" in the scenario.')
            return None
        visits = self._visits_to_run[row.lot]
        if not visits:
            self._note(row, "run twice", f"lot {row.lot} has already run, in row {first_row}.")
            return None

        def misfits(lot: Lot) -> tuple[bool, bool]:
            other_family = row.family not in {"", lot.family}
            other_duration = not self._lasts(row, lot.processing, self._actual_time(lot))
            return other_family, other_duration

        fitting = (lot for lot in visits if not any(misfits(lot)))
        lot = next(fitting, None) or min(visits, key=misfits)
        visits.remove(lot)
        return lot

    def _check_lot(self, row: Row, lot: Lot) -> None:
        self._check_duration(row, lot.processing, self._actual_time(lot))
        if self._is_before(row.start, lot.ready):
            message = (
                f"lot {lot.id} starts at {self._time_text(row.start)}, but is ready only at "
                f"{self._time_text(lot.ready)}."
            )
            self._note(row, "early start", message)
        if row.family not in {"", lot.family}:
            message = f"lot {lot.id} is of {lot.family}, not of {row.family}."
            self._note(row, "wrong family", message)

    def _check_setups(self, row: Row, machine: MachineSoFar, family: Family) -> None:
        needs = f"lot {row.lot} on {row.machine} needs"
        if self._instance.setups.usual and machine.family != family.name:
            self._note(row, "missing setup", f"{needs} a family setup for {family.name}.")
        if not family.record_setup:
            return
        expiry = machine.expiry.get(family.name)
        if expiry is None:
            self._note(row, "missing setup", f"{needs} a record setup for {family.name}.")
        elif self._is_before(expiry, row.start):
            message = (
                f"{needs} a record for {family.name} at {self._time_text(row.start)}, but it "
                f"expired at {self._time_text(expiry)}."
            )
            self._note(row, "expired record", message)

    def _check_duration(self, row: Row, duration: float, *also_allowed: float) -> None:
        if not self._lasts(row, duration, *also_allowed):
            activity = row.activity.replace("_", " ")
            message = f"this {activity} lasts {row.worked:.10g}, and should last {duration:.10g}."
            self._note(row, "wrong duration", message)

    def _is_unfinished(self, piece: Row) -> bool:
        """Whether this piece of work can go on after a repair."""
        if piece.activity == "processing":
            visits = self._visits_to_run.get(piece.lot, ())
            return not self._lasts(piece, *map(self._actual_time, visits))
        if piece.activity == "family_setup":
            needed = self._instance.setups.usual
        elif piece.activity == "record_setup":
            family = self._families.get(self._spelled(piece.family))
            needed = family.record_setup if family else 0
        else:
            needed = inf  # an outage may take any time
        return self._is_before(piece.worked, needed)

    def _actual_time(self, lot: Lot) -> float:
        actual = self._instance.lots.actual
        return lot.processing if actual is None else float(actual[lot.rank])

    def _spelled(self, family: str) -> str:
        """The family's name as the scenario spells it."""
        if family in self._families:
            return family
        return self._spellings.get(folded(family), family)

    def _lasts(self, row: Row, *durations: float) -> bool:
        """Whether the row takes one of these durations."""
        return any(abs(row.worked - duration) <= self._tolerance for duration in durations)

    def _is_before(self, time: float, other: float) -> bool:
        return time < other - self._tolerance

    def _note(self, row: Row, kind: str, message: str) -> None:
        self.violations.append(Violation(row.number, kind, message))
