"""The random generators, other than `state.rng`, from which users' policies may draw.

Each run seeds the global ones of `random` and `numpy.random`. Any other can only be pointed out.
"""

import os
import pickle
import random
import secrets
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any

import numpy as np

from fabsim.model import Purpose, Streams
from fabsim.workers.bytecode import names_in

# What gives random numbers that no seed of ours reaches. A NumPy `Generator` has a `BitGenerator`.
GENERATOR_TYPES = (random.Random, np.random.RandomState, np.random.BitGenerator)
UNSEEDED_SOURCES: tuple[Any, ...] = (
    random.Random,
    random.SystemRandom,
    np.random.RandomState,
    np.random.default_rng,
    os.urandom,
    secrets,
    uuid.uuid4,
)

# A module's functions are methods of its global generator.
_FUNCTIONS: dict[str, Any] = {"random": random.random, "numpy.random": np.random.random}
GLOBAL_GENERATORS = {name: function.__self__ for name, function in _FUNCTIONS.items()}

_SEEDS_STREAM = 1  # sets the seeds apart from the numbers of `state.rng`
_SEED_BYTES = 16


def global_generator(name: str) -> object:
    """This process's global generator of the module with that name."""
    return GLOBAL_GENERATORS[name]


def name_if_global(thing: object) -> str | None:
    """The name of the module whose global generator `thing` is, if it is one."""
    for name, generator in GLOBAL_GENERATORS.items():
        if thing is generator:
            return name
    return None


def is_own_generator(thing: object) -> bool:
    """Whether this is a generator that no run seeds, something that makes one, or code that does."""
    if isinstance(thing, CodeType):
        names = names_in(thing)
        return any(source.__name__ in names for source in UNSEEDED_SOURCES)
    if isinstance(thing, GENERATOR_TYPES):
        return name_if_global(thing) is None
    return any(thing is source for source in UNSEEDED_SOURCES)


@contextmanager
def globals_seeded(streams: Streams) -> Iterator[Callable[[], bool]]:
    """Seeds the global generators for one replication, and restores them afterwards.

    Gives a function that tells, within the block, whether either has been used.
    """
    python_state = random.getstate()
    numpy_state = np.random.get_state(legacy=False)
    seeds = streams.generator(Purpose.POLICY, _SEEDS_STREAM)
    try:
        # Each has a seed of its own, or the two would give the same numbers.
        random.seed(seeds.bytes(_SEED_BYTES))
        np.random.seed(list(seeds.bytes(_SEED_BYTES)))
        unused = _states()
        yield lambda: _states() != unused
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


def _states() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state(legacy=False)))
