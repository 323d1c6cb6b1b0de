"""What a sweep has to say.

Its `winners` have a row for each point, with a column for each varied key. Their column `best` holds
the best policies with the leader first. It is empty if all are overloaded, and None if there is no
value to rank by. Where `level` holds, all have the same mean, so none leads.
Its `summary` has a ranking's rows for each point.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

import pandas as pd

from fabsim.errors import counted
from fabsim.report.page import TextTable
from fabsim.report.ranking_page import marked_name, mean_and_interval
from fabsim.report.wording import Wording
from fabsim.report.words import MOST_NAMED, listed, number, some, written
from fabsim.stats import BY_FLOWTIME, lacking_values

MOST_ROWS = 40
MOST_DETAIL_ROWS = 1_000
MOST_CLAUSES = 5  # in the finding
MOST_POINTS_NAMED = 12  # in the finding

Row = Mapping[Any, Any]


def finding(
    winners: pd.DataFrame, summary: pd.DataFrame, keys: Sequence[str], wording: Wording
) -> str:
    """One sentence: which policy wins where. The arguments are as for `winners_table`."""
    if winners["best"].isna().all():
        if winners["complete"].all():
            return f"No policy can be ranked, since runs have no finite {wording.key}."
        return "No point has a result yet."
    sentence = _who_wins_where(winners, keys, wording)
    if wording.by != BY_FLOWTIME:
        sentence += f", ranked by {wording.figure.name}"
    if lacking := lacking_values(summary.to_dict("records")):
        sentence += f"; {some(lacking)} cannot be ranked at one point or more"
    return f"{sentence}."


def _who_wins_where(winners: pd.DataFrame, keys: Sequence[str], wording: Wording) -> str:
    points_by_best: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for point in winners.dropna(subset="best").to_dict("records"):
        points_by_best[tuple(sorted(point["best"]))].append(point)

    if len(points_by_best) == 1 and winners["best"].notna().all():
        (best,) = points_by_best
        sentence = _verdict(best, wording) if best else "Every policy is overloaded"
        where = "at any point" if len(best) > 1 else "at every point"
        if winners["level"].all() and len(best) > MOST_NAMED:
            sentence = f"All {len(best)} policies tie"
            where = "at every point"
        return f"{sentence} {where}" if len(winners) > 1 else sentence

    is_short = len(winners) <= MOST_POINTS_NAMED and len(points_by_best) <= MOST_CLAUSES
    if len(keys) == 1 and is_short:
        return _winners_by_value(points_by_best, keys[0], wording)
    return _winners_counted(winners, wording)


def _winners_by_value(
    points_by_best: Mapping[tuple[str, ...], list[Row]], key: str, wording: Wording
) -> str:
    clauses = []
    for best, points in points_by_best.items():
        values = [written(point[key]) for point in points]
        clauses.append(f"{_verdict(best, wording)} at {listed(values)}")
    return f"By {key}: {'; '.join(clauses)}"


def _winners_counted(winners: pd.DataFrame, wording: Wording) -> str:
    ranked = winners.loc[~winners["level"], "best"].dropna()
    # A leader is a tuple of one name, or of none where all are overloaded.
    leads = Counter(best[:1] for best in ranked)
    ties = Counter(best[:1] for best in ranked if len(best) > 1)
    clauses = []
    for leader, count in leads.most_common(MOST_CLAUSES):
        if ties[leader]:
            clauses.append(
                f"{leader[0]} {wording.leads} at {count:,} ({ties[leader]:,} of them tied)"
            )
        else:
            clauses.append(f"{_verdict(leader, wording)} at {count:,}")
    if level := winners["level"].sum():
        clauses.append(f"all tie at {level:,}")
    return f"Of {counted(len(winners), 'point')}, {listed(clauses)}"


def _verdict(best: Sequence[str], wording: Wording) -> str:
    if not best:
        return "every policy is overloaded"
    if len(best) == 1:
        return f"{best[0]} is {wording.first}"
    return f"{some(best)} cannot be told apart"


def winners_table(
    winners: pd.DataFrame, summary: pd.DataFrame, keys: Sequence[str], wording: Wording
) -> TextTable:
    """A row for each of the first points, with its best policies and the leader's mean.

    Args:
        winners: The best policies at each point.
        summary: Each policy's figures at each point.
        keys: The varied keys.
        wording: How to write the figure that they are ranked by.
    """
    leaders: dict[tuple[Any, ...], Row] = {}
    if not summary.empty:
        for row in summary[summary["best"]].to_dict("records"):
            leaders.setdefault(_values(row, keys), row)

    rows = []
    for point in winners.head(MOST_ROWS).to_dict("records"):
        values = _values(point, keys)
        leader = leaders.get(values)
        figures = _mean_and_interval(leader, wording) if leader else ["", ""]
        rows.append([*map(written, values), _best_names(point, leader), *figures])

    headings = list(keys)
    if len(keys) > 1:  # narrow columns leave room for more of them
        headings = [key.replace(".", ".\n") for key in keys]
    header = [*headings, wording.first.title(), wording.heading, "95% interval"]
    title = f"The first {MOST_ROWS} points" if len(winners) > MOST_ROWS else ""
    return TextTable(title, header, rows, labels=len(keys) + 1)


def _values(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    return tuple(row[key] for key in keys)


def _mean_and_interval(row: Row, wording: Wording) -> list[str]:
    has_interval = isfinite(row["ci_low"])
    return mean_and_interval(row, wording, like=row[wording.key] if has_interval else None)


def _best_names(point: Row, leader: Row | None) -> str:
    if point["best"] is None:
        return "no value" if point["complete"] else "no result"
    if not point["best"]:
        return "all overloaded"
    names = ", ".join(point["best"])
    if point["level"] and len(point["best"]) > MOST_NAMED:
        names = "all tie"
    if leader and leader["doubtful"]:
        names += " (doubtful)"
    if not point["complete"]:
        names += " (incomplete)"
    return names


def summary_table(summary: pd.DataFrame, keys: Sequence[str], wording: Wording) -> TextTable:
    """A row for each policy at each point. The arguments are as for `winners_table`."""
    rows = []
    for row in summary.head(MOST_DETAIL_ROWS).to_dict("records"):
        figures = _mean_and_interval(row, wording)
        p95 = "" if row["stable"] is False else number(row["p95_flowtime"])
        values = map(written, _values(row, keys))
        setups = f"{row['record_setups']:,.0f}"
        rows.append([*values, marked_name(row), *figures, p95, setups, str(row["replications"])])

    title = "Every policy at every point"
    if len(summary) > MOST_DETAIL_ROWS:
        title += f" (the first {MOST_DETAIL_ROWS:,} rows of summary.csv)"
    header = [
        *keys,
        "Policy",
        wording.heading,
        "95% interval",
        "95th percentile\nof flowtime",
        "Record\nsetups",
        "Runs",
    ]
    return TextTable(title, header, rows, detail=True, labels=len(keys) + 1)


def failure_warnings(failures: pd.DataFrame) -> list[str]:
    """A warning for each policy that has rows among a sweep's `failures`."""
    warnings = []
    for policy, runs in failures.groupby("policy", sort=False):
        cause = runs["error"].iloc[0].rstrip(".")
        warnings.append(
            f"{counted(len(runs), 'run')} of {policy} failed, so it is not ranked at those points. "
            f"The first cause: {cause}. See failures.csv. The same command retries them."
        )
    return warnings
