"""Collectors: functions that turn a trace into named numbers."""

from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from math import nan
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.engine import ACTIVITIES, FAMILY_SETUP, RECORD_SETUP, Trace
from fabsim.errors import PolicyError, describe_exception
from fabsim.model import Floats
from fabsim.stats.breakdowns import time_by_activity
from fabsim.stats.intervals import INTERVALS

Collector = Callable[[Trace], float | Mapping[str, float]]

PERCENTILES = {"p50_flowtime": 50, "p90_flowtime": 90, "p95_flowtime": 95, "max_flowtime": 100}
SHARED_OUT = ("processing", "family_setup", "record_setup", "repair", "maintenance")
# The names that results use, and that a user's collector therefore cannot. Those of `costs.py` are
# not among them: collectors had them first.
BUILT_IN = {
    # a run's figures
    "weighted_flowtime", "weighted_mean_flowtime", "mean_flowtime", *PERCENTILES,
    "lots", "family_setups", "record_setups", "throughput", "mean_wip",
    *(f"{activity}_share" for activity in SHARED_OUT),
    # what a run or a part of it was, and how it went
    "scenario", "policy", "seed", "replication", "time_unit", "family", "weight",
    "stable", "queue_growth", "seconds", "finding", "warnings",
    # comparisons and sweeps
    "best", "doubtful", "random", "batches", "replications", "baseline", "error", *INTERVALS,
    # schedules
    "bound", "optimal", "method", "status", "iterations", "start_weighted_flowtime",
}  # fmt: skip


def measure(trace: Trace, collectors: Mapping[str, Collector]) -> dict[str, float]:
    """The built-in figures, then those of the user's `collectors`, which are given by name."""
    figures = flowtimes(trace) | counts(trace) | flow(trace) | time_shares(trace)
    for name, collector in collectors.items():
        for key, value in _collect(name, collector, trace).items():
            if not isinstance(value, Real | np.bool_):
                raise PolicyError(
                    f"Collector {name} gave {value!r:.60}. Return a number, or a dict of numbers."
                )
            if key in figures or key in BUILT_IN:
                raise PolicyError(f'Collector {name} gave "{key}", a name in use. Choose another.')
            figures[str(key)] = float(value)
    return figures


def collected(runs: Iterable[Mapping[str, object]]) -> list[str]:
    """The keys that users' collectors gave to any of the `runs`."""
    return list(dict.fromkeys(key for run in runs for key in _collected_in(run)))


def _collected_in(run: Mapping[str, object]) -> list[str]:
    """A run's figures are those of `measure`, then "stable", and then no collector's."""
    measured = takewhile(lambda key: key != "stable", run)
    return [key for key in measured if key not in BUILT_IN]


def with_one_meaning(runs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The `runs`, without any built-in figure whose name a collector took in another of them."""
    taken = set(collected(runs))
    kept = []
    for run in runs:
        not_given = taken.difference(_collected_in(run))
        kept.append({key: value for key, value in run.items() if key not in not_given})
    return kept


def _collect(name: str, collector: Collector, trace: Trace) -> Mapping[str, object]:
    """Calls a user's collector. A single value goes under the collector's name."""
    try:
        result = collector(trace)
    except (Exception, SystemExit) as error:
        raise PolicyError(f"Collector {name} failed: {describe_exception(error)}") from error
    return result if isinstance(result, Mapping) else {name: result}


def flowtimes(trace: Trace) -> dict[str, float]:
    """The weighted flowtime of all lots, and the means and percentiles after the warm-up."""
    measured = trace.log.ranks >= trace.log.instance.warmup
    return flowtime_figures(trace.log.flowtime, trace.log.column("weight"), measured)


def flowtime_figures(
    flowtime: Floats, weight: Floats, measured: NDArray[np.bool_]
) -> dict[str, float]:
    """The weighted flowtime of all lots, and the means and percentiles of the `measured` ones."""
    figures = {"weighted_flowtime": float(np.sum(weight * flowtime))}
    if not measured.any():
        names = ["weighted_mean_flowtime", "mean_flowtime", *PERCENTILES]
        return figures | dict.fromkeys(names, nan)
    sample = flowtime[measured]
    figures["weighted_mean_flowtime"] = float(np.average(sample, weights=weight[measured]))
    figures["mean_flowtime"] = float(sample.mean())
    percentiles = np.percentile(sample, list(PERCENTILES.values())).tolist()
    return figures | dict(zip(PERCENTILES, percentiles, strict=True))


def counts(trace: Trace) -> dict[str, float]:
    """The numbers of lots and of setups in the whole run. A setup that is resumed counts once."""
    rows = trace.log.rows
    begun = rows["activity"][rows["resumed"] == 0]
    return {
        "lots": len(trace.log.ranks),
        "family_setups": int(np.count_nonzero(begun == FAMILY_SETUP)),
        "record_setups": int(np.count_nonzero(begun == RECORD_SETUP)),
    }


def flow(trace: Trace) -> dict[str, float]:
    """Lots done in a unit of time, and lots present on average, over the whole run."""
    log = trace.log
    present = log.flowtime
    if trace.start:  # a lot's wait before the start is no part of the run
        present = log.completion - np.maximum(log.column("ready"), trace.start)
    return {
        "throughput": len(log.ranks) / trace.length,
        "mean_wip": float(present.sum()) / trace.length,
    }


def time_shares(trace: Trace) -> dict[str, float]:
    """Each activity's share of all the machines' time."""
    shares = time_by_activity(trace).mean(axis=0) / trace.length
    return {f"{name}_share": float(shares[ACTIVITIES.index(name)]) for name in SHARED_OUT}
