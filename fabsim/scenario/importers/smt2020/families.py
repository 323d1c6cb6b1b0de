"""A tool group's steps, as families."""

from collections.abc import Sequence
from dataclasses import dataclass

from fabsim.scenario.importers.smt2020.routes import Visit, grouped
from fabsim.scenario.importers.smt2020.row import Row


@dataclass(frozen=True)
class StepFamily:
    """The `visits` that go by one `name`. They have the same setup, and come under the same limit."""

    name: str
    visits: Sequence[Visit]

    @property
    def step(self) -> Row:
        """The step's row in one of its routes."""
        return self.visits[0].step

    @property
    def state(self) -> str:
        """The setup state that a machine must be in, or an empty text if any will do."""
        return self.step["SETUP"]

    @property
    def queue_limit(self) -> float:
        """The longest wait that any of its lots can afford, or inf."""
        return max(visit.queue_limit for visit in self.visits)

    @property
    def limit_is_upper_bound(self) -> bool:
        """Whether a limit covers other steps too, whose queues use up an unknown part of it."""
        limits = [limit for visit in self.visits for limit in visit.limits]
        return any(limit.last - limit.first > 1 for limit in limits)


def families_of(visits: Sequence[Visit]) -> list[StepFamily]:
    """A family for each step of the `visits`, or several if its setup or limit differs by route."""
    families = []
    for name, own in grouped(visits, lambda visit: visit.step["DESC"]).items():
        if len({_demands(visit) for visit in own}) == 1:
            families.append(StepFamily(name, own))
        else:
            families += _split(name, own)
    return families


def _demands(visit: Visit) -> tuple[str, float | None, float]:
    """What a mean over lots cannot stand for."""
    step = visit.step
    own_setup = step.minutes("STIME", "STUNITS") if step["STIME"] else None
    return step["SETUP"], own_setup, visit.queue_limit


def _split(name: str, visits: Sequence[Visit]) -> list[StepFamily]:
    """A family for each part, or for each visit if a part comes more than once."""
    families = []
    for part, of_part in grouped(visits, lambda visit: visit.route.part).items():
        by_position = grouped(of_part, lambda visit: visit.position)
        for number, own in enumerate(by_position.values(), start=1):
            suffix = part if len(by_position) == 1 else f"{part}/{number}"
            families.append(StepFamily(f"{name}/{suffix}", own))
    return families
