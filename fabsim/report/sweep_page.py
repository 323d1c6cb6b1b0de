"""What a sweep has to say.

Its `winners` have a row for each point, with a column for each varied key. Their column `best` holds
the best policies with the leader first, is empty if all are overloaded, and is None before any result.
Its `summary` has a ranking's rows for each point.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fabsim.report.page import TextTable
from fabsim.report.ranking_page import interval, marked_name
from fabsim.report.words import counted, listed, number, written
from fabsim.stats import METRIC

MOST_ROWS = 40
MOST_DETAIL_ROWS = 1_000
MOST_CLAUSES = 5  # in the finding
MOST_POINTS_NAMED = 12  # in the finding

Row = Mapping[Any, Any]


def finding(winners: pd.DataFrame, keys: Sequence[str]) -> str:
    """One sentence: which policy wins where, over the varied `keys`."""
    points_by_best: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for point in winners.dropna(subset="best").to_dict("records"):
        points_by_best[tuple(sorted(point["best"]))].append(point)
    if not points_by_best:
        return "No point has a result yet."

    if len(points_by_best) == 1 and winners["best"].notna().all():
        (best,) = points_by_best
        sentence = _verdict(best) if best else "Every policy is overloaded"
        if len(winners) > 1:
            sentence += " at every point"
        return f"{sentence}."

    is_short = len(winners) <= MOST_POINTS_NAMED and len(points_by_best) <= MOST_CLAUSES
    if len(keys) == 1 and is_short:
        return _winners_by_value(points_by_best, keys[0])
    return _winners_counted(winners)


def _winners_by_value(points_by_best: Mapping[tuple[str, ...], list[Row]], key: str) -> str:
    clauses = []
    for best, points in points_by_best.items():
        values = [written(point[key]) for point in points]
        clauses.append(f"{_verdict(best)} at {listed(values)}")
    return f"By {key}: {'; '.join(clauses)}."


def _winners_counted(winners: pd.DataFrame) -> str:
    ranked = winners["best"].dropna()
    # A leader is a tuple of one name, or of none where all are overloaded.
    leads = Counter(best[:1] for best in ranked)
    ties = Counter(best[:1] for best in ranked if len(best) > 1)
    clauses = []
    for leader, count in leads.most_common(MOST_CLAUSES):
        if ties[leader]:
            clauses.append(f"{leader[0]} leads at {count:,} ({ties[leader]:,} of them tied)")
        else:
            clauses.append(f"{_verdict(leader)} at {count:,}")
    return f"Of {counted(len(winners), 'point')}, {listed(clauses)}."


def _verdict(best: Sequence[str]) -> str:
    if not best:
        return "every policy is overloaded"
    if len(best) == 1:
        return f"{best[0]} is best"
    return f"{listed(best)} cannot be told apart"


def winners_table(
    winners: pd.DataFrame, summary: pd.DataFrame, keys: Sequence[str], unit: str
) -> TextTable:
    """A row for each of the first points, with its best policies and the leader's mean.

    Args:
        winners: The best policies at each point.
        summary: Each policy's figures at each point.
        keys: The varied keys.
        unit: The unit of time.
    """
    leaders: dict[tuple[Any, ...], Row] = {}
    if not summary.empty:
        for row in summary[summary["best"]].to_dict("records"):
            leaders.setdefault(_values(row, keys), row)

    rows = []
    for point in winners.head(MOST_ROWS).to_dict("records"):
        values = _values(point, keys)
        leader = leaders.get(values)
        figures = _mean_and_interval(leader) if leader else ["", ""]
        rows.append([*map(written, values), _best_names(point, leader), *figures])

    headings = list(keys)
    if len(keys) > 1:  # narrow columns leave room for more of them
        headings = [key.replace(".", ".\n") for key in keys]
    header = [*headings, "Best", f"Weighted mean\nflowtime ({unit})", "95% interval"]
    title = f"The first {MOST_ROWS} points" if len(winners) > MOST_ROWS else ""
    return TextTable(title, header, rows, labels=len(keys) + 1)


def _values(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    return tuple(row[key] for key in keys)


def _mean_and_interval(row: Row) -> list[str]:
    return [number(row[METRIC]), interval(row, like=row[METRIC])]


def _best_names(point: Row, leader: Row | None) -> str:
    if point["best"] is None:
        return "no result"
    if not point["best"]:
        return "all overloaded"
    names = ", ".join(point["best"])
    if leader and leader["doubtful"]:
        names += " (doubtful)"
    if not point["complete"]:
        names += " (incomplete)"
    return names


def summary_table(summary: pd.DataFrame, keys: Sequence[str], unit: str) -> TextTable:
    """A row for each policy at each point. The arguments are as for `winners_table`."""
    rows = []
    for row in summary.head(MOST_DETAIL_ROWS).to_dict("records"):
        if row["stable"] is False:
            flowtimes = ["overloaded", "", ""]
        else:
            flowtimes = [*_mean_and_interval(row), number(row["p95_flowtime"])]
        values = map(written, _values(row, keys))
        setups = f"{row['record_setups']:,.0f}"
        rows.append([*values, marked_name(row), *flowtimes, setups, str(row["replications"])])

    title = "Every policy at every point"
    if len(summary) > MOST_DETAIL_ROWS:
        title += f" (the first {MOST_DETAIL_ROWS:,} rows of summary.csv)"
    header = [
        *keys,
        "Policy",
        f"Weighted mean\nflowtime ({unit})",
        "95% interval",
        "95th\npercentile",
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
