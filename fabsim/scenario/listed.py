"""The tables of a scenario, and the families and the lots that they list."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isnan, nan

import numpy as np
import pandas as pd

from fabsim.errors import suggest
from fabsim.model import Integers, Lots, Timeline, folded, tidied
from fabsim.scenario.distributions import Constant
from fabsim.scenario.schema import MOST_FAMILIES, MOST_LOTS, MOST_MACHINES, FamilyRow
from fabsim.tables import FAMILY, LOT, MACHINE, READY, WEIGHT, Column, Table

_PROCESSING = "processingtime processtime proctime ptime runtime processduration duration"
_SETUP = "recordsetuptime qualification qualificationtime qualtime qual"
_VALIDITY = "recordvaliditytime validity validitytime validfor qualificationvalidity qualvalidity"

# Each table's columns, and its limit on rows.
TABLES = {
    "families": (
        (
            Column("family", "text", f"{FAMILY} name"),
            Column(
                "record_setup", "duration", _SETUP, required=False, blank=0.0, warn_if_absent=True
            ),
            Column(
                "record_validity",
                "duration",
                _VALIDITY,
                required=False,
                blank=inf,
                allows_infinity=True,
                warn_if_absent=True,
            ),
            Column("share", "number", "mix frequency", required=False, absent=1.0),
            Column("processing", "duration", _PROCESSING, required=False, blank=nan, positive=True),
        ),
        MOST_FAMILIES,
    ),
    "lots": (
        (
            Column("lot", "text", LOT),
            Column("family", "text", FAMILY),
            Column("ready", "time", READY),
            Column("processing", "duration", _PROCESSING, positive=True),
            Column(
                "weight",
                "number",
                WEIGHT,
                required=False,
                blank=1.0,
                positive=True,
                warn_if_absent=True,
            ),
            Column(
                "actual_processing",
                "duration",
                "actualprocessingtime",
                required=False,
                blank=nan,
                positive=True,
            ),
            Column("real_completion", "time", required=False, absent=nan),
        ),
        MOST_LOTS,
    ),
    "machines": (
        (
            Column("machine", "text", f"{MACHINE} name id"),
            Column(
                "free",
                "time",
                "freeat freefrom freetime availableat availablefrom busyuntil",
                required=False,
                blank=0.0,
                warn_if_absent=True,
            ),
            Column(
                "last_family",
                "text",
                "lastrecipe currentfamily currentrecipe family recipe",
                required=False,
                blank="",
                warn_if_absent=True,
            ),
        ),
        MOST_MACHINES,
    ),
    "records": (
        (
            Column("machine", "text", MACHINE),
            Column("family", "text", FAMILY),
            Column(
                "expiry",
                "time",
                "expires expiresat expirytime expirydate expiration validuntil",
                signed=True,
                allows_infinity=True,
            ),
        ),
        MOST_LOTS,
    ),
}


def families_in(table: Table) -> dict[str, FamilyRow]:
    """Each family's row, under the place that an error about it should name."""
    rows = {}
    for position, values in enumerate(table.check().frame.to_dict("records")):
        name = values.pop("family")
        given = {str(key): Constant(value=v) for key, v in values.items() if not isnan(v)}
        rows[table.place(position)] = FamilyRow.model_construct(None, family=name, **given)
    return rows


def names_in(table: Table, column: str) -> list[str]:
    """The names that a column holds, in order, each in its commonest spelling."""
    counts = table.frame[column].value_counts().drop("", errors="ignore")
    spellings: dict[str, str] = {}
    for name, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        spellings.setdefault(folded(str(name)), " ".join(str(name).split()))
    return sorted(spellings.values())


def positions_in(
    table: Table, column: str, names: Sequence[str], listed_in: str | None
) -> Integers:
    """Each row's place among `names`, or -1, which is a fault if they are `listed_in` somewhere."""
    codes, distinct = pd.factorize(table.frame[column].to_numpy())
    position = {folded(name): index for index, name in enumerate(names)}
    positions = np.array(
        [position.get(folded(name), -1) for name in distinct], dtype=np.int64
    ).take(codes)

    def unknown(row: int) -> str:
        name = distinct[codes[row]]
        return f'{column.replace("_", " ")} "{name}" is not in {listed_in}. {suggest(name, names)}'

    if listed_in:
        table.refuse((positions < 0) & (distinct != "").take(codes), unknown)
    return positions


def lots_in(table: Table, names: Sequence[str], listed_in: str, timeline: Timeline) -> Lots:
    """In order of arrival."""
    table, frame = replace(table, faults=list(table.faults)), table.frame
    family = positions_in(table, "family", names, listed_in)
    ready, completed = (
        timeline.times(frame[name], table.name) for name in ("ready", "real_completion")
    )
    table.refuse(
        completed <= ready, lambda _: "should come after the ready time.", "real_completion"
    )
    table.check()
    actual = frame["actual_processing"]
    lots = Lots(
        id=frame["lot"].to_numpy(dtype=object),
        family=family,
        ready=tidied(ready, timeline.time_unit),  # before sorting, so that equal times go by row
        processing=frame["processing"].to_numpy(),
        weight=frame["weight"].to_numpy(),
        actual=actual.fillna(frame["processing"]).to_numpy() if actual.notna().any() else None,
        real_completion=completed if "real_completion" in table.given else None,
    )
    return lots.in_order_of_arrival()
