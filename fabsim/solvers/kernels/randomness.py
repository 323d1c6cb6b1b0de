"""Random numbers for the kernels that cannot afford numba's own generator."""

import numpy as np
from numpy.typing import NDArray

from fabsim.jit import inner

RandomState = NDArray[np.uint64]  # holds one number, which starts as the seed

# Knuth's 64-bit linear congruential generator. Its low bits are poor, and are not used.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)
UNUSED_BITS = np.uint64(12)
SPACING = 2.0**-52  # between the fractions that the other 52 bits can give


@inner
def uniform(rng: RandomState) -> float:
    """A random number strictly between 0 and 1."""
    rng[0] = rng[0] * MULTIPLIER + INCREMENT
    high_bits = np.int64(rng[0] >> UNUSED_BITS)
    return (float(high_bits) + 0.5) * SPACING


@inner
def random_index(rng: RandomState, count: int) -> int:
    """A random whole number from 0 to `count` - 1."""
    return int(uniform(rng) * count)


@inner
def random_offset(rng: RandomState, reach: float) -> float:
    """A random number between -`reach` and `reach`, which is mostly near 0."""
    signed = 2 * uniform(rng) - 1
    return reach * signed * signed * signed


@inner
def scramble(number: int) -> int:
    """A number that seems random, but is always the same for the same `number`. It has 44 bits."""
    mixed = np.uint64(number + 1) * MULTIPLIER
    mixed = (mixed ^ (mixed >> np.uint64(32))) * MULTIPLIER
    return int(np.int64(mixed >> np.uint64(20)))
