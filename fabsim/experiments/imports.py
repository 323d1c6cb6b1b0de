"""Importing a fab's history, or a tool group of the SMT2020 testbed."""

from collections.abc import Mapping
from math import inf
from pathlib import Path
from shlex import quote
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest, writing
from fabsim.experiments.options import Folder
from fabsim.experiments.result import Result
from fabsim.model import SECONDS, parse_duration
from fabsim.report import Page, TextTable, number
from fabsim.scenario import (
    FILE_NAME,
    Draft,
    Scenario,
    Testbed,
    draft_from_group,
    draft_from_log,
    tool_groups,
)
from fabsim.tables import Reading, write_csv, zone_named


def import_history(
    log: Folder | pd.DataFrame,
    out: Folder,
    *,
    family_setup: float | str | None = None,
    families: Folder | None = None,
    time_unit: str = "min",
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> "Import":
    """Writes a scenario of the lots in a track-in and track-out log, with when each was really done.

    `families` is a table of their records. The options from `timezone` on are as in a scenario.
    """
    if time_unit not in SECONDS:
        raise InputError(f'Unknown time unit "{time_unit}". {suggest(time_unit, SECONDS)}')
    reading = Reading(
        time_unit,
        timezone and zone_named(timezone).key,
        columns or {},
        decimal,
        day_first,
        encoding,
        sheet,
    )
    setup = None if family_setup is None else _duration(str(family_setup), time_unit)
    source = log if isinstance(log, pd.DataFrame) else Path(log)
    return Import(
        draft_from_log(source, reading, setup, None if families is None else Path(families)),
        Path(out),
    )


def import_smt2020(folder: Folder, tool_group: str, out: Folder) -> "Import":
    """Writes one tool group of the testbed as a commented scenario file."""
    return Import(draft_from_group(Testbed(Path(folder)), tool_group), Path(out))


def smt2020_tool_groups(folder: Folder) -> pd.DataFrame:
    """Each tool group's size and load, and why it is `refused` if the model cannot represent it."""
    return tool_groups(Testbed(Path(folder)))


class Import(Result):
    """`scenario` is what was written to `file`, on the `assumptions`."""

    def __init__(self, draft: Draft, folder: Path) -> None:
        self._draft, self.assumptions, self.file = (
            draft,
            list(draft.assumptions),
            folder / FILE_NAME,
        )
        self.save(folder)
        self.scenario = Scenario.load(self.file)

    def save(self, folder: Folder) -> None:
        """Writes the scenario and its tables. It overwrites nothing, since they are there to be edited."""
        folder = Path(folder)
        for name in (FILE_NAME, *self._frames()):
            if (folder / name).exists():
                raise InputError(f"{folder / name} exists already. Name another folder for --out.")
        with writing(folder):
            (folder / FILE_NAME).write_text(self._draft.toml, encoding="utf-8")
            for name, frame in self._frames().items():
                write_csv(frame, folder / name)

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return {name: frame for name, frame in self._draft.tables.items() if len(frame)}

    def _json(self) -> Mapping[str, Any]:
        return {"scenario": str(self.file), **self._draft.figures, "assumptions": self.assumptions}

    def _page(self, details: bool = False) -> Page:
        figures = self._draft.figures
        return Page(
            title=f"Imported {self._draft.title}",
            notes=["It assumes:", *(f"- {text}" for text in self.assumptions)],
            warnings=self._draft.warnings,
            tables=[
                TextTable(
                    "",
                    [key.replace("_", " ").capitalize() for key in figures],
                    [list(map(number, figures.values()))],
                    labels=0,
                )
            ],
            finding=f"Wrote {self.file}. Next: fabsim compare {quote(str(self.file))}",
        )


def _duration(text: str, time_unit: str) -> float:
    value = parse_duration(
        text if text[-1:].isalpha() or ":" in text else f"{text} {time_unit}", time_unit
    )
    if not 0 <= value < inf:
        raise InputError(f"family_setup should be 0 or more, not {text}.")
    return value
