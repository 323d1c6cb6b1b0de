"""Judging a schedule against the model.

It shares no code with the engine or the optimisers, so that it can catch their faults.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

import pandas as pd

from fabsim.errors import suggest
from fabsim.model import Instance, Lot, folded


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
    paused: float = 0.0  # the repairs that it waited for


@dataclass
class Tool:
    """A machine, as far as the schedule has been read."""

    free: float = 0.0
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
        self._spellings = {folded(name): name for name in self._families}
        self._at = instance.timeline.text
        self._tools: dict[str, Tool] = {}
        # Machines that start alike may go by any names. Others must go by their own.
        self._starts = {folded(start.name): start for start in instance.starts}
        self._alike = len({repr(replace(start, name="")) for start in instance.starts}) == 1
        self._first_row: dict[str, int] = {}
        self._visits: dict[str, list[Lot]] = defaultdict(list)
        for lot in instance.each_lot():
            self._visits[lot.id].append(lot)

        in_order = schedule[list(Row._fields[1:-1])].sort_values(["start", "end"], kind="stable")
        for row in self._whole([Row(*cells) for cells in in_order.itertuples(name=None)]):
            self._read(row)
        self.violations.sort(key=lambda violation: violation.row or 0)
        self.violations += [
            Violation(None, "missing lot", f"lot {lot.id} never runs.")
            for visits in self._visits.values()
            for lot in visits
        ]

    def _whole(self, rows: list[Row]) -> list[Row]:
        """Joins the pieces of work that repairs have cut up, and drops those repairs."""
        whole: list[Row] = []
        recent: dict[str, list[int]] = defaultdict(list)
        cut: set[int] = set()
        for row in rows:
            own = recent[row.machine]
            if len(own) >= 2 and whole[own[-1]].activity == "repair":
                piece, repair = whole[own[-2]], whole[own[-1]]
                adjoin = (
                    max(abs(repair.start - piece.end), abs(row.start - repair.end))
                    <= self._tolerance
                )
                if adjoin and row[2:5] == piece[2:5] and self._is_unfinished(piece):
                    whole[own[-2]] = piece._replace(
                        end=row.end, paused=piece.paused + row.start - piece.end
                    )
                    cut.add(own.pop())
                    continue
            own.append(len(whole))
            whole.append(row)
        return [row for index, row in enumerate(whole) if index not in cut]

    def _is_unfinished(self, piece: Row) -> bool:
        done = piece.end - piece.start - piece.paused
        if piece.activity == "processing":
            return all(
                abs(done - self._actual(lot)) > self._tolerance
                for lot in self._visits.get(piece.lot, ())
            )
        family = self._families.get(self._spelled(piece.family))
        usual = {
            "family_setup": self._instance.family_setup,
            "record_setup": family.record_setup if family else 0,
        }
        return self._before(done, usual.get(piece.activity, inf))

    def _actual(self, lot: Lot) -> float:
        actual = self._instance.lots.actual
        return lot.processing if actual is None else float(actual[lot.rank])

    def _spelled(self, family: str) -> str:
        return family if family in self._families else self._spellings.get(folded(family), family)

    def _outage(self, activity: str, tool: Tool) -> None:
        failures, plans = (
            self._instance.disturbances.failures,
            self._instance.disturbances.maintenance,
        )
        if (
            (failures and failures.voids_records)
            if activity == "repair"
            else (plans and all(p.voids_records for p in plans))
        ):
            tool.expiry.clear()
        tool.just_changed = False

    def _fault(self, row: Row, kind: str, message: str) -> None:
        self.violations.append(Violation(row.number, kind, message))

    def _before(self, time: float, other: float) -> bool:
        return time < other - self._tolerance

    def _read(self, row: Row) -> None:
        tool, row = self._tool(row), row._replace(family=self._spelled(row.family))
        if (latest := tool.latest) and self._before(row.start, latest.end):
            until = f"row {latest.number} keeps {row.machine} busy until {self._at(latest.end)}"
            self._fault(row, "overlap", f"it starts at {self._at(row.start)}, but {until}.")
        if self._before(row.start, tool.free):
            self._fault(
                row,
                "early start",
                f"it starts at {self._at(row.start)}, before {row.machine} is free at "
                f"{self._at(tool.free)}.",
            )
        if not latest or row.end > latest.end:
            tool.latest = row
        if row.activity == "processing":
            self._processing(row, tool)
        elif row.activity in {"repair", "maintenance"}:
            self._outage(row.activity, tool)
        elif row.family not in self._families:
            hint = suggest(row.family, self._families)
            self._fault(row, "unknown family", f'there is no family "{row.family}". {hint}')
        elif row.activity == "family_setup":
            self._lasts(row, self._instance.family_setup)
            tool.just_changed, tool.family = (
                tool.just_changed or tool.family != row.family,
                row.family,
            )
            if row.paused:
                self._outage("repair", tool)
        else:
            self._record_setup(row, tool)

    def _tool(self, row: Row) -> Tool:
        name, starts = folded(row.machine), self._instance.starts
        if name not in self._tools:
            start = self._starts.get(name, starts[0])
            self._tools[name] = Tool(
                start.free, family=start.last_family, expiry=dict(start.records)
            )
            if name not in self._starts and not self._alike:
                hint = suggest(row.machine, self._instance.machines)
                self._fault(row, "unknown machine", f'there is no machine "{row.machine}". {hint}')
            elif len(self._tools) > len(starts):
                self._fault(
                    row,
                    "extra machine",
                    f"{row.machine} is one more than the {len(starts)} there are.",
                )
        return self._tools[name]

    def _takes(self, row: Row, *durations: float) -> bool:
        return any(
            abs(row.end - row.start - row.paused - time) <= self._tolerance for time in durations
        )

    def _lasts(self, row: Row, duration: float, *or_else: float) -> None:
        if not self._takes(row, duration, *or_else):
            lasts = f"{row.end - row.start - row.paused:.10g}, and should last {duration:.10g}"
            self._fault(
                row, "wrong duration", f"this {row.activity.replace('_', ' ')} lasts {lasts}."
            )

    def _record_setup(self, row: Row, tool: Tool) -> None:
        family = self._families[row.family]
        self._lasts(row, family.record_setup)
        if tool.just_changed and tool.family == row.family and self._instance.family_setup:
            self._fault(row, "wrong order", "the record setup must come before the family setup.")
        if row.paused:
            self._outage("repair", tool)
        tool.expiry[row.family] = row.end + family.record_validity

    def _processing(self, row: Row, tool: Tool) -> None:
        lot = self._visit(row)
        if lot:
            self._lasts(row, lot.processing, self._actual(lot))
            self.weighted_flowtime += lot.weight * (row.end - lot.ready)
            if self._before(row.start, lot.ready):
                times = (
                    f"starts at {self._at(row.start)}, but is ready only at {self._at(lot.ready)}"
                )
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
        elif family.record_setup and self._before(
            expiry := tool.expiry.get(family.name, inf), row.start
        ):
            times = f"at {self._at(row.start)}, but it expired at {self._at(expiry)}"
            self._fault(row, "expired record", f"{needs} a record for {family.name} {times}.")
        tool.family, tool.just_changed = family.name, False
        if self._instance.record_clock == "since-last-use":
            tool.expiry[family.name] = row.end + family.record_validity
        if row.paused:
            self._outage("repair", tool)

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
            other_time = not self._takes(row, lot.processing, self._actual(lot))
            return row.family not in {"", lot.family}, other_time

        lot = next((lot for lot in visits if not any(misfit(lot))), None) or min(visits, key=misfit)
        visits.remove(lot)
        return lot
