"""Reading one fab of the SMT2020 testbed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fabsim.errors import InputError
from fabsim.scenario.importers.smt2020.row import Row
from fabsim.tables import Column, Reading, read_table

MOST_ROWS = 100_000
_PERCENT = 100


@dataclass(frozen=True)
class Visit:
    """The lots of one order, at one step of their route.

    Attributes:
        step: The step's row in the route.
        rate: How many of these lots come in a minute.
        pieces: The wafers in each.
        priority: The order's priority. A greater one is more urgent.
    """

    step: Row
    rate: float
    pieces: float
    priority: float

    @property
    def listed_setup(self) -> str:
        """The step's setup, if it leaves its time to setup.txt, or else an empty text."""
        return "" if self.step["STIME"] else self.step["SETUP"]


@dataclass(frozen=True)
class Testbed:
    """The fab whose files are in `folder`."""

    folder: Path

    def rows(self, file: str, needed: str, optional: str = "") -> list[Row]:
        """The rows of one of the fab's files.

        Args:
            file: Its name in the folder.
            needed: The headers that it must have, separated by spaces.
            optional: Further headers. Where one is absent, its cells are empty.
        """
        path = self.folder / file
        required = needed.split()
        names = required + optional.split()
        columns = [
            Column(name.lower(), "text", required=name in required, blank="") for name in names
        ]
        # With the needed ones mapped, an error spells a missing header as the testbed does.
        mapped = {name.lower(): name for name in required}
        table = read_table(path, file, columns, Reading(columns=mapped), MOST_ROWS).check()
        return [
            Row({name: cells[name.lower()] for name in names}, table.place(position))
            for position, cells in enumerate(table.frame.to_dict("records"))
        ]

    @cached_property
    def groups(self) -> dict[str, Row]:
        """Each tool group's row, by name."""
        files = sorted(self.folder.glob("tool.txt*"))
        if not files:
            fabs = sorted({str(file.parent) for file in self.folder.glob("*/tool.txt*")})
            hint = "Name the folder of one of its fabs."
            if fabs:
                hint = f"Did you mean {' or '.join(fabs)}?"
            raise InputError(f"{self.folder} has no tool.txt of the SMT2020 testbed. {hint}")
        rows = self.rows(
            files[0].name,
            needed="STNFAM STNQTY STNGRP",
            optional="LTIME LTUNITS ULTIME ULTUNITS SETUPGRP",
        )
        return {row["STNFAM"]: row for row in rows}

    @cached_property
    def visits(self) -> dict[str, list[Visit]]:
        """The visits to each tool group, by its name."""
        visits: dict[str, list[Visit]] = {name: [] for name in self.groups}
        for visit in self._all_visits():
            visits.setdefault(visit.step["STNFAM"], []).append(visit)
        return visits

    def setup_times(self, group: str) -> dict[str, list[float]]:
        """The minutes that setup.txt lists for each setup, if a step at the `group` needs them."""
        times: dict[str, list[float]] = {}
        if any(visit.listed_setup for visit in self.visits[group]):
            for row in self.rows("setup.txt", needed="NEWSETUP STIME STUNITS"):
                times.setdefault(row["NEWSETUP"], []).append(row.minutes("STIME", "STUNITS"))
        return times

    def warnings(self, group: str) -> list[str]:
        """A warning for each name that leads nowhere, and so may cost the `group` a setup or an outage."""
        warnings = []
        setup_times = self.setup_times(group)
        for visit in self.visits[group]:
            if visit.listed_setup and visit.listed_setup not in setup_times:
                warnings.append(
                    f'{visit.step.place}: the setup "{visit.listed_setup}" is not in setup.txt, '
                    "so it takes no time. Correct the name, or add it there."
                )
        known = {
            "stnfam": set(self.groups),
            "stngrp": {row["STNGRP"] for row in self.groups.values()},
        }
        for row in self._attachments:
            if row["RESTYPE"] in known and row["RESNAME"] not in known[row["RESTYPE"]]:
                warnings.append(
                    f'{row.place}: "{row["RESNAME"]}" is not in tool.txt, so no machine follows '
                    f'the calendar "{row["CALNAME"]}". Correct the name.'
                )
        return list(dict.fromkeys(warnings))  # several orders may visit one step

    def failures(self, group: str) -> list[Row]:
        """A row for each kind of failure that a tool `group` has."""
        names = self._calendar_names(group, "down")
        if not names:
            return []
        rows = self.rows(
            "downcal.txt",
            needed="DOWNCALNAME DOWNCALTYPE MTTFDIST MTTF MTTFUNITS MTTRDIST MTTR MTTRUNITS",
            optional="MTTF2 MTTR2",
        )
        return [row for row in rows if row["DOWNCALNAME"] in names]

    def maintenance(self, group: str) -> list[Row]:
        """A row for each maintenance plan that a tool `group` has."""
        names = self._calendar_names(group, "pm")
        if not names:
            return []
        rows = self.rows(
            "pmcal.txt",
            needed="PMCALNAME PMCALTYPE MTBPM MTBPMUNITS MTTRDIST MTTR MTTRUNITS",
            optional="MTTR2",
        )
        return [row for row in rows if row["PMCALNAME"] in names]

    @cached_property
    def _attachments(self) -> list[Row]:
        if not (self.folder / "attach.txt").exists():
            return []
        return self.rows("attach.txt", needed="CALNAME CALTYPE RESTYPE RESNAME")

    def _calendar_names(self, group: str, kind: str) -> set[str]:
        """The calendars of one `kind` that are attached to the `group`, or to its whole area."""
        owners = {("stnfam", group), ("stngrp", self.groups[group]["STNGRP"])}
        return {
            row["CALNAME"]
            for row in self._attachments
            if row["CALTYPE"] == kind and (row["RESTYPE"], row["RESNAME"]) in owners
        }

    def _all_visits(self) -> Iterator[Visit]:
        orders = self.rows(
            "order.txt", needed="PART PRIOR PIECES REPEAT RUNITS", optional="LOTSPERRPT"
        )
        for part in self.rows("part.txt", needed="PART ROUTEFILE"):
            steps = self.rows(
                Path(part["ROUTEFILE"]).name,
                needed="DESC STNFAM PTIME PTUNITS PTPER",
                optional="BatchInterval BatchIntUnits PartInterval PartIntUnits "
                "SETUP STIME STUNITS StepPercent",
            )
            for order in orders:
                if order["PART"] == part["PART"]:
                    yield from _visits_of(order, steps)


def _visits_of(order: Row, steps: list[Row]) -> Iterator[Visit]:
    minutes_between_releases = order.minutes("REPEAT", "RUNITS")
    if not minutes_between_releases:
        raise InputError(f"{order.place}, column REPEAT: should be above 0.")
    release_rate = order.number("LOTSPERRPT", blank=1) / minutes_between_releases
    for step in steps:
        rate = release_rate * step.number("StepPercent", blank=_PERCENT) / _PERCENT
        if rate:
            yield Visit(step, rate, order.number("PIECES"), order.number("PRIOR"))
