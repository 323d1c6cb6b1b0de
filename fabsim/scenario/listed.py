"""The families and the lots that a scenario lists in tables."""

from collections.abc import Sequence
from math import inf, isnan, nan
from pathlib import Path

import numpy as np
import pandas as pd

from fabsim.errors import suggest
from fabsim.model import Lots
from fabsim.scenario.distributions import Constant
from fabsim.scenario.schema import MOST_FAMILIES, MOST_LOTS, FamilyRow
from fabsim.tables.columns import Column
from fabsim.tables.reader import Table, read_table

FAMILY_COLUMNS = (
    Column("family", "text"),
    Column("record_setup", "duration", required=False, blank=0.0),
    Column("record_validity", "duration", required=False, blank=inf, endless=True),
    Column("share", "number", required=False, absent=1.0),
    Column("processing", "duration", required=False, blank=nan, positive=True),
)
LOT_COLUMNS = (
    Column("lot", "text"),
    Column("family", "text"),
    Column("ready", "duration"),
    Column("processing", "duration", positive=True),
    Column("weight", "number", required=False, blank=1.0, positive=True),
)


def read_listed(what: str, source: Path | pd.DataFrame, time_unit: str) -> Table:
    columns, most = (LOT_COLUMNS, MOST_LOTS) if what == "lots" else (FAMILY_COLUMNS, MOST_FAMILIES)
    return read_table(source, what, columns, time_unit, most)


def families_in(table: Table) -> dict[str, FamilyRow]:
    """Each family's row, under the place that an error about it should name."""
    rows = {}
    for position, values in enumerate(table.frame.to_dict("records")):
        name = values.pop("family")
        given = {str(key): Constant(value=v) for key, v in values.items() if not isnan(v)}
        rows[table.place(position)] = FamilyRow.model_construct(None, family=name, **given)
    return rows


def lots_in(table: Table, families: Sequence[str] | None, listed_in: str) -> tuple[Lots, list[str]]:
    """The lots in order of arrival, and the families: those given, or else those that they name."""
    frame = table.frame
    names = list(frame["family"].unique() if families is None else families)
    table.refuse(
        frame["family"].isin(names[MOST_FAMILIES:]).to_numpy(),
        lambda _: f"this is one family more than the limit of {MOST_FAMILIES:,}.",
    )
    positions = pd.Index(names).get_indexer(pd.Index(frame["family"]))

    def unknown(position: int) -> str:
        name = frame["family"].iloc[position]
        return f'family "{name}" is not in {listed_in}. {suggest(name, names)}'

    table.refuse(positions < 0, unknown)
    lots = Lots(
        id=frame["lot"].to_numpy(dtype=object),
        family=positions.astype(np.int64),
        ready=frame["ready"].to_numpy(),
        processing=frame["processing"].to_numpy(),
        weight=frame["weight"].to_numpy(),
    )
    return lots.in_order_of_arrival(), names
