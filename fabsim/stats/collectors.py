"""Collectors: functions that turn a trace into named numbers."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from math import nan
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.engine import ACTIVITIES, FAMILY_SETUP, NO_LOT, RECORD_SETUP, REPAIR, Trace
from fabsim.errors import InputError, PolicyError, describe_exception, suggest
from fabsim.model import Floats
from fabsim.stats.ranking import INTERVALS

Collector = Callable[[Trace], float | Mapping[str, float]]

PERCENTILES = {"p50_flowtime": 50, "p90_flowtime": 90, "p95_flowtime": 95, "max_flowtime": 100}
# The names that results use, and that a user's collector therefore cannot.
BUILT_IN = {
    "weighted_flowtime", "weighted_mean_flowtime", "mean_flowtime", *PERCENTILES,
    "lots", "family_setups", "record_setups", "throughput", "mean_wip",
    *(f"{activity}_share" for activity in ACTIVITIES),
    "scenario", "policy", "seed", "replication", "time_unit", "stable", "queue_growth", "seconds",
    "family", "weight", "best", "doubtful", "finding", "warnings",
    "random", "batches", "replications", "baseline", "error",
    "bound", "optimal", "method", "status", "iterations", "start_weighted_flowtime", *INTERVALS,
}  # fmt: skip
MOST_WEIGHT_CLASSES = 20


def counts(trace: Trace) -> dict[str, float]:
    """Over the whole run."""
    activity = trace.log.rows["activity"][trace.log.rows["resumed"] == 0]
    return {
        "lots": len(trace.log.ranks),
        "family_setups": int(np.count_nonzero(activity == FAMILY_SETUP)),
        "record_setups": int(np.count_nonzero(activity == RECORD_SETUP)),
    }


def flowtimes(trace: Trace) -> dict[str, float]:
    """The paper's objective over all lots, and the rest over the lots after the warm-up."""
    measured = trace.log.ranks >= trace.log.instance.warmup
    return flowtime_figures(trace.log.flowtime, trace.log.column("weight"), measured)


def flowtime_figures(
    flowtime: Floats, weight: Floats, measured: NDArray[np.bool_]
) -> dict[str, float]:
    figures = {"weighted_flowtime": float(np.sum(weight * flowtime))}
    flowtime, weight = flowtime[measured], weight[measured]
    if not len(flowtime):
        return figures | dict.fromkeys(
            ["weighted_mean_flowtime", "mean_flowtime", *PERCENTILES], nan
        )
    percentiles = np.percentile(flowtime, list(PERCENTILES.values())).tolist()
    return figures | {
        "weighted_mean_flowtime": float(np.average(flowtime, weights=weight)),
        "mean_flowtime": float(flowtime.mean()),
        **dict(zip(PERCENTILES, percentiles, strict=True)),
    }


def flow(trace: Trace) -> dict[str, float]:
    """Lots done in a unit of time, and lots present on average, over the whole run."""
    return {
        "throughput": len(trace.log.ranks) / trace.end,
        "mean_wip": float(trace.log.flowtime.sum()) / trace.end,
    }


def time_shares(trace: Trace) -> dict[str, float]:
    """Each activity's share of all the machines' time."""
    shares = time_split(trace).mean(axis=0) / trace.end
    return {f"{name}_share": float(share) for name, share in zip(ACTIVITIES, shares, strict=True)}


def time_split(trace: Trace) -> NDArray[np.float64]:
    """The time that each machine spent on each activity."""
    rows, shape = trace.log.rows, (len(trace.log.instance.machines), len(ACTIVITIES))
    cell = rows["machine"] * shape[1] + rows["activity"]
    times = np.bincount(cell, rows["end"] - rows["start"], shape[0] * shape[1])
    return times.reshape(shape).astype(np.float64)


def machine_times(trace: Trace) -> pd.DataFrame:
    names = pd.Index(trace.log.instance.machines, name="machine")
    times = pd.DataFrame(time_split(trace), index=names, columns=list(ACTIVITIES))
    if not trace.log.instance.is_disturbed:
        times = times.drop(columns=list(ACTIVITIES[REPAIR:]))
    if any(earlier := [min(start.free, trace.end) for start in trace.log.instance.starts]):
        times["not_yet_free"] = earlier
    return times.assign(idle=(trace.end - times.sum(axis=1)).clip(lower=0))


def work_in_progress(trace: Trace) -> pd.DataFrame:
    """The number of lots that are ready and not complete, from each time at which it changes."""
    ready, completion = np.sort(trace.log.column("ready")), np.sort(trace.log.completion)
    times = np.unique(np.concatenate([[0.0], ready, completion]))
    present = np.searchsorted(ready, times, "right") - np.searchsorted(completion, times, "right")
    return pd.DataFrame({"time": times, "wip": present})


def measure(trace: Trace, collectors: Mapping[str, Collector]) -> dict[str, float]:
    """The built-in figures, then those of the user's collectors."""
    figures = flowtimes(trace) | counts(trace) | flow(trace) | time_shares(trace)
    for name, collector in collectors.items():
        try:
            result = collector(trace)
        except (Exception, SystemExit) as error:
            raise PolicyError(f"Collector {name} failed: {describe_exception(error)}") from error
        for key, value in (result if isinstance(result, Mapping) else {name: result}).items():
            if not isinstance(value, Real | np.bool_):
                raise PolicyError(
                    f"Collector {name} gave {value!r:.60}. Return a number, or a dict of numbers."
                )
            if key in figures or key in BUILT_IN:
                raise PolicyError(f'Collector {name} gave "{key}", a name in use. Choose another.')
            figures[str(key)] = float(value)
    return figures


def groups(trace: Trace, by: str) -> Iterator[tuple[Any, Trace]]:
    """The trace of each family or weight. A setup goes with the lot that it serves."""
    rows = trace.log.rows
    if by == "family":
        names: list[Any] = [family.name for family in trace.log.instance.families]
        of_lot, of_row = trace.log.column("family"), rows["family"]
    elif by == "weight":
        of_lot, names = _weight_classes(trace.log.column("weight"))
        of_row = np.where(rows["lot"] == NO_LOT, -1, of_lot[rows["lot"]])
    else:
        raise InputError(f'Cannot group by "{by}". {suggest(by, ["family", "weight"])}')
    for group in np.union1d(of_lot, of_row[of_row >= 0]).tolist():
        yield names[group], Trace(trace.log.part(of_lot == group, of_row == group))


def _weight_classes(weights: NDArray[np.float64]) -> tuple[NDArray[Any], list[Any]]:
    """Each weight on its own or, if there are many, ten ranges with about as many lots each."""
    distinct, classes = np.unique(weights, return_inverse=True)
    if len(distinct) <= MOST_WEIGHT_CLASSES:
        return classes, distinct.tolist()
    edges = np.unique(np.quantile(weights, np.linspace(0, 1, 11)))
    names = [f"{low:.4g} to {high:.4g}" for low, high in pairwise(edges)]
    return np.searchsorted(edges[1:-1], weights), names
