"""How often the stars and --until-decided are right, over 200 seeds.

Each scenario is simulated once, for a large pool of replications. A seed then draws its own from the
pool, with replacement, so a policy's true mean is exactly its mean over the pool.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import ceil, log1p
from typing import Any

import numpy as np
import pandas as pd

import fabsim
from fabsim.stats import ALPHA, BY_FLOWTIME, DEFAULT_MARGIN, MOST_BY_DEFAULT, Effort, Ranking, rank
from fabsim.stats.gains import contrast

from harness import finish, report

SEEDS = range(1, 201)
POOL = 1_000  # replications
KEY = BY_FLOWTIME.key
EFFORT = Effort(asked=10, most=MOST_BY_DEFAULT, margin=DEFAULT_MARGIN)
POLICIES = ["FIFO", "MBLS1", "MBLS2", "MBLS4", "LBLS1", "LBLS2", "LBLS3", "LBLS4"]
# With heavy tails in a busy queue, MBLS1 beats LBLS4 in most replications, but has the worse mean.
DECEPTIVE = ["FIFO", "MBLS1", "LBLS4"]

Scenario = Mapping[str, Any]
Runs = Mapping[str, Sequence[Mapping[Any, Any]]]  # each policy's, by replication
Trial = dict[str, float]


def workstation(load: float, processing: Mapping[str, object], machines: int = 5) -> Scenario:
    """Eight families, with records."""
    return {
        "workstation": {"machines": machines, "family_setup": 10},
        "families": {"count": 8, "seed": 2, "record_setup": 120, "record_validity": 2_880},
        "lots": {
            "count": 1_000,
            "arrivals": {"process": "poisson", "load": load},
            "processing": processing,
            "weight": {"dist": "uniform_int", "low": 1, "high": 10},
        },
    }


LIGHT_TAILS = {"dist": "uniform_int", "low": 50, "high": 150}
HEAVY_TAILS = {"dist": "lognormal", "mean": 100, "sd": 300}


def simulated(scenario: Scenario, policies: Sequence[str]) -> Runs:
    """The pool, with only the figures that a ranking needs."""
    pool = fabsim.compare(scenario, policies, replications=POOL, seed=2, engine="compiled")
    needed = pool.results[["policy", KEY, "stable", "queue_growth"]]
    return {policy: needed.query("policy == @policy").to_dict("records") for policy in policies}


def drawn(pool: Runs, seed: int) -> Runs:
    """The replications that a comparison with this `seed` meets."""
    numbers = np.random.default_rng(seed).integers(POOL, size=EFFORT.most)
    return {policy: [runs[number] for number in numbers] for policy, runs in pool.items()}


def ranked(runs: Runs, counts: Mapping[str, int], **options: Any) -> Ranking:
    """The ranking of each policy's first `runs`, as many as `counts` gives it."""
    results = [run for policy, count in counts.items() for run in runs[policy][:count]]
    return rank(results, BY_FLOWTIME, baseline=None, exact=False, **options)


def stars_trial(runs: Runs, truth: "pd.Series[float]", count: int) -> Trial:
    """Who has a star after `count` replications."""
    best = ranked(runs, dict.fromkeys(runs, count)).best
    has_poor_star = bool((truth[best] >= 2).any())
    return {"best": truth.idxmin() in best, "twice": has_poor_star, "stars": len(best)}


def selection_trial(runs: Runs, truth: "pd.Series[float]") -> Trial:
    """Whether the pick is within the margin, and the runs that it and equal replications take."""
    counts = dict.fromkeys(runs, EFFORT.first)
    ranking = ranked(runs, counts, rule=EFFORT.rule)
    first_stage = ranking.samples
    while wanted := EFFORT.wanted(ranking):
        counts |= wanted
        ranking = ranked(runs, counts, rule=EFFORT.rule)
    overloaded_runs = EFFORT.first * (len(runs) - len(first_stage))
    return {
        "within": truth[ranking.best[0]] <= 1 + DEFAULT_MARGIN,
        "decided": ranking.is_decided,
        "runs": sum(counts.values()),
        "two_stage": overloaded_runs + len(first_stage) * two_stage_replications(first_stage),
        "none_dropped": overloaded_runs + len(first_stage) * max(counts.values()),
    }


def two_stage_replications(first_stage: Mapping[str, Any]) -> int:
    """What equal replications need for the same guarantee, judged from a `first_stage`.

    That is enough for each pair's one-sided interval, by Bonferroni's rule, to be as narrow as the
    margin. It counts no more than the cap, which favours equal replications.
    """
    both_ends = 2 * ALPHA / (len(first_stage) - 1)
    pairs = combinations(first_stage.values(), 2)
    widest = max(contrast(one, other, BY_FLOWTIME).half_width(both_ends) for one, other in pairs)
    needed = ceil(EFFORT.first * (widest / log1p(DEFAULT_MARGIN)) ** 2)
    return min(max(needed, EFFORT.first), EFFORT.most)


def measure(name: str, pool: Runs) -> None:
    """Reports all the figures of one `pool`."""
    means = pd.Series({policy: np.mean([run[KEY] for run in pool[policy]]) for policy in pool})
    truth = (means / means.min()).sort_values()
    print(f"{name}, true means:", ", ".join(f"{each} {ratio:.3f}" for each, ratio in truth.items()))
    assert truth.max() >= 2, "no policy is twice as bad as the best"
    draws = [drawn(pool, seed) for seed in SEEDS]
    for count in (4, 10):
        found = pd.DataFrame([stars_trial(runs, truth, count) for runs in draws]).mean()
        where = f"{name}, {count} replications"
        report(f"{where}: the true best is starred", found["best"], at_least=0.93)
        report(f"{where}: one twice as bad is starred", found["twice"], at_most=0.009)
        report(f"{where}: stars", found["stars"])
    found = pd.DataFrame([selection_trial(runs, truth) for runs in draws]).mean()
    where = f"{name}, until decided"
    report(f"{where}: the pick is within the margin", found["within"], at_least=0.95)
    report(f"{where}: decided before the cap", found["decided"])
    report(f"{where}: runs", found["runs"])
    report(f"{where}: / equal, in two stages", found["runs"] / found["two_stage"], at_most=0.5)
    report(f"{where}: / equal, to its last stage", found["runs"] / found["none_dropped"])


if __name__ == "__main__":
    measure("light tails", simulated(workstation(0.67, LIGHT_TAILS), POLICIES))
    measure("heavy tails", simulated(workstation(0.63, HEAVY_TAILS, machines=6), POLICIES))
    measure("deceptive", simulated(workstation(0.7, HEAVY_TAILS), DECEPTIVE))
    finish()
