"""The state that the machines start from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fabsim.model import MachineStart, Timeline, folded
from fabsim.scenario.listed import positions_in
from fabsim.tables import Table


def machines_in(
    count: int,
    machines: Table | None,
    records: Table | None,
    families: Sequence[str],
    listed_in: str | None,
    timeline: Timeline,
    start: float,
) -> tuple[MachineStart, ...]:
    """No machine is free before `start`.

    Unless the families are `listed_in` a table, one that no lot has is simply of no account.
    """
    starts = [MachineStart(f"M{number + 1}", start) for number in range(count)]
    if machines:
        table, frame = replace(machines, faults=list(machines.faults)), machines.frame
        last = positions_in(table, "last_family", families, listed_in)
        table.refuse(
            frame["machine"].map(folded).duplicated().to_numpy(),
            lambda _: "is listed twice.",
            "machine",
        )
        free = np.maximum(start, timeline.times(table.check().frame["free"], table.name, start))
        starts = [
            MachineStart(name, time, families[family] if family >= 0 else None)
            for name, time, family in zip(
                frame["machine"], free.tolist(), last.tolist(), strict=True
            )
        ]
    if records:
        table = replace(records, faults=list(records.faults))
        machine = positions_in(
            table, "machine", [start.name for start in starts], "the scenario's machines"
        )
        family = positions_in(table, "family", families, listed_in)
        repeated = (
            pd.MultiIndex.from_arrays([machine, family]).duplicated()
            & (machine >= 0)
            & (family >= 0)
        )
        table.refuse(repeated, lambda _: "this record is listed twice. Keep the later expiry.")
        expiry = timeline.times(table.check().frame["expiry"], table.name, start)
        for k, j, time in zip(machine.tolist(), family.tolist(), expiry.tolist(), strict=True):
            if j >= 0:
                starts[k].records[families[j]] = time
    return tuple(starts)
