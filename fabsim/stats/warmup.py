"""Checking that the warm-up is long enough, by MSER-5 on flowtimes averaged over replications.

MSER-5 averages the values in batches of five, and cuts off the first batches so that the standard
error of the rest is least. Here it only leads to advice. Cutting each run by its own MSER-5 would
bias the mean, since it would drop any long queue that happened to come early.
"""

import numpy as np

from fabsim.model import Floats

BATCH_SIZE = 5  # lots
FEWEST_BATCHES = 10
SMALLEST_SHIFT = 0.02  # as a share of the mean; a smaller one is not worth a warning


def batch_means(flowtimes: Floats) -> Floats:
    """The mean of each full batch of lots."""
    count = len(flowtimes) // BATCH_SIZE
    means: Floats = flowtimes[: count * BATCH_SIZE].reshape(count, BATCH_SIZE).mean(axis=1)
    return means


def mser(batches: Floats) -> int:
    """The number of first batches, at most half, whose removal gives the least standard error."""
    # Sums from the last batch backwards give the error of every possible cut at once.
    backwards = (batches - batches.mean())[::-1]
    kept = np.arange(1, len(batches) + 1)
    squared_deviations = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    error_by_cut = (squared_deviations / kept**2)[::-1]
    return int(np.argmin(error_by_cut[: len(batches) // 2 + 1]))


def longer_warmup(batches: Floats, warmup: int, relative_half_width: float) -> int | None:
    """A longer warm-up in lots, if that would clearly raise the mean, and else None.

    Only a rise counts, since starting with an empty queue can only lower the mean.

    Args:
        batches: The `batch_means` of the flowtimes.
        warmup: The present warm-up, in lots.
        relative_half_width: Of the mean's interval. A smaller rise may be noise.
    """
    if len(batches) < FEWEST_BATCHES:
        return None
    cut = mser(batches)
    suggested = cut * BATCH_SIZE
    if suggested <= warmup:
        return None
    rise = batches[cut:].mean() / batches[warmup // BATCH_SIZE :].mean() - 1
    return suggested if rise > max(SMALLEST_SHIFT, relative_half_width) else None
