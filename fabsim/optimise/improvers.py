"""The ways to improve a schedule in place. Each loads its kernel only when it is needed."""

from dataclasses import dataclass
from typing import ClassVar

from fabsim.errors import InputError, suggest
from fabsim.optimise.budget import Budget
from fabsim.optimise.problem import Problem, Sequences, smallest_problem
from fabsim.units import convert

NEIGHBOURHOODS = ("insertion", "interchange")
FIRST_TEMPERATURE = 1000  # weighted minutes


@dataclass(frozen=True)
class Setting:
    """What an improver needs besides the problem."""

    time_unit: str = "min"
    seed: int = 1


class Improver:
    steps_are: ClassVar[str]
    most_lots: ClassVar[int] = 5_000  # that it suits

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        raise NotImplementedError

    def warm_up(self) -> None:
        """Compiles or loads the kernel, so that no budget pays for that."""
        self.improve(*smallest_problem(), Budget(steps=1), Setting())


class IIP(Improver):
    steps_are = "round"

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> None:
        from fabsim.optimise.kernels.iip import iip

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
        from fabsim.optimise.kernels.annealing import anneal

        temperature = float(convert(FIRST_TEMPERATURE, "min", setting.time_unit))
        budget.run(
            anneal,
            problem,
            sequences,
            self.neighbourhood == "interchange",
            temperature,
            setting.seed,
        )


def weighted_flowtime(problem: Problem, sequences: Sequences) -> float:
    """Of the left-shifted schedule."""
    from fabsim.optimise.kernels.timing import valuation

    return valuation(problem, sequences)
