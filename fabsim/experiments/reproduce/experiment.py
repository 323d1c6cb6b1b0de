"""The paper's instances, and its 23 methods on one of them."""

from dataclasses import dataclass, replace
from itertools import product
from math import inf
from time import process_time
from typing import Any, get_args

import numpy as np

from fabsim.engine import Simulation, Trace
from fabsim.model import Instance, RecordClock, Streams, convert
from fabsim.scenario import Scenario, bundled_files, draw
from fabsim.solvers import (
    EXPIRIES,
    IIP,
    Annealing,
    Budget,
    Problem,
    Sequences,
    Setting,
    problem_of,
    sequences_of,
    smallest_problem,
    weighted_flowtime,
)
from fabsim.stats import flowtimes
from fabsim.workers import factory_for

RULES = ("WSPT", *(f"MBLS{n}" for n in range(1, 5)), *(f"LBLS{n}" for n in range(1, 7)))
DIAGNOSED = ("WSPT", "MBLS2", "LBLS2")
CELLS = tuple(product((300, 500, 700, 900), (10, 20, 30), (3, 5, 7)))


@dataclass(frozen=True)
class Case:
    """One instance of one cell. Each has a replication of its own, so that all are independent."""

    lots: int
    families: int
    machines: int
    instance: int

    @property
    def replication(self) -> int:
        return (
            len(CELLS) * (self.instance - 1)
            + CELLS.index((self.lots, self.families, self.machines))
            + 1
        )

    def scenario(self, record_clock: str) -> Scenario:
        sizes = {
            "lots.count": self.lots,
            "families.count": self.families,
            "workstation.machines": self.machines,
        }
        return Scenario.load(
            bundled_files()["paper"], sizes | {"workstation.record_clock": record_clock}
        )


def cases(instances: int) -> list[Case]:
    return [Case(*cell, number) for number in range(1, instances + 1) for cell in CELLS]


def run_case(case: Case, record_clock: str, seed: int, sa_seconds: float) -> list[dict[str, Any]]:
    """A row for each method. Times are CPU seconds, as in the paper, so a busy machine is no harm.

    More values feed the diagnostics: each rule under the other clock, and IIP without records.
    """
    streams = Streams(seed, case.replication)
    instance = draw(case.scenario(record_clock), streams)
    (other_clock,) = (clock for clock in get_args(RecordClock) if clock != record_clock)
    problem, setting = problem_of(instance), Setting(seed=streams.kernel_seed())
    warm_up()
    rows: dict[str, dict[str, float]] = {}
    starts, improved = {}, {}
    for rule in RULES:
        budget = Budget(clock=process_time)
        trace = _simulate(instance, rule, streams)
        rows[rule] = {"weighted_flowtime": _value(trace), "seconds": budget.elapsed()}
        starts[rule], improved[rule] = sequences_of(trace), sequences_of(trace)
        IIP().improve(problem, improved[rule], budget, setting)
        rows[f"{rule}+IIP"] = {
            "seconds": budget.elapsed(),
            "weighted_flowtime": _weighted_minutes(problem, improved[rule]),
        }
        if rule in DIAGNOSED:
            rows[f"{rule}+IIP"] |= _uncharged(problem, starts[rule], improved[rule])
        rows[rule]["other_clock"] = _value(
            _simulate(replace(instance, record_clock=other_clock), rule, streams)
        )

    slowest = max(row["seconds"] for row in rows.values())
    for name, sequences, seconds in (
        ("SA-S", starts["WSPT"], slowest),
        ("SA-L", improved["LBLS2"], sa_seconds),
    ):
        budget = Budget(seconds, clock=process_time)
        Annealing().improve(problem, sequences, budget, setting)
        rows[name] = {
            "seconds": budget.elapsed(),
            "weighted_flowtime": _weighted_minutes(problem, sequences),
        }
    about = vars(case) | {"replication": case.replication}
    return [about | {"method": method} | row for method, row in rows.items()]


def warm_up() -> None:
    IIP().warm_up()
    Annealing().warm_up()
    weighted_flowtime(*smallest_problem())


def _simulate(instance: Instance, rule: str, streams: Streams) -> Trace:
    return Simulation(instance, factory_for(rule).build(), streams).run(rule)


def _value(trace: Trace) -> float:
    return flowtimes(trace)["weighted_flowtime"]


def _weighted_minutes(problem: Problem, sequences: Sequences) -> float:
    return convert(weighted_flowtime(problem, sequences), "ms", "min")


def _uncharged(problem: Problem, start: Sequences, improved: Sequences) -> dict[str, float]:
    """With no record setups: IIP's schedule timed again, and IIP run again from the same start."""
    machines = problem.machines.copy()
    machines[:, EXPIRIES:] = inf
    free = problem._replace(families=np.full_like(problem.families, (0, inf)), machines=machines)
    rerun = start.copy()
    IIP().improve(free, rerun, Budget(), Setting())
    return {
        "retimed_uncharged": _weighted_minutes(free, improved),
        "rerun_uncharged": _weighted_minutes(free, rerun),
    }
