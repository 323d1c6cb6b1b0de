"""A scenario of the lots in a fab's log."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError
from fabsim.model import folded
from fabsim.scenario.importers.draft import Draft, comment, quoted
from fabsim.scenario.importers.log import Log, read_log
from fabsim.scenario.table_formats import TABLES
from fabsim.scenario.unused import warning_of_unused
from fabsim.tables import Reading, Table, read_table

FEWEST_CHANGES = 3  # of family, from which to estimate its setup
MOST_ROWS_NAMED = 5
# A gap between lots may also hold a record setup or another delay, so the family setup is taken
# from the short end of the gaps.
_SETUP_QUANTILE = 0.1
_SETUP_DIGITS = 6
_PROCESSING_DIGITS = 11  # few enough to drop the rounding error of a difference of two times
_ROUNDING_ERROR = 1e-9  # in the unit of time


def draft_from_log(
    source: Path | pd.DataFrame, reading: Reading, family_setup: float | None, families: Path | None
) -> Draft:
    """A scenario of the log's lots and machines, with when each lot was really done.

    Args:
        source: The log, as a file or a data frame.
        reading: The user's settings for reading it.
        family_setup: With None, it is estimated from the log.
        families: A table of each family's record setup and validity. With None, none needs a record.
    """
    log = read_log(source, reading)
    assumptions = [
        "A lot's processing time runs from its track-in to its track-out, on any machine."
    ]
    if family_setup is None:
        family_setup, reason = _estimate_family_setup(log.visits)
        assumptions.append(
            f"A family setup takes {family_setup:g} {reading.time_unit}: {reason}. "
            "--family-setup sets it."
        )
    if "weight" not in log.table.given:
        assumptions.append("Every lot has weight 1.")
    if families is None:
        assumptions.append("No family needs a record, until you fill in families.csv.")
    assumptions.append(
        "Machines start idle and unqualified, and never go down. Whatever else held up the real "
        "lots, the policies are spared, so part of their gain may not be real."
    )

    name = log.table.name
    machine_names = sorted(set(log.visits["machine"]))
    family_names = sorted(set(log.visits["family"]))
    families_table, families_warnings = _families(families, family_names, reading)
    heading = comment(f"Imported from {name}. It assumes:", *(f"- {text}" for text in assumptions))
    return Draft(
        title=name,
        toml=f"{heading}\n{_settings(reading, family_setup, machine_names)}",
        figures={
            "lots": len(log.visits),
            "machines": len(machine_names),
            "families": len(family_names),
            "skipped": len(log.skipped),
        },
        assumptions=assumptions,
        warnings=[
            *_unused(log.table),
            *log.table.warnings,
            *families_warnings,
            *_doubts(log, family_setup),
        ],
        tables={
            "lots.csv": _lots(log),
            "families.csv": families_table,
            "skipped.csv": log.skipped,
        },
    )


def _estimate_family_setup(visits: pd.DataFrame) -> tuple[float, str]:
    """The estimate, and the reason for it."""
    last_track_out = visits["track_in"] - visits["gap"]
    was_waiting = visits["ready"] <= last_track_out + _ROUNDING_ERROR
    gaps = visits.loc[visits["changes"] & was_waiting & (visits["gap"] >= 0), "gap"]
    if len(gaps) < FEWEST_CHANGES:
        return 0.0, "the log shows too few changes of family with a lot waiting to tell"
    estimate = _rounded(gaps.quantile(_SETUP_QUANTILE, "lower"), _SETUP_DIGITS)
    reason = (
        f"the shortest tenth of the log's {len(gaps):,} gaps before a waiting lot of another family"
    )
    return estimate, reason


def _rounded(value: float, significant_digits: int) -> float:
    return float(f"{value:.{significant_digits}g}")


def _settings(reading: Reading, family_setup: float, machines: Sequence[str]) -> str:
    lines = [f'time_unit = "{reading.time_unit}"']
    if reading.timezone:
        lines.append(f"timezone = {quoted(reading.timezone)}")
    lines += ["", "[workstation]", f"family_setup = {family_setup!r}"]
    lines += ["", "[machines]", "rows = ["]
    lines += [f"    {{ machine = {quoted(name)} }}," for name in machines]
    lines += ["]"]
    lines += ["", "[families]", 'file = "families.csv"']
    lines += ["", "[lots]", 'file = "lots.csv"']
    return "\n".join(lines) + "\n"


def _lots(log: Log) -> pd.DataFrame:
    rows = log.table.frame
    visits = log.visits.loc[rows.index]
    processing = visits["track_out"] - visits["track_in"]
    return pd.DataFrame(
        {
            "lot": rows["lot"],
            "family": visits["family"],
            "ready": rows["ready"],
            "processing": processing.map(lambda time: _rounded(time, _PROCESSING_DIGITS)),
            "weight": rows["weight"],
            "real_completion": rows["track_out"],
        }
    )


def _families(
    file: Path | None, names: Sequence[str], reading: Reading
) -> tuple[pd.DataFrame, list[str]]:
    """The user's table, which must have all the `names`, or else one to fill in. Then warnings."""
    if file is None:
        return pd.DataFrame({"family": names, "record_setup": "", "record_validity": ""}), []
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
    recent = [column.name for column in columns if column.is_recent and column.name in table.given]
    return table.frame[["family", "record_setup", "record_validity", *recent]], _unused(table)


def _unused(table: Table) -> list[str]:
    return [warning_of_unused(table, table.unused)] if table.unused else []


def _doubts(log: Log, family_setup: float) -> list[str]:
    """A warning for each way in which the log is incomplete, or contradicts the model."""
    visits = log.visits
    warnings = []
    if len(log.skipped):
        first = log.skipped.iloc[0]
        warnings.append(
            f"Could not use {_rows(log.skipped['row'].tolist())}: see skipped.csv. "
            f"In row {first['row']}, {first['cause']}"
        )
    overlaps = visits["gap"] < -_ROUNDING_ERROR
    if overlaps.any():
        warnings.append(
            f"Lots overlap on a machine in {_rows(visits.index[overlaps].tolist())}. The model "
            "runs one lot at a time, so the policies get less capacity than the fab had."
        )
    too_quick = visits["changes"] & visits["gap"].between(0, family_setup / 2, inclusive="left")
    if too_quick.any():
        rows = _rows(visits.index[too_quick].tolist())
        warnings.append(f"A family changes in under half the family setup in {rows}.")
    if "ready" not in log.table.given:
        warnings.append(
            "The log has no ready times, so each lot is taken to arrive at its track-in. "
            "The real waiting is then unknown, and no policy can beat what happened."
        )
    return warnings


def _rows(numbers: Sequence[int]) -> str:
    """Such as "row 3", or "rows 1, 2, 3, 4, 5 and 7 more"."""
    noun = "row" if len(numbers) == 1 else "rows"
    named = ", ".join(str(number) for number in sorted(numbers)[:MOST_ROWS_NAMED])
    unnamed = len(numbers) - MOST_ROWS_NAMED
    if unnamed > 0:
        return f"{noun} {named} and {unnamed:,} more"
    return f"{noun} {named}"
