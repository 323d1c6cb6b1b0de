"""How near `tune` comes to a fine grid's best, and how often it claims a gain that is not there."""

from functools import partial
from itertools import product
from statistics import fmean, median
from time import perf_counter
from typing import Any

import numpy as np

import fabsim
from fabsim import Lot, Machine, State, compilable

from harness import finish, report

SECONDS = 20
SEEDS = range(101, 106)  # of the tunings
GRID_SEED = 201
JUDGING_SEED = 202
NULL_SEEDS = range(301, 1_301)
RANGE = (0.01, 100.0)
GRID = np.geomspace(*RANGE, 21).tolist()
KEY = "weighted_mean_flowtime"

Scenario = dict[str, Any]
Setting = tuple[float, float]

SCENARIOS: dict[str, Scenario] = {
    "long family setups": {
        "workstation": {"machines": 3, "family_setup": 45},
        "families": {"count": 6, "record_setup": 150, "record_validity": 4_000},
        "lots": {
            "count": 2_000,
            "arrivals": {"process": "poisson", "load": 0.62},
            "processing": {"dist": "uniform_int", "low": 40, "high": 200},
            "weight": {"dist": "uniform_int", "low": 1, "high": 10},
        },
    },
    "short records": {
        "workstation": {"machines": 4, "family_setup": 10},
        "families": {"count": 8, "record_setup": 200, "record_validity": 1_500},
        "lots": {
            "count": 3_000,
            "arrivals": {"process": "poisson", "load": 0.55},
            "processing": {"dist": "exponential", "mean": 100},
            "weight": {"dist": "uniform_int", "low": 1, "high": 5},
        },
    },
}


@compilable
def quick_rule(
    lot: Lot, machine: Machine, state: State, change: float = 0.1, record: float = 0.1
) -> float:
    """WSPT, with a price on each kind of setup."""
    time = lot.processing + change * state.changeover(lot.family, machine)
    if not state.is_qualified(lot.family, machine):
        time += record * state.record_setup(lot.family)
    return time / lot.weight


def noisy_rule(lot: Lot, machine: Machine, state: State, salt: float = 0.5) -> float:
    """A random order. The `salt` changes every run's figures, and none of their means."""
    return (state.rng.random() + salt) % 1


def means(scenario: Scenario, settings: list[Setting], count: int, seed: int) -> list[float]:
    """That of each of the `settings`, over `count` replications."""
    policies = {str(each): partial(quick_rule, change=each[0], record=each[1]) for each in settings}
    results = fabsim.compare(
        scenario, policies, replications=count, seed=seed, engine="compiled"
    ).results
    by_policy = results.groupby("policy")[KEY].mean()
    return [float(by_policy[str(each)]) for each in settings]


def best_on_grid(scenario: Scenario) -> Setting:
    """Every point gets 5 replications, and the best 30 get 100."""
    settings = list(product(GRID, GRID))
    for count, kept in ((5, 30), (100, 1)):
        order = np.argsort(means(scenario, settings, count, GRID_SEED))
        settings = [settings[place] for place in order[:kept]]
    return settings[0]


def distance_from_grid(name: str, scenario: Scenario) -> None:
    """The tunings run on SimPy, as an unmarked rule would."""
    found: list[Setting] = []
    seconds = []
    for seed in SEEDS:
        began = perf_counter()
        ranges = {"change": RANGE, "record": RANGE}
        tuning = fabsim.tune(
            scenario, quick_rule, ranges, time_limit=SECONDS, seed=seed, engine="simpy"
        )
        seconds.append(perf_counter() - began)
        found.append((tuning.parameters["change"], tuning.parameters["record"]))
    settings = [best_on_grid(scenario), (0.1, 0.1), *found]
    best, defaults, *tuned = means(scenario, settings, 200, JUDGING_SEED)
    excess = [100 * (mean / best - 1) for mean in tuned]
    report(f"{name}: the defaults above the grid's best, %", 100 * (defaults / best - 1))
    report(f"{name}: tuned above it, mean %", fmean(excess))
    report(f"{name}: tuned above it, worst %", max(excess), at_most=1.5)
    report(f"{name}: time taken over the limit, median", median(seconds) / SECONDS)


def false_claims() -> None:
    """Each tuning picks the luckiest of 16 settings that are equally good."""
    scenario = {
        "workstation": {"machines": 1},
        "lots": {
            "count": 100,
            "arrivals": {"process": "poisson", "load": 0.7},
            "processing": {"dist": "exponential", "mean": 1},
        },
    }
    claims = [
        fabsim.tune(
            scenario, noisy_rule, {"salt": (0.0, 1.0)}, candidates=16, seed=seed, jobs=1
        ).confirmed
        for seed in NULL_SEEDS
    ]
    report("gains claimed for a parameter with no effect, %", 100 * fmean(claims), at_most=5)


if __name__ == "__main__":
    for scenario_name, settings in SCENARIOS.items():
        distance_from_grid(scenario_name, settings)
    false_claims()
    finish()
