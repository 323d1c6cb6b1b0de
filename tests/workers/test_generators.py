"""Policies that draw random numbers from somewhere other than `state.rng`."""

import random

import numpy as np
import pytest

import fabsim
import policies

from support import queue, write

RULE = "{top}\ndef rule(lot, machine, state):\n    return {draw}\n"
GLOBAL = [
    ("import random", "random.random()"),
    ("from random import random", "random()"),
    ("import numpy as np", "np.random.rand()"),
    ("from scipy.stats import norm\nNOISE = norm()", "NOISE.rvs()"),
]
OWN = [
    ("import random\nOWN = random.Random()", "OWN.random()"),
    ("import random\nOWN = random.SystemRandom()", "OWN.random()"),
    ("import numpy as np\nOWN = np.random.default_rng()", "OWN.random()"),
    ("import numpy as np", "np.random.default_rng().random()"),
    ("from numpy.random import default_rng as make", "make().random()"),
    ("import secrets", "secrets.randbits(8)"),
]


def compared(top, draw, **options):
    write("mine.py", RULE.format(top=top, draw=draw))
    return fabsim.compare("tiny", ["mine.py:rule"], replications=6, **options)


def flowtimes(comparison):
    return comparison.results["weighted_flowtime"].tolist()


@pytest.mark.parametrize(("top", "draw"), GLOBAL)
def test_the_global_generators_follow_the_seed_and_the_replication(top, draw):
    comparison = compared(top, draw)
    assert len(set(flowtimes(comparison))) == 6
    assert comparison.warnings == []
    random.random()
    np.random.rand()
    assert flowtimes(compared(top, draw)) == flowtimes(comparison)
    assert flowtimes(compared(top, draw, seed=2)) != flowtimes(comparison)
    third = fabsim.run("tiny", "mine.py:rule", replication=3)
    assert third.metrics["weighted_flowtime"] == flowtimes(comparison)[2]


@pytest.mark.slow
def test_workers_draw_the_same_numbers():
    source = ("from random import random\nimport numpy as np", "random() + np.random.rand()")
    assert flowtimes(compared(*source, jobs=2)) == flowtimes(compared(*source, jobs=1))


def test_what_a_file_draws_as_it_loads_repeats():
    source = ("import random\nORDER = random.sample(range(99), 99)", "ORDER[lot.rank]")
    first = flowtimes(compared(*source))
    random.random()
    assert flowtimes(compared(*source)) == first


def test_the_callers_own_draws_go_on_undisturbed():
    def next_draws(between):
        random.seed(5)
        np.random.seed(5)
        between()
        return random.random(), np.random.rand()

    def shuffle(lot, machine, state):
        return random.random() + np.random.rand()

    assert next_draws(lambda: fabsim.run("tiny", shuffle)) == next_draws(lambda: None)


@pytest.mark.parametrize(("top", "draw"), OWN)
def test_a_generator_that_fabsim_cannot_seed_is_replicated_with_a_warning(top, draw):
    comparison = compared(top, draw)
    assert len(comparison.results) == 6
    assert "Nothing in this scenario is random" not in repr(comparison)
    assert "mine.py:rule has a random generator of its own" in comparison.warnings[0]


@pytest.mark.slow
def test_a_sweep_and_a_capacity_give_that_warning_too():
    top, draw = OWN[0]
    write("mine.py", RULE.format(top=top, draw=draw))
    study = {"scenario": "tiny", "policies": ["mine.py:rule"], "replications": 3}
    sweep = fabsim.sweep(study, "out", jobs=1)
    assert len(sweep.results) == 3
    assert "a random generator of its own" in sweep.warnings[0]
    capacity = fabsim.capacity(queue(count=500), ["mine.py:rule"], replications=2, jobs=1)
    assert "a random generator of its own" in capacity.warnings[0]


def test_policies_that_draw_nothing_run_once_without_a_warning():
    given = [policies.LBLS4, lambda lot, machine, state: np.sqrt(lot.processing)]
    comparison = fabsim.compare("tiny", given, replications=6)
    assert len(comparison.results) == 2
    assert comparison.warnings == []
