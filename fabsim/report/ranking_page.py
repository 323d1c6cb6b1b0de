"""A comparison's tables, notes and warnings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import isfinite, nan
from typing import Any

from fabsim.report import history_page
from fabsim.report.page import TextTable
from fabsim.report.wording import Wording
from fabsim.report.words import (
    exact_percent,
    number,
    percent,
    percent_range,
    some,
)
from fabsim.stats import (
    ALPHA,
    Claim,
    Criterion,
    Extra,
    Gain,
    History,
    Interval,
    Outcome,
    Ranking,
    Standing,
    is_dropped,
    is_ranked,
    lacking_values,
    precision_of,
)

MOST_BESIDE = 2  # other figures in the main table
DETAILS = ("mean_flowtime", "p95_flowtime", "family_setups", "record_setups", "mean_wip")
NOISY_NOTE = "? marks a policy that is too noisy to rank: behind, but not shown to be beaten."
HOW_TO_DECIDE = "Raise --max-replications, --margin or lots.count."

Row = Mapping[Any, Any]


def marks_notes(ranking: Ranking, wording: Wording) -> list[str]:
    """What the marks in the table mean, and how its gains are tested."""
    selection = ranking.selection
    if selection and selection.outcome is Outcome.DECIDED:
        margin = exact_percent(selection.rule.margin)
        notes = [f"* marks the policy that was selected, with a margin of {margin}."]
    else:
        notes = [
            f"* marks the {wording.first}, and any policy near it that the data cannot tell from it."
        ]
    if ranking.having(Standing.NOISY):
        notes.append(NOISY_NOTE)
    if ranking.having(Standing.DROPPED):
        notes.append(
            "A policy was dropped once it could not be selected. Its mean is of its own runs, and a "
            "gain is of the runs that both have, so judge by the gains."
        )
    if ranking.risk < ALPHA and ranking.counted > 1:
        notes.append(
            f"With {len(ranking.samples)} policies to rank, each test and each gain's interval is at "
            f"{exact_percent(1 - ranking.risk)}."
        )
    return notes


def selection_warnings(ranking: Ranking) -> list[str]:
    """A warning if the cap on replications stopped a selection."""
    if ranking.selection and ranking.selection.outcome is Outcome.CAPPED:
        return [f"The cap on replications came before a decision. {HOW_TO_DECIDE}"]
    return []


def criterion_notes(by: Criterion) -> list[str]:
    """A note on the order of a collector's figure, if the user left that to the default."""
    if not by.is_collected or by.direction or by.lacks_max:
        return []
    return [f"The least {by.key} comes first. If more is better, rank by {by.key}:max."]


def criterion_warnings(rows: Sequence[Row], by: Criterion) -> list[str]:
    """Reasons to distrust a ranking by this figure, whose `rows` these are."""
    warnings = []
    if by.lacks_max:
        warnings.append(
            f"More {by.key} is better, but this puts the lowest first. Rank by {by.key}:max."
        )
    if not by.repeats:
        warnings.append(
            "Computing time depends on the computer and on what else it does, and a first run may "
            "include compiling. Another comparison may give another order."
        )
    if lacking := lacking_values(rows):
        warnings.append(
            f"Some runs of {some(lacking)} have no finite {by.key}. A policy is not ranked on its "
            "other runs, since those may be the lucky ones."
        )
    return warnings


def precision_warnings(rows: Sequence[Row], key: str, precision: float | None) -> list[str]:
    """A warning if an interval of the figure `key` is wider than the `precision` asked for."""
    if not precision:
        return []
    kept = [row for row in rows if not is_dropped(row)]
    widest = max(kept, key=partial(precision_of, key=key))
    width = precision_of(widest, key)
    if width <= precision:
        return []
    if width >= 1:
        return [
            f"At the cap on replications, the mean of {widest['policy']} cannot be told from 0, so "
            f"its interval is not within ±{100 * precision:g}% of it. Judge by the gains, or raise "
            "--max-replications or lots.count."
        ]
    return [
        f"At the cap on replications, the widest interval is ±{percent(100 * width)}, not "
        f"±{100 * precision:g}%. Raise --max-replications or lots.count."
    ]


def why_unranked(row: Row) -> str:
    """What stands for the mean of a policy that is not ranked. It is empty for one that is."""
    if is_ranked(row):
        return ""
    return "overloaded" if row["stable"] is False else "no value"


def mean_and_interval(row: Row, wording: Wording, like: float | None) -> list[str]:
    """Two cells for a ranking's row, with as many decimals as `like` gets."""
    if reason := why_unranked(row):
        return [reason, ""]
    mean = wording.cell(row[wording.key], like)
    if not isfinite(row["ci_low"]):
        return [mean, ""]
    low = max(row["ci_low"], wording.figure.least)
    return [mean, f"{wording.cell(low, like)} to {wording.cell(row['ci_high'], like)}"]


def marked_name(row: Row, marks: bool = True) -> str:
    """The policy in a ranking's row, with "(doubtful)" if it is, and if `marks`, its standing's."""
    name: str = row["policy"]
    if marks and row["best"]:
        name += " *"
    if marks and row[Extra.STANDING] == Standing.NOISY:
        name += " ?"
    if row["doubtful"]:
        name += " (doubtful)"
    return name


