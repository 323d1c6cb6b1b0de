"""Selecting the best policy in stages, and replicating only those that may still be it.

The procedure is KN, from S.-H. Kim and B. L. Nelson, "A fully sequential procedure for
indifference-zone selection in simulation", ACM TOMACS 11(3), 2001. It allows common random numbers.
As in their later KN++, each stage estimates the variances afresh, since a few runs of a queue say
little of its tail.

With a small margin, KN is slow to drop a policy that is both poor and noisy. So a part of the risk
goes to the paired test, which drops such a policy as soon as it is beaten beyond doubt.

Both assume normal means. But a rule that usually wins may lose by its rare, very bad runs, and early
stages often hold none. So each standard error also allows for one such run that is yet to come.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import permutations
from math import ceil, hypot, inf, log1p

from fabsim.model import Floats
from fabsim.stats.criterion import Criterion
from fabsim.stats.gains import Contrast, contrast
from fabsim.stats.intervals import ALPHA

GROWTH = 1.5  # of the replications, from one stage to the next
TEST_RISK = 0.01
KN_RISK = ALPHA - TEST_RISK
UNSEEN_SWING = 1.5  # of that run, as a multiple of the largest so far
MOST_UNSEEN = 0.5  # and at most this share of the mean, or close contests would never end


@dataclass(frozen=True)
class SelectionRule:
    """How to select.

    Attributes:
        first: The replications of the first stage, which every policy runs.
        most: The number at which to give up.
        margin: How far the pick may be from the best, as a share of its mean.
    """

    first: int
    most: int
    margin: float

    def stages(self) -> Iterator[int]:
        """The number of replications that the contenders have at each stage."""
        count = self.first
        while count < self.most:
            yield count
            count = ceil(count * GROWTH)
        yield self.most


class Outcome(Enum):
    """How a selection stands."""

    UNFINISHED = auto()
    DECIDED = auto()
    CAPPED = auto()


@dataclass(frozen=True)
class Selection:
    """What the runs so far have settled.

    Attributes:
        rule: How it selects.
        contenders: The policies that are left. Once it is decided, that is one, or some that tie.
        replications: How many they have at the last stage or, if it is unfinished, need next.
        outcome: Whether it is over, and why.
    """

    rule: SelectionRule
    contenders: list[str]
    replications: int
    outcome: Outcome


def select(samples: Mapping[str, Floats], by: Criterion, rule: SelectionRule) -> Selection:
    """Goes through the stages, as far as the runs reach.

    It keeps no state. So a stored sweep gives the same result, and if a policy proves to be
    overloaded and leaves the `samples`, those that only it had beaten come back.

    Args:
        samples: Each policy's value in each replication that it has run.
        by: The figure that those are of.
        rule: How to select.
    """
    contenders = list(samples)
    rivals = len(samples) - 1
    for stage, count in enumerate(rule.stages(), 1):
        if any(len(samples[policy]) < count for policy in contenders):
            return Selection(rule, contenders, count, Outcome.UNFINISHED)
        tests = {
            (policy, rival): _wary(contrast(samples[policy][:count], samples[rival][:count], by))
            for policy, rival in permutations(contenders, 2)
        }
        dropped = {
            policy
            for (policy, _), test in tests.items()
            if _is_decisive(test, rule.margin, rivals, stage)
        }
        contenders = [policy for policy in contenders if policy not in dropped]
        pairs_left = permutations(contenders, 2)
        if not any(_allowance(tests[pair], rule.margin, rivals) for pair in pairs_left):
            return Selection(rule, contenders, count, Outcome.DECIDED)
    return Selection(rule, contenders, rule.most, Outcome.CAPPED)


def _wary(test: Contrast) -> Contrast:
    """The `test`, allowing for a run in which one policy alone swings far. Twins never part."""
    if test.count < 2 or test.error == 0:
        return test
    most = MOST_UNSEEN if test.on_ratios else MOST_UNSEEN * _size(test)
    unseen = min(UNSEEN_SWING * test.swing, most)
    return replace(test, error=hypot(test.error, unseen / test.count))


def _is_decisive(test: Contrast, margin: float, rivals: int, stage: int) -> bool:
    """Whether the lead in this `test` is enough to drop the policy that is behind."""
    share = 1 / (stage * (stage + 1))  # over all stages, these add up to 1
    both_ends = 2 * share * TEST_RISK / rivals
    return test.lead > _allowance(test, margin, rivals) or test.is_clear(both_ends)


def _allowance(test: Contrast, margin: float, rivals: int) -> float:
    """KN's W: how far a policy may trail and yet stay. It falls to 0 as replications are added."""
    if test.count < 2:
        return inf
    if test.error == 0:
        return 0.0
    delta = log1p(margin) if test.on_ratios else margin * _size(test)
    if delta == 0:
        return inf
    freedom = test.count - 1
    eta: float = ((2 * KN_RISK / rivals) ** (-2 / freedom) - 1) / 2
    h_squared = 2 * eta * freedom
    return max(0.0, h_squared * test.error**2 / (2 * delta) - delta / 2)


def _size(test: Contrast) -> float:
    """What a share is taken of, if the `test` is on differences."""
    return max(abs(test.mean), abs(test.other_mean))
