"""Which machines may run which families, and how fast."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from fabsim.model import MachineStart
from fabsim.scenario.families import FamilyList
from fabsim.scenario.listed import machines_of_rows, positions_in, refuse_contradictions
from fabsim.tables import Table


def with_eligibility(
    starts: Sequence[MachineStart], table: Table, families: FamilyList
) -> tuple[MachineStart, ...]:
    """The machines in `starts`, with the time factors that the `table` gives for the `families`."""
    table = table.copy()
    names = families.names
    machine_of_row = machines_of_rows(table, starts)
    family_of_row = positions_in(table, "family", names, families.listed_in or "the lots")
    refuse_contradictions(table, machine_of_row, family_of_row, "time_factor")
    table.check()

    factors = np.ones((len(starts), len(names)))
    factors[:, family_of_row] = inf  # a family that has rows runs only where they say
    factors[machine_of_row, family_of_row] = table.frame["time_factor"]
    return tuple(
        replace(
            start,
            time_factors={name: each for name, each in zip(names, row, strict=True) if each != 1},
        )
        for start, row in zip(starts, factors.tolist(), strict=True)
    )
