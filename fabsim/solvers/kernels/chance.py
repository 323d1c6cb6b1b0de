"""Random numbers for kernels that need dozens for each microsecond."""

import numpy as np
from numpy.typing import NDArray

from fabsim.solvers.kernels.compiler import inner

Dice = NDArray[np.uint64]  # one number: the generator's state


@inner
def uniform(dice: Dice) -> float:
    """Strictly between 0 and 1, from the high bits of Knuth's 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(np.int64(dice[0] >> np.uint64(12))) + 0.5) * 2.0**-52


@inner
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inner
def offset(dice: Dice, reach: float) -> float:
    """Up to `reach` either way, and mostly far less."""
    u = 2 * uniform(dice) - 1
    return reach * u * u * u
