"""What may be claimed against history: only a gain that the model is shown to be fit for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import copysign, inf, isclose, nan

import numpy as np

from fabsim.model import Floats
from fabsim.stats.criterion import BY_FLOWTIME, Criterion
from fabsim.stats.gains import Gain, gain_over

Figures = Mapping[str, float]
MOST_DIFFERENCE = 5.0  # percent, between history and its replay


class Claim(Enum):
    """What a comparison can say of a policy's gain over history."""

    GAIN = auto()
    UPPER_LIMIT = auto()  # the scenario does not hold the real order
    NO_FIGURE = auto()  # history lacks the figure that policies are ranked by
    NO_WAITING = auto()
    NO_REPLAY = auto()
    MISFIT = auto()


@dataclass(frozen=True, eq=False)
class History:
    """What really happened, beside the real order in the model.

    Attributes:
        by: The figure that policies are ranked by.
        real: The figures that the fab reached.
        shows_waiting: Whether any lot started later than it was ready.
        obstacle: Why the real order cannot be replayed, though the scenario holds it.
        replay: The same figures for the real order in the model.
        without_idle: Those for the real order without the listed downtime, if any.
        replayed_completion: When each lot is complete in the replay.
        added_machines: The scenario's machines that ran no real lot.
    """

    by: Criterion
    real: Figures
    shows_waiting: bool
    obstacle: str = ""
    replay: Figures | None = None
    without_idle: Figures | None = None
    replayed_completion: Floats | None = None
    added_machines: Sequence[str] = ()

    @property
    def value(self) -> float | None:
        """The real value of the figure that policies are ranked by, if it is known."""
        return None if self.by.is_collected else self.real.get(self.by.key)

    @property
    def claim(self) -> Claim:
        """What may be claimed."""
        if self.value is None:
            return Claim.NO_FIGURE
        if not self.shows_waiting:
            return Claim.NO_WAITING
        if self.obstacle:
            return Claim.NO_REPLAY
        if self.replay is None:
            return Claim.UPPER_LIMIT
        return Claim.MISFIT if self.misfit else Claim.GAIN

    @property
    def misfit(self) -> Criterion | None:
        """A figure in which the replay is too far from history, if there is one."""
        judged = [BY_FLOWTIME] if self.value is None else [self.by, BY_FLOWTIME]
        return next((by for by in judged if abs(self.difference(by.key)) > MOST_DIFFERENCE), None)

    @property
    def benchmark(self) -> float | None:
        """The value that gains count from, or None if none may be claimed.

        It is the better of history and its replay, so that the model's error is never a gain.
        """
        if self.value is None or self.claim not in {Claim.GAIN, Claim.UPPER_LIMIT}:
            return None
        replayed = self.replay[self.by.key] if self.replay else self.value
        return min(self.value, replayed, key=lambda value: self.by.sign * value)

    @property
    def idle_cost(self) -> Gain | None:
        """What the real order would gain without the listed downtime, if that can be told."""
        if self.replay is None or self.claim is not Claim.GAIN:
            return None
        key = self.by.key
        return self._gain(self.replay[key], (self.without_idle or self.replay)[key])

    def difference(self, key: str) -> float:
        """By how many percent the replay's figure with this `key` is above the real one, or NaN."""
        if self.replay is None or key not in self.real:
            return nan
        real, replayed = self.real[key], self.replay[key]
        if isclose(real, replayed, abs_tol=1e-9):
            return 0.0
        return 100 * (replayed - real) / abs(real) if real else copysign(inf, replayed)

    def gain_percent(self, value: float) -> float:
        """The gain of a policy with this `value`, or NaN if none may be claimed."""
        benchmark = self.benchmark
        if benchmark is None:
            return nan
        return 0.0 if isclose(benchmark, value) else self._gain(benchmark, value).percent

    def _gain(self, benchmark: float, value: float) -> Gain:
        return gain_over(np.array([benchmark]), np.array([value]), self.by)
