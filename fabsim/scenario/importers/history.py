"""A scenario from a log with a row for each track-in and track-out."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd

from fabsim.errors import InputError
from fabsim.model import Timeline, earliest, folded
from fabsim.scenario.importers.draft import Draft, comment, quoted
from fabsim.scenario.listed import TABLES, names_in, positions_in
from fabsim.scenario.schema import MOST_LOTS
from fabsim.tables import FAMILY, LOT, MACHINE, READY, WEIGHT, Column, Reading, Table, read_table

COLUMNS = (
    Column("lot", "text", LOT),
    Column("family", "text", FAMILY),
    Column("machine", "text", MACHINE),
    Column("ready", "time", READY, required=False, absent=nan, warn_if_absent=True),
    Column("track_in", "time", "trackintime trackindate trackedin start starttime started"),
    Column(
        "track_out",
        "time",
        "trackouttime trackoutdate trackedout end endtime completion finish finishtime",
    ),
    Column(
        "weight", "number", WEIGHT, required=False, blank=1.0, positive=True, warn_if_absent=True
    ),
)
TIMES = ("ready", "track_in", "track_out")
FEWEST_CHANGES = 3  # of family, from which to estimate its setup
MOST_ROWS_NAMED = 5


def draft_from_log(
    source: Path | pd.DataFrame, reading: Reading, family_setup: float | None, families: Path | None
) -> Draft:
    log = read_table(source, "log", COLUMNS, reading, MOST_LOTS)
    if "ready" not in log.given:
        log.frame["ready"] = log.frame["track_in"]
    visits, skipped = _usable(log, reading.time_unit)
    frame, unit = log.frame.loc[visits.index], reading.time_unit
    kept = replace(log, frame=frame)
    for column in ("machine", "family"):
        names = names_in(kept, column)
        visits[column] = np.array(names, dtype=object)[positions_in(kept, column, names, None)]
    visits = visits.sort_values(["machine", "track_in"], kind="stable")
    by_machine = visits.groupby("machine")
    visits["gap"] = (
        visits["track_in"] - by_machine["track_out"].cummax().groupby(visits["machine"]).shift()
    )
    visits["changes"] = by_machine["family"].shift().fillna(visits["family"]) != visits["family"]

    assumptions = [
        "A lot's processing time runs from its track-in to its track-out, on any machine."
    ]
    if family_setup is None:
        family_setup, reason = _family_setup(visits)
        assumptions.append(
            f"A family setup takes {family_setup:g} {unit}: {reason}. --family-setup sets it."
        )
    assumptions += ["Every lot has weight 1."] * ("weight" not in log.given)
    assumptions += ["No family needs a record, until you fill in families.csv."] * (
        families is None
    )
    assumptions.append(
        "Machines start idle and unqualified, and never go down. Whatever else held up the real lots, "
        "the policies are spared, so part of their gain may not be real."
    )
    lots = pd.DataFrame(
        {
            "lot": frame["lot"],
            "family": visits["family"],
            "ready": frame["ready"],
            "processing": (visits["track_out"] - visits["track_in"]).map(
                lambda time: float(f"{time:.11g}")
            ),
            "weight": frame["weight"],
            "real_completion": frame["track_out"],
        }
    ).loc[frame.index]
    machines = sorted(set(visits["machine"]))
    toml = (
        comment(f"Imported from {log.name}. It assumes:", *(f"- {text}" for text in assumptions))
        + f'\ntime_unit = "{unit}"\n'
        + (f"timezone = {quoted(reading.timezone)}\n" if reading.timezone else "")
        + f"\n[workstation]\nfamily_setup = {family_setup!r}\n\n[machines]\nrows = [\n"
        + "".join(f"    {{ machine = {quoted(name)} }},\n" for name in machines)
        + ']\n\n[families]\nfile = "families.csv"\n\n[lots]\nfile = "lots.csv"\n'
    )
    return Draft(
        title=log.name,
        toml=toml,
        figures={
            "lots": len(lots),
            "machines": len(machines),
            "families": lots["family"].nunique(),
            "skipped": len(skipped),
        },
        assumptions=assumptions,
        warnings=[*log.warnings, *_contradictions(log, visits, skipped, family_setup)],
        tables={
            "lots.csv": lots,
            "families.csv": _families(families, lots, reading),
            "skipped.csv": skipped,
        },
    )


def _usable(log: Table, time_unit: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sound rows' times in the model's terms, and each other row with its first fault."""
    frame = log.frame
    if len({frame[name].dtype == object for name in TIMES}) > 1:
        raise InputError(
            f"{log.name}: some of its times are timestamps, and some are numbers. Use one kind."
        )
    timeline = Timeline(earliest(frame["track_in"]), time_unit)
    times = pd.DataFrame(
        {name: timeline.times(frame[name], log.name) for name in TIMES}, frame.index
    )
    log.refuse(
        (times["track_out"] <= times["track_in"]).to_numpy(),
        lambda _: "is not after the track-in.",
        "track_out",
    )
    log.refuse(
        (times["ready"] > times["track_in"]).to_numpy(), lambda _: "is after the track-in.", "ready"
    )
    log.refuse(frame.duplicated().to_numpy(), lambda _: "repeats an earlier row.")
    causes: dict[int, str] = {}
    for fault in log.faults:
        for position in fault.positions.tolist():
            causes.setdefault(
                frame.index[position],
                f"{fault.column} {fault.cause(position)}".strip().removesuffix(" Fill it in."),
            )
    if len(causes) == len(frame):
        log.check()
    return times.drop(index=list(causes)), pd.DataFrame(
        sorted(causes.items()), columns=["row", "cause"]
    )


