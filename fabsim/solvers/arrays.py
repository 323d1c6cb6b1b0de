"""Turning what the engine knows into the optimisers' arrays, and back."""

from collections.abc import Iterator, Sequence

import numpy as np

from fabsim.engine import PROCESSING, Commit, Policy, Simulation, Standing, State, Trace
from fabsim.errors import InputError
from fabsim.model import DATES, FLOWTIME, Instance, Streams
from fabsim.solvers.problem import Problem, Sequences
from fabsim.solvers.tables import Tables

MOST_DURATIONS = 50_000_000  # lots × machines, each of which a tool group holds in memory


def is_group(instance: Instance) -> bool:
    """Whether the optimisers need a `Group` for the `instance`."""
    has_tails = instance.lots.tail is not None
    return not instance.is_uniform or instance.objective != FLOWTIME or has_tails


def problem_of(instance: Instance) -> Problem:
    """The `instance` as the optimisers take it: as arrays, and in milliseconds."""
    instance = instance.in_milliseconds()
    lots = instance.lots
    standings = [Standing.at_start(instance, index) for index in range(len(instance.starts))]
    objective = instance.objective if is_group(instance) else None
    if objective and len(lots) * len(standings) > MOST_DURATIONS:
        raise InputError(
            f"On a tool group, the optimisers take at most {MOST_DURATIONS:,} lots × machines, not "
            f"{len(lots) * len(standings):,}. Plan fewer lots, or use a list rule as the method."
        )
    tables = Tables(instance.families, standings, objective)
    rows = np.column_stack([lots.family, lots.ready, lots.processing, lots.weight])
    problem = tables.problem(rows, standings, now=0.0)
    if not objective:
        return problem
    dates = np.column_stack([lots.dates(name) for name in DATES])
    return tables.with_group(problem, dates, () if lots.allowed is None else lots.allowed)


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
