"""Where a policy's time goes, that of its machines and that of its lots, over all its runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fabsim.engine import ACTIVITIES, NO_LOT, Trace
from fabsim.model import Floats, Integers
from fabsim.stats.breakdowns import machine_time_columns
from fabsim.stats.grouping import MOST_CLASSES, RANGES
from fabsim.stats.waits import WAIT_PARTS, wait_parts

GROUPINGS = ("family", "weight")
WORK = ("processing", "family_setup", "record_setup")  # the activities that serve a group of lots
_LOT_SUMS = ["mean_flowtime", "mean_wait", *(f"wait_{part}" for part in WAIT_PARTS)]
_SHARES = [f"{activity}_share" for activity in WORK]
_SUMS = ["lots", *_LOT_SUMS, *_SHARES]


class RunAccount(NamedTuple):
    """One run's time, in the few numbers that travel back from a worker.

    Attributes:
        machine_time: Each activity's share of all the machines' time.
        flowtime: The weighted mean flowtime, split into the parts of the wait and "in_process".
        families: Their names.
        by_family: A row of sums for each of them.
        weights: The lots' different weights or, if those are many, the same rounded down.
        by_weight: A row of sums for each of them.
        is_rounded: Whether the weights were many.
    """

    machine_time: dict[str, float]
    flowtime: dict[str, float]
    families: list[str]
    by_family: Floats
    weights: Floats
    by_weight: Floats
    is_rounded: bool


@dataclass(frozen=True)
class Accounts:
    """Each policy's means over its runs.

    Attributes:
        machine_time: For each policy, each activity's share of all the machines' time.
        flowtime: For each policy, the parts of its weighted mean flowtime.
        groups: For each of `GROUPINGS`, a row for each policy and group of lots.
    """

    machine_time: dict[str, dict[str, float]]
    flowtime: dict[str, dict[str, float]]
    groups: dict[str, list[dict[str, Any]]]


def account_of(trace: Trace) -> RunAccount:
    """A run's account. Waits are of the lots after the warm-up, and shares of the whole run."""
    log = trace.log
    weight = log.column("weight")
    is_measured = log.ranks >= log.instance.warmup
    waits = wait_parts(trace)
    wait = waits.sum(axis=1)
    parts = np.column_stack([waits, log.flowtime - wait])
    means = np.average(parts, axis=0, weights=weight * is_measured)
    lot_values = np.array([np.ones_like(wait), log.flowtime, wait, *waits.T]) * is_measured

    weights, classes = np.unique(weight, return_inverse=True)
    is_rounded = len(weights) > MOST_CLASSES
    if is_rounded:
        weights, classes = np.unique(_rounded(weight), return_inverse=True)
    served = log.rows["lot"]
    classes_served = np.where(served == NO_LOT, -1, classes[served])
    families = [family.name for family in log.instance.families]
    return RunAccount(
        machine_time={
            activity: float(times.mean()) / trace.length
            for activity, times in machine_time_columns(trace).items()
        },
        flowtime=dict(zip([*WAIT_PARTS, "in_process"], means.tolist(), strict=True)),
        families=families,
        by_family=_sums(trace, lot_values, log.column("family"), log.rows["family"], len(families)),
        weights=weights,
        by_weight=_sums(trace, lot_values, classes, classes_served, len(weights)),
        is_rounded=is_rounded,
    )


def accounts_of(runs: Mapping[str, Sequence[RunAccount]]) -> Accounts:
    """The means of each policy's `runs`, which are all of one scenario."""
    weight_classes = _WeightClasses([run for own in runs.values() for run in own])
    groups: dict[str, list[dict[str, Any]]] = {grouping: [] for grouping in GROUPINGS}
    for policy, own in runs.items():
        by_family = np.sum([run.by_family for run in own], axis=0)
        for grouping, names, sums in (
            ("family", own[0].families, by_family),
            ("weight", weight_classes.names, weight_classes.summed(own)),
        ):
            groups[grouping] += [
                {"policy": policy, grouping: name, **_group_means(row, len(own))}
                for name, row in zip(names, sums, strict=True)
                if row.any()
            ]
    return Accounts(
        machine_time={
            policy: _means([run.machine_time for run in own]) for policy, own in runs.items()
        },
        flowtime={policy: _means([run.flowtime for run in own]) for policy, own in runs.items()},
        groups=groups,
    )


def _sums(
    trace: Trace, lot_values: Floats, lot_groups: Integers, row_groups: Integers, count: int
) -> Floats:
    """A row of `_SUMS` for each of so many groups. A row of the log in no group has -1."""
    rows = trace.log.rows
    all_time = trace.length * len(trace.log.instance.machines)
    shares = (rows["end"] - rows["start"]) / all_time
    sums = [np.bincount(lot_groups, values, count) for values in lot_values]
    cells = (row_groups + 1) * len(ACTIVITIES) + rows["activity"]
    by_activity = np.bincount(cells, shares, (count + 1) * len(ACTIVITIES)).reshape(count + 1, -1)
    return np.column_stack([*sums, by_activity[1:, [ACTIVITIES.index(name) for name in WORK]]])


def _group_means(row: Floats, runs: int) -> dict[str, float]:
    """Times are means over all the group's lots. The rest are means over so many `runs`."""
    sums = dict(zip(_SUMS, row.tolist(), strict=True))
    lots = sums["lots"] or np.nan
    return {key: total / (lots if key in _LOT_SUMS else runs) for key, total in sums.items()}


def _means(runs: Sequence[Mapping[str, float]]) -> dict[str, float]:
    means = pd.DataFrame(runs).fillna(0.0).mean()
    return {str(key): float(mean) for key, mean in means.items()}


def _rounded(weights: Floats) -> Floats:
    """Down to two digits. Unlike quantiles, that gives every run's classes the same edges."""
    step = 10 ** (np.floor(np.log10(weights)) - 1)
    digits = np.floor(np.round(weights / step, 9))
    distinct, places = np.unique(digits * step, return_inverse=True)
    return np.array([float(f"{weight:.2g}") for weight in distinct])[places]


class _WeightClasses:
    """A class for each weight in some `runs` or, if there are many, ranges of about equal size."""

    def __init__(self, runs: Sequence[RunAccount]) -> None:
        weights = np.concatenate([run.weights for run in runs])
        self._least = np.unique(weights)  # in each class
        self.names: list[Any] = self._least.tolist()
        if len(self._least) > MOST_CLASSES or any(run.is_rounded for run in runs):
            lots = np.concatenate([run.by_weight[:, _SUMS.index("lots")] for run in runs])
            rounded = _rounded(weights)
            shares = np.arange(1, RANGES) / RANGES
            edges = np.quantile(rounded, shares, weights=lots, method="inverted_cdf")
            self._least = np.union1d(edges, rounded.min())
            *others, last = self._least
            ends = zip(others, self._least[1:], strict=True)
            self.names = [f"{low:g} to under {high:g}" for low, high in ends]
            self.names.append(f"{last:g} or more")

    def summed(self, runs: Sequence[RunAccount]) -> Floats:
        """A row of sums for each class, over these `runs`."""
        sums = np.zeros((len(self.names), len(_SUMS)))
        for run in runs:
            classes = np.searchsorted(self._least, run.weights, side="right") - 1
            np.add.at(sums, classes.clip(min=0), run.by_weight)
        return sums
