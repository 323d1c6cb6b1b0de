"""The testbed's setups between states, as setups between families."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from fabsim.scenario.importers.smt2020.families import StepFamily

_ANY_STATE = ""  # as CURSETUP in setup.txt


@dataclass(frozen=True)
class Setups:
    """The setups of a tool group.

    Attributes:
        families: The group's families.
        listed: The times in setup.txt, by the machine's state and the new one.
    """

    families: Sequence[StepFamily]
    listed: Mapping[tuple[str, str], float]

    def into(self, family: StepFamily) -> float:
        """The setup for a `family` on a machine whose state has no time of its own."""
        if not family.state:
            return 0.0
        if family.step["STIME"]:
            return family.step.minutes("STIME", "STUNITS")
        return self.listed.get((_ANY_STATE, family.state), 0.0)

    def between(self, last: StepFamily, family: StepFamily) -> float:
        """The setup for a `family` on a machine that has just run the family `last`."""
        if family.state == last.state:
            return 0.0
        times = self._listed_times(family)
        if last.state in times:
            return times[last.state]
        if times and not last.state:
            # The machine is in whichever state it had before, and a table of families cannot say
            # which. With less than a full setup, a policy could dodge setups by way of `last`.
            return max(times.values())
        return self.into(family)

    def exceptions(self) -> Iterator[tuple[str, str, float]]:
        """From, to and setup, for each pair of families whose setup is not the one `into` the second."""
        for last, family in permutations(self.families, 2):
            setup = self.between(last, family)
            if setup != self.into(family):
                yield last.name, family.name, setup

    def warnings(self) -> list[str]:
        """A warning for each setup that lacks a time or a state, or that is due by another rule."""
        return [
            f"{family.step.place}: {doubt}"
            for family in self.families
            for doubt in self._doubts(family)
        ]

    def _listed_times(self, family: StepFamily) -> dict[str, float]:
        """The times in setup.txt that count for a `family`, by the machine's state."""
        if not family.state or family.step["STIME"]:
            return {}
        return {old: time for (old, new), time in self.listed.items() if new == family.state}

    def _doubts(self, family: StepFamily) -> Iterator[str]:
        step = family.step
        if step["WHEN"].lower() not in ("", "need"):
            yield f'WHEN is "{step["WHEN"]}", but a setup is made only when the state changes.'
        if step["STIME"] and not family.state:
            yield "the STIME has no SETUP, so it is never due. Name the step's setup."
        if step["STIME"] or not family.state:
            return
        times = self._listed_times(family)
        if not times:
            yield (
                f'the setup "{family.state}" is not in setup.txt, so it takes no time. '
                "Correct the name, or add it there."
            )
        elif _ANY_STATE not in times:
            others = {other.state for other in self.families if other.state} - {family.state}
            for state in sorted(others - times.keys()):
                yield (
                    f'the change from "{state}" to "{family.state}" is not in setup.txt, so it '
                    "takes no time. Add it there."
                )
