"""A scenario's families, from whichever source it gives."""

import re
from collections.abc import Mapping, Sequence
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fabsim.errors import InputError, comma_separated, nearest, together
from fabsim.model import Integers, folded
from fabsim.scenario.distributions import Constant
from fabsim.scenario.names import NOT_FOUND, names_in, positions_in, refuse_names
from fabsim.scenario.schema import MOST_FAMILIES, FamiliesSection, FamilyRow, Settings
from fabsim.tables import Table

RowsByPlace = dict[str, FamilyRow]  # the key is what an error calls the row
_NEVER_RANDOM = {"family_setup", "queue_limit", "tail"}
_SLIP_LIKENESS = 0.8  # from 0 to 1
_DIGITS = re.compile(r"\d+")


class FamilyList(NamedTuple):
    """A scenario's families.

    Attributes:
        rows: One for each family.
        listed_in: Where the user listed them, in the words of an error. It is None if they are
            simply the families that the lots name.
        places: What an error calls each row.
    """

    rows: list[FamilyRow]
    listed_in: str | None
    places: list[str]

    @property
    def names(self) -> list[str]:
        """The families' names, in the order of the rows."""
        return [row.family for row in self.rows]

    def positions_in(self, table: Table, *columns: str) -> list[Integers]:
        """For each of the `columns` of a `table` of rules, the position of each row's family.

        If the families are simply those of the lots, the table may well cover more. Another name is
        then NOT_FOUND with a warning, unless it could be a slip for one of ours, which is a fault.
        """
        names = self.names
        positions = [positions_in(table, column, names, self.listed_in) for column in columns]
        if self.listed_in:
            return positions
        cells = table.frame[list(columns)].to_numpy().T
        others = [name for name in pd.unique(cells[np.equal(positions, NOT_FOUND)]) if name]
        names_all_of_ours = np.isin(range(len(names)), positions).all()
        slips = [name for name in others if not names_all_of_ours or _is_nearly_one(name, names)]
        advice = "If it just has no lots today, list all the families in [families]."
        for column in columns:
            is_slip = table.frame[column].isin(slips).to_numpy()
            refuse_names(table, column, is_slip, names, "the lots", advice)
        if others:
            table.warnings.append(
                f"{table.name}: no lot is of the family {comma_separated(others)}."
            )
        return positions


def _is_nearly_one(name: str, names: Sequence[str]) -> bool:
    """Names that differ only in their digits, as F01 and F02 do, are no slips for each other."""
    match = nearest(name, names, cutoff=_SLIP_LIKENESS)
    return match is not None and _DIGITS.sub("#", folded(match)) != _DIGITS.sub("#", folded(name))


def families_of(settings: Settings, tables: Mapping[str, Table], scenario: str) -> FamilyList:
    """The families, checked.

    Args:
        settings: The scenario's settings.
        tables: Its tables, by section.
        scenario: What errors call it.
    """
    section = settings.families
    listed_in: str | None = section.file or "the scenario's families"
    if "families" in tables:
        rows = _rows_of(tables["families"])
    elif section.rows:
        rows = {f"{scenario}, families.rows.{i}": row for i, row in enumerate(section.rows)}
    elif "lots" in tables and not section.count:
        rows = _default_rows(_named_by_lots(tables), scenario)
        listed_in = None
    else:
        count = section.count or 1
        rows = _default_rows([f"F{number:02}" for number in range(1, count + 1)], scenario)
    _check_names(rows)
    rows = _with_shared_values(rows, section)
    return FamilyList(list(rows.values()), listed_in, list(rows))


def _rows_of(table: Table) -> RowsByPlace:
    rows = {}
    for position, cells in enumerate(table.check().frame.to_dict("records")):
        name = cells.pop("family")
        given: dict[str, Any] = {
            str(key): cell if key in _NEVER_RANDOM else Constant(value=cell)
            for key, cell in cells.items()
            if not isnan(cell)
        }
        # The table has checked its cells, so they need no validation here.
        rows[table.place(position)] = FamilyRow.model_construct(None, family=name, **given)
    return rows


def _named_by_lots(tables: Mapping[str, Table]) -> list[str]:
    lots = tables["lots"]
    names = names_in(lots, "family")
    if "setups" in tables and "machines" in tables:  # a setup may depend on a family that has left
        known = set(map(folded, names))
        last_families = names_in(tables["machines"], "last_family")
        names += [name for name in last_families if folded(name) not in known]
    if len(names) > MOST_FAMILIES:
        raise InputError(f"{lots.name}: names more families than the limit of {MOST_FAMILIES:,}.")
    return names


def _default_rows(names: list[str], scenario: str) -> RowsByPlace:
    return {f"{scenario}, family {name}": FamilyRow(family=name) for name in names}


def _with_shared_values(rows: RowsByPlace, section: FamiliesSection) -> RowsByPlace:
    """A record setup or validity in the `section` itself replaces that of every row."""
    shared = {"record_setup": section.record_setup, "record_validity": section.record_validity}
    given = {key: value for key, value in shared.items() if value}
    return {place: row.model_copy(update=given) for place, row in rows.items()}


def _check_names(rows: RowsByPlace) -> None:
    seen = set()
    problems = []
    for place, row in rows.items():
        if folded(row.family) in seen:
            problems.append(f'{place}: family "{row.family}" is listed twice. Keep one row for it.')
        seen.add(folded(row.family))
    if problems:
        raise together(problems)
