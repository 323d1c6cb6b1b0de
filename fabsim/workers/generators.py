"""The global generators of `random` and `numpy.random`, from which users' policies may draw."""

import pickle
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fabsim.model import Purpose, Streams

# Every kind of generator that has a state. A NumPy `Generator` keeps it in a `BitGenerator`.
GENERATOR_TYPES = (random.Random, np.random.RandomState, np.random.BitGenerator)

# A module's functions are methods of its global generator.
_FUNCTIONS: dict[str, Any] = {"random": random.random, "numpy.random": np.random.random}
GLOBAL_GENERATORS = {name: function.__self__ for name, function in _FUNCTIONS.items()}

_SEEDS_STREAM = 1  # sets the seeds apart from the numbers of `state.rng`


def global_generator(name: str) -> object:
    """This process's global generator of the module with that name."""
    return GLOBAL_GENERATORS[name]


def name_if_global(thing: object) -> str | None:
    """The name of the module whose global generator `thing` is, if it is one."""
    for name, generator in GLOBAL_GENERATORS.items():
        if thing is generator:
            return name
    return None


def watch(generators: list[object]) -> Callable[[], bool]:
    """Gives a function that tells whether any of the generators has been used since this call."""
    before = pickle.dumps(generators)
    return lambda: pickle.dumps(generators) != before


@contextmanager
def globals_restored() -> Iterator[None]:
    """Afterwards, the global generators go on as if nothing had been drawn in the block."""
    python_state = random.getstate()
    numpy_state = np.random.get_state(legacy=False)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


@contextmanager
def globals_seeded(streams: Streams) -> Iterator[Callable[[], bool]]:
    """Seeds the global generators for one replication, and restores them afterwards.

    Gives a function that tells, within the block, whether either has been used.
    """
    seeds = streams.generator(Purpose.POLICY, _SEEDS_STREAM)
    with globals_restored():
        # Each has a seed of its own, or the two would give the same numbers.
        random.seed(seeds.bytes(16))
        np.random.seed(seeds.integers(2**32, size=4, dtype=np.uint32))
        yield watch(list(GLOBAL_GENERATORS.values()))
