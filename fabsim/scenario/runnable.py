"""Refusing lots that no machine can ever run."""

from collections.abc import Sequence
from functools import cache
from math import inf

import numpy as np

from fabsim.errors import comma_separated
from fabsim.model import Lots, MachineStart
from fabsim.tables import Table


def why_none_can_run(
    family: str, starts: Sequence[MachineStart], allowed: frozenset[int] | None = None
) -> str | None:
    """The cause and the fix if no machine can ever run a lot, and else None.

    Args:
        family: The lot's family.
        starts: The machines.
        allowed: The positions of the lot's own machines, if it has a list.
    """
    own = starts if allowed is None else [starts[position] for position in sorted(allowed)]
    if any(start.time_factor(family) < inf for start in own):
        return None
    if down := [start.name for start in own if start.time_factors.get(family) != inf]:
        return (
            f"every machine that may run it is down, with no free time ahead ({comma_separated(down)}). "
            "Say when one will be free, or leave its lots out, as by a status of HOLD."
        )
    if eligible := [start.name for start in starts if start.time_factors.get(family) != inf]:
        return (
            f"its own list allows {comma_separated([start.name for start in own])}, but the eligibility "
            f'table allows family "{family}" only on {comma_separated(eligible)}. Widen one of them.'
        )
    return f'the eligibility table allows family "{family}" on no machine. Allow it on one.'


def refuse_unrunnable(
    table: Table, lots: Lots, families: Sequence[str], starts: Sequence[MachineStart]
) -> None:
    """Notes a fault for each lot that no machine can ever run.

    Args:
        table: The lots table.
        lots: Its lots, in the order of its rows.
        families: The names of the scenario's families.
        starts: The machines.
    """

    @cache
    def cause(family: int, allowed: frozenset[int] | None) -> str | None:
        return why_none_can_run(families[family], starts, allowed)

    def of_row(row: int) -> str:
        allowed = None if lots.allowed is None else lots.allowed[row]
        return f'no machine can run lot "{lots.id[row]}": {cause(lots.family[row], allowed)}'

    if lots.allowed is None:
        by_family = [bool(cause(family, None)) for family in range(len(families))]
        is_unrunnable = np.array(by_family).take(lots.family)
    else:
        causes = map(cause, lots.family.tolist(), lots.allowed.tolist())
        is_unrunnable = np.array([bool(each) for each in causes])
    table.refuse(is_unrunnable, of_row)
