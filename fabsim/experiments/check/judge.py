"""Judging a schedule against the model.

It shares no code with the engine or the optimisers, so that it can catch their faults.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import pandas as pd

from fabsim.errors import suggest
from fabsim.experiments.check.machine import MachineSoFar, family_setup
from fabsim.experiments.check.outages import Outages
from fabsim.experiments.check.rows import WORK, Row, in_time_order, join_pieces
from fabsim.experiments.check.visits import Visits
from fabsim.model import Family, Instance, Lot, MachineStart, folded

ROUNDING = 1e-14  # the error allowed on top of the tolerance, as a share of the schedule's length


class Violation(NamedTuple):
    """One way in which a schedule breaks the model. A lot that never runs has no `row`."""

    row: int | None
    kind: str
    message: str


class Judge:
    """Reads a schedule in time order, and notes each violation.

    Args:
        instance: The machines and lots that the schedule is for.
        held_lots: The names of the lots on hold, which the instance leaves out.
        schedule: Its activities, in model time. The index gives the row numbers to report.
        tolerance: How far times may be off.

    Attributes:
        tolerance: The one given, with room for rounding errors.
        violations: In order of their rows, and then the lots that never run.
        visits: What became of the lots.
        in_unplanned_downtime: The rows of work that a listed failure would cut.
    """

    def __init__(
        self,
        instance: Instance,
        held_lots: Collection[str],
        schedule: pd.DataFrame,
        tolerance: float,
    ) -> None:
        self.tolerance = tolerance + ROUNDING * float(schedule["end"].max())
        self.violations: list[Violation] = []
        self.visits = Visits(instance, self.tolerance)
        self.in_unplanned_downtime: list[Row] = []
        self._instance = instance
        self._held_lots = held_lots
        self._time_text = instance.timeline.text
        self._families = {family.name: family for family in instance.families}
        self._spellings = {folded(name): name for name in self._families}
        self._first_row_of_lot: dict[str, int] = {}

        rows = in_time_order(schedule.assign(family=schedule["family"].map(self._spelled)))
        self._machines = self._machines_in(rows)
        has_outages = not schedule["activity"].isin(WORK).all()
        can_be_cut = has_outages or any(
            start.planned or start.unplanned for start in instance.starts
        )
        for row in self._whole_rows(rows) if can_be_cut else rows:
            self._read(row, self._machines[row.machine])
        self.violations.sort(key=lambda violation: violation.row or 0)
        for visits in self.visits.to_run.values():
            for lot in visits:
                self.violations.append(Violation(None, "missing lot", f"lot {lot.id} never runs."))

    def _whole_rows(self, rows: list[Row]) -> Iterator[Row]:
        """Checks each piece against the downtimes, and then joins the pieces."""
        for row in rows:
            self._check_downtime(row, self._machines[row.machine])
        rows = [row for row in rows if row.activity != "downtime"]
        return join_pieces(rows, self._goes_on, self.tolerance)

    def _read(self, row: Row, machine: MachineSoFar) -> None:
        self._check_is_free(row, machine)
        if row.pauses:
            self._check_pauses(row, machine)
        if row.activity == "processing":
            self._read_processing(row, machine)
        elif row.activity in WORK:
            self._read_setup(row, machine)
        if row.pauses or row.activity not in WORK:
            machine.settle()  # an outage frees the lot that a setup was for
        if not machine.latest or row.end > machine.latest.end:
            machine.latest = row

    # Machines, and when they can work

    def _machines_in(self, rows: list[Row]) -> dict[str, MachineSoFar]:
        """The machine that each name in the schedule stands for."""
        starts = self._instance.starts
        positions = {folded(start.name): position for position, start in enumerate(starts)}
        # Machines that are alike may go by any names. Others must go by their own.
        are_alike = self._instance.lots.allowed is None and all(
            replace(start, name=starts[0].name) == starts[0] for start in starts
        )
        rows_by_machine = defaultdict(list)
        for row in rows:
            rows_by_machine[row.machine].append(row)

        machines: dict[str, MachineSoFar] = {}
        for count, (name, own_rows) in enumerate(rows_by_machine.items(), 1):
            first = own_rows[0]
            position = positions.get(folded(name))
            start = starts[position or 0]
            if position is None and not are_alike:
                start = MachineStart(first.machine, 0.0, start.last_family, start.records)
                hint = suggest(first.machine, self._instance.machines)
                message = f'there is no machine "{first.machine}". {hint}'
                self._note(first, "unknown machine", message)
            elif are_alike and count > len(starts):
                message = f"{first.machine} is one more than the {len(starts)} there are."
                self._note(first, "extra machine", message)
            down = [row for row in own_rows if row.activity in {"repair", "maintenance"}]
            outages = Outages(self._instance, start, down, self.tolerance)
            machines[name] = MachineSoFar(start, position, outages)
        return machines

    def _check_is_free(self, row: Row, machine: MachineSoFar) -> None:
        latest = machine.latest
        if latest and self._is_before(row.start, latest.end):
            message = (
                f"it starts at {self._time_text(row.start)}, but row {latest.number} keeps "
                f"{row.machine} busy until {self._time_text(latest.end)}."
            )
            self._note(row, "overlap", message)

        free = machine.start.free
        if not self._is_before(row.start, free):
            return
        is_down = machine.start.is_down or free == inf
        if row.activity not in WORK and (
            is_down or machine.outages.unplanned.cover(row.start, row.end)
        ):
            return
        if free == inf:
            self._note(row, "machine down", f"{row.machine} is down, with no time to be free.")
        else:
            message = (
                f"it starts at {self._time_text(row.start)}, before {row.machine} is "
                f"{'up' if is_down else 'free'} at {self._time_text(free)}."
            )
            self._note(row, "machine down" if is_down else "early start", message)

    def _check_downtime(self, row: Row, machine: MachineSoFar) -> None:
        """Checks a row as it was given, which may be one piece of some work."""
        planned = machine.outages.planned
        if row.activity == "downtime" and not planned.cover(row.start, row.end):
            message = f"{row.machine} has no planned downtime {self._span(row.start, row.end)}."
            self._note(row, "unknown downtime", message)
        if row.activity not in WORK:
            return
        if downtime := planned.crossed_by(row.start, row.end):
            message = (
                f"{row.subject} runs {self._span(row.start, row.end)}, but {row.machine} has "
                f"planned downtime {self._span(*downtime)}."
            )
            self._note(row, "in downtime", message)
        if failure := machine.outages.under_way.crossed_by(row.start, row.end):
            message = (
                f"it starts at {self._time_text(row.start)}, but {row.machine} is already down, "
                f"{self._span(*failure)}."
            )
            self._note(row, "machine down", message)
        elif machine.outages.unplanned.crossed_by(row.start, row.end):
            self.in_unplanned_downtime.append(row)

    def _goes_on(self, piece: Row, next_piece: Row) -> bool:
        machine = self._machines[piece.machine]
        if not machine.outages.stops.cover(piece.end, next_piece.start):
            return False
        if piece.activity == "processing":
            return not self.visits.is_whole(piece, machine)
        family = self._families.get(piece.family)
        needed = self._setup_time(piece, machine, family) if family else 0.0
        return self._is_before(piece.worked, needed)

    def _check_pauses(self, row: Row, machine: MachineSoFar) -> None:
        """Only work that a failure or a slow lot pushed into planned downtime may pause for it."""
        instance = self._instance
        can_fail = instance.disturbances.failures or machine.start.unplanned
        for start, end in row.pauses:
            downtime = machine.outages.planned.crossed_by(start, end)
            has_failed = can_fail and machine.outages.first_repair < end
            if downtime and not has_failed and instance.lots.actual is None:
                message = (
                    f"{row.subject} pauses for the planned downtime {self._span(*downtime)}. "
                    "It must end before that, or start after it."
                )
                self._note(row, "split work", message)

    # Setups

    def _read_setup(self, row: Row, machine: MachineSoFar) -> None:
        family = self._families.get(row.family)
        if family is None:
            hint = suggest(row.family, self._families)
            self._note(row, "unknown family", f'there is no family "{row.family}". {hint}')
            return

        self._check_eligibility(row, machine, family)
        needed = self._setup_time(row, machine, family)
        if abs(row.worked - needed) > self.tolerance:
            is_by_pair = row.activity == "family_setup" and self._instance.setups.between
            reason = f" after {machine.family}" if is_by_pair and machine.family else ""
            self._note_duration(row, needed, reason)
        if row.activity == "record_setup":
            if machine.setup_time and machine.family == family.name:
                message = "the record setup must come before the family setup."
                self._note(row, "wrong order", message)
            machine.renew(family.name, row.end + family.record_validity, row.end - self.tolerance)
        elif machine.family != family.name:
            machine.family = family.name
            machine.setup_time += needed

    def _setup_time(self, row: Row, machine: MachineSoFar, family: Family) -> float:
        """A needless setup, for the family that the machine has, takes as long as a first one."""
        if row.activity == "record_setup":
            return family.record_setup
        before = None if machine.family == family.name else machine.family
        return family_setup(self._instance.setups, before, family.name)

    def _check_eligibility(self, row: Row, machine: MachineSoFar, family: Family) -> None:
        if machine.time_factor(family.name) == inf:
            self._note(row, "not eligible", f"{row.machine} may not run {family.name}.")

    def _check_family_setup(self, row: Row, machine: MachineSoFar, family: Family) -> None:
        needs = f"lot {row.lot} on {row.machine} needs a family setup for {family.name}"
        direct = family_setup(self._instance.setups, machine.last_family, family.name)
        if family_setup(self._instance.setups, machine.family, family.name):
            self._note(row, "missing setup", f"{needs}.")
        elif self._is_before(machine.setup_time, direct):
            message = f"{needs} of {direct:.10g}. Setups by way of other families cannot cut that."
            self._note(row, "missing setup", message)

    def _check_record(self, row: Row, machine: MachineSoFar, family: Family) -> None:
        needs = f"lot {row.lot} on {row.machine} needs"
        if family.name not in machine.records:
            self._note(row, "missing setup", f"{needs} a record setup for {family.name}.")
            return
        expiry, lapse = machine.records[family.name]
        if self._is_before(lapse.time, row.start):
            kind = "voided record" if lapse.cause == "downtime" else "missing setup"
            fate = f"the {lapse.cause} at {self._time_text(lapse.time)} voided it"
        elif self._is_before(expiry, row.start):
            kind = "expired record"
            fate = f"it expired at {self._time_text(expiry)}"
        else:
            return
        record = f"a record for {family.name} at {self._time_text(row.start)}"
        self._note(row, kind, f"{needs} {record}, but {fate}.")

    # Lots

    def _read_processing(self, row: Row, machine: MachineSoFar) -> None:
        lot = self._take_visit(row, machine)
        if lot:
            self._check_lot(row, machine, lot)
        family = self._families.get(lot.family if lot else row.family)
        if family is None:
            return

        self._check_eligibility(row, machine, family)
        self._check_family_setup(row, machine, family)
        if family.record_setup:
            self._check_record(row, machine, family)
        machine.family = family.name
        machine.settle()
        if self._instance.record_clock == "since-last-use":
            # An outage that cuts the lot voids this record too.
            machine.renew(family.name, row.end + family.record_validity, row.start + self.tolerance)

    def _take_visit(self, row: Row, machine: MachineSoFar) -> Lot | None:
        first_row = self._first_row_of_lot.setdefault(row.lot, row.number)
        if self.visits.to_run.get(row.lot):
            return self.visits.take(row, machine)
        if row.lot in self._held_lots:
            self._note(row, "lot on hold", f"lot {row.lot} is on hold, and must not run.")
        elif row.lot in self.visits.to_run:
            self._note(row, "run twice", f"lot {row.lot} has already run, in row {first_row}.")
        else:
            self._note(row, "unknown lot", f'there is no lot "{row.lot}" in the scenario.')
        return None

    def _check_lot(self, row: Row, machine: MachineSoFar, lot: Lot) -> None:
        if not self.visits.lasts(row, lot, machine):
            factor = machine.time_factor(lot.family)
            reason = "" if factor == 1 else f" at {row.machine}'s time factor of {factor:.10g}"
            self._note_duration(row, lot.processing * factor, reason)
        if self._is_before(row.start, lot.ready):
            message = (
                f"lot {lot.id} starts at {self._time_text(row.start)}, but is ready only at "
                f"{self._time_text(lot.ready)}."
            )
            self._note(row, "early start", message)
        if row.family not in {"", lot.family}:
            message = f"lot {lot.id} is of {lot.family}, not of {row.family}."
            self._note(row, "wrong family", message)
        if not self.visits.allows(lot, machine):
            positions = sorted(self.visits.own_machines(lot) or ())
            names = ", ".join(self._instance.machines[position] for position in positions)
            message = f"lot {lot.id} may run only on {names}, not on {row.machine}."
            self._note(row, "not allowed", message)

    # Words and comparisons

    def _spelled(self, family: str) -> str:
        """The family's name as the scenario spells it."""
        if family in self._families:
            return family
        return self._spellings.get(folded(family), family)

    def _span(self, start: float, end: float) -> str:
        return f"from {self._time_text(start)} to {self._time_text(end)}"

    def _is_before(self, time: float, other: float) -> bool:
        return time < other - self.tolerance

    def _note_duration(self, row: Row, duration: float, reason: str) -> None:
        activity = row.activity.replace("_", " ")
        message = f"this {activity} lasts {row.worked:.10g}, and should last {duration:.10g}"
        self._note(row, "wrong duration", f"{message}{reason}.")

    def _note(self, row: Row, kind: str, message: str) -> None:
        self.violations.append(Violation(row.number, kind, message))
