"""How long a machine takes to change from one family to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from fabsim.model.units import Conversion

FamilyKey = TypeVar("FamilyKey")  # a name in Python, and a number in compiled code


def changeover_between(last_family: FamilyKey, family: FamilyKey, family_setup: float) -> float:
    """e: what a machine needs before a lot of `family`, if a change takes `family_setup`."""
    return 0.0 if last_family == family else family_setup


@dataclass(frozen=True)
class FamilySetups:
    """The family setups of a workstation. The most specific time that is given counts.

    Attributes:
        usual: The workstation's own.
        into: By the new family.
        between: By the last family and the new one.
    """

    usual: float
    into: Mapping[str, float] = field(default_factory=dict)
    between: Mapping[tuple[str | None, str], float] = field(default_factory=dict)

    @property
    def are_alike(self) -> bool:
        """Whether every change of family takes the `usual` time."""
        return not (self.into or self.between)

    def changeover(self, last_family: str | None, family: str) -> float:
        """e: the setup between a lot of `last_family`, if there was one, and a lot of `family`."""
        setup = self.usual
        if self.into:
            setup = self.into.get(family, setup)
        if self.between:
            setup = self.between.get((last_family, family), setup)
        return changeover_between(last_family, family, setup)

    def with_times(self, convert: Conversion) -> "FamilySetups":
        """A copy in which each time has gone through `convert`."""
        return FamilySetups(
            usual=convert(self.usual),
            into={family: convert(time) for family, time in self.into.items()},
            between={pair: convert(time) for pair, time in self.between.items()},
        )
