"""What a sweep has to say.

Its `winners` have a row for each point, with a column for each varied key. Their column `best` holds
the best policies with the leader first. It is empty if all are overloaded, and None if there is no
value to rank by. Where `level` holds, all have the same mean, so none leads. Where `clear` holds,
one is shown to be best, and where `capped` does, the cap on replications stopped a selection.
Its `summary` has a ranking's rows for each point.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isfinite, isnan
from typing import Any

import pandas as pd

from fabsim.errors import counted
from fabsim.report.page import TextTable
from fabsim.report.ranking_page import HOW_TO_DECIDE, NOISY_NOTE, marked_name, mean_and_interval
from fabsim.report.wording import Wording
from fabsim.report.words import MOST_NAMED, number, written
from fabsim.stats import Extra, Standing, is_dropped, is_ranked

MOST_ROWS = 40
MOST_DETAIL_ROWS = 1_000

Row = Mapping[Any, Any]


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
    unbeaten: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in summary.to_dict("records"):
        if row[Extra.STANDING] in {Standing.BEST, Standing.NOISY}:
            unbeaten[_values(row, keys)].append(row)

    rows = []
    for point in winners.head(MOST_ROWS).to_dict("records"):
        values = _values(point, keys)
        its_rows = unbeaten[values]
        figures = _mean_and_interval(its_rows[0], wording) if its_rows else ["", ""]
        rows.append([*map(written, values), _best_names(point, its_rows), *figures])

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


def _best_names(point: Row, unbeaten: Sequence[Row]) -> str:
    """The best policies at a `point`, and then those that are too noisy to rank."""
    if point["best"] is None:
        return "no value" if point["complete"] else "no result"
    if not point["best"]:
        return "all overloaded"
    best = [row for row in unbeaten if row["best"]]
    names = _names(best)
    if point["level"] and len(best) > MOST_NAMED and not any(row["doubtful"] for row in best):
        names = "all tie"
    if noisy := [row for row in unbeaten if not row["best"]]:
        names += f"; too noisy to rank: {_names(noisy)}"
    if point["capped"]:
        names += "; undecided"
    if not point["complete"]:
        names += "; incomplete"
    return names


def _names(rows: Sequence[Row]) -> str:
    return ", ".join(marked_name(row, marks=False) for row in rows)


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


def ranking_notes(summary: pd.DataFrame, baseline: str | None, details: bool) -> list[str]:
    """Where the `baseline` gives no gains and, with the `details`, what their table's marks mean."""
    rows = summary.to_dict("records")
    notes = []
    if details and any(row[Extra.STANDING] == Standing.NOISY for row in rows):
        notes.append(NOISY_NOTE)
    if any(map(is_dropped, rows)):
        notes.append("A policy was dropped at a point once it could not be selected there.")
    if any(is_ranked(row) and isnan(row["gain"]) for row in rows):
        notes.append(
            f"The gains in summary.csv are over {baseline}, and blank where it is not ranked."
        )
    return notes


def selection_warnings(winners: pd.DataFrame) -> list[str]:
    """A warning if the cap on replications stopped the selection at any point."""
    if capped := int(winners["capped"].sum()):
        where = counted(capped, "point")
        return [f"The cap on replications came before a decision at {where}. {HOW_TO_DECIDE}"]
    return []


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
