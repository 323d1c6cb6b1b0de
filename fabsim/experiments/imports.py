"""Importing a fab's history, or a tool group of the SMT2020 testbed."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.experiments.options import Folder
from fabsim.experiments.result import Result
from fabsim.model import SECONDS, parse_duration, to_milliseconds
from fabsim.report import Page, TextTable, command_line, number, refuse_existing
from fabsim.scenario import (
    FILE_NAME,
    Draft,
    Scenario,
    Testbed,
    ToLearn,
    draft_from_group,
    draft_from_log,
    tool_groups,
    work_centres_in,
)
from fabsim.tables import Reading, readable, write_csv, writing_together, zone_named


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
    activities: str | Sequence[str] = (),
    machines: str | Sequence[str] = (),
    eligibility: bool = True,
    speeds: bool = True,
    setups: bool = True,
    tails: bool = True,
    downtime: bool = True,
) -> "Import":
    """Learns a workstation from a fab's log, and writes it as a scenario with the log's own lots.

    `compare` on that scenario then sets each policy beside what really happened.

    Args:
        log: A file or a data frame with a row for each visit of a lot, or for each event.
        out: A folder for the scenario and its tables. Nothing in it is overwritten.
        family_setup: The time to change family, as a number or a text like "30 min". By default
            it is learned from the log.
        families: A table of each family's record setup and validity.
        time_unit: The unit of bare numbers and of results: "s", "min", "h" or "d".
        timezone: The zone of timestamps that have none, as in "Asia/Seoul".
        columns: The log's header for each of our columns, as in `{"family": "Product code"}`.
        decimal: The decimal mark, "." or ",", if the log leaves it open.
        day_first: Whether 03/04 means 3 April, if the log leaves it open.
        encoding: The file's encoding, if it is misread.
        sheet: Which sheet of a workbook to read.
        activities: The names of the activities to import, if the log covers a whole factory.
            `work_centres` lists them.
        machines: The names of the machines to import, likewise.
        eligibility: Whether to keep each family to the machines that ran it.
        speeds: Whether to learn how fast each machine is.
        setups: Whether to learn the family setups.
        tails: Whether to learn tails from lots that overlap on a machine. A tail is the last part
            of a lot's time, in which its machine can already start the next.
        downtime: Whether idle time that the log does not explain becomes downtime.
    """
    reading = _reading(time_unit, timezone, columns, decimal, day_first, encoding, sheet)
    setup = None if family_setup is None else _family_setup(str(family_setup), time_unit)
    draft = draft_from_log(
        _source(log),
        reading,
        ToLearn(eligibility, speeds, setups, tails, downtime, setup),
        None if families is None else Path(families),
        _names(activities),
        _names(machines),
    )
    return Import(draft, Path(out))


def work_centres(
    log: Folder | pd.DataFrame,
    *,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Lists the work centres in a whole factory's log, so that you can choose one to import.

    Two activities belong to one centre if some machine did both.

    Args:
        log: As for `import_history`.
        timezone: As for `import_history`.
        columns: As for `import_history`.
        decimal: As for `import_history`.
        day_first: As for `import_history`.
        encoding: As for `import_history`.
        sheet: As for `import_history`.

    Returns:
        A row for each centre, busiest first, with its `activities`, its `machines` and its number
        of `rows` in the log.
    """
    reading = _reading("min", timezone, columns, decimal, day_first, encoding, sheet)
    return work_centres_in(_source(log), reading)


def import_smt2020(folder: Folder, tool_group: str, out: Folder) -> "Import":
    """Writes one tool group of the SMT2020 testbed as a commented scenario file.

    Args:
        folder: The folder of one of the testbed's fabs.
        tool_group: A name from `smt2020_tool_groups`.
        out: A folder for the scenario. Nothing in it is overwritten.
    """
    return Import(draft_from_group(Testbed(Path(folder)), tool_group), Path(out))


def smt2020_tool_groups(folder: Folder) -> pd.DataFrame:
    """Lists the tool groups in one fab of the SMT2020 testbed, so that you can choose one to import.

    Args:
        folder: The folder of one of the testbed's fabs.

    Returns:
        A row for each, with its size and its load. If fabsim cannot model it, `refused` says why.
    """
    return tool_groups(Testbed(Path(folder)))


class Import(Result):
    """A scenario that an importer wrote.

    Attributes:
        file: The path of its TOML file.
        scenario: That file, loaded.
        assumptions: What the importer assumed where the data did not say.
    """

    def __init__(self, draft: Draft, folder: Path) -> None:
        self._draft = draft
        self.assumptions = list(draft.assumptions)
        self.file = folder / FILE_NAME
        self.save(folder)
        self.scenario = Scenario.load(self.file)

    def save(self, folder: Folder) -> None:
        """Writes the scenario and its tables: all of them, or none.

        Args:
            folder: Where to write. Nothing in it is overwritten, since it may have been edited.
        """
        frames = self._frames()
        refuse_existing(Path(folder), [FILE_NAME, *frames])
        with writing_together(Path(folder)) as new:
            (new / FILE_NAME).write_text(readable(self._draft.toml), encoding="utf-8")
            for name, frame in frames.items():
                write_csv(frame, new / name, to_edit=True)

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return {name: frame for name, frame in self._draft.tables.items() if len(frame)}

    def _json(self) -> Mapping[str, Any]:
        return {"scenario": self.file, **self._draft.figures, "assumptions": self.assumptions}

    def _page(self, details: bool = False) -> Page:
        figures = self._draft.figures
        header = [key.replace("_", " ").capitalize() for key in figures]
        row = [number(value) for value in figures.values()]
        next_command = command_line(["fabsim", "compare", self.file])
        return Page(
            title=f"Imported {self._draft.title}",
            notes=["It assumes:", *(f"- {text}" for text in self.assumptions)],
            warnings=self._draft.warnings,
            tables=[TextTable("", header, [row], labels=0)],
            finding=f"Wrote {self.file}. Next: {next_command}",
        )


def _reading(
    time_unit: str,
    timezone: str | None,
    columns: Mapping[str, str] | None,
    decimal: str | None,
    day_first: bool | None,
    encoding: str | None,
    sheet: str | None,
) -> Reading:
    if time_unit not in SECONDS:
        raise InputError(f'Unknown time unit "{time_unit}". {suggest(time_unit, SECONDS)}')
    return Reading(
        time_unit=time_unit,
        timezone=zone_named(timezone).key if timezone else None,
        columns=columns or {},
        decimal=decimal,
        day_first=day_first,
        encoding=encoding,
        sheet=sheet,
        from_options=True,
        is_log=True,
    )


def _source(log: Folder | pd.DataFrame) -> Path | pd.DataFrame:
    return log if isinstance(log, pd.DataFrame) else Path(log)


def _names(names: str | Sequence[str]) -> list[str]:
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    return [str(names)] if is_one else list(map(str, names))


def _family_setup(text: str, time_unit: str) -> float:
    """The milliseconds that the text stands for. A bare number is in `time_unit`."""
    has_unit = text[-1:].isalpha() or ":" in text
    duration = parse_duration(text if has_unit else f"{text} {time_unit}", time_unit)
    if not 0 <= duration < inf:
        raise InputError(f"family_setup should be 0 or more, not {text}.")
    return to_milliseconds(duration, time_unit)
