"""What a sweep has to say."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from fabsim.report.page import TextTable
from fabsim.report.ranking_page import interval
from fabsim.report.words import counted, listed, number, written
from fabsim.stats import METRIC

MOST_ROWS = 40
MOST_DETAIL_ROWS = 1_000
MOST_CLAUSES = 5


def finding(winners: pd.DataFrame, keys: Sequence[str]) -> str:
    """One sentence: which policy wins where."""
    places: dict[tuple[str, ...], list[str]] = {}
    for row in winners.dropna(subset="best").to_dict("records"):
        places.setdefault(tuple(sorted(row["best"])), []).append(
            written(row[keys[0]]) if keys else ""
        )
    if not places:
        return "No point has a result yet."
    if len(places) == 1 and winners["best"].notna().all():
        return _capital(f"{_verdict(next(iter(places)))}{' at every point' * (len(winners) > 1)}.")
    if len(keys) == 1 and len(winners) <= 12 and len(places) <= MOST_CLAUSES:
        clauses = [f"{_verdict(best)} at {listed(values)}" for best, values in places.items()]
        return f"By {keys[0]}: {'; '.join(clauses)}."

    ranked = winners["best"].dropna()
    leads, ties = (
        Counter(best[:1] for best in ranked),
        Counter(best[:1] for best in ranked if len(best) > 1),
    )
    clauses = [
        f"{leader[0]} leads at {count:,} ({ties[leader]:,} of them tied)"
        if ties[leader]
        else f"{_verdict(leader)} at {count:,}"
        for leader, count in leads.most_common(MOST_CLAUSES)
    ]
    return f"Of {counted(len(winners), 'point')}, {listed(clauses)}."


def winners_table(
    winners: pd.DataFrame, summary: pd.DataFrame, keys: Sequence[str], unit: str
) -> TextTable:
    def place(row: Mapping[Hashable, Any]) -> tuple[Any, ...]:
        return tuple(row[key] for key in keys)

    leaders = (
        {place(row): row for row in summary[summary["best"]].iloc[::-1].to_dict("records")}
        if len(summary)
        else {}
    )
    rows = []
    for row in winners.head(MOST_ROWS).to_dict("records"):
        best, leader = row["best"], leaders.get(place(row))
        names = ", ".join(best) if best else "no result" if best is None else "all overloaded"
        names += " (doubtful)" * bool(leader and leader["doubtful"]) + " (incomplete)" * (
            bool(best) and not row["complete"]
        )
        figures = [number(leader[METRIC]), interval(leader, leader[METRIC])] if leader else ["", ""]
        rows.append([*map(written, place(row)), names, *figures])
    title = f"The first {MOST_ROWS} points" if len(winners) > MOST_ROWS else ""
    header = [
        *(key.replace(".", ".\n", key.count(".")) if len(keys) > 1 else key for key in keys),
        "Best",
        f"Weighted mean\nflowtime ({unit})",
        "95% interval",
    ]
    return TextTable(title, header, rows, labels=len(keys) + 1)


def summary_table(summary: pd.DataFrame, keys: Sequence[str], unit: str) -> TextTable:
    rows = [
        [
            *(written(row[key]) for key in keys),
            row["policy"] + " *" * row["best"] + " (doubtful)" * row["doubtful"],
            *(
                ["overloaded", "", ""]
                if row["stable"] is False
                else [number(row[METRIC]), interval(row, row[METRIC]), number(row["p95_flowtime"])]
            ),
            f"{row['record_setups']:,.0f}",
            str(row["replications"]),
        ]
        for row in summary.head(MOST_DETAIL_ROWS).to_dict("records")
    ]
    more = f" (the first {MOST_DETAIL_ROWS:,} rows of summary.csv)" * (
        len(summary) > MOST_DETAIL_ROWS
    )
    header = [
        *keys,
        "Policy",
        f"Weighted mean\nflowtime ({unit})",
        "95% interval",
        "95th\npercentile",
        "Record\nsetups",
        "Runs",
    ]
    return TextTable(
        f"Every policy at every point{more}", header, rows, detail=True, labels=len(keys) + 1
    )


def failure_warnings(failures: pd.DataFrame) -> list[str]:
    return [
        f"{counted(len(own), 'run')} of {policy} failed, so it is not ranked at those points. "
        "The first cause: "
        f"{own['error'].iloc[0].rstrip('.')}. See failures.csv. The same command retries them."
        for policy, own in failures.groupby("policy", sort=False)
    ]


def _verdict(best: Sequence[str]) -> str:
    if len(best) == 1:
        return f"{best[0]} is best"
    return f"{listed(best)} cannot be told apart" if best else "every policy is overloaded"


def _capital(sentence: str) -> str:
    return sentence.replace("every policy is", "Every policy is", 1)
