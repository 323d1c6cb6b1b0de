"""The state that the machines start from."""

from collections.abc import Sequence
from itertools import count, islice
from math import inf

import numpy as np
import pandas as pd

from fabsim.errors import InputError, comma_separated, suggest
from fabsim.model import MachineStart, Timeline, folded
from fabsim.scenario.families import FamilyList
from fabsim.scenario.names import NOT_FOUND, machines_of_rows, names_in, positions_in
from fabsim.scenario.status import are_down
from fabsim.tables import Table


def machines_in(
    number: int | None,
    table: Table | None,
    families: FamilyList,
    timeline: Timeline,
    start: float,
    scenario: str,
) -> tuple[MachineStart, ...]:
    """Each machine's state at the start, without its records.

    Args:
        number: How many machines the workstation has, if the scenario says.
        table: The machines table. Machines beyond those that it lists are idle.
        families: The scenario's families. If the user listed them, a table that names another one
            is an error. Otherwise that family has no lots, and it is ignored.
        timeline: Turns timestamps into times.
        start: When the run starts. No machine is free earlier, and bare times count from it.
        scenario: What errors call the scenario.
    """
    place = f"{scenario}, workstation.machines"
    if table is None and number is None:
        raise InputError(f"{place}: missing. Add this key.")
    starts = _listed_machines(table, families, timeline, start) if table else []
    if table and number and number < len(starts):
        raise InputError(
            f"{place}: is {number}, but {table.name} lists {len(starts)}, and fabsim cannot tell "
            "which to leave out. Remove their rows, or give them the state DOWN. For machines "
            'that are only counted, drop the table, as with --set "machines={}".'
        )
    taken = {folded(machine.name) for machine in starts}
    names = (f"M{each}" for each in count(len(starts) + 1) if f"m{each}" not in taken)
    added = islice(names, number - len(starts) if number else 0)
    return (*starts, *(MachineStart(name, start) for name in added))


def warnings_of_added(added: Sequence[MachineStart], families: Sequence[str]) -> list[str]:
    """Says which `families` the machines may run that were `added` to those of a table."""
    names_by_work: dict[str, list[str]] = {}
    for machine in added:
        runnable = [family for family in families if machine.time_factor(family) < inf]
        work = (
            "every family"
            if len(runnable) == len(families)
            else f"only {comma_separated(runnable)}"
        )
        names_by_work.setdefault(work if runnable else "no family", []).append(machine.name)
    return [
        f"workstation.machines adds {comma_separated(names)} to the listed machines. Such a machine starts "
        f"idle, and may run {work}."
        for work, names in names_by_work.items()
    ]


def doubt_last_families(machines: Table, lots: Table, setups: Table) -> None:
    """Warns of a last family that neither the `lots` nor the `setups` name, as a slip would be."""
    known = [*names_in(lots, "family"), *names_in(setups, "from"), *names_in(setups, "to")]
    cells = machines.frame["last_family"]
    is_unknown = positions_in(machines, "last_family", known, listed_in=None) == NOT_FOUND
    for name in cells[is_unknown & (cells != "")].unique():
        machines.doubt(
            (cells == name).to_numpy(),
            f'last family "{name:.60}" is in neither the lots nor {setups.name}, so the default '
            f"setup follows it. {suggest(name, dict.fromkeys(known))}",
        )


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

    given_times = timeline.times(frame["free"], table.name, start)
    is_down = are_down(table)
    stays_down = is_down & ~(given_times > start)
    for row in np.flatnonzero(stays_down).tolist():
        cause = "it has no free time" if np.isnan(given_times[row]) else "its free time has passed"
        table.warnings.append(
            f"{table.place(row)}: {names.iloc[row]} is down and {cause}, so it gets no work."
        )
    free_times = np.where(stays_down, inf, np.fmax(start, given_times))
    rows = zip(names, free_times.tolist(), last_families.tolist(), is_down.tolist(), strict=True)
    return [
        MachineStart(
            name, free, None if family == NOT_FOUND else family_names[family], is_down=down
        )
        for name, free, family, down in rows
    ]


def add_records(
    starts: Sequence[MachineStart],
    table: Table,
    families: FamilyList,
    timeline: Timeline,
    start: float,
) -> None:
    """Gives the machines in `starts` the records in the `table`. See `machines_in` for the rest."""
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
