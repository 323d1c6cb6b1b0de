"""A sweep's tables. Their `winners` and `summary` are as in `sweep_page`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isclose, isfinite
from typing import Any

import pandas as pd

from fabsim.report.page import TextTable
from fabsim.report.ranking_page import (
    gain_cells,
    gain_in,
    marked_name,
    mean_and_interval,
    why_unranked,
)
from fabsim.report.sweep_page import gain_title, gains_suit_percent
from fabsim.report.sweep_wording import SCENARIO, SweepWording
from fabsim.report.words import MOST_NAMED, capitalised, exact_percent, number
from fabsim.stats import Extra, Standing, is_dropped, is_ranked

MOST_ROWS = 40
MOST_DETAIL_ROWS = 1_000
FEW_POLICIES = 5  # so many fit across a page

# What stands before a mean, and what the table's title says of it.
_MARKS = {
    "*": "marks the {first}, and any policy near it that the data cannot tell from it",
    "?": "marks a policy that is behind, but too noisy to rank",
    "!": "marks a doubtful mean, of a policy near its capacity",
    "~": "marks a policy that was dropped early, so that its mean is of fewer runs",
}
_SELECTED = "marks the {first} to within {margin} or, where that is undecided, those that may be"

Row = Mapping[Any, Any]


def means_table(
    winners: pd.DataFrame,
    summary: pd.DataFrame,
    wording: SweepWording,
    policies: Sequence[str],
    failures: pd.DataFrame,
    margin: float | None = None,
) -> TextTable:
    """Each policy's mean and interval at each of the first points.

    Args:
        winners: The best policies at each point.
        summary: Each policy's figures at each point.
        wording: How to write the figure and the keys.
        policies: All the labels. Each gets a column, or a row if they are many and points are few.
        failures: A row for each failed run.
        margin: That of the selection at each point, if there is one.
    """
    keys = wording.keys
    points = winners.head(MOST_ROWS).to_dict("records")
    first_rows = summary.head(MOST_ROWS * len(policies)).to_dict("records")
    rows = {(_values(row, keys), row["policy"]): row for row in first_rows}
    failed = {(_values(run, keys), run["policy"]) for run in failures.to_dict("records")}

    grid = []
    shown: list[Row] = []
    for point in points:
        places = [(_values(point, keys), policy) for policy in policies]
        its_rows = [rows[place] for place in places if place in rows]
        shown += its_rows
        cells = _cells_at_a_point(its_rows, wording, has_rivals=len(policies) > 1)
        grid.append(
            [cells.get(place[1], "failed" if place in failed else "no result") for place in places]
        )

    title = _means_title(shown, wording, margin, has_rivals=len(policies) > 1)
    if len(winners) > MOST_ROWS:
        title += f" These are the first {MOST_ROWS} of {len(winners):,} points."
    if keys and len(policies) <= max(FEW_POLICIES, len(points)):
        header = [*map(wording.key_title, keys), *policies]
        lines = [[*wording.key_values(each), *row] for each, row in zip(points, grid, strict=True)]
        return TextTable(title, header, lines, labels=len(keys))
    header = ["Policy", *(_point_heading(point, wording) for point in points)]
    return TextTable(title, header, [list(row) for row in zip(policies, *grid, strict=True)])


def _cells_at_a_point(
    rows: Sequence[Row], wording: SweepWording, has_rivals: bool
) -> dict[str, str]:
    """By policy. They have the same decimals."""
    ranked = list(filter(is_ranked, rows))
    is_exact = not any(isfinite(row["ci_low"]) for row in ranked)
    like = wording.like([row[wording.key] for row in ranked], is_exact)
    cells = {}
    for row in rows:
        marked = f"{_marks(row, has_rivals)} {_plus_or_minus(row, wording, like)}"
        cells[row["policy"]] = why_unranked(row) or marked.strip()
    return cells


def _marks(row: Row, has_rivals: bool) -> str:
    applies = {
        "*": row["best"] and has_rivals,
        "?": row[Extra.STANDING] == Standing.NOISY,
        "!": row["doubtful"] and is_ranked(row),
        "~": is_dropped(row),
    }
    return "".join(mark for mark in _MARKS if applies[mark])


def _plus_or_minus(row: Row, wording: SweepWording, like: float | None) -> str:
    """As in "120 ± 4". An interval that the figure's range cuts short gives both its ends."""
    mean, interval = mean_and_interval(row, wording, like)
    if not interval:
        return mean
    above = row["ci_high"] - row[wording.key]
    below = row[wording.key] - max(row["ci_low"], wording.figure.least)
    if isclose(above, below, rel_tol=1e-6, abs_tol=1e-9):
        return f"{mean} ± {wording.cell(above, like)}"
    return f"{mean} ({interval})"


