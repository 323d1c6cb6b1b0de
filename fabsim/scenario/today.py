"""The state that the machines start from."""

import numpy as np
import pandas as pd

from fabsim.model import MachineStart, Timeline, folded
from fabsim.scenario.families import FamilyList
from fabsim.scenario.listed import NOT_FOUND, machines_of_rows, positions_in
from fabsim.tables import Table


def machines_in(
    count: int,
    machines: Table | None,
    records: Table | None,
    families: FamilyList,
    timeline: Timeline,
    start: float,
) -> tuple[MachineStart, ...]:
    """Each machine's state at the start.

    Args:
        count: How many machines there are, if no table lists them.
        machines: The machines table.
        records: The records table.
        families: The scenario's families. If the user listed them, a table that names another one
            is an error. Otherwise that family has no lots, and it is ignored.
        timeline: Turns timestamps into times.
        start: When the run starts. No machine is free earlier, and bare times count from it.
    """
    if machines:
        starts = _listed_machines(machines.copy(), families, timeline, start)
    else:
        starts = [MachineStart(f"M{number}", start) for number in range(1, count + 1)]
    if records:
        _add_records(starts, records.copy(), families, timeline, start)
    return tuple(starts)


def _listed_machines(
    table: Table, families: FamilyList, timeline: Timeline, start: float
) -> list[MachineStart]:
    frame = table.frame
    family_names = families.names
    last_families = positions_in(table, "last_family", family_names, families.listed_in)
    names = frame["machine"]
    is_repeated = (names.map(folded).duplicated() & (names != "")).to_numpy()
    table.refuse(is_repeated, lambda _: "is listed twice. Keep one row for it.", "machine")
    table.check()
    free_times = np.maximum(start, timeline.times(frame["free"], table.name, start))
    rows = zip(names, free_times.tolist(), last_families.tolist(), strict=True)
    return [
        MachineStart(name, free, None if family == NOT_FOUND else family_names[family])
        for name, free, family in rows
    ]


def _add_records(
    starts: list[MachineStart], table: Table, families: FamilyList, timeline: Timeline, start: float
) -> None:
    family_names = families.names
    machine_of_row = machines_of_rows(table, starts)
    family_of_row = positions_in(table, "family", family_names, families.listed_in)
    is_known = (machine_of_row != NOT_FOUND) & (family_of_row != NOT_FOUND)
    is_repeated = pd.MultiIndex.from_arrays([machine_of_row, family_of_row]).duplicated()
    table.refuse(
        is_known & is_repeated, lambda _: "this record is listed twice. Keep the later expiry."
    )
    table.check()
    expiries = timeline.times(table.frame["expiry"], table.name, start)
    rows = zip(machine_of_row.tolist(), family_of_row.tolist(), expiries.tolist(), strict=True)
    for machine, family, expiry in rows:
        if family != NOT_FOUND:
            starts[machine].records[family_names[family]] = expiry
