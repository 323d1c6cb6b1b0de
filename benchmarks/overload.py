"""Whether doubts and warnings come when they should, and only then, over 200 seeds.

Long runs show what each queue is really like. None of these served to set a threshold.
"""

from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import fabsim
from fabsim.workers import Failure, LocalPool, usable_cores

from harness import finish, report, textbook_queue

SEEDS = range(201, 401)
REPLICATIONS = (4, 10)
LONG_SEEDS = range(1_005, 1_009)
LONG_RUN = 1_000_000  # lots
GROWING = 3  # the long runs' mean queue growth, above which a queue is overloaded
AGREEING = 1.25  # a queue is calm if no long run's mean is so many times another's
ENOUGH = 50  # intervals with no warning, for their share to be held to its target


class Queue(NamedTuple):
    """A policy on a scenario."""

    scenario: fabsim.Scenario
    policy: str


def plain(machines: int, load: float, spread: float | None = None) -> fabsim.Scenario:
    """A queue with no setups. Times are exponential, or lognormal with this relative `spread`."""
    scenario = fabsim.Scenario(**textbook_queue(machines, load, 2_500))
    if spread is None:
        return scenario
    return scenario.set({"lots.processing": {"dist": "lognormal", "mean": 1, "sd": spread}})


def with_records(load: float, validity: str, spread: float) -> fabsim.Scenario:
    """Seven machines and nine families. Times are lognormal with this relative `spread`."""
    return fabsim.Scenario(
        workstation={"machines": 7, "family_setup": 8},
        families={"count": 9, "record_setup": "150 min", "record_validity": validity},
        lots={
            "count": 2_500,
            "arrivals": {"process": "poisson", "load": load},
            "processing": {"dist": "lognormal", "mean": 80, "sd": 80 * spread},
            "weight": {"dist": "uniform_int", "low": 1, "high": 5},
        },
    )


def bundled(name: str, **changes: float) -> fabsim.Scenario:
    """A bundled scenario with 2,500 lots, and with any `changes` to its arrivals."""
    arrivals = {f"lots.arrivals.{key}": value for key, value in changes.items()}
    return fabsim.Scenario.load(name, {"lots.count": 2_500, **arrivals})


QUEUES = {
    "M/M/3, load 0.6": Queue(plain(3, 0.6), "FIFO"),
    "M/M/2, load 0.92": Queue(plain(2, 0.92), "FIFO"),
    "M/G/3, heavy tail, load 0.7": Queue(plain(3, 0.7, spread=2.5), "FIFO"),
    "M/G/6, heavy tail, load 0.75": Queue(plain(6, 0.75, spread=4), "WSPT"),
    "fab, LBLS4": Queue(bundled("fab"), "LBLS4"),
    "fab, LBLS5": Queue(bundled("fab"), "LBLS5"),
    "smt2020-dielectric, MBLS3": Queue(bundled("smt2020-dielectric"), "MBLS3"),
    "2-day records, heavy tail, LBLS6": Queue(with_records(0.6, "2 d", 3), "LBLS6"),
    "10-day records, LBLS2": Queue(with_records(0.72, "10 d", 0.7), "LBLS2"),
    "3-day records, heavy tail, FIFO": Queue(with_records(0.62, "3 d", 2.8), "FIFO"),
    "1-year records, FIFO": Queue(with_records(0.7, "365 d", 0.5), "FIFO"),
    "fab, load 0.435, WSPT": Queue(bundled("fab", load=0.435), "WSPT"),
    "fab, load 0.72, LBLS6": Queue(bundled("fab", load=0.72), "LBLS6"),
}


def long_run(queue: Queue, seed: int) -> dict[str, Any]:
    """The figures of one long run."""
    changes = {"lots.count": LONG_RUN}
    return fabsim.run(*queue, seed=seed, set=changes, engine="compiled").metrics


def comparison(queue: Queue, replications: int, seed: int) -> dict[Any, Any]:
    """The policy's row in a comparison."""
    result = fabsim.compare(
        queue.scenario,
        [queue.policy],
        replications=replications,
        seed=seed,
        engine="compiled",
        jobs=1,
    )
    return result.summary.to_dict("records")[0]


def each_seed(pool: LocalPool, trial: Callable[[int], Any], seeds: Iterable[int]) -> pd.DataFrame:
    """A row for each of the `seeds`, from the `trial` on it."""
    rows = [row for _, row in pool.run((seed, partial(trial, seed)) for seed in seeds)]
    if failures := [row for row in rows if isinstance(row, Failure)]:
        raise SystemExit(failures[0].cause)
    return pd.DataFrame(rows)


def kind_of(long_runs: pd.DataFrame) -> str:
    """What the `long_runs` show a queue to be."""
    if long_runs["queue_growth"].mean() > GROWING:
        return "overloaded"
    means = long_runs["weighted_mean_flowtime"]
    return "calm" if means.max() < AGREEING * means.min() else "unsettled"


def judged(pool: LocalPool, name: str, queue: Queue) -> Iterable[pd.DataFrame]:
    """Reports on one queue, and yields its comparisons for each number of replications."""
    long_runs = each_seed(pool, partial(long_run, queue), LONG_SEEDS)
    kind = kind_of(long_runs)
    mean = long_runs["weighted_mean_flowtime"].mean()
    print(f"{name}: {kind}")
    for replications in REPLICATIONS:
        rows = each_seed(pool, partial(comparison, queue, replications), SEEDS)
        rows["overloaded"] = ~rows["stable"]
        rows["warned"] = rows["overloaded"] | (rows["warnings"] != "")
        rows["holds"] = (rows["ci_low"] <= mean) & (mean <= rows["ci_high"])
        report_on(rows, f"  {replications} replications", kind)
        yield rows.assign(kind=kind)


def report_on(rows: pd.DataFrame, label: str, kind: str) -> None:
    """Prints the shares of these comparisons, of queues of this `kind`."""
    doubted = rows["doubtful"] | rows["overloaded"]
    unwarned = rows[~rows["warned"]]
    is_calm = kind == "calm"
    report(f"{label}: doubtful or overloaded", doubted.mean(), at_most=0.1 if is_calm else None)
    if not is_calm:
        report(f"{label}: overloaded", rows["overloaded"].mean())
    report(f"{label}: any warning, or overloaded", rows["warned"].mean())
    if kind != "overloaded":
        report(f"{label}: any interval holds the long-run mean", rows["holds"].mean())
    if len(unwarned):
        name = f"{label}: one of {len(unwarned)} with no warning does"
        report(name, unwarned["holds"].mean(), at_least=0.9 if len(unwarned) >= ENOUGH else None)


if __name__ == "__main__":
    with closing(LocalPool(usable_cores())) as workers:
        every = pd.concat(rows for each in QUEUES.items() for rows in judged(workers, *each))
    print("All queues")
    for count, its_rows in every.groupby("replications"):
        report_on(its_rows[its_rows["kind"] == "calm"], f"  calm, {count} replications", "calm")
        report_on(its_rows, f"  all, {count} replications", "any")
    finish()
