"""The downtime that everyone knows of before a run."""

import pandas as pd

from fabsim.model import Instance, MachineStart


def machines_down(instance: Instance) -> list[MachineStart]:
    """Those that are down as a run starts."""
    return [start for start in instance.starts if start.is_down and start.free > instance.start]


def known_downtime(instance: Instance, start: float, end: float) -> pd.DataFrame:
    """A row for each that reaches into the time from `start` to `end`.

    Its activity is "downtime" if it is planned, and "down" if the run finds the machine so. The
    latter may end at inf.
    """
    rows = [
        (machine.name, "down", instance.start, machine.free, False)
        for machine in machines_down(instance)
    ]
    rows += [
        (machine.name, "downtime", *downtime)
        for machine in instance.starts
        for downtime in machine.planned
    ]
    known = pd.DataFrame(rows, columns=["machine", "activity", "start", "end", "voids_records"])
    return known[(known["end"] > start) & (known["start"] < end)]
