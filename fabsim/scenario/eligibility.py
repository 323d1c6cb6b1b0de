"""Which machines may run which families, and how fast."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from fabsim.errors import InputError, comma_separated
from fabsim.model import MachineStart, folded
from fabsim.scenario.families import FamilyList
from fabsim.scenario.names import NOT_FOUND, machines_of_rows, refuse_contradictions
from fabsim.tables import Grid, Table, flag_in

_LIKE_A_TIME = 10  # a grid in which no number is lower hardly holds factors


def eligibility_list(grid: Grid, machines: Sequence[str], families: Sequence[str]) -> Table:
    """The `grid` as a list. The names of the `machines` and `families` tell which edge is which."""
    frame = grid.check().frame
    has_machines_at_left = _has_machines_at_left(grid, machines, families)
    numbers = frame["value"].to_numpy()
    given = numbers[~np.isnan(numbers)]
    if not np.isin(given, [0, 1]).all():
        grid.refuse(
            numbers == 0,
            lambda _: (
                "a time factor should be above 0. If the machine may not run it, leave it blank."
            ),
        )
    if len(given) and given.min() >= _LIKE_A_TIME:
        grid.warnings.append(
            f"{grid.name}: a number is read as a factor on the processing time, so {given[0]:g} "
            f"means {given[0]:g} times as long."
        )
    is_eligible = (numbers > 0) | frame["mark"].map(flag_in).eq(True).to_numpy()
    _doubt_crosses(grid, has_a_no=not is_eligible.all())
    named = set(map(folded, frame["top" if has_machines_at_left else "left"].unique()))
    if absent := [name for name in families if folded(name) not in named]:
        grid.warnings.append(
            f"{grid.name} lacks {comma_separated(absent)}. A family that it lacks may run on any machine."
        )
    pairs = {
        "machine": frame["left" if has_machines_at_left else "top"],
        "family": frame["top" if has_machines_at_left else "left"],
        "time_factor": np.where(numbers > 0, numbers, 1.0),
        "eligible": is_eligible.astype(np.float64),
    }
    return replace(grid, frame=pd.DataFrame(pairs, frame.index), given=list(pairs))


def _doubt_crosses(grid: Grid, has_a_no: bool) -> None:
    """A cross says yes. Beside another mark for yes, however, it may well be meant as no."""
    marks = {folded(mark): mark for mark in grid.frame["mark"].unique() if flag_in(mark)}
    crosses = [marks.pop(cross) for cross in ("×", "x") if cross in marks]
    if not (crosses and marks):
        return
    other = next(iter(marks.values()))
    fix = f"Write {other} for every yes, and leave the cell blank for no."
    if crosses[0] == "×" or not has_a_no:
        raise InputError(f"{grid.name}: beside {other}, {crosses[0]} could mean yes or no. {fix}")
    grid.warnings.append(f"{grid.name}: {crosses[0]} is read as yes, just as {other} is. {fix}")


def _has_machines_at_left(grid: Grid, machines: Sequence[str], families: Sequence[str]) -> bool:
    left, top = (set(map(folded, grid.frame[edge].unique())) for edge in ("left", "top"))
    machine_names = set(map(folded, machines))
    family_names = set(map(folded, families))
    if_at_left = len(left & machine_names) + len(top & family_names)
    if_on_top = len(top & machine_names) + len(left & family_names)
    if if_at_left != if_on_top:
        return if_at_left > if_on_top
    fix = "List the pairs instead, under the headers machine, family and time_factor."
    if if_at_left:
        raise InputError(f"{grid.name}: either edge of the grid could be the machines. {fix}")
    raise InputError(
        f"{grid.name}: is read as a grid, but neither edge names the machines "
        f"({comma_separated(machines)}) or the families ({comma_separated(families)}). "
        f"Use those names. Or: {fix}"
    )


def with_eligibility(
    starts: Sequence[MachineStart], table: Table, families: FamilyList
) -> tuple[MachineStart, ...]:
    """The machines in `starts`, with the time factors that the `table` gives for the `families`."""
    names = families.names
    machine_of_row = machines_of_rows(table, starts)
    (family_of_row,) = families.positions_in(table, "family")
    factor_of_row = np.where(table.frame["eligible"] == 0, inf, table.frame["time_factor"])
    refuse_contradictions(table, machine_of_row, family_of_row, factor_of_row, _in_words)
    table.check()

    known = family_of_row != NOT_FOUND
    factors = np.ones((len(starts), len(names)))
    factors[:, np.unique(family_of_row[known])] = inf  # a family with rows runs only where they say
    factors[machine_of_row[known], family_of_row[known]] = factor_of_row[known]
    if idle := [start.name for start, row in zip(starts, factors, strict=True) if row.min() == inf]:
        table.warnings.append(f"{table.name} allows no family on {comma_separated(idle)}.")
    return tuple(
        replace(start, time_factors=_other_than_1(names, row))
        for start, row in zip(starts, factors.tolist(), strict=True)
    )


def _other_than_1(names: Sequence[str], factors: Sequence[float]) -> dict[str, float]:
    return {name: factor for name, factor in zip(names, factors, strict=True) if factor != 1}


def _in_words(factor: float) -> str:
    return "as not eligible" if factor == inf else f"with a time_factor of {factor:g}"
