"""A scenario of the lots in a fab's log: the steps, in their order."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fabsim.scenario.importers.draft import Draft, comment
from fabsim.scenario.importers.logs.account import Account
from fabsim.scenario.importers.logs.centres import work_centres
from fabsim.scenario.importers.logs.doubts import caveats_of, warnings_of
from fabsim.scenario.importers.logs.families import families_in, families_table
from fabsim.scenario.importers.logs.files import settings_of, tables_of
from fabsim.scenario.importers.logs.learning import ToLearn, learn
from fabsim.scenario.importers.logs.notes import Notes, named_rows
from fabsim.scenario.importers.logs.rows import nothing_to_import, read_log
from fabsim.scenario.importers.logs.visits import visits_in, work_rows
from fabsim.tables import Reading


def draft_from_log(
    source: Path | pd.DataFrame,
    reading: Reading,
    wanted: ToLearn,
    families: Path | None,
    activities: Sequence[str],
    machines: Sequence[str],
) -> Draft:
    """A scenario of one workstation in a log, with where and when each lot really ran.

    Args:
        source: The log, as a file or a data frame.
        reading: The user's settings for reading it.
        wanted: What to learn from it.
        families: A table of each family's record setup and validity. With None, none needs a record.
        activities: Those to import. With none, all are.
        machines: Those to import. With none, all are.
    """
    notes = Notes()
    log = read_log(source, reading, notes)
    visits = visits_in(log, activities, machines, notes)
    if "machine" not in log.given:  # then the machines are ours, and tell nothing
        wanted = replace(wanted, speeds=False, eligibility=False)
    names = sorted(visits.lots["family"].unique())
    listed_families = families_table(families, names, reading, notes)
    learned = learn(visits, families_in(listed_families, names, reading.time_unit), wanted)

    notes.caveats += caveats_of(learned, wanted, has_records=families is not None)
    notes.warnings += warnings_of(learned)
    assumptions = Account(learned, wanted, log.timeline).assumptions()
    if "weight" not in log.given:
        assumptions.append("Every lot has weight 1.")
    if families is None:
        assumptions.append("No family needs a record. --families takes a table of those that do.")
    assumptions += notes.on_reading

    skipped = pd.DataFrame(sorted(notes.skipped.items()), columns=["row", "cause"])
    tables = {"families": listed_families, **tables_of(learned, log.timeline, visits.is_mixed)}
    tables = {section: table for section, table in tables.items() if len(table)}
    heading = comment(f"Imported from {log.name}.", *(f"- {text}" for text in assumptions))
    return Draft(
        title=log.name,
        toml=f"{heading}\n{settings_of(learned, reading, tables, notes.caveats)}",
        figures={
            "lots": len(learned.lots),
            "machines": len(learned.starts),
            "families": len(names),
            "skipped": len(skipped),
        },
        assumptions=assumptions,
        warnings=[*notes.caveats, *notes.warnings, *_warnings_of_skipped(skipped)],
        tables={f"{name}.csv": table for name, table in (tables | {"skipped": skipped}).items()},
    )


def work_centres_in(source: Path | pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The work centres of the log in `source`, read as the user's `reading` says."""
    notes = Notes()
    log = read_log(source, reading, notes)
    work, _ = work_rows(log, notes)
    if (usable := notes.usable(work)).empty:
        raise nothing_to_import(log, notes)
    return work_centres(log, usable)


def _warnings_of_skipped(skipped: pd.DataFrame) -> list[str]:
    if skipped.empty:
        return []
    row, cause = skipped.iloc[0]
    return [f"Could not use {named_rows(skipped['row'])}: see skipped.csv. Row {row}: {cause}"]
