"""What a comparison has to say."""

from collections.abc import Iterable, Mapping, Sequence
from math import isfinite, nan
from typing import Any

from fabsim.report.page import TextTable
from fabsim.report.words import are, listed, number, percent
from fabsim.stats import METRIC, Ranking, widest

MOST_NAMED = 4


def finding(ranking: Ranking, unit: str, real: float | None) -> str:
    """One sentence: which policy, by how much, and how sure that is."""
    table, best = ranking.rows, ranking.best
    overloaded = [row["policy"] for row in table if row["stable"] is False]
    if not best:
        who = f"{overloaded[0]} is" if len(overloaded) == 1 else "Every policy is"
        return f"{who} overloaded, so none is best: lower the load, or add a machine."

    value = f"weighted mean flowtime of {number(table[0][METRIC])} {unit}"
    if len(table) == 1:
        sentence = f"{best[0]} gives a {value}"
    elif len(table) - len(overloaded) == 1:
        sentence = f"Only {best[0]} keeps up, with a {value}"
    elif len(best) == 1:
        sentence = f"{best[0]} is best, with a {value}"
    elif ranking.exact:
        sentence = f"{listed(best)} tie for best, with a {value}"
    elif ranking.replications == 1:
        sentence = f"{best[0]} leads with a {value}, but one replication cannot rank policies"
    else:
        sentence = f"{best[0]} leads with a {value}"

    if real is not None:
        gain = 100 * (1 - table[0][METRIC] / real)
        sentence += (
            f", {percent(abs(gain))} {'below' if gain >= 0 else 'above'} what really happened"
        )
    elif margin := ranking.margin:
        sentence += f", {percent(margin.percent)} below {margin.over}"
        if isfinite(margin.error):
            low, high = margin.percent - margin.error, margin.percent + margin.error
            sentence += f" (95% interval {percent(low)} to {percent(high)})"
    if len(best) > 1 and ranking.replications > 1:
        sentence += f", but the data cannot tell it from {_some(best[1:])}"
    if table[0]["doubtful"]:
        sentence += "; it is near its capacity, so the figure is doubtful"
    if overloaded:
        sentence += f"; {_some(overloaded)} {'is' if len(overloaded) == 1 else 'are'} overloaded"
    return f"{sentence}."


def doubts(ranking: Ranking) -> list[str]:
    doubtful = [row["policy"] for row in ranking.rows if row["doubtful"]]
    if not doubtful:
        return []
    return [
        f"{are(doubtful)} doubtful: near capacity, the queue does not settle within the run, so "
        "the true mean may lie above the interval. Raise lots.count."
    ]


def precision_warnings(rows: Iterable[Mapping[Any, Any]], precision: float | None) -> list[str]:
    if not precision or (width := widest(rows)) <= precision:
        return []
    return [
        f"At the cap on replications, the widest interval is ±{percent(100 * width)}, not "
        f"±{100 * precision:g}%. Raise --max-replications or lots.count."
    ]


def interval(row: Mapping[Any, Any], like: float) -> str:
    if not isfinite(row["ci_low"]):
        return ""
    return f"{number(row['ci_low'], like)} to {number(row['ci_high'], like)}"


def ranking_table(ranking: Ranking, unit: str, real: float | None) -> TextTable:
    rows = ranking.rows
    header = [
        "Policy",
        f"Weighted mean\nflowtime ({unit})",
        "95% interval",
        f"Gain over\n{ranking.baseline}",
        "Record\nsetups",
    ]
    cells = [_cells(row, ranking.baseline, like=rows[0][METRIC]) for row in rows]
    if real is not None:
        cells.append(["What really happened", number(real, rows[0][METRIC]), "", "", ""])
    filled = [i for i in range(len(header)) if any(row[i] for row in cells)]
    return TextTable("", [header[i] for i in filled], [[row[i] for i in filled] for row in cells])


def figures_table(ranking: Ranking, figures: Sequence[str], title: str, detail: bool) -> TextTable:
    rows = [
        [
            row["policy"] + " (overloaded)" * (row["stable"] is False),
            *(number(row.get(f, nan)) for f in figures),
        ]
        for row in ranking.rows
    ]
    return TextTable(title, ["Policy", *figures], rows, detail)


def _cells(row: Mapping[str, Any], baseline: str | None, like: float) -> list[str]:
    setups = f"{row['record_setups']:,.0f}"
    if row["stable"] is False:
        return [row["policy"], "overloaded", "", "", setups]
    name = row["policy"] + " *" * row["best"] + " (doubtful)" * row["doubtful"]
    gain = percent(row["gain_percent"])
    if isfinite(row["ci_low"]):
        gain += f" ± {row['gain_percent_ci_high'] - row['gain_percent']:.1f}"
    gain = "baseline" if row["policy"] == baseline else gain
    return [name, number(row[METRIC], like), interval(row, like), gain, setups]


def _some(names: Sequence[str]) -> str:
    if len(names) <= MOST_NAMED:
        return listed(names)
    return listed([*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} others"])
