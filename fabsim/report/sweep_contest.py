"""What a sweep over policies' parameters has found, as its words and plots need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from math import isclose, isfinite, nan
from typing import Any

from fabsim.report.ranking_page import why_unranked
from fabsim.stats import Standing

FEWEST_FOR_AN_EDGE = 3  # of two values, both are ends


class Fault(StrEnum):
    """Why a setting is not ranked."""

    OVERLOADED = "overloaded"
    FAILED = "failed"
    NO_VALUE = "no value"
    NO_RESULT = "no result"


def fault_of(row: Mapping[Any, Any]) -> Fault | None:
    """Why the policy in a ranking's `row` is not ranked, if it is not."""
    reason = why_unranked(row)
    return Fault(reason) if reason else None


@dataclass(frozen=True)
class Setting:
    """A policy with a value for each varied parameter that it takes, and how it did.

    Attributes:
        name: What a report calls it: its `spec`, or with a chosen label, as in "Ours(k1=2)".
        spec: As `--policy` takes it, such as "ATCS(k1=2)".
        policy: The policy's label.
        values: By varied key.
        standing: Among all settings and rivals. It is "dropped" if they were too many to test it.
        fault: Why it is not ranked, if it is not.
        doubtful: Whether it is so near its capacity that its mean may mislead.
        mean: Of the figure that settings are ranked by.
        ci_low: The low end of the mean's 95% interval.
        ci_high: The high end.
    """

    name: str
    spec: str
    policy: str
    values: Mapping[str, Any]
    standing: Standing = Standing.UNRANKED
    fault: Fault | None = None
    doubtful: bool = False
    mean: float = nan
    ci_low: float = nan
    ci_high: float = nan

    @property
    def is_rival(self) -> bool:
        """Whether the policy takes none of the varied parameters."""
        return not self.values

    @property
    def is_unbeaten(self) -> bool:
        """Whether it may be the best, as far as the data show."""
        return self.standing in {Standing.BEST, Standing.NOISY}

    def is_level_with(self, other: "Setting") -> bool:
        """Whether the two have the same mean and standing."""
        return self.standing is other.standing and isclose(self.mean, other.mean)


@dataclass(frozen=True)
class Contest:
    """All settings and rivals at one point of the scenario's keys, where they meet the same lots.

    Attributes:
        where: The value of each varied key of the scenario.
        settings: The leader first, and the unranked last.
        replications: How many they are ranked on.
        is_cut: Whether some have more replications than that, which others lack.
        is_exact: Whether nothing is random.
    """

    where: Mapping[str, Any]
    settings: Sequence[Setting]
    replications: int = 0
    is_cut: bool = False
    is_exact: bool = False

    @property
    def ranked(self) -> list[Setting]:
        """Those without a fault, in order."""
        return [setting for setting in self.settings if not setting.fault]

    @property
    def leader(self) -> Setting | None:
        """The first setting or rival, if any is ranked."""
        return next(iter(self.ranked), None)

    @property
    def best_setting(self) -> Setting | None:
        """The first that is ranked and is no rival, if there is one."""
        return next((setting for setting in self.ranked if not setting.is_rival), None)

    @property
    def close(self) -> list[Setting]:
        """Those that the data cannot tell from the leader."""
        return [setting for setting in self.ranked[1:] if setting.is_unbeaten]

    @property
    def is_clear(self) -> bool:
        """Whether there is a leader, and every other that is ranked is beaten."""
        return bool(self.leader) and not self.close

    @property
    def is_tie(self) -> bool:
        """Whether another has the leader's very mean."""
        return any(setting.is_level_with(self.settings[0]) for setting in self.close)

    def firsts_of(self, policy: str) -> list[Setting]:
        """The first ranked setting of a `policy`, and those of its others that are level with it."""
        own = [setting for setting in self.ranked if setting.policy == policy]
        return [setting for setting in own if setting.is_level_with(own[0])]

    @property
    def edges(self) -> list[str]:
        """The keys in which the best setting has the least or the greatest of 3 or more numbers."""
        best = self.best_setting
        if best is None:
            return []
        firsts = self.firsts_of(best.policy)
        own = [setting for setting in self.settings if setting.policy == best.policy]
        return [
            key
            for key in best.values
            if _is_at_edge(_values_of(key, firsts), tried=_values_of(key, own))
        ]


def _values_of(key: str, settings: Sequence[Setting]) -> set[Any]:
    return {setting.values[key] for setting in settings}


def _is_at_edge(best: set[Any], tried: set[Any]) -> bool:
    """Values that tie show a plateau, and not a slope. Nothing lies beyond infinity."""
    numbers = [value for value in tried if type(value) in {int, float}]
    if len(numbers) < FEWEST_FOR_AN_EDGE or len(best) > 1:
        return False
    return any(end in best and isfinite(end) for end in (min(numbers), max(numbers)))
