"""The ways to improve a schedule in place. Each loads its kernel only when it is needed."""

from dataclasses import dataclass
from typing import ClassVar

from fabsim.errors import InputError, suggest
from fabsim.solvers.budget import Budget
from fabsim.solvers.problem import MINUTE, Problem, Sequences, smallest_problem

NEIGHBOURHOODS = ("insertion", "interchange")
FIRST_TEMPERATURE = 1000 * MINUTE  # of the paper's annealing: 1,000 weighted minutes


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


def cost_of(problem: Problem, sequences: Sequences) -> float:
    """What the `problem`'s lots cost when they run in these `sequences`, in weighted milliseconds."""
    from fabsim.solvers.kernels.timing import valuation

    return valuation(problem, sequences)
