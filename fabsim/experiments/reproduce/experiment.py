"""The paper's instances, and its 23 methods on one of them."""

from dataclasses import dataclass, replace
from itertools import product
from math import inf
from time import process_time
from typing import Any

import numpy as np

from fabsim.engine import Simulation, Trace
from fabsim.model import Instance, RecordClock, Streams, convert
from fabsim.scenario import Scenario, bundled_files, draw
from fabsim.solvers import (
    EXPIRIES,
    IIP,
    Annealing,
    Budget,
    Improver,
    Problem,
    Sequences,
    Setting,
    cost_of,
    problem_of,
    sequences_of,
    smallest_problem,
)
from fabsim.stats import flowtimes
from fabsim.workers import factory_for

RULES = ("WSPT", *(f"MBLS{n}" for n in range(1, 5)), *(f"LBLS{n}" for n in range(1, 7)))
DIAGNOSED = ("WSPT", "MBLS2", "LBLS2")  # the rules whose IIP is also valued without record setups

LOT_COUNTS = (300, 500, 700, 900)
FAMILY_COUNTS = (10, 20, 30)
MACHINE_COUNTS = (3, 5, 7)
CELLS = tuple(product(LOT_COUNTS, FAMILY_COUNTS, MACHINE_COUNTS))

Figures = dict[str, float]


@dataclass(frozen=True)
class Case:
    """One instance of one cell of the experiment.

    Args:
        lots: The number of lots.
        families: The number of families.
        machines: The number of machines.
        instance: Which of the cell's instances it is, counted from 1.
    """

    lots: int
    families: int
    machines: int
    instance: int

    @property
    def replication(self) -> int:
        """A number that no other case has, so that all are drawn independently."""
        cell = CELLS.index((self.lots, self.families, self.machines))
        return len(CELLS) * (self.instance - 1) + cell + 1

    def scenario(self, record_clock: str) -> Scenario:
        """The paper's scenario, with this cell's sizes and this `record_clock`."""
        changes = {
            "lots.count": self.lots,
            "families.count": self.families,
            "workstation.machines": self.machines,
            "workstation.record_clock": record_clock,
        }
        return Scenario.load(bundled_files()["paper"], changes)


def cases(instances: int) -> list[Case]:
    """The experiment's cases, with this many `instances` of each cell."""
    return [Case(*cell, number) for number in range(1, instances + 1) for cell in CELLS]


def run_case(case: Case, record_clock: str, seed: int, sa_seconds: float) -> list[dict[str, Any]]:
    """Runs every method on one case. Times are CPU seconds, as in the paper.

    Args:
        case: Which instance to draw.
        record_clock: From when a record's validity counts.
        seed: Fixes every random draw.
        sa_seconds: SA-L's time. SA-S gets as long as the slowest rule with IIP took.

    Returns:
        A row for each method. Some also hold figures for the diagnostics: each rule's cost under
        the other record clock, and the cost of the DIAGNOSED rules' IIP without record setups.
    """
    streams = Streams(seed, case.replication)
    instance = draw(case.scenario(record_clock), streams)
    under_other_clock = replace(instance, record_clock=_other_clock(record_clock))
    problem = problem_of(instance)
    setting = Setting(seed=streams.kernel_seed())
    warm_up()

    def improve(improver: Improver, sequences: Sequences, budget: Budget) -> Figures:
        improver.improve(problem, sequences, budget, setting)
        seconds = budget.elapsed()
        return {"seconds": seconds, "weighted_flowtime": _weighted_minutes(problem, sequences)}

    rows: dict[str, Figures] = {}
    starts = {}
    improved = {}
    for rule in RULES:
        budget = Budget(clock=process_time)  # IIP's time includes its rule's
        trace = _simulate(instance, rule, streams)
        rows[rule] = {"weighted_flowtime": _value(trace), "seconds": budget.elapsed()}
        starts[rule] = sequences_of(trace)
        improved[rule] = starts[rule].copy()
        rows[f"{rule}+IIP"] = improve(IIP(), improved[rule], budget)
        if rule in DIAGNOSED:
            rows[f"{rule}+IIP"] |= _without_record_setups(problem, starts[rule], improved[rule])
        rows[rule]["other_clock"] = _value(_simulate(under_other_clock, rule, streams))

    slowest = max(row["seconds"] for row in rows.values())
    rows["SA-S"] = improve(Annealing(), starts["WSPT"], Budget(slowest, clock=process_time))
    rows["SA-L"] = improve(Annealing(), improved["LBLS2"], Budget(sa_seconds, clock=process_time))
    about = vars(case) | {"replication": case.replication}
    return [about | {"method": method} | row for method, row in rows.items()]


def warm_up() -> None:
    """Compiles or loads the kernels that the experiment uses, so that no method's time counts it."""
    IIP().warm_up()
    Annealing().warm_up()
    cost_of(*smallest_problem())


def _other_clock(record_clock: str) -> RecordClock:
    return "since-last-use" if record_clock == "since-setup" else "since-setup"


def _simulate(instance: Instance, rule: str, streams: Streams) -> Trace:
    return Simulation(instance, factory_for(rule).build(), streams).run(rule)


def _value(trace: Trace) -> float:
    return flowtimes(trace)["weighted_flowtime"]


def _weighted_minutes(problem: Problem, sequences: Sequences) -> float:
    return convert(cost_of(problem, sequences), "ms", "min")


def _without_record_setups(problem: Problem, start: Sequences, improved: Sequences) -> Figures:
    """If no family needed a record: what IIP's schedule would cost, and what IIP would reach."""
    machines = problem.machines.copy()
    machines[:, EXPIRIES:] = inf
    no_setup_and_no_expiry = (0, inf)
    families = np.full_like(problem.families, no_setup_and_no_expiry)
    uncharged = problem._replace(families=families, machines=machines)
    rerun = start.copy()
    IIP().improve(uncharged, rerun, Budget(), Setting())
    return {
        "retimed_uncharged": _weighted_minutes(uncharged, improved),
        "rerun_uncharged": _weighted_minutes(uncharged, rerun),
    }
