"""What a comparison has to say."""

from collections.abc import Hashable, Mapping, Sequence
from math import isfinite
from typing import Any

from fabsim.report.page import Table
from fabsim.report.words import are, listed, number, percent
from fabsim.stats.ranking import METRIC, Ranking

MOST_NAMED = 4


def finding(ranking: Ranking, unit: str) -> str:
    """One sentence: which policy, by how much, and how sure that is."""
    table, best = ranking.table, ranking.best
    overloaded = table.loc[table["stable"].eq(False), "policy"].tolist()
    if not best:
        who = f"{overloaded[0]} is" if len(overloaded) == 1 else "Every policy is"
        return f"{who} overloaded, so none is best: lower the load, or add a machine."

    value = f"weighted mean flowtime of {number(table[METRIC].iloc[0])} {unit}"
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

    if margin := ranking.margin:
        sentence += f", {percent(margin.percent)} below {margin.over}"
        if isfinite(margin.error):
            low, high = margin.percent - margin.error, margin.percent + margin.error
            sentence += f" (95% interval {percent(low)} to {percent(high)})"
    if len(best) > 1 and ranking.replications > 1:
        sentence += f", but the data cannot tell it from {_some(best[1:])}"
    if table["doubtful"].iloc[0]:
        sentence += "; it is near its capacity, so the figure is doubtful"
    if overloaded:
        sentence += f"; {_some(overloaded)} {'is' if len(overloaded) == 1 else 'are'} overloaded"
    return f"{sentence}."


def doubts(ranking: Ranking) -> list[str]:
    doubtful = ranking.table.loc[ranking.table["doubtful"], "policy"].tolist()
    if not doubtful:
        return []
    return [
        f"{are(doubtful)} doubtful: near capacity, the queue does not settle within the run, so "
        "the true mean may lie above the interval. Raise lots.count."
    ]


def ranking_table(ranking: Ranking, unit: str) -> Table:
    rows = ranking.table.to_dict("records")
    header = [
        "Policy",
        f"Weighted mean\nflowtime ({unit})",
        "95% interval",
        f"Gain over\n{ranking.baseline}",
        "Record\nsetups",
    ]
    cells = [_cells(row, ranking.baseline, like=rows[0][METRIC]) for row in rows]
    filled = [i for i in range(len(header)) if any(row[i] for row in cells)]
    return Table("", [header[i] for i in filled], [[row[i] for i in filled] for row in cells])


def figures_table(ranking: Ranking, figures: Sequence[str], title: str, detail: bool) -> Table:
    rows = [
        [
            row["policy"] + " (overloaded)" * (row["stable"] is False),
            *(number(row[f]) for f in figures),
        ]
        for row in ranking.table.to_dict("records")
    ]
    return Table(title, ["Policy", *figures], rows, detail)


def _cells(row: Mapping[Hashable, Any], baseline: str | None, like: float) -> list[str]:
    setups = f"{row['record_setups']:,.0f}"
    if row["stable"] is False:
        return [row["policy"], "overloaded", "", "", setups]
    name = row["policy"] + " *" * row["best"] + " (doubtful)" * row["doubtful"]
    interval, gain = "", percent(row["gain_percent"])
    if isfinite(row["ci_low"]):
        interval = f"{number(row['ci_low'], like)} to {number(row['ci_high'], like)}"
        gain += f" ± {row['gain_percent_ci_high'] - row['gain_percent']:.1f}"
    gain = "baseline" if row["policy"] == baseline else gain
    return [name, number(row[METRIC], like), interval, gain, setups]


def _some(names: Sequence[str]) -> str:
    if len(names) <= MOST_NAMED:
        return listed(names)
    return listed([*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} others"])
