"""Laying a workstation out as a `Problem`. Times are in milliseconds."""

from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate
from math import inf

import numpy as np

from fabsim.engine import Standing
from fabsim.model import Family, Objective, calendar_of, time_on_machine
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    NO_FAMILY,
    PROCESSING,
    Group,
    Matrix,
    Problem,
)


class Tables:
    """What stays the same through a run, so that a live plan lays it out only once.

    Args:
        families: All of them.
        standings: One for each machine.
        objective: What the cost is, or None if the problems will have no `Group`.

    Attributes:
        positions: Each family's number, by name.
    """

    def __init__(
        self,
        families: Collection[Family],
        standings: Sequence[Standing],
        objective: Objective | None,
    ) -> None:
        names = [family.name for family in families]
        self.positions: dict[str | None, float] = {
            name: float(row) for row, name in enumerate(names)
        }
        self.positions[None] = NO_FAMILY
        self._families = np.array(
            [[family.record_setup, family.record_validity] for family in families], dtype=float
        )
        self._group = objective and _group_without_lots(names, standings, objective)
        # Few machines' records change between two problems, so only those are written again.
        self._machines = np.empty((len(standings), EXPIRIES + len(names)))
        self._revisions = [-1] * len(standings)

    def problem(self, lots: Matrix, standings: Sequence[Standing], now: float) -> Problem:
        """The problem of these `lots`, on machines with the same `standings` as ever, from `now` on."""
        machines = self._machines
        # A machine that is free at inf may run nothing, so any time will do for it.
        machines[:, FREE] = [each.free if now < each.free < inf else now for each in standings]
        for row, standing in enumerate(standings):
            if standing.revision != self._revisions[row]:
                self._revisions[row] = standing.revision
                machines[row, LAST] = self.positions.get(standing.last_family, NO_FAMILY)
                machines[row, EXPIRIES:] = _expiries(standing)
        return Problem(
            lots=lots,
            families=self._families,
            machines=machines.copy(),
            family_setup=float(standings[0].setups.usual),
            use_renews=standings[0].use_renews,
        )

    def with_group(
        self, problem: Problem, dates: Matrix, own_lists: Iterable[Collection[int] | None]
    ) -> Problem:
        """The `problem` with its `Group`.

        Args:
            problem: What `problem` gave.
            dates: A row for each of its lots.
            own_lists: For each lot, the machines in its own list, or None. Empty if no lot has one.
        """
        assert self._group
        factors = self._group.time_factors.T[problem.lots[:, FAMILY].astype(int)]
        durations = time_on_machine(problem.lots[:, [PROCESSING]], factors)
        for lot, own_list in enumerate(own_lists):
            if own_list is not None:
                others = [machine not in own_list for machine in range(len(problem.machines))]
                durations[lot, others] = inf
        group = self._group._replace(durations=np.ascontiguousarray(durations), dates=dates)
        return problem._replace(group=group)


def _expiries(standing: Standing) -> list[float]:
    """The kernels never void a record. It simply expires when a downtime would void it."""
    if standing.lapse == inf:
        return list(standing.expiry.values())
    capped = {name: min(standing.expiry[name], standing.lapse) for name in standing.recorded}
    return list((standing.expiry | capped).values())


def _group_without_lots(
    families: Sequence[str], standings: Sequence[Standing], objective: Objective
) -> Group:
    setups = standings[0].setups
    # Most pairs take as long as a first setup does, so only the others are worked out one by one.
    first_setups = [setups.changeover(None, family) for family in families]
    changeovers = np.tile(np.array(first_setups, dtype=float), (len(families) + 1, 1))
    positions: dict[str | None, int] = {family: row for row, family in enumerate(families)}
    for last_family, family in [*setups.between, *zip(families, families, strict=True)]:
        changeovers[positions[last_family], positions[family]] = setups.changeover(
            last_family, family
        )
    factors = [[each.time_factors.get(family, 1.0) for family in families] for each in standings]
    calendars = [standing.calendar or calendar_of(()) for standing in standings]
    return Group(
        durations=np.empty((0, len(standings))),
        dates=np.empty((0, 3)),
        time_factors=np.array(factors, dtype=float),
        changeovers=changeovers,
        calendars=np.concatenate(calendars, dtype=float),
        calendar_bounds=np.array(list(accumulate(map(len, calendars), initial=0)), np.int64),
        objective=Objective(*map(float, objective)),
    )
