"""One figure for several scenarios."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from fabsim.model import Floats
from fabsim.stats.criterion import Criterion

Key = TypeVar("Key")


def pooled(values: Mapping[Key, Floats], by: Criterion) -> dict[Key, Floats]:
    """For each policy, one value for each replication, which stands for all the scenarios.

    Their mean is the geometric mean of the scenarios' means, so that 1% counts the same in each
    scenario. Their spread is that mean's by the delta method, so `gain_over` can test them. If the
    figure is a share, or some mean is not positive, the scenarios are simply averaged.

    Args:
        values: For each policy, a row for each scenario and a column for each replication.
        by: The figure that they are of.
    """
    means = {key: np.nanmean(rows, axis=1, keepdims=True) for key, rows in values.items()}
    if by.figure.is_share or any((each <= 0).any() for each in means.values()):
        return {key: rows.mean(axis=0) for key, rows in values.items()}
    return {
        key: np.exp(np.log(means[key]).mean()) * (rows / means[key]).mean(axis=0)
        for key, rows in values.items()
    }
