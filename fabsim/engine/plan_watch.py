"""Finding out which plan a policy follows, for a replay."""

from dataclasses import dataclass
from typing import Protocol

from fabsim.model import Lot


class Planned(Protocol):
    """Whatever has a list of lots for each machine."""

    sequences: list[list[Lot]]


@dataclass
class PlanWatch:
    """Every plan reports here. Unless the watch `is_on`, nothing is kept.

    A policy may make plans only to try them out. So its `plan` is the last one that it asked for
    the lots that are due or, until it has asked any, the last one that it made.
    """

    is_on: bool = False
    plan: Planned | None = None
    _has_followed_one: bool = False

    def note_made(self, plan: Planned) -> None:
        """The policy has made this plan."""
        if self.is_on and not self._has_followed_one:
            self.plan = plan

    def note_followed(self, plan: Planned) -> None:
        """The policy has asked this plan for the lots that are due."""
        if self.is_on:
            self.plan = plan
            self._has_followed_one = True
