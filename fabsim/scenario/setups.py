"""The family setups that a scenario gives, and whether its records outlast them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fabsim.errors import InputError, together
from fabsim.model import FamilySetups, folded
from fabsim.scenario.families import FamilyList
from fabsim.scenario.names import NOT_FOUND, refuse_contradictions
from fabsim.tables import Grid, Table

_WORDS_FOR_FROM = {"from", "last", "previous", "prev", "current", "old", "von"}
_WORDS_FOR_TO = {"to", "next", "new", "nach"}


def setups_of(usual: float, families: FamilyList, table: Table | None) -> FamilySetups:
    """The family setups, checked.

    Args:
        usual: The workstation's own.
        families: The scenario's families, which may each have their own.
        table: The setups table.
    """
    setups = FamilySetups(
        usual,
        into={
            row.family: row.family_setup for row in families.rows if row.family_setup is not None
        },
        between=_pairs_in(table, families) if table else {},
    )
    check_validities(families, setups)
    return setups


def setups_list(grid: Grid) -> Table:
    """The `grid` as a list. A row is the last family, unless the corner says otherwise."""
    frame = grid.check().frame
    has_time = frame["value"].notna().to_numpy()
    is_diagonal = (frame["left"].map(folded) == frame["top"].map(folded)).to_numpy()
    if not has_time.any():
        raise InputError(f"{grid.name}: has no times. Put each setup's time in its cell.")
    grid.doubt(
        frame["mark"].str.contains(r"[^-–—]").to_numpy(dtype=bool) & ~is_diagonal,
        "a mark gives no time, so the pair takes its family_setup, as if it were blank. "
        "Write 0 where no setup is needed.",
    )
    rows_are_from = _rows_are_from(grid.corner)
    if rows_are_from is None and not _is_symmetric(frame[has_time & ~is_diagonal]):
        grid.warnings.append(
            f"{grid.name}: each row is read as the family that a machine comes from, and each "
            "column as the one that it changes to. Write from/to in the corner to confirm that, "
            "or to/from for the reverse."
        )
    last, new = ("top", "left") if rows_are_from is False else ("left", "top")
    pairs = {"from": frame[last], "to": frame[new], "setup": frame["value"]}
    return replace(grid, frame=pd.DataFrame(pairs), given=list(pairs))


def _rows_are_from(corner: str) -> bool | None:
    """What a corner such as "From / To" says, or None if it leaves it open."""
    sides = [
        word in _WORDS_FOR_FROM
        for word in re.findall(r"[^\W\d_]+", folded(corner))
        if word in _WORDS_FOR_FROM | _WORDS_FOR_TO
    ]
    if len(set(sides)) < 2:
        return None
    names_columns_first = 0 <= corner.find("→") < corner.find("↓")
    return sides[0] != names_columns_first


def _is_symmetric(cells: pd.DataFrame) -> bool:
    pairs = zip(cells["left"].map(folded), cells["top"].map(folded), strict=True)
    times = dict(zip(pairs, cells["value"], strict=True))
    return all(times.get((top, left)) == time for (left, top), time in times.items())


def _pairs_in(table: Table, families: FamilyList) -> dict[tuple[str | None, str], float]:
    names = families.names
    last, new = families.positions_in(table, "from", "to")
    times = table.frame["setup"].to_numpy()
    table.refuse(
        (last == new) & (new != NOT_FOUND) & (times > 0),
        lambda row: (
            f'the setup from "{names[new[row]]}" to itself should be 0, not {times[row]:g}.'
        ),
    )
    refuse_contradictions(table, last, new, times, lambda time: f"with a setup of {time:g}")
    table.check()
    counts = (last != new) & (last != NOT_FOUND) & (new != NOT_FOUND) & ~np.isnan(times)
    rows = zip(last[counts].tolist(), new[counts].tolist(), times[counts].tolist(), strict=True)
    return {(names[one], names[other]): time for one, other, time in rows}


def check_validities(families: FamilyList, setups: FamilySetups) -> None:
    """A record must last through the longest setup into its family."""
    longest = {name: (setups.changeover(None, name), "family_setup") for name in families.names}
    for (last, family), time in setups.between.items():
        if time > longest[family][0]:
            longest[family] = (time, f'setup from "{last}"')
    problems = []
    for place, row in zip(families.places, families.rows, strict=True):
        needs_record = row.record_setup.expectation() > 0
        shortest, _ = row.record_validity.extremes()
        time, setup = longest[row.family]
        if needs_record and shortest < time:
            problems.append(
                f"{place}: a record_validity of {shortest:g} is shorter than the {setup} of "
                f"{time:g}, so the record could never be used. Lengthen it."
            )
    if problems:
        raise together(problems)
