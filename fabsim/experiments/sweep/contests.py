"""Ranking settings. Points that differ only in policies' parameters meet the same lots."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fabsim.experiments.store import Store
from fabsim.experiments.sweep.parameters import is_parameter
from fabsim.experiments.sweep.settings import SettingNames, Study
from fabsim.experiments.sweep.summary import PointRuns, shared_runs, wanted_at
from fabsim.report import Contest, Fault, Setting, fault_of
from fabsim.stats import Criterion, Extra, Standing, is_ranked, rank

MOST_TESTED = 200  # in one contest, since the tests between pairs grow with its square
BEST_COLUMNS = (
    "policy", "setting", "mean", "ci_low", "ci_high", "replications", "doubtful", "clear",
    "unbeaten", "edges",
)  # fmt: skip


def contests_of(store: Store, study: Study, by: Criterion) -> list[Contest]:
    """One for each point of the scenario's keys, or none if the `study` varies no parameter."""
    names = SettingNames(study)
    if not names.are_varied:
        return []
    alike = defaultdict(list)
    for point in study["points"]:
        alike[repr(_where(study, point))].append(point)

    contests = []
    for points in alike.values():
        settings, runs = _entrants(store, study, points, names)
        contests.append(_contest(_where(study, points[0]), settings, runs, by))
    return contests


def _where(study: Study, point: Mapping[str, Any]) -> dict[str, Any]:
    values = zip(study["keys"], point["values"], strict=True)
    return {key: value for key, value in values if not is_parameter(key)}


def _entrants(
    store: Store, study: Study, points: Sequence[Mapping[str, Any]], names: SettingNames
) -> tuple[dict[str, Setting], PointRuns]:
    """The settings at these `points` and their runs, by spec. A rival is at all, and enters once."""
    settings: dict[str, Setting] = {}
    setups = {}
    wanted: dict[str, int] = defaultdict(int)
    for point in points:
        values = dict(zip(study["keys"], point["values"], strict=True))
        for policy, replications in wanted_at(point).items():
            setting = names.at(values, policy)
            settings.setdefault(setting.spec, setting)
            setups[setting.spec] = point["setups"][policy]
            wanted[setting.spec] = max(wanted[setting.spec], replications)
    return settings, PointRuns.read(store, setups, wanted, study.get("longer", {}))


def _contest(
    where: Mapping[str, Any], settings: Mapping[str, Setting], runs: PointRuns, by: Criterion
) -> Contest:
    """Judges each setting alone on all its runs, and then ranks them on the runs that they share."""
    is_exact = not runs.is_random
    diagnoses = runs.diagnoses(runs.finished)
    own_runs = runs.by_policy()
    alone = [
        rank(its, by, None, is_exact, diagnoses=diagnoses).rows[0] for its in own_runs.values()
    ]
    able = sorted(filter(is_ranked, alone), key=lambda row: by.sign * row[by.key])
    finalists = [own_runs[row["policy"]] for row in able[:MOST_TESTED]]
    shared = shared_runs(finalists)
    ranking = rank(shared, by, None, is_exact, diagnoses=diagnoses) if shared else None

    rows = [
        *(ranking.rows if ranking else []),
        *(row | {Extra.STANDING: Standing.DROPPED} for row in able[MOST_TESTED:] if ranking),
        *(row for row in alone if not is_ranked(row)),
    ]
    judged = {row["policy"]: _judged(settings[row["policy"]], row, by) for row in rows}
    failed = {run["policy"] for run in runs.failed}
    for name, setting in settings.items():
        fault = Fault.FAILED if name in failed else Fault.NO_RESULT
        judged.setdefault(name, replace(setting, fault=fault))
    in_order = sorted(judged.values(), key=lambda setting: bool(setting.fault))
    if ranking is None:
        return Contest(where, in_order)
    is_cut = len(shared) < sum(map(len, finalists))
    return Contest(where, in_order, ranking.counted, is_cut, ranking.exact)


def _judged(setting: Setting, row: Mapping[Any, Any], by: Criterion) -> Setting:
    """The `setting`, with what its `row` of a ranking says."""
    if fault := fault_of(row):
        return replace(setting, fault=fault)
    return replace(
        setting,
        standing=Standing(row[Extra.STANDING]),
        doubtful=row["doubtful"],
        mean=row[by.key],
        ci_low=row["ci_low"],
        ci_high=row["ci_high"],
    )


def best_settings(contests: Sequence[Contest], keys: Sequence[str]) -> pd.DataFrame:
    """A row for each contest that has a ranked setting. docs/sweeps.md explains the columns."""
    rows = [
        {
            **contest.where,
            **best.values,
            "policy": best.policy,
            "setting": best.spec,
            "mean": best.mean,
            "ci_low": best.ci_low,
            "ci_high": best.ci_high,
            "replications": contest.replications,
            "doubtful": best.doubtful,
            "clear": contest.is_clear and best is contest.leader,
            "unbeaten": [setting.spec for setting in contest.ranked if setting.is_unbeaten],
            "edges": contest.edges,
        }
        for contest in contests
        if (best := contest.best_setting)
    ]
    return pd.DataFrame(rows, columns=[*keys, *BEST_COLUMNS])
