"""Judging a schedule against the model.

It shares no code with the engine or the optimisers, so that it can catch their faults.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import pandas as pd

from fabsim.errors import suggest
from fabsim.model import Instance, Lot


class Violation(NamedTuple):
    row: int | None
    kind: str
    message: str


class Row(NamedTuple):
    number: int
    machine: str
    activity: str
    lot: str
    family: str
    start: float
    end: float


@dataclass
class Tool:
    """A machine, as far as the schedule has been read."""

    latest: Row | None = None
    family: str | None = None
    just_changed: bool = False
    expiry: dict[str, float] = field(default_factory=dict)


class Judge:
    """Reads a schedule in time order. The frame's index gives the row numbers to report."""

    def __init__(self, instance: Instance, schedule: pd.DataFrame, tolerance: float) -> None:
        self.violations: list[Violation] = []
        self.weighted_flowtime = 0.0
        self._instance = instance
        self._tolerance = tolerance + 1e-14 * float(schedule["end"].max())
        self._families = {family.name: family for family in instance.families}
        self._tools: dict[str, Tool] = {}
        self._first_row: dict[str, int] = {}
        self._visits: dict[str, list[Lot]] = defaultdict(list)
        for lot in instance.each_lot():
            self._visits[lot.id].append(lot)

        in_order = schedule[list(Row._fields[1:])].sort_values(["start", "end"], kind="stable")
        for row in map(Row._make, in_order.itertuples(name=None)):
            self._read(row)
        self.violations.sort(key=lambda violation: violation.row or 0)
        self.violations += [
            Violation(None, "missing lot", f"lot {lot.id} never runs.")
            for visits in self._visits.values()
            for lot in visits
        ]

    def _fault(self, row: Row, kind: str, message: str) -> None:
        self.violations.append(Violation(row.number, kind, message))

    def _before(self, time: float, other: float) -> bool:
        return time < other - self._tolerance

    def _read(self, row: Row) -> None:
        tool = self._tool(row)
        if (latest := tool.latest) and self._before(row.start, latest.end):
            until = f"row {latest.number} keeps {row.machine} busy until {latest.end:.10g}"
            self._fault(row, "overlap", f"it starts at {row.start:.10g}, but {until}.")
        if self._before(row.start, 0):
            self._fault(row, "early start", f"it starts at {row.start:.10g}, before time 0.")
        if not latest or row.end > latest.end:
            tool.latest = row
        if row.activity == "processing":
            self._processing(row, tool)
        elif row.family not in self._families:
            hint = suggest(row.family, self._families)
            self._fault(row, "unknown family", f'there is no family "{row.family}". {hint}')
        elif row.activity == "family_setup":
            self._lasts(row, self._instance.family_setup)
            tool.just_changed, tool.family = (
                tool.just_changed or tool.family != row.family,
                row.family,
            )
        else:
            self._record_setup(row, tool)

    def _tool(self, row: Row) -> Tool:
        if row.machine not in self._tools:
            self._tools[row.machine] = Tool()
            if len(self._tools) > (count := len(self._instance.machines)):
                self._fault(
                    row, "extra machine", f"{row.machine} is one more than the {count} there are."
                )
        return self._tools[row.machine]

    def _lasts(self, row: Row, duration: float) -> None:
        if abs(row.end - row.start - duration) > self._tolerance:
            lasts = f"{row.end - row.start:.10g}, and should last {duration:.10g}"
            self._fault(
                row, "wrong duration", f"this {row.activity.replace('_', ' ')} lasts {lasts}."
            )

    def _record_setup(self, row: Row, tool: Tool) -> None:
        family = self._families[row.family]
        self._lasts(row, family.record_setup)
        if tool.just_changed and tool.family == row.family and self._instance.family_setup:
            self._fault(row, "wrong order", "the record setup must come before the family setup.")
        tool.expiry[row.family] = row.end + family.record_validity

    def _processing(self, row: Row, tool: Tool) -> None:
        lot = self._visit(row)
        if lot:
            self._lasts(row, lot.processing)
            self.weighted_flowtime += lot.weight * (row.end - lot.ready)
            if self._before(row.start, lot.ready):
                times = f"starts at {row.start:.10g}, but is ready only at {lot.ready:.10g}"
                self._fault(row, "early start", f"lot {lot.id} {times}.")
            if row.family not in {"", lot.family}:
                self._fault(
                    row, "wrong family", f"lot {lot.id} is of {lot.family}, not of {row.family}."
                )
        family = self._families.get(lot.family if lot else row.family)
        if family is None:
            return

        needs = f"lot {row.lot} on {row.machine} needs"
        if self._instance.family_setup and tool.family != family.name:
            self._fault(row, "missing setup", f"{needs} a family setup for {family.name}.")
        if family.record_setup and family.name not in tool.expiry:
            self._fault(row, "missing setup", f"{needs} a record setup for {family.name}.")
        elif self._before(expiry := tool.expiry.get(family.name, inf), row.start):
            times = f"at {row.start:.10g}, but it expired at {expiry:.10g}"
            self._fault(row, "expired record", f"{needs} a record for {family.name} {times}.")
        tool.family, tool.just_changed = family.name, False
        if self._instance.record_clock == "since-last-use":
            tool.expiry[family.name] = row.end + family.record_validity

    def _visit(self, row: Row) -> Lot | None:
        """Of the lot's visits that have not run, the earliest that fits this row best."""
        first_row = self._first_row.setdefault(row.lot, row.number)
        if row.lot not in self._visits:
            self._fault(row, "unknown lot", f'there is no lot "{row.lot}" in the scenario.')
            return None
        if not (visits := self._visits[row.lot]):
            self._fault(row, "run twice", f"lot {row.lot} has already run, in row {first_row}.")
            return None

        def misfit(lot: Lot) -> tuple[bool, bool]:
            other_time = abs(row.end - row.start - lot.processing) > self._tolerance
            return row.family not in {"", lot.family}, other_time

        lot = next((lot for lot in visits if not any(misfit(lot))), None) or min(visits, key=misfit)
        visits.remove(lot)
        return lot
