"""What each machine was expected to do, at each moment of a run. Times are in the scenario's unit."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fabsim.engine.log import NO_LOT


class Slot(NamedTuple):
    """Work ahead of the clock. Its setups come directly before its `start`.

    A record setup alone has no lot, and ends at its `start`. A "busy" slot stands for all of a
    machine's committed work after a surprise, when the policy knows only when that should end.
    """

    kind: Literal["planned", "committed", "busy"]
    machine: int
    start: float
    end: float
    rank: int = NO_LOT
    family: str | None = None
    record_setup: float = 0.0
    changeover: float = 0.0


class Moment(NamedTuple):
    """A `time` at which the forecasts changed, after so many of the journal's `decisions`."""

    time: float
    decisions: int


@dataclass(slots=True)
class Forecast:
    """A `slot` that held from the moment with the index `since`, and `until` that of another."""

    slot: Slot
    since: int
    until: int | None = None


@dataclass
class Forecasts:
    """All those of a journal. The first moment is how things stood as the journal opened."""

    moments: list[Moment] = field(default_factory=lambda: [Moment(0.0, 0)])
    made: list[Forecast] = field(default_factory=list)
    has_plan: bool = False

    def slots_at(self, moment: int) -> list[Slot]:
        """Those that held at the moment with this index. Some may be over by then."""
        return [
            forecast.slot
            for forecast in self.made
            if forecast.since <= moment and (forecast.until is None or moment < forecast.until)
        ]