def ranking_table(
    ranking: Ranking, wording: Wording, history: History | None, collected: Collection[str]
) -> TextTable:
    """A row for each policy, without the columns that none fills.

    Args:
        ranking: The policies' figures.
        wording: How to write the figure that they are ranked by.
        history: What really happened, if that is known.
        collected: The keys of collectors' figures, which have a table of their own.
    """
    ranked = list(filter(is_ranked, ranking.rows))
    past = history_page.rows(history) if history else {}
    values = [0, *past.values(), *(row[wording.key] for row in ranked)]
    like = wording.like(values, ranking.counted == 1)
    in_percent = all(wording.suits_percent(gain_in(row)) for row in ranked)
    gain_heading = f"{wording.gain_noun} over\n{ranking.baseline}"
    if not in_percent and wording.difference_unit:
        gain_heading += f" ({wording.difference_unit})"
    confidence = exact_percent(1 - ranking.risk)
    header = ["Policy", wording.heading, "95% interval", gain_heading, f"{confidence} interval"]

    rows = []
    for row in ranking.rows:
        if not is_ranked(row):
            gain = ["", ""]
        elif row["policy"] == ranking.baseline:
            gain = ["baseline", ""]
        else:
            gain = gain_cells(gain_in(row), in_percent, wording, like)
        rows.append([marked_name(row), *mean_and_interval(row, wording, like), *gain])
    if ranking.selection:
        header.append("Runs")
        for cells, row in zip(rows, ranking.rows, strict=True):
            cells.append(f"{row['replications']:,}")
    if history and history.benchmark is not None:
        limit = ", at most" if history.claim is Claim.UPPER_LIMIT else ""
        header.append(f"Gain over\nhistory{limit}")
        for cells, row in zip(rows, ranking.rows, strict=True):
            cells.append(percent(history.gain_percent(row[wording.key])) if is_ranked(row) else "")
    for key in _beside(ranking, collected):
        other = replace(wording, by=Criterion(key))
        header.append(other.heading)
        for cells, cell in zip(rows, _column(ranking, other), strict=True):
            cells.append(cell)
    for name, value in past.items():
        rows.append([name, wording.cell(value, like), *[""] * (len(header) - 2)])
    filled = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return TextTable(
        title="",
        header=[header[place] for place in filled],
        rows=[[row[place] for place in filled] for row in rows],
    )


def gain_in(row: Row) -> Gain:
    """That of a ranking's `row`, or of a summary's."""
    return Gain(
        amount=row["gain"],
        interval=Interval(row["gain_ci_low"], row["gain_ci_high"]),
        percent=row["gain_percent"],
        percent_interval=Interval(row["gain_percent_ci_low"], row["gain_percent_ci_high"]),
    )


def gain_headings(in_percent: bool, wording: Wording, risk: float) -> list[str]:
    """Those of the two `gain_cells`."""
    unit = "" if in_percent else wording.difference_unit
    return [f"Gain ({unit})" if unit else "Gain", f"{exact_percent(1 - risk)} interval"]


def gain_cells(gain: Gain, in_percent: bool, wording: Wording, like: float | None) -> list[str]:
    """The gain, and its interval if it has one."""
    if in_percent:
        amount = percent(gain.percent)
        ends = percent_range(*gain.percent_interval)
    else:
        amount = wording.difference(gain.amount, like)
        ends = wording.difference_range(gain.interval, like)
    return [amount, ends if isfinite(gain.interval.low) else ""]


def _column(ranking: Ranking, wording: Wording) -> list[str]:
    """The means of another figure. An overloaded policy has only its setups, which say why it is."""
    values = [row[wording.key] for row in ranking.rows]
    if wording.key in {"family_setups", "record_setups"}:
        return [f"{value:,.0f}" for value in values]
    like = wording.like(values, ranking.counted == 1)
    return [
        "" if row["stable"] is False else wording.cell(row[wording.key], like)
        for row in ranking.rows
    ]


def _beside(ranking: Ranking, collected: Collection[str]) -> list[str]:
    """The other figures that a reader is likeliest to want."""
    keys = ["weighted_mean_flowtime", "record_setups"]
    promises = [key for key in _promises(ranking, collected) if key != "weighted_tardiness"]
    return [key for key in [*promises, *keys] if key != ranking.by.key][:MOST_BESIDE]


def _promises(ranking: Ranking, collected: Collection[str]) -> list[str]:
    """The figures on due dates and queue limits that have something to tell."""
    keys = []
    if "on_time_share" not in collected and isfinite(ranking.rows[0]["on_time_share"]):
        keys += ["on_time_share", "weighted_tardiness"]
    if any(row.get("queue_breaches") for row in ranking.rows):
        keys.append("queue_breaches")
    return [key for key in keys if key not in collected]


def details_table(ranking: Ranking, collected: Collection[str], time_unit: str) -> TextTable:
    """The built-in figures that only the HTML report shows. Those `collected` are not among them."""
    keys = [*DETAILS, *_promises(ranking, collected)]
    if ranking.by.key != "weighted_mean_flowtime":
        keys.insert(0, "weighted_mean_flowtime")
    wordings = [Wording(Criterion(key), time_unit) for key in keys]
    columns = [_column(ranking, wording) for wording in wordings]
    rows = [
        [named_with_overload(row), *cells]
        for row, *cells in zip(ranking.rows, *columns, strict=True)
    ]
    header = ["Policy", *(wording.heading for wording in wordings)]
    return TextTable("Other figures, as means", header, rows, detail=True)


def collectors_table(ranking: Ranking, collected: Sequence[str]) -> TextTable:
    """Each policy's means of the `collected` figures, under the names that the user gave them."""
    rows = [
        [named_with_overload(row), *(number(row.get(key, nan)) for key in collected)]
        for row in ranking.rows
    ]
    return TextTable("Your collectors' means", ["Policy", *collected], rows)


def named_with_overload(row: Row) -> str:
    """The policy in a ranking's row, with "(overloaded)" if it is."""
    return f"{row['policy']} (overloaded)" if row["stable"] is False else str(row["policy"])
