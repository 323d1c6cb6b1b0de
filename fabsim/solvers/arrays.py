"""Turning what the engine knows into the optimisers' arrays, and back."""

from collections.abc import Iterator, Sequence

import numpy as np

from fabsim.engine import PROCESSING, Commit, Policy, Simulation, State, Trace
from fabsim.model import Instance, Streams
from fabsim.solvers.problem import NO_FAMILY, Problem, Sequences


def problem_of(instance: Instance) -> Problem:
    """The instance as the optimisers take it: as arrays, and in milliseconds."""
    instance = instance.in_milliseconds()
    lots, families = instance.lots, instance.families
    position: dict[str | None, float] = {
        family.name: index for index, family in enumerate(families)
    }
    machines = [
        [s.free, position.get(s.last_family, NO_FAMILY), *s.expiries(families).values()]
        for s in instance.starts
    ]
    return Problem(
        lots=np.column_stack([lots.family, lots.ready, lots.processing, lots.weight]),
        families=np.array([[f.record_setup, f.record_validity] for f in families], dtype=float),
        machines=np.array(machines, dtype=float),
        family_setup=float(instance.family_setup),
        use_renews=instance.record_clock == "since-last-use",
    )


def sequences_of(trace: Trace) -> Sequences:
    rows = trace.log.rows[trace.log.rows["activity"] == PROCESSING]
    counts = np.bincount(rows["machine"], minlength=len(trace.log.instance.machines))
    order = rows["lot"][np.argsort(rows["machine"], kind="stable")]
    return Sequences(order.astype(np.int64), np.cumsum([0, *counts], dtype=np.int64))


def trace_of(instance: Instance, sequences: Sequences) -> Trace:
    """The left-shifted schedule, timed by the engine."""
    return Simulation(instance, _Follow(sequences.lists()), Streams(0, 0)).run("the plan")


class _Follow(Policy):
    def __init__(self, sequences: Sequence[Sequence[int]]) -> None:
        self._sequences = sequences

    def decide(self, state: State) -> Iterator[Commit]:
        lots = [*state.waiting, *state.upcoming]
        for machine, sequence in zip(state.machines, self._sequences, strict=True):
            for rank in sequence:
                yield Commit(lots[rank], machine)
