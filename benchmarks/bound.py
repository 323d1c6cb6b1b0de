"""The lower bound as a share of `search`'s cost, and the time that it takes.

    python benchmarks/bound.py [SECONDS]

`search` gets SECONDS on each instance, or 10 by default.
"""

import sys
from functools import partial
from statistics import fmean

import fabsim
from fabsim.experiments.reproduce.experiment import cases
from fabsim.model import Streams
from fabsim.scenario import draw
from fabsim.solvers import lower_bound, problem_of

from harness import finish, report, side_by_side

CLOCKS = ("since-setup", "since-last-use")
LOTS = 300  # at which the target applies
TARGET = 0.5
SIZES = (300, 900, 2000)


def share(scenario: fabsim.Scenario, seconds: float, replication: int = 1) -> float:
    """The bound over the cost that `search` reaches in so many `seconds`."""
    plan = fabsim.schedule(scenario, time_limit=seconds, bound=True, replication=replication)
    return float(plan.metrics["bound"] / plan.metrics["cost"])


def paper(lots: int, clock: str) -> fabsim.Scenario:
    """The bundled scenario, with so many `lots` and this record `clock`."""
    return fabsim.Scenario.load("paper", {"lots.count": lots, "workstation.record_clock": clock})


def strength(clock: str, seconds: float) -> None:
    """Reports the shares under one record `clock`, against a `search` of so many `seconds`."""
    shares = [
        share(case.scenario(clock), seconds, case.replication)
        for case in cases(instances=1)
        if case.lots == LOTS
    ]
    report(f"{clock}, {len(shares)} cells of {LOTS} lots: mean", fmean(shares), at_least=TARGET)
    report(f"{clock}: least", min(shares))
    report(f"{clock}: most", max(shares))
    for lots in SIZES:
        target = TARGET if lots == LOTS else None
        report(f"{clock}, paper, {lots} lots", share(paper(lots, clock), seconds), at_least=target)


def speed() -> None:
    """Reports the seconds that the bound alone takes."""
    problems = {lots: problem_of(draw(paper(lots, CLOCKS[0]), Streams(1, 1))) for lots in SIZES}
    work = {f"{lots} lots": partial(lower_bound, problem) for lots, problem in problems.items()}
    for name, seconds in side_by_side(work, rounds=3).items():
        report(f"paper, {name}: seconds", seconds)


if __name__ == "__main__":
    for clock in CLOCKS:
        strength(clock, seconds=float(sys.argv[1]) if sys.argv[1:] else 10)
    speed()
    finish()
