"""Turning what the engine knows into the optimisers' arrays, and back."""

from collections.abc import Iterator, Sequence

import numpy as np

from fabsim.engine import PROCESSING, Commit, Policy, Simulation, State, Trace
from fabsim.model import Instance, MachineStart, Streams
from fabsim.solvers.problem import NO_FAMILY, Problem, Sequences


def problem_of(instance: Instance) -> Problem:
    """The `instance` as the optimisers take it: as arrays, and in milliseconds."""
    instance = instance.in_milliseconds()
    lots = instance.lots
    families = [[family.record_setup, family.record_validity] for family in instance.families]
    machines = [_machine_row(start, instance) for start in instance.starts]
    return Problem(
        lots=np.column_stack([lots.family, lots.ready, lots.processing, lots.weight]),
        families=np.array(families, dtype=float),
        machines=np.array(machines, dtype=float),
        family_setup=float(instance.setups.usual),
        use_renews=instance.use_renews,
    )


def _machine_row(start: MachineStart, instance: Instance) -> list[float]:
    last_family = NO_FAMILY
    if start.last_family is not None:
        last_family = instance.family_positions.get(start.last_family, NO_FAMILY)
    return [start.free, last_family, *start.expiries(instance.families).values()]


def sequences_of(trace: Trace) -> Sequences:
    """The order in which each machine ran its lots in a `trace`."""
    rows = trace.log.rows[trace.log.rows["activity"] == PROCESSING]
    counts = np.bincount(rows["machine"], minlength=len(trace.log.instance.machines))
    order = rows["lot"][np.argsort(rows["machine"], kind="stable")]
    return Sequences(order.astype(np.int64), np.cumsum([0, *counts], dtype=np.int64))


def trace_of(instance: Instance, sequences: Sequences) -> Trace:
    """Has the engine run these `sequences`. The `instance` must have every lot in view."""
    unused_streams = Streams(0, 0)
    return Simulation(instance, _Follow(sequences.lists()), unused_streams).run("the plan")


class _Follow(Policy):
    """Commits every lot at once, in the given sequences."""

    def __init__(self, sequences: Sequence[Sequence[int]]) -> None:
        self._sequences = sequences

    def decide(self, state: State) -> Iterator[Commit]:
        lots = [*state.waiting, *state.upcoming]
        for machine, sequence in zip(state.machines, self._sequences, strict=True):
            for rank in sequence:
                yield Commit(lots[rank], machine)
