"""A part's route, and what it says of the lots at each step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from statistics import fmean
from typing import Any, NamedTuple

from fabsim.errors import InputError
from fabsim.scenario.importers.smt2020.row import Row

DAY = 1440
_PERCENT = 100


class Span(NamedTuple):
    """The steps of a route from the position `first` to the position `last`."""

    first: int
    last: int


@dataclass(frozen=True)
class Route:
    """The `steps` that the lots of a `part` take, in order."""

    part: str
    steps: Sequence[Row]

    @cached_property
    def limits(self) -> list[Span]:
        """Each queue-time limit. It runs from the end of its first step to the start of its last."""
        spans = self._references("CQT", "STEP_CQT")
        return [Span(own, named) for own, named in spans if named > own]

    @cached_property
    def reworks(self) -> list[Span]:
        """Each loop of rework. Its last step sends some lots back to its first."""
        return [Span(named, own) for own, named in self._references("REWORK", "RWKSTEP")]

    @cached_property
    def dedications(self) -> list[Span]:
        """Each pair of steps that a lot must take on the same machine."""
        spans = [Span(*pair) for pair in self._references("SVESTN", "FORSTEP")]
        return [span for span in spans if self.steps[span.first]["SVESTN"].lower() == "yes"]

    def warnings(self) -> list[str]:
        """A warning for each queue-time limit that leads nowhere."""
        starts = {limit.first for limit in self.limits}
        return [
            f"{step.place}: a queue-time limit needs a CQT, and a later STEP in STEP_CQT, so this "
            "one is left out. Correct it."
            for position, step in enumerate(self.steps)
            if (step["CQT"] or step["STEP_CQT"]) and position not in starts
        ]

    def visits(self, order: Row) -> Iterator["Visit"]:
        """The visits that the lots of an `order` make."""
        time_between_releases = order.minutes("REPEAT", "RUNITS")
        if not time_between_releases:
            raise InputError(f"{order.place}, column REPEAT: should be above 0.")
        release_rate = order.number("LOTSPERRPT", blank=1) / time_between_releases
        for position, step in enumerate(self.steps):
            if rate := release_rate * sampled_share(step):
                yield Visit(self, position, rate, order.number("PIECES"), order.number("PRIOR"))

    def _references(self, cause: str, column: str) -> Iterator[tuple[int, int]]:
        """The position of each step that has a `cause`, and that of the step which its `column` names."""
        positions = {step.number("STEP", blank=i + 1): i for i, step in enumerate(self.steps)}
        for position, step in enumerate(self.steps):
            if step[cause] and step[column] and step.number(column) in positions:
                yield position, positions[step.number(column)]


@dataclass(frozen=True)
class Visit:
    """The lots of one order, at one step of their route.

    Attributes:
        route: Their route.
        position: The step's position in it, from 0.
        rate: How many of these lots come in a minute.
        pieces: The wafers in each.
        priority: The order's priority. A greater one is more urgent.
    """

    route: Route
    position: int
    rate: float
    pieces: float
    priority: float

    @property
    def step(self) -> Row:
        """The step's row in the route."""
        return self.route.steps[self.position]

    def blocking_time(self, tool: Row) -> float:
        """How long a lot keeps the next one from its machine, in the group `tool`."""
        if self.step["BatchInterval"]:
            return self.step.minutes("BatchInterval", "BatchIntUnits")
        if self.step["PartInterval"]:
            return self.pieces * self.step.minutes("PartInterval", "PartIntUnits")
        return self._time_in(tool)

    def tail(self, tool: Row) -> float:
        """How long a lot stays in a cascading `tool` after it has made room for the next."""
        return max(0.0, self._time_in(tool) - self.blocking_time(tool))

    @property
    def limits(self) -> list[Span]:
        """The queue-time limits that end at this step, and that all of its lots are under."""
        return [
            limit
            for limit in self.route.limits
            if limit.last == self.position and sampled_share(self.route.steps[limit.first]) == 1
        ]

    @property
    def queue_limit(self) -> float:
        """The longest that a lot can wait at this step and keep its limits, or inf if it has none."""
        return min(map(self._longest_wait, self.limits), default=inf)

    @property
    def rework_share(self) -> float:
        """The share of these lots that come a second time."""
        loops = [loop for loop in self.route.reworks if loop.first <= self.position <= loop.last]
        checks = [self.route.steps[loop.last] for loop in loops]
        return sum(sampled_share(check) * check.number("REWORK") / _PERCENT for check in checks)

    def _time_in(self, tool: Row) -> float:
        loading = tool.minutes("LTIME", "LTUNITS")
        unloading = tool.minutes("ULTIME", "ULTUNITS")
        return _process_time(self.step, self.pieces) + loading + unloading

    def _longest_wait(self, limit: Span) -> float:
        """What is left of the `limit` for a lot that neither waits nor is sampled on its way here."""
        allowed = self.route.steps[limit.first].minutes("CQT", "CQTUNITS")
        between = self.route.steps[limit.first + 1 : limit.last]
        unavoidable = [step for step in between if sampled_share(step) == 1]
        return max(0.0, allowed - sum(_process_time(step, self.pieces) for step in unavoidable))


def sampled_share(step: Row) -> float:
    """The share of a route's lots that take the `step`."""
    return step.number("StepPercent", blank=_PERCENT) / _PERCENT


def lots_per_day(visits: Sequence[Visit]) -> float:
    """How many lots the `visits` bring in a day."""
    return DAY * sum(visit.rate for visit in visits)


def mean_over_lots(visits: Sequence[Visit], value: Callable[[Visit], float]) -> float:
    """The mean of a `value`, in which each of the `visits` counts by its number of lots."""
    return fmean([value(visit) for visit in visits], weights=[visit.rate for visit in visits])


def grouped(visits: Sequence[Visit], key: Callable[[Visit], Any]) -> dict[Any, list[Visit]]:
    """The `visits` by `key`, in its order."""
    groups: dict[Any, list[Visit]] = {}
    for visit in sorted(visits, key=key):
        groups.setdefault(key(visit), []).append(visit)
    return groups


def _process_time(step: Row, pieces: float) -> float:
    """From the start of a lot's first wafer to the end of its last."""
    time = step.minutes("PTIME", "PTUNITS")
    if step["PTPER"] != "per_piece":
        return time
    if step["PartInterval"]:  # the wafers overlap, and one starts in each interval
        return (pieces - 1) * step.minutes("PartInterval", "PartIntUnits") + time
    return pieces * time
