"""`search`: a greedy start, schedules built afresh in a way that suits the problem, and annealing."""

from functools import partial

import numpy as np

from fabsim.solvers.budget import Budget
from fabsim.solvers.improvers import Improver, Setting, cost_of
from fabsim.solvers.problem import FAMILY, SETUP, WEIGHT, Matrix, Problem, Sequences
from fabsim.stopwatch import paused

# What it may spend on finding home machines. A trial dispatches every lot once.
HOMES_SHARE = 0.15  # of the time
MOST_TRIALS = 1_000
MOVES_PER_LOT_AND_TRIAL = 4  # it gets one trial for every so many moves a lot in the budget

# Building afresh.
LEAST_LOTS = 25  # with fewer, annealing is enough
LEAST_MOVES_PER_LOT = 200  # in the budget, for that to be worth compiling
MOST_LOTS_IN_A_BEAM = 5_000
BREEDING_SHARE = 0.9

# The annealing's first and last temperatures, as shares of `_temperature_scale`.
ROUND = (0.35, 0.02)
POLISH = (0.04, 0.004)  # a last, short stage
GROUP_ROUND = (1.5, 0.04)
GROUP_POLISH = (0.02, 0.0004)
POLISH_SHARE = 0.1  # of the budget
# On a tool group, few lots settle soon, and gain more from several rounds than from a long one.
FEW_LOTS = 200
ROUNDS = 3


class Search(Improver):
    """The best that fabsim has for a fixed list of lots."""

    steps_are = "move"
    most_lots = 20_000

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        """Searches until the budget is over. The parameters are those of `Improver.improve`."""
        with paused():
            from fabsim.solvers.kernels.search import search

        _start_from_homes(problem, sequences, budget, setting)
        _build_afresh(problem, sequences, budget, setting)
        stages = _stages(problem, sequences)
        budget.run(search, problem, sequences, stages=stages, seed=setting.seed)


def _start_from_homes(
    problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
) -> None:
    """Builds a schedule in which each family has a home machine, and takes it if it is better."""
    with paused():
        from fabsim.solvers.kernels.homes import find_homes

    with_homes = sequences.copy()
    trials = min(MOST_TRIALS, 1 + budget.steps // (MOVES_PER_LOT_AND_TRIAL * len(problem.lots)))
    with budget.part(HOMES_SHARE, trials):
        budget.run(find_homes, problem, with_homes, seed=setting.seed)
    if cost_of(problem, with_homes) < cost_of(problem, sequences):
        sequences.overwrite(with_homes)


def _build_afresh(problem: Problem, sequences: Sequences, budget: Budget, setting: Setting) -> None:
    """Does what annealing does badly on this kind of problem, if there is a way to."""
    lots = len(problem.lots)
    if lots < LEAST_LOTS or budget.steps < LEAST_MOVES_PER_LOT * lots or budget.is_over():
        return
    with paused():
        from fabsim.solvers.breeding import breed
        from fabsim.solvers.rebuilding import rebuild_machines, rebuild_pooled

    if problem.families[:, SETUP].any():
        if np.diff(sequences.bounds).max() <= MOST_LOTS_IN_A_BEAM:
            rebuild_machines(problem, sequences, budget, setting.seed)
    elif problem.group is None:
        if lots <= MOST_LOTS_IN_A_BEAM:
            rebuild_pooled(problem, sequences, budget)
    elif len(problem.machines) == 1 and lots <= FEW_LOTS:
        breeding = partial(breed, scale=_temperature_scale(problem, sequences), seed=setting.seed)
        budget.run_part(BREEDING_SHARE, breeding, problem, sequences)


def _stages(problem: Problem, start: Sequences) -> Matrix:
    """For each stage of the annealing, the share of the budget at its end, and two temperatures."""
    if problem.group is None:
        temperatures = [ROUND, POLISH]
    else:
        rounds = ROUNDS if len(problem.lots) <= FEW_LOTS else 1
        temperatures = [*[GROUP_ROUND] * rounds, GROUP_POLISH]
    ends = [*np.linspace(0, 1 - POLISH_SHARE, len(temperatures))[1:], 1.0]
    return np.column_stack([ends, _temperature_scale(problem, start) * np.array(temperatures)])


def _temperature_scale(problem: Problem, start: Sequences) -> float:
    """The mean cost of a lot. On a tool group, what it can cost to delay one by a mean lot's time."""
    group = problem.group
    if group is None:
        return cost_of(problem, start) / len(problem.lots)

    # A schedule with few late lots costs little, yet a move can cost much.
    families = problem.lots[:, FAMILY].astype(int)
    setups = group.changeovers.mean(axis=0) + problem.families[:, SETUP]
    mean_time = np.mean(group.durations.min(axis=1) + setups[families])
    return float(mean_time * problem.lots[:, WEIGHT].mean() * max(group.objective))
