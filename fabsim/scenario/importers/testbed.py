"""Reading one fab of the SMT2020 testbed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fabsim.errors import InputError
from fabsim.model import parse_duration
from fabsim.tables import Column, Reading, read_table, read_text

MOST_ROWS = 100_000


class Record(dict[str, str]):
    """A row, with errors that name its place."""

    place = ""

    def number(self, column: str, blank: float | None = None) -> float:
        try:
            value = blank if blank is not None and not self[column] else float(self[column])
        except ValueError:
            value = -1
        if not 0 <= value < 1e15:
            raise InputError(
                f'{self.place}, column {column}: "{self[column]}" should be a number, 0 or more.'
            )
        return value

    def minutes(self, column: str, unit: str) -> float:
        """0 if the cell is empty."""
        try:
            return (
                parse_duration(f"{self.number(column)} {self[unit]}", "min")
                if self[column]
                else 0.0
            )
        except InputError as error:
            raise InputError(f"{self.place}, column {column}: {error}") from None


@dataclass(frozen=True)
class Visit:
    """The lots of one order, at one step of their route. `rate` is in lots a minute."""

    step: Record
    rate: float
    pieces: float
    priority: float


@dataclass(frozen=True)
class Testbed:
    folder: Path

    def rows(self, file: str, needed: str, optional: str = "") -> list[Record]:
        columns = [
            Column(name.lower(), "text", required=name in needed.split(), blank="")
            for name in f"{needed} {optional}".split()
        ]
        # Mapped by their exact names, since several differ by only a letter.
        path = self.folder / file
        header = read_text(path, 10**8).partition("\n")[0].split("\t")
        mapped = {
            column.name: name if name in header or column.required else ""
            for column, name in zip(columns, f"{needed} {optional}".split(), strict=True)
        }
        table = read_table(path, file, columns, Reading(columns=mapped), MOST_ROWS).check()
        records = []
        for position, row in enumerate(table.frame.to_dict("records")):
            records.append(
                Record({name: row[name.lower()] for name in f"{needed} {optional}".split()})
            )
            records[-1].place = table.place(position)
        return records

    @cached_property
    def groups(self) -> dict[str, Record]:
        files = sorted(self.folder.glob("tool.txt*"))
        if not files:
            fabs = sorted({str(file.parent) for file in self.folder.glob("*/tool.txt*")})
            hint = (
                f"Did you mean {' or '.join(fabs)}?"
                if fabs
                else "Name the folder of one of its fabs."
            )
            raise InputError(f"{self.folder} has no tool.txt of the SMT2020 testbed. {hint}")
        rows = self.rows(
            files[0].name, "STNFAM STNQTY STNGRP", "LTIME LTUNITS ULTIME ULTUNITS SETUPGRP"
        )
        return {row["STNFAM"]: row for row in rows}

    @cached_property
    def visits(self) -> dict[str, list[Visit]]:
        """By tool group."""
        visits: dict[str, list[Visit]] = {name: [] for name in self.groups}
        for visit in self._all_visits():
            visits.setdefault(visit.step["STNFAM"], []).append(visit)
        return visits

    def calendars(
        self, group: str, kind: str, file: str, needed: str, optional: str
    ) -> list[Record]:
        """The rows of a file of failures or of maintenance that are attached to the group."""
        if not (self.folder / "attach.txt").exists():
            return []
        owners = {("stnfam", group), ("stngrp", self.groups[group]["STNGRP"])}
        attached = self.rows("attach.txt", "CALNAME CALTYPE RESTYPE RESNAME")
        names = {
            row["CALNAME"]
            for row in attached
            if row["CALTYPE"] == kind and (row["RESTYPE"], row["RESNAME"]) in owners
        }
        return (
            [row for row in self.rows(file, needed, optional) if row[needed.split()[0]] in names]
            if names
            else []
        )

    def _all_visits(self) -> Iterator[Visit]:
        orders = self.rows("order.txt", "PART PRIOR PIECES REPEAT RUNITS", "LOTSPERRPT")
        optional = (
            "BatchInterval BatchIntUnits PartInterval PartIntUnits SETUP STIME STUNITS StepPercent"
        )
        for part in self.rows("part.txt", "PART ROUTEFILE"):
            steps = self.rows(
                Path(part["ROUTEFILE"]).name, "DESC STNFAM PTIME PTUNITS PTPER", optional
            )
            for order in (order for order in orders if order["PART"] == part["PART"]):
                if not (gap := order.minutes("REPEAT", "RUNITS")):
                    raise InputError(f"{order.place}, column REPEAT: should be above 0.")
                for step in steps:
                    rate = (
                        order.number("LOTSPERRPT", 1) / gap * step.number("StepPercent", 100) / 100
                    )
                    if rate:
                        yield Visit(step, rate, order.number("PIECES"), order.number("PRIOR"))
