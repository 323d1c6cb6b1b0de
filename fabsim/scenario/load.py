"""The load that a stream of arrivals brings, and how evenly the machines can share it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from fabsim.errors import comma_separated
from fabsim.model import MILLISECONDS, Floats, Integers, MachineStart
from fabsim.scenario.resampling import Sample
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


def _mean_gap(arrivals: Arrivals, gap_at_full_load: float) -> float:
    if arrivals.load:
        return gap_at_full_load / arrivals.load
    if arrivals.rate:
        return 1 / arrivals.rate
    assert arrivals.interarrival is not None
    return arrivals.interarrival.expectation()


@dataclass(frozen=True, eq=False)
class Stream:
    """The work that a stream of random lots brings, on average.

    Attributes:
        mean_gap: The mean time between arrivals.
        load: The nominal load, which takes no notice of eligibility and time factors.
        work: Each family's part of the whole.
        families: Their names.
        starts: The machines.
        up_shares: For each, the share of its time that the load counts on.
    """

    mean_gap: float
    load: float
    work: Floats
    families: Sequence[str]
    starts: Sequence[MachineStart]
    up_shares: Floats

    @classmethod
    def of_distributions(
        cls,
        section: LotsSection,
        families: Sequence[FamilyRow],
        shares: Floats,
        starts: Sequence[MachineStart],
    ) -> "Stream":
        """For the lots that a `section` describes, if the `families` come in these `shares`."""
        assert section.arrivals is not None
        times = [row.processing or section.processing for row in families]
        means = np.array([time.expectation() for time in times if time])
        gap_at_full_load = float(np.average(means, weights=shares)) / len(starts)
        gap = _mean_gap(section.arrivals, gap_at_full_load)
        load = section.arrivals.load or gap_at_full_load / gap
        return cls(
            mean_gap=gap / section.volume,
            load=load * _factor_on_work(section),
            work=means * shares / (means @ shares),
            families=[row.family for row in families],
            starts=starts,
            up_shares=np.ones(len(starts)),
        )

    @classmethod
    def of_sample(
        cls,
        section: LotsSection,
        families: Sequence[FamilyRow],
        sample: Sample,
        starts: Sequence[MachineStart],
        unit: str,
    ) -> "Stream":
        """For the lots that are drawn from a `sample`. Its downtime recurs, so the load counts it."""
        rates = sample.work_rates(len(families))
        gap = sample.blocks.length / sample.lots_in_block / MILLISECONDS[unit]
        return cls(
            mean_gap=gap / section.volume,
            load=float(rates.sum() / sample.up_shares.sum()) * _factor_on_work(section),
            work=rates / rates.sum(),
            families=[row.family for row in families],
            starts=starts,
            up_shares=sample.up_shares,
        )

    def on_machines(self, starts: Sequence[MachineStart]) -> "Stream":
        """The same arrivals, at the machines in `starts`, which are all counted as always up."""
        load = self.load * (len(self.starts) / len(starts))
        return replace(self, load=load, starts=starts, up_shares=np.ones(len(starts)))

    def with_longer_lots(self, factor: float) -> "Stream":
        """The same arrivals, with processing times that are `factor` times as long."""
        return replace(self, load=self.load * factor)

    def least_load(self) -> float | None:
        """The load of the busiest machines under the best sharing, or None if all are alike."""
        if not self._machines_differ():
            return None
        return self._scaled(_bottleneck(self.work, self._factors()))

    def warnings(self) -> list[str]:
        """Names the machines that eligibility or speed overloads, whatever the policy."""
        if not self._machines_differ():
            return []
        warnings: list[str] = []
        work = self.work.copy()
        factors = self._factors()
        while work.any() and len(warnings) < _MOST_BOTTLENECKS:
            bottleneck = _bottleneck(work, factors)
            load = self._scaled(bottleneck)
            if load <= max(1, self.load) + _ROUNDING_ERROR:
                break
            machines = comma_separated([self.starts[each].name for each in bottleneck.machines])
            families = comma_separated([self.families[each] for each in bottleneck.families])
            warnings.append(
                f"No policy can keep up with {families}, which can run only on {machines}. That "
                f"work alone loads each of them to {load:.3g}, before any setup, although the "
                f"nominal load is {self.load:.3g}. Allow more machines, or lower the load."
            )
            work[bottleneck.families] = 0
            factors[bottleneck.machines] = inf
        return warnings

    def _machines_differ(self) -> bool:
        return any(start.time_factors or start.free == inf for start in self.starts)

    def _factors(self) -> Floats:
        """A machine that is up for half of the time is like one that takes twice as long."""
        factors = np.array([list(map(start.time_factor, self.families)) for start in self.starts])
        with np.errstate(divide="ignore"):
            factors /= self.up_shares[:, None]
        return factors

    def _scaled(self, bottleneck: Bottleneck) -> float:
        return bottleneck.load * self.load * float(self.up_shares.sum())


def _factor_on_work(section: LotsSection) -> float:
    return section.volume * (section.actual_factor.expectation() if section.actual_factor else 1)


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
