"""Checking that the warm-up is long enough, by MSER-5 on flowtimes averaged over replications.

It only advises. Cutting each run by its own MSER-5 would bias the mean, by dropping bad luck.
"""

import numpy as np

from fabsim.model import Floats

BATCH = 5
MATTERS = 0.02  # of the mean


def batch_means(flowtimes: Floats) -> Floats:
    means: Floats = flowtimes[: len(flowtimes) // BATCH * BATCH].reshape(-1, BATCH).mean(axis=1)
    return means


def mser(batches: Floats) -> int:
    """The number of batches, at most half, whose removal gives the least standard error."""
    centred = (batches - batches.mean())[::-1]
    kept = np.arange(1, len(batches) + 1)
    squares = np.cumsum(centred**2) - np.cumsum(centred) ** 2 / kept
    return int(np.argmin((squares / kept**2)[::-1][: len(batches) // 2 + 1]))


def longer_warmup(batches: Floats, warmup: int, relative_half_width: float) -> int | None:
    """A better warm-up in lots, if the start-up outlasts this one and moves the mean.

    A queue that starts empty can only lower the mean, and a shift inside the interval is noise.
    """
    if len(batches) < 10 or (cut := mser(batches)) * BATCH <= warmup:
        return None
    shift = batches[cut:].mean() / batches[warmup // BATCH :].mean() - 1
    return cut * BATCH if shift > max(MATTERS, relative_half_width) else None
