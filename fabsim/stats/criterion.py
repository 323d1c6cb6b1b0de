"""What policies are ranked by."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Self

from fabsim.errors import InputError, suggest
from fabsim.stats.catalogue import FIGURES, Direction, Figure
from fabsim.stats.collectors import collected

DIRECTIONS: tuple[Direction, ...] = ("min", "max")
COSTS = ("cost", "mean_cost")


@dataclass(frozen=True)
class Criterion:
    """A figure, and the end of it that comes first.

    Attributes:
        key: The figure's key in a run's metrics.
        direction: As the user gave it. None counts as "min".
        is_collected: Whether runs have shown that the figure is a user's collector's.
    """

    key: str
    direction: Direction | None = None
    is_collected: bool = False

    @classmethod
    def parse(cls, given: object) -> Self:
        """Reads "KEY", "KEY:max" or "KEY:min"."""
        if not isinstance(given, str) or not given.strip():
            raise InputError(
                f'rank_by should be a figure, such as "cost" or "on_time_share:max", not {given!r}.'
            )
        key, colon, ending = given.rpartition(":")
        for direction in DIRECTIONS:
            if colon and ending.strip().casefold() == direction:
                return cls(key.strip(), direction)
        if key in FIGURES:
            raise InputError(f'Cannot rank by "{given}". Write {key}:max or {key}:min.')
        return cls(given.strip())

    def __str__(self) -> str:
        return f"{self.key}:{self.direction}" if self.direction else self.key

    @property
    def sign(self) -> int:
        """The factor on the figure that makes the least come first."""
        return -1 if self.direction == "max" else 1

    @property
    def figure(self) -> Figure:
        """How to read it. Of a collector's figure, fabsim knows only what the user asked for."""
        if self.key in FIGURES and not self.is_collected:
            return FIGURES[self.key]
        better = "max" if self.lacks_max else self.direction or "min"
        return Figure(self.key, better=better, least=-inf)

    @property
    def lacks_max(self) -> bool:
        """Whether more is plainly better, and yet the user gave no direction."""
        return not self.direction and self.key in FIGURES and FIGURES[self.key].better == "max"

    @property
    def repeats(self) -> bool:
        """Whether the same schedule always gives the same value."""
        return self.key != "seconds"

    def knowing(self, collected_keys: Iterable[str]) -> Self:
        """A copy that knows whether it is among the keys that collectors gave."""
        return replace(self, is_collected=self.key in collected_keys)

    def check_before_runs(self, has_collectors: bool, has_due_dates: bool) -> None:
        """Refuses a figure that no run can give. With collectors, only runs can tell."""
        if not has_collectors:
            self._check_exists([], has_due_dates)

    def check_first_runs(
        self, runs: Iterable[Mapping[str, object]], has_due_dates: bool, has_objective: bool
    ) -> None:
        """Refuses a figure that these first `runs` lack, or that has two meanings in them."""
        keys = collected(runs)
        self._check_exists(keys, has_due_dates)
        if has_objective and self.key in COSTS and self.key in keys:
            raise InputError(
                f'Cannot rank by "{self.key}": the scenario\'s [objective] gives that figure, and '
                "so does a collector. Rename the collector's."
            )

    def _check_exists(self, collected_keys: list[str], has_due_dates: bool) -> None:
        if self.key in collected_keys:
            return
        if self.key not in FIGURES:
            hint = suggest(self.key, dict.fromkeys([*collected_keys, *FIGURES]))
            raise InputError(f'Cannot rank by "{self.key}": the runs give no such figure. {hint}')
        if self.key == "on_time_share" and not has_due_dates:
            raise InputError(
                'Cannot rank by "on_time_share": no lot has a due date. Give the lots table a '
                "column due, or set lots.due_after."
            )


BY_FLOWTIME = Criterion("weighted_mean_flowtime")


def criterion_for(rank_by: object, has_objective: bool) -> Criterion:
    """What the user asked to rank by or, if that is None, the default for the scenario."""
    if rank_by is not None:
        return Criterion.parse(rank_by)
    return Criterion("mean_cost") if has_objective else BY_FLOWTIME
