"""One independent random stream for each purpose, so that no draw disturbs another."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fabsim.model.arrays import Floats

SMALLEST_UNIFORM = 1e-12  # at exactly 0, a quantile could be 0 or infinite


class Purpose(IntEnum):
    """What random numbers are drawn for. Every result depends on these values: never change one."""

    ARRIVALS = 0
    FAMILIES = 1
    PROCESSING = 2
    WEIGHTS = 3
    RECORD_SETUPS = 4
    RECORD_VALIDITIES = 5
    SHARES = 6
    POLICY = 7
    OPTIMISER = 8
    ACTUAL_TIMES = 9
    UP_TIMES = 10
    REPAIRS = 11
    MAINTENANCE = 12
    DUE_DATES = 13
    QUEUE_LIMITS = 14
    TAILS = 15
    BLOCKS = 16
    EXTRA_BLOCKS = 17


@dataclass(frozen=True)
class Streams:
    """The random streams of one replication."""

    seed: int
    replication: int

    def generator(self, purpose: Purpose, *owner: int) -> np.random.Generator:
        """The stream for a purpose, from its beginning.

        Args:
            purpose: What the numbers are for.
            owner: Tells apart several streams of one purpose, such as each machine's repairs.
        """
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.replication, purpose, *owner))
        return np.random.Generator(np.random.PCG64(sequence))

    def kernel_seed(self) -> int:
        """A seed for the compiled optimisers, which have a generator of their own."""
        return int(self.generator(Purpose.OPTIMISER).integers(2**31))

    def uniforms(self, purpose: Purpose, count: int) -> Floats:
        """Numbers strictly between 0 and 1. A longer draw begins with the shorter one."""
        return np.maximum(self.generator(purpose).random(count), SMALLEST_UNIFORM)
