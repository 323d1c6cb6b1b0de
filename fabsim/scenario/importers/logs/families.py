"""The families of a log, with the records that the user lists for them."""

from collections.abc import Mapping, Sequence
from math import inf
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError
from fabsim.model import Family, folded, to_milliseconds
from fabsim.scenario.importers.logs.notes import Notes
from fabsim.scenario.table_formats import TABLES
from fabsim.scenario.unused import warning_of_unused
from fabsim.tables import Reading, read_table


def families_table(
    file: Path | None, names: Sequence[str], reading: Reading, notes: Notes
) -> pd.DataFrame:
    """The user's table in `file`, which must have all the `names`, or else one to fill in.

    `reading` holds the log's settings, and the `notes` gain any warning.
    """
    if file is None:
        return pd.DataFrame({"family": names, "record_setup": "", "record_validity": ""})
    columns, most_rows = TABLES["families"]
    # The other settings are about the log's own headers, sheets and timestamps.
    shared_reading = Reading(
        reading.time_unit,
        decimal=reading.decimal,
        encoding=reading.encoding,
        distrusted=tuple(column.name for column in columns if column.is_recent),
    )
    table = read_table(file, "families", columns, shared_reading, most_rows).check()
    if (table.unused and table.lacking) or "record_setup" not in table.given:
        raise InputError(f"{file}: name its columns family, record_setup and record_validity.")
    listed = set(table.frame["family"].map(folded))
    for name in names:
        if folded(name) not in listed:
            raise InputError(f'{file}: has no row for "{name}", which the log names. Add it.')
    if table.unused:
        notes.warnings.append(warning_of_unused(table, table.unused))
    notes.warnings += table.warnings
    recent = [column.name for column in columns if column.is_recent and column.name in table.given]
    return table.frame[["family", "record_setup", "record_validity", *recent]]


def record_setups(lots: pd.DataFrame, families: Mapping[str, Family]) -> "pd.Series[float]":
    """For each of the `lots`, the record setup of its family among the `families`."""
    of_family = {name: family.record_setup for name, family in families.items()}
    return lots["family"].astype(object).map(of_family).astype(float)


def families_in(table: pd.DataFrame, names: Sequence[str], unit: str) -> dict[str, Family]:
    """The families with these `names`, in milliseconds. The `table` has its times in `unit`."""
    times = {
        folded(name): (to_milliseconds(setup or 0.0, unit), to_milliseconds(validity, unit))
        for name, setup, validity in table[table["record_setup"] != ""].iloc[:, :3].to_numpy()
    }
    return {name: Family(name, *times.get(folded(name), (0.0, inf))) for name in names}