def _means_title(
    rows: Sequence[Row], wording: SweepWording, margin: float | None, has_rivals: bool
) -> str:
    has_intervals = any(isfinite(row["ci_low"]) for row in rows)
    sentences = [wording.title + (", with 95% intervals" if has_intervals else "")]
    used = "".join(_marks(row, has_rivals) for row in rows)
    meanings = _MARKS | {"*": _SELECTED} if margin else _MARKS
    words = {"first": wording.first, "margin": exact_percent(margin or 0)}
    for mark, meaning in meanings.items():
        if mark in used:
            sentences.append(f"{mark} {meaning.format(**words)}")
    return ". ".join(sentences) + "."


def _point_heading(point: Row, wording: SweepWording) -> str:
    lines = [capitalised(phrase) for phrase in wording.phrases(point)]
    if SCENARIO in wording.values:
        lines.insert(0, wording.key_value(SCENARIO, point[SCENARIO]))
    return ",\n".join(lines) or wording.heading


def winners_table(winners: pd.DataFrame, summary: pd.DataFrame, wording: SweepWording) -> TextTable:
    """A row for each point, with its best policies. The arguments are as for `means_table`."""
    keys = wording.keys
    unbeaten: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in summary.to_dict("records"):
        if row[Extra.STANDING] in {Standing.BEST, Standing.NOISY}:
            unbeaten[_values(row, keys)].append(row)

    rows = []
    for point in winners.head(MOST_DETAIL_ROWS).to_dict("records"):
        its_rows = unbeaten[_values(point, keys)]
        figures = _mean_and_interval(its_rows[0], wording) if its_rows else ["", ""]
        rows.append([*wording.key_values(point), _best_names(point, its_rows), *figures])

    header = [*map(wording.key_title, keys), wording.first.title(), wording.heading, "95% interval"]
    title = f"The {wording.first} policy {wording.preposition} each {wording.point_noun}"
    if len(winners) > MOST_DETAIL_ROWS:
        title += f" (the first {MOST_DETAIL_ROWS:,})"
    return TextTable(title, header, rows, detail=True, labels=len(keys) + 1)


def _values(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    return tuple(row[key] for key in keys)


def _mean_and_interval(row: Row, wording: SweepWording) -> list[str]:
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


def summary_table(summary: pd.DataFrame, baseline: str | None, wording: SweepWording) -> TextTable:
    """A row for each policy at each point, with its gain over the `baseline` and its warnings."""
    in_percent = gains_suit_percent(summary, wording)
    rows = []
    for row in summary.head(MOST_DETAIL_ROWS).to_dict("records"):
        rows.append(
            [
                *wording.key_values(row),
                marked_name(row),
                *_mean_and_interval(row, wording),
                *_gain_cells(row, baseline, in_percent, wording),
                "" if row["stable"] is False else number(row["p95_flowtime"]),
                f"{row['record_setups']:,.0f}",
                str(row["replications"]),
                row[Extra.WARNINGS],
            ]
        )

    title = f"Every policy {wording.preposition} every {wording.point_noun}"
    if len(summary) > MOST_DETAIL_ROWS:
        title += f" (the first {MOST_DETAIL_ROWS:,} rows of summary.csv)"
    header = [
        *map(wording.key_title, wording.keys),
        "Policy",
        wording.heading,
        "95% interval",
        gain_title(baseline or "", in_percent, wording),
        "Its interval",
        f"95th percentile of\nflowtime ({wording.time_unit})",
        "Record\nsetups",
        "Runs",
        "Warnings",
    ]
    labels = len(wording.keys) + 1
    kept = [
        place for place in range(len(header)) if place < labels or any(row[place] for row in rows)
    ]
    cells = [[row[place] for place in kept] for row in rows]
    return TextTable(title, [header[place] for place in kept], cells, detail=True, labels=labels)


def _gain_cells(
    row: Row, baseline: str | None, in_percent: bool, wording: SweepWording
) -> list[str]:
    """Each interval has its confidence, which depends on how many policies are ranked there."""
    if row["policy"] == baseline or not isfinite(row["gain"]):
        return ["", ""]
    gain, interval = gain_cells(gain_in(row), in_percent, wording, like=row[wording.key])
    return [gain, interval and f"{interval}, at {exact_percent(row[Extra.CONFIDENCE])}"]
