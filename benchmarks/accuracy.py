"""How often intervals hold the true mean, and how often overload is flagged, over 200 seeds."""

from contextlib import closing
from functools import partial
from math import factorial

import fabsim
from fabsim.stats.overload import backlog_trend, verdict
from fabsim.workers.local import LocalPool, usable_cores

from harness import finish, report, textbook_queue

SEEDS = range(1, 201)
MACHINES = 5
LOTS = 5_000


def erlang_flowtime(load: float) -> float:
    """The true mean flowtime of the queue at this `load`, by Erlang's C formula."""
    offered = MACHINES * load
    full = offered**MACHINES / factorial(MACHINES) / (1 - load)
    waits = full / (full + sum(offered**k / factorial(k) for k in range(MACHINES)))
    return 1 + waits / (MACHINES - offered)


def comparison_trial(load: float, seed: int) -> tuple[bool, ...]:
    """Whether the interval holds the true mean, and whether each of three flags is raised."""
    result = fabsim.compare(
        textbook_queue(MACHINES, load, LOTS), ["FIFO"], seed=seed, engine="compiled", jobs=1
    )
    (row,) = result.summary.to_dict("records")
    holds = row["ci_low"] <= erlang_flowtime(load) <= row["ci_high"]
    return holds, not row["stable"], row["doubtful"], row["warnings"] != ""


def run_trial(load: float, seed: int) -> tuple[bool, ...]:
    """By the backlog alone, as for overload that setups cause, which no nominal load reveals."""
    run = fabsim.run(textbook_queue(MACHINES, load, LOTS), "FIFO", seed=seed, engine="compiled")
    return (verdict([backlog_trend(run.trace)]) == "overloaded",)


def shares(trial: "partial[tuple[bool, ...]]") -> list[float]:
    """For each answer of the `trial`, the share of the seeds on which it is true."""
    tasks = ((seed, partial(trial, seed)) for seed in SEEDS)
    with closing(LocalPool(usable_cores())) as pool:
        outcomes = [outcome for _, outcome in pool.run(tasks)]
    return [sum(column) / len(SEEDS) for column in zip(*outcomes, strict=True)]


if __name__ == "__main__":
    for load in (0.8, 0.9):
        holds, overloaded, doubtful, warned = shares(partial(comparison_trial, load))
        report(f"load {load}, 10 replications: interval holds the true mean", holds, at_least=0.9)
        report(f"load {load}, 10 replications: flagged overloaded", overloaded, at_most=0.05)
        report(f"load {load}, 10 replications: flagged doubtful", doubtful)
        report(f"load {load}, 10 replications: any warning", warned)
    for load in (0.8, 0.9, 0.95, 1.0, 1.05, 1.1):
        (flagged,) = shares(partial(run_trial, load))
        least = 0.95 if load == 1.1 else None
        most = 0.05 if load == 0.8 else None
        report(f"load {load}, one run: flagged overloaded", flagged, least, most)
    finish()
