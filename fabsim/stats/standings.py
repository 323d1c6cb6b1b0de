"""Which policies may be called best."""

from collections.abc import Mapping
from enum import StrEnum

import numpy as np

from fabsim.model import Floats
from fabsim.stats.criterion import Criterion
from fabsim.stats.gains import contrast

# How far a starred policy's mean may be from the leader's, as a share of that.
FARTHEST_STAR = 0.3
FARTHEST_STAR_PAST_BEATEN = 0.02  # if a beaten policy's mean lies between them


class Standing(StrEnum):
    """What the runs show of a policy."""

    BEST = "best"  # the leader, or near it and beaten by none
    NOISY = "noisy"  # beaten by none, and yet too far behind for a star: too noisy to rank
    BEATEN = "beaten"  # the test shows that some policy is ahead of it
    DROPPED = "dropped"  # a selection stopped replicating it
    UNRANKED = "unranked"  # overloaded, or without a value


def standings(
    samples: Mapping[str, Floats], by: Criterion, risk: float, exact: bool
) -> dict[str, Standing]:
    """Each policy's standing, in the order of their means.

    Args:
        samples: Each policy's value in each of the same replications.
        by: The figure that those are of.
        risk: That of each test.
        exact: Whether nothing is random, so that any difference beyond rounding is real.
    """
    means = {policy: by.sign * np.nanmean(values) for policy, values in samples.items()}
    order = sorted(samples, key=means.__getitem__)
    farthest = FARTHEST_STAR
    found = {}
    for place, policy in enumerate(order):
        tests = (contrast(samples[policy], samples[ahead], by) for ahead in order[:place])
        gap = means[policy] - means[order[0]]
        if any(test.lead > 0 if exact else test.is_clear(risk) for test in tests):
            found[policy] = Standing.BEATEN
            farthest = FARTHEST_STAR_PAST_BEATEN
        elif gap > farthest * _size(samples[order[0]], by):
            found[policy] = Standing.NOISY
        else:
            found[policy] = Standing.BEST
    return found


def _size(values: Floats, by: Criterion) -> float:
    """What a gap is measured against. For 98% on time, that is the 2% that are late."""
    size = float(np.nanmean(np.abs(values)))
    return min(size, 1 - size) if by.figure.is_share else size
