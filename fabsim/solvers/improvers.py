"""The ways to improve a schedule in place. Each loads its kernel only when it is needed."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fabsim.errors import InputError, suggest
from fabsim.solvers.budget import Budget
from fabsim.solvers.problem import (
    FAMILY,
    MINUTE,
    SETUP,
    WEIGHT,
    Matrix,
    Problem,
    Sequences,
    smallest_problem,
)
from fabsim.stopwatch import paused

NEIGHBOURHOODS = ("insertion", "interchange")
FIRST_TEMPERATURE = 1000 * MINUTE  # of the paper's annealing: 1,000 weighted minutes

# The first and last temperatures of `search`, as shares of the mean cost of a lot.
HOT = 0.5
COLD = 0.02

# On a tool group, they are shares of what it can cost to delay a mean lot by a mean lot's time.
GROUP_HOT = 1.5
GROUP_COLD = 0.04
POLISH_COLD = 0.0004  # at the end of a last, short stage
POLISH_SHARE = 0.08  # of the budget
# Few lots settle soon, and gain more from several rounds of annealing than from a long one.
FEW_LOTS = 200
ROUNDS = 3
# On one machine with no setups they settle sooner still, and it takes more heat to change which are late.
SEQUENCING_HOTS = (6.0, 3.0, GROUP_HOT) * 4

# What `search` may spend on finding home machines. A trial dispatches every lot once.
HOMES_SHARE = 0.15  # of the time
MOST_TRIALS = 1_000
MOVES_PER_LOT_AND_TRIAL = 4  # it gets one trial for every so many moves a lot in the budget


@dataclass(frozen=True)
class Setting:
    """What an improver needs besides the problem.

    Args:
        seed: Fixes its random moves.
    """

    seed: int = 1


@dataclass(frozen=True)
class Proof:
    """What is known about the best left-shifted schedule.

    Attributes:
        bound: No such schedule has a lower cost.
        optimal: Whether the schedule that was found reaches the bound.
    """

    bound: float
    optimal: bool


class Improver:
    """A way to improve a schedule.

    Attributes:
        steps_are: The word for one step of its budget.
        most_lots: The most lots that it suits. With more, the user is warned.
    """

    steps_are: ClassVar[str]
    most_lots: ClassVar[int] = 5_000

    def check(self, problem: Problem) -> None:
        """Raises InputError if it cannot take the `problem`."""

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> Proof | None:
        """Improves a schedule in place, and never makes it worse.

        Args:
            problem: The lots and the machines.
            sequences: The schedule to start from, which becomes the best one found.
            budget: When to stop.
            setting: The seed.

        Returns:
            What it proved about the optimum, if it can prove anything.
        """
        raise NotImplementedError

    def warm_up(self, with_group: bool = False) -> None:
        """Compiles or loads the kernel, for problems `with_group` or without, so that no budget pays."""
        problem, sequences = smallest_problem(with_group)
        self.improve(problem, sequences, Budget(steps=1), Setting())


class IIP(Improver):
    """The paper's iterative improvement procedure."""

    steps_are = "round"

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        """Moves single lots while that gains. The parameters are those of `Improver.improve`."""
        from fabsim.solvers.kernels.iip import iip

        budget.run(iip, problem, sequences)


@dataclass(frozen=True)
class Annealing(Improver):
    """The paper's simulated annealing.

    Args:
        neighbourhood: "insertion" moves a lot to another place, and "interchange" swaps two lots.
    """

    neighbourhood: str = "insertion"
    steps_are = "move"

    def __post_init__(self) -> None:
        if self.neighbourhood not in NEIGHBOURHOODS:
            hint = suggest(str(self.neighbourhood), NEIGHBOURHOODS)
            raise InputError(f'Unknown neighbourhood "{self.neighbourhood}". {hint}')

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        """Anneals until the budget is over. The parameters are those of `Improver.improve`."""
        from fabsim.solvers.kernels.annealing import anneal

        budget.run(
            anneal,
            problem,
            sequences,
            interchange=self.neighbourhood == "interchange",
            temperature=FIRST_TEMPERATURE,
            seed=setting.seed,
        )


class Search(Improver):
    """Builds a schedule in which each family has a home machine, and anneals the better start."""

    steps_are = "move"
    most_lots = 20_000

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        """Searches until the budget is over. The parameters are those of `Improver.improve`."""
        with paused():
            from fabsim.solvers.kernels.homes import find_homes
            from fabsim.solvers.kernels.search import search

        lots = len(problem.lots)
        with_homes = sequences.copy()
        trials = min(MOST_TRIALS, 1 + budget.steps // (MOVES_PER_LOT_AND_TRIAL * lots))
        with budget.part(HOMES_SHARE, trials):
            budget.run(find_homes, problem, with_homes, seed=setting.seed)
        if cost_of(problem, with_homes) < cost_of(problem, sequences):
            sequences.overwrite(with_homes)

        budget.run(
            search, problem, sequences, stages=_stages(problem, sequences), seed=setting.seed
        )


def _stages(problem: Problem, start: Sequences) -> Matrix:
    """How `search` anneals: for each stage, the share of the budget at its end, and two temperatures."""
    group = problem.group
    if group is None:
        mean_cost = cost_of(problem, start) / len(problem.lots)
        return np.array([[1.0, HOT * mean_cost, COLD * mean_cost]])

    # A schedule with few late lots costs little, yet a move can cost much. So go by a lot's time.
    families = problem.lots[:, FAMILY].astype(int)
    setups = group.changeovers.mean(axis=0) + problem.families[:, SETUP]
    mean_time = np.mean(group.durations.min(axis=1) + setups[families])
    scale = mean_time * problem.lots[:, WEIGHT].mean() * max(group.objective)
    hots = _first_temperatures(problem, has_setups=bool(setups.any()))
    ends = np.linspace(0, 1 - POLISH_SHARE, len(hots) + 1)[1:]
    stages = [[end, hot * scale, GROUP_COLD * scale] for end, hot in zip(ends, hots, strict=True)]
    return np.array([*stages, [1.0, GROUP_COLD * scale / 2, POLISH_COLD * scale]])


def _first_temperatures(problem: Problem, has_setups: bool) -> tuple[float, ...]:
    """One for each round of annealing on a tool group."""
    if len(problem.lots) > FEW_LOTS:
        return (GROUP_HOT,)
    if len(problem.machines) == 1 and not has_setups:
        return SEQUENCING_HOTS
    return (GROUP_HOT,) * ROUNDS


def cost_of(problem: Problem, sequences: Sequences) -> float:
    """What the `problem`'s lots cost when they run in these `sequences`, in weighted milliseconds."""
    from fabsim.solvers.kernels.timing import valuation

    return valuation(problem, sequences)
