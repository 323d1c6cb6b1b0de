"""The ways to improve a schedule in place. Each loads its kernel only when it is needed."""

from dataclasses import dataclass
from typing import ClassVar

from fabsim.errors import InputError, suggest
from fabsim.solvers.budget import Budget
from fabsim.solvers.problem import MINUTE, Problem, Sequences, smallest_problem

NEIGHBOURHOODS = ("insertion", "interchange")
FIRST_TEMPERATURE = 1000 * MINUTE  # of the paper's annealing: 1,000 weighted minutes
HOT, COLD = 0.5, 0.02  # the temperatures of `search`, in mean costs of a lot
HOMES_SHARE, MOST_RECIPES = 0.15, 1_000


@dataclass(frozen=True)
class Setting:
    """What an improver needs besides the problem."""

    seed: int = 1


@dataclass(frozen=True)
class Proof:
    """No left-shifted schedule costs less than `bound`."""

    bound: float
    optimal: bool


class Improver:
    steps_are: ClassVar[str]
    most_lots: ClassVar[int] = 5_000  # that it suits

    def check(self, problem: Problem) -> None:
        """Refuses a problem that it cannot take."""

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> Proof | None:
        raise NotImplementedError

    def warm_up(self) -> None:
        """Compiles or loads the kernel, so that no budget pays for that."""
        self.improve(*smallest_problem(), Budget(steps=1), Setting())


class IIP(Improver):
    steps_are = "round"

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        from fabsim.solvers.kernels.iip import iip

        budget.run(iip, problem, sequences)


@dataclass(frozen=True)
class Annealing(Improver):
    neighbourhood: str = "insertion"
    steps_are = "move"

    def __post_init__(self) -> None:
        if self.neighbourhood not in NEIGHBOURHOODS:
            hint = suggest(str(self.neighbourhood), NEIGHBOURHOODS)
            raise InputError(f'Unknown neighbourhood "{self.neighbourhood}". {hint}')

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        from fabsim.solvers.kernels.annealing import anneal

        budget.run(
            anneal,
            problem,
            sequences,
            self.neighbourhood == "interchange",
            FIRST_TEMPERATURE,
            setting.seed,
        )


class Search(Improver):
    """Finds a start with home machines, takes it if it is better, and anneals from there."""

    steps_are = "move"
    most_lots = 20_000

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        from fabsim.solvers.kernels.homes import find_homes
        from fabsim.solvers.kernels.search import search

        start = sequences.copy()
        with budget.part(
            HOMES_SHARE, min(MOST_RECIPES, 1 + budget.steps // (4 * len(problem.lots)))
        ):
            budget.run(find_homes, problem, start, setting.seed)
        costs = [weighted_flowtime(problem, schedule) for schedule in (sequences, start)]
        if costs[1] < costs[0]:
            sequences.order[:], sequences.bounds[:] = start
        per_lot = min(costs) / len(problem.lots)
        budget.run(search, problem, sequences, HOT * per_lot, COLD * per_lot, setting.seed)


def weighted_flowtime(problem: Problem, sequences: Sequences) -> float:
    """Of the left-shifted schedule, in weighted milliseconds."""
    from fabsim.solvers.kernels.timing import valuation

    return valuation(problem, sequences)
