"""How many replications each policy gets."""

from dataclasses import dataclass

from fabsim.errors import InputError
from fabsim.stats.precision import FEWEST, next_replications, parse_share
from fabsim.stats.ranking import Ranking
from fabsim.stats.selection import Outcome, SelectionRule

DEFAULT_MARGIN = 0.02
FEWEST_TO_SELECT = 10  # fewer say too little of the variances


@dataclass(frozen=True)
class Effort:
    """What the user asked for.

    Attributes:
        asked: The least number of replications, unless nothing is random.
        most: The number at which to give up on the precision or the selection.
        precision: The precision to reach, if any.
        margin: That of a selection, or None to replicate all policies alike.
    """

    asked: int
    most: int
    precision: float | None = None
    margin: float | None = None

    @property
    def is_fixed(self) -> bool:
        """Whether the number of replications is known beforehand."""
        return not (self.precision or self.margin)

    @property
    def first(self) -> int:
        """The number to begin with."""
        if self.is_fixed:
            return self.asked
        fewest = FEWEST_TO_SELECT if self.margin else FEWEST
        return min(max(self.asked, fewest), self.most)

    @property
    def rule(self) -> SelectionRule | None:
        """How to select the best policy, if that is asked for."""
        return SelectionRule(self.first, self.most, self.margin) if self.margin else None

    def wanted(self, ranking: Ranking) -> dict[str, int]:
        """The policies that need another round after this `ranking`, and how many each should have."""
        selection = ranking.selection
        if selection and selection.outcome is Outcome.UNFINISHED:
            count = selection.replications
        else:
            count = next_replications(ranking, self.first, self.precision, self.most)
        return {
            row["policy"]: count
            for row in ranking.rows
            if row["replications"] < count
            and (not selection or row["policy"] in selection.contenders)
        }


def margin_for(until_decided: object, margin: object) -> float | None:
    """The margin that these two options ask for, or None if they ask for no selection."""
    if not isinstance(until_decided, bool):
        raise InputError(f"until_decided should be True or False, not {until_decided!r}.")
    if until_decided:
        return parse_share("margin", margin) or DEFAULT_MARGIN
    if margin is not None:
        raise InputError("A margin applies only with --until-decided. Add that, or leave it out.")
    return None
