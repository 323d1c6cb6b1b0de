"""The load that a stream of arrivals brings, and how evenly the machines can share it."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from fabsim.errors import listed
from fabsim.model import Floats, Integers, MachineStart
from fabsim.scenario.schema import Arrivals, FamilyRow, LotsSection

_ROUNDING_ERROR = 1e-9
_MOST_BOTTLENECKS = 3  # that warnings name


class Bottleneck(NamedTuple):
    """The busiest machines, when the work is shared as evenly as eligibility and speeds allow.

    Attributes:
        load: That of each of them, if the whole workstation's work would fill one machine.
        machines: Their positions.
        families: The positions of the families that can run nowhere else.
    """

    load: float
    machines: Integers
    families: Integers


def mean_gap(arrivals: Arrivals, gap_at_full_load: float) -> float:
    """The mean time between a stream's `arrivals`, given the `gap_at_full_load`."""
    if arrivals.load:
        return gap_at_full_load / arrivals.load
    if arrivals.rate:
        return 1 / arrivals.rate
    assert arrivals.interarrival is not None
    return arrivals.interarrival.expectation()


class Stream:
    """The work that a stream of random lots brings, on average.

    Args:
        section: The scenario's [lots].
        families: Its families.
        shares: Their relative frequencies.
        starts: Its machines.

    Attributes:
        mean_gap: The mean time between arrivals.
        load: The nominal load, which takes no notice of eligibility and time factors.
    """

    def __init__(
        self,
        section: LotsSection,
        families: Sequence[FamilyRow],
        shares: Floats,
        starts: Sequence[MachineStart],
    ) -> None:
        assert section.arrivals is not None
        times = [row.processing or section.processing for row in families]
        means = np.array([time.expectation() for time in times if time])
        gap_at_full_load = float(np.average(means, weights=shares)) / len(starts)
        self.mean_gap = mean_gap(section.arrivals, gap_at_full_load)
        self.load = section.arrivals.load or gap_at_full_load / self.mean_gap
        if section.actual_factor:
            self.load *= section.actual_factor.expectation()
        self._names = [row.family for row in families]
        self._starts = starts
        self._work = means * shares / (means @ shares)

    def least_load(self) -> float | None:
        """The load of the busiest machines under the best sharing, or None if all are alike."""
        if not self._machines_differ():
            return None
        return self._scaled(_bottleneck(self._work, self._factors()))

    def warnings(self) -> list[str]:
        """Names the machines that eligibility or speed overloads, whatever the policy."""
        if not self._machines_differ():
            return []
        warnings: list[str] = []
        work = self._work.copy()
        factors = self._factors()
        while work.any() and len(warnings) < _MOST_BOTTLENECKS:
            bottleneck = _bottleneck(work, factors)
            load = self._scaled(bottleneck)
            if load <= max(1, self.load) + _ROUNDING_ERROR:
                break
            machines = listed([self._starts[each].name for each in bottleneck.machines])
            families = listed([self._names[each] for each in bottleneck.families])
            warnings.append(
                f"No policy can keep up with {families}, which can run only on {machines}. That "
                f"work alone loads each of them to {load:.3g}, before any setup, although the "
                f"nominal load is {self.load:.3g}. Allow more machines, or lower the load."
            )
            work[bottleneck.families] = 0
            factors[bottleneck.machines] = inf
        return warnings

    def _machines_differ(self) -> bool:
        return any(start.time_factors or start.free == inf for start in self._starts)

    def _factors(self) -> Floats:
        return np.array([list(map(start.time_factor, self._names)) for start in self._starts])

    def _scaled(self, bottleneck: Bottleneck) -> float:
        return bottleneck.load * self.load * len(self._starts)


def _bottleneck(work: Floats, factors: Floats) -> Bottleneck:
    """`work` is each family's part of the whole, and `factors` has a row for each machine."""
    return _solved(work.tobytes(), factors.tobytes())


@lru_cache(maxsize=_MOST_BOTTLENECKS + 1)  # replications, and a sweep's loads, ask the same
def _solved(work_bytes: bytes, factor_bytes: bytes) -> Bottleneck:
    """A linear programme: split each family's work so that the highest load is least."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, hstack

    work = np.frombuffer(work_bytes)
    all_factors = np.frombuffer(factor_bytes).reshape(-1, len(work))
    # Machines that are alike act as one, and so do families. That keeps the programme small.
    factors, machine_kind, counts = np.unique(
        all_factors, axis=0, return_inverse=True, return_counts=True
    )
    factors, family_kind = np.unique(factors, axis=1, return_inverse=True)
    demand = np.bincount(family_kind.ravel(), work)
    machine, family = np.nonzero((factors < inf) & (demand > 0))
    pairs = np.arange(len(machine))  # a variable for each, and a last one for the highest load
    busy = coo_array((factors[machine, family], (machine, pairs)), (len(counts), len(pairs)))
    done = coo_array((np.ones(len(pairs)), (family, pairs)), (len(demand), len(pairs) + 1))
    result = linprog(  # type: ignore[call-overload]  # its stubs lack sparse arrays
        c=np.append(np.zeros(len(pairs)), 1),
        A_ub=hstack([busy, coo_array(-counts[:, None])]),
        b_ub=np.zeros(len(counts)),
        A_eq=done,
        b_eq=demand,
    )
    # More time on a machine would lower the highest load only if it belongs to the bottleneck.
    is_binding = (result.ineqlin.marginals < -_ROUNDING_ERROR)[machine_kind.ravel()]
    is_confined = (all_factors[~is_binding] == inf).all(axis=0) & (work > 0)
    return Bottleneck(float(result.fun), np.flatnonzero(is_binding), np.flatnonzero(is_confined))