def _family_setup(visits: pd.DataFrame) -> tuple[float, str]:
    """Gaps also hold record setups and other delays, so a low quantile comes nearest."""
    was_waiting = visits["ready"] <= visits["track_in"] - visits["gap"] + 1e-9
    gaps = visits.loc[visits["changes"] & was_waiting & (visits["gap"] >= 0), "gap"]
    if len(gaps) < FEWEST_CHANGES:
        return 0.0, "the log shows too few changes of family with a lot waiting to tell"
    return float(
        f"{gaps.quantile(0.1, 'lower'):.6g}"
    ), f"the shortest tenth of the log's {len(gaps):,} gaps before a waiting lot of another family"


def _contradictions(
    log: Table, visits: pd.DataFrame, skipped: pd.DataFrame, family_setup: float
) -> list[str]:
    warnings = []
    if len(skipped):
        first = skipped.iloc[0]
        warnings.append(
            f"Could not use {_rows(skipped['row'].tolist())}: see skipped.csv. In row "
            f"{first['row']}, {first['cause']}"
        )
    if overlaps := visits.index[visits["gap"] < -1e-9].tolist():
        warnings.append(
            f"Lots overlap on a machine in {_rows(overlaps)}. The model runs one lot at a time, so the "
            "policies get less capacity than the fab had."
        )
    if hasty := visits.index[
        visits["changes"] & visits["gap"].between(0, family_setup / 2, "left")
    ].tolist():
        warnings.append(f"A family changes in under half the family setup in {_rows(hasty)}.")
    if "ready" not in log.given:
        warnings.append(
            "The log has no ready times, so each lot is taken to arrive at its track-in. The "
            "real waiting "
            "is then unknown, and no policy can beat what happened."
        )
    return warnings


def _rows(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - MOST_ROWS_NAMED:,} more" * (len(numbers) > MOST_ROWS_NAMED)
    return (
        f"row{'s' * (len(numbers) > 1)} "
        f"{', '.join(map(str, sorted(numbers)[:MOST_ROWS_NAMED]))}{more}"
    )


def _families(file: Path | None, lots: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    if file is None:
        return pd.DataFrame(
            {"family": sorted(set(lots["family"])), "record_setup": "", "record_validity": ""}
        )
    columns, most = TABLES["families"]
    own = Reading(reading.time_unit, decimal=reading.decimal, encoding=reading.encoding)
    table = read_table(file, "families", columns, own, most).check()
    if table.warnings or "record_setup" not in table.given:
        raise InputError(f"{file}: name its columns family, record_setup and record_validity.")
    if missing := sorted(
        name
        for name in set(lots["family"])
        if folded(name) not in set(table.frame["family"].map(folded))
    ):
        raise InputError(f'{file}: has no row for "{missing[0]}", which the log names. Add it.')
    return table.frame[["family", "record_setup", "record_validity"]]
