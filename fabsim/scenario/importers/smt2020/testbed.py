"""Reading one fab of the SMT2020 testbed."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fabsim.errors import InputError
from fabsim.scenario.importers.smt2020.routes import Route, Visit
from fabsim.scenario.importers.smt2020.row import Row
from fabsim.tables import Column, Reading, read_table

MOST_ROWS = 100_000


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
            optional="LTIME LTUNITS ULTIME ULTUNITS SETUPGRP STNFAMLOC",
        )
        return {row["STNFAM"]: row for row in rows}

    @cached_property
    def orders(self) -> list[Row]:
        """A row for each stream of lots into the fab."""
        return self.rows(
            "order.txt", needed="PART PRIOR PIECES REPEAT RUNITS", optional="LOTSPERRPT DUE"
        )

    @cached_property
    def visits(self) -> dict[str, list[Visit]]:
        """The visits to each tool group, by its name."""
        visits: dict[str, list[Visit]] = {name: [] for name in self.groups}
        for route in self._routes:
            for order in self.orders:
                if order["PART"] == route.part:
                    for visit in route.visits(order):
                        visits.setdefault(visit.step["STNFAM"], []).append(visit)
        return visits

    def has(self, file: str) -> bool:
        """Whether the fab has a `file` of this name."""
        return (self.folder / file).exists()

    def setup_times(self, group: str) -> dict[tuple[str, str], float]:
        """The times in setup.txt by the old state and the new, if a step at the `group` needs them."""
        if not any(visit.step["SETUP"] and not visit.step["STIME"] for visit in self.visits[group]):
            return {}
        times: dict[tuple[str, str], float] = {}
        for row in self.rows("setup.txt", needed="NEWSETUP STIME STUNITS", optional="CURSETUP"):
            time = row.minutes("STIME", "STUNITS")
            if times.setdefault((row["CURSETUP"], row["NEWSETUP"]), time) != time:
                raise InputError(
                    f'{row.place}: this change to "{row["NEWSETUP"]}" has another time in an '
                    "earlier row. Keep one of them."
                )
        return times

    def minimum_runs(self, group: str) -> dict[str, float]:
        """How many lots a machine of the `group` must run in a state before it may leave, by state."""
        wanted = self.groups[group]["SETUPGRP"]
        if not wanted or not self.has("setupgrp.txt"):
            return {}
        runs = {}
        setup_group = ""
        for row in self.rows("setupgrp.txt", needed="SETUP", optional="SETUPGRP MINRUN"):
            setup_group = row["SETUPGRP"] or setup_group  # it is named in its first row only
            if setup_group == wanted and row["MINRUN"]:
                runs[row["SETUP"]] = row.number("MINRUN")
        return runs

    def transport_times(self, group: str) -> list[float]:
        """The mean time of each kind of move that brings lots to the `group`."""
        if not self.has("fromto.txt"):
            return []
        rows = self.rows("fromto.txt", needed="TOLOC DTIME DUNITS")
        location = self.groups[group]["STNFAMLOC"]
        return [row.minutes("DTIME", "DUNITS") for row in rows if row["TOLOC"] == location]

    def warnings(self) -> list[str]:
        """A warning for each name that leads nowhere, and so may cost a group a limit or an outage."""
        warnings = [warning for route in self._routes for warning in route.warnings()]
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
        return list(dict.fromkeys(warnings))  # several parts may share a route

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
        if not self.has("attach.txt"):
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

    @cached_property
    def _routes(self) -> list[Route]:
        parts = self.rows("part.txt", needed="PART ROUTEFILE")
        return [Route(part["PART"], self._steps(Path(part["ROUTEFILE"]).name)) for part in parts]

    def _steps(self, file: str) -> list[Row]:
        return self.rows(
            file,
            needed="DESC STNFAM PTIME PTUNITS PTPER",
            optional="STEP BatchInterval BatchIntUnits PartInterval PartIntUnits StepPercent "
            "SETUP WHEN STIME STUNITS STEP_CQT CQT CQTUNITS RWKSTEP REWORK SVESTN FORSTEP",
        )
