"""What a comparison has to say."""

from collections.abc import Iterable, Mapping, Sequence
from math import isclose, isfinite, nan
from typing import Any

from fabsim.report.page import TextTable
from fabsim.report.words import is_or_are, listed, number, percent
from fabsim.stats import METRIC, Ranking, widest

MOST_NAMED = 4  # policies in one clause


def finding(ranking: Ranking, unit: str, real: float | None) -> str:
    """One sentence: which policy is best, by how much, and how sure that is.

    Args:
        ranking: The policies' figures.
        unit: The unit of time.
        real: The weighted mean flowtime that the lots really had, if it is known.
    """
    overloaded = [row["policy"] for row in ranking.rows if row["stable"] is False]
    if not ranking.best:
        who = overloaded[0] if len(overloaded) == 1 else "Every policy"
        return f"{who} is overloaded, so none is best: lower the load, or add a machine."

    sentence = _who_leads(ranking, len(overloaded), unit)
    if margin := _by_how_much(ranking, real):
        sentence += f", {margin}"
    if len(ranking.best) > 1 and ranking.replications > 1:
        sentence += f", but the data cannot tell it from {_some(ranking.best[1:])}"
    if ranking.rows[0]["doubtful"]:
        sentence += "; it is near its capacity, so the figure is doubtful"
    if overloaded:
        sentence += f"; {_some(overloaded)} {is_or_are(overloaded)} overloaded"
    return f"{sentence}."


def _who_leads(ranking: Ranking, overloaded_count: int, unit: str) -> str:
    leader = ranking.best[0]
    value = f"a weighted mean flowtime of {number(ranking.rows[0][METRIC])} {unit}"
    if len(ranking.rows) == 1:
        return f"{leader} gives {value}"
    if len(ranking.rows) - overloaded_count == 1:
        return f"Only {leader} keeps up, with {value}"
    if len(ranking.best) == 1:
        return f"{leader} is best, with {value}"
    if ranking.exact:
        return f"{listed(ranking.best)} tie for best, with {value}"
    if ranking.replications == 1:
        return f"{leader} leads with {value}, but one replication cannot rank policies"
    return f"{leader} leads with {value}"


def _by_how_much(ranking: Ranking, real: float | None) -> str | None:
    """The leader's margin over what really happened, or else over another policy."""
    if real is not None:
        least = ranking.rows[0][METRIC]
        if isclose(least, real):  # or else rounding would choose between "above" and "below"
            return "the same as what really happened"
        gain = 100 * (1 - least / real)
        side = "below" if gain >= 0 else "above"
        return f"{percent(abs(gain))} {side} what really happened"
    margin = ranking.margin
    if margin is None:
        return None
    clause = f"{percent(margin.percent)} below {margin.over}"
    if isfinite(margin.error):
        low = percent(margin.percent - margin.error)
        high = percent(margin.percent + margin.error)
        clause += f" (95% interval {low} to {high})"
    return clause


def _some(names: Sequence[str]) -> str:
    """The names, or if they are many, the first few and a count of the others."""
    if len(names) <= MOST_NAMED:
        return listed(names)
    named = names[: MOST_NAMED - 1]
    return listed([*named, f"{len(names) - len(named)} others"])


def doubts(ranking: Ranking) -> list[str]:
    """A warning that names the ranking's doubtful policies, if it has any."""
    doubtful = [row["policy"] for row in ranking.rows if row["doubtful"]]
    if not doubtful:
        return []
    return [
        f"{listed(doubtful)} {is_or_are(doubtful)} doubtful: near capacity, the queue does not "
        "settle within the run, so the true mean may lie above the interval. Raise lots.count."
    ]


def precision_warnings(rows: Iterable[Mapping[Any, Any]], precision: float | None) -> list[str]:
    """A warning if an interval in a ranking's `rows` is wider than the `precision` asked for."""
    if not precision:
        return []
    width = widest(rows)
    if width <= precision:
        return []
    return [
        f"At the cap on replications, the widest interval is ±{percent(100 * width)}, not "
        f"±{100 * precision:g}%. Raise --max-replications or lots.count."
    ]


def interval(row: Mapping[Any, Any], like: float) -> str:
    """The interval in a ranking's row, if it has one, with as many decimals as `like` gets."""
    if not isfinite(row["ci_low"]):
        return ""
    return f"{number(row['ci_low'], like)} to {number(row['ci_high'], like)}"


def marked_name(row: Mapping[Any, Any]) -> str:
    """The policy in a ranking's row, marked if it is best or doubtful."""
    name: str = row["policy"]
    if row["best"]:
        name += " *"
    if row["doubtful"]:
        name += " (doubtful)"
    return name


def ranking_table(ranking: Ranking, unit: str, real: float | None) -> TextTable:
    """A row for each policy, without the columns that none fills. The arguments are `finding`'s."""
    header = [
        "Policy",
        f"Weighted mean\nflowtime ({unit})",
        "95% interval",
        f"Gain over\n{ranking.baseline}",
        "Record\nsetups",
    ]
    least = ranking.rows[0][METRIC]
    rows = [_cells(row, ranking.baseline, like=least) for row in ranking.rows]
    if real is not None:
        rows.append(["What really happened", number(real, like=least), "", "", ""])
    filled = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return TextTable(
        title="",
        header=[header[place] for place in filled],
        rows=[[row[place] for place in filled] for row in rows],
    )


def _cells(row: Mapping[str, Any], baseline: str | None, like: float) -> list[str]:
    setups = f"{row['record_setups']:,.0f}"
    if row["stable"] is False:
        return [row["policy"], "overloaded", "", "", setups]
    gain = "baseline" if row["policy"] == baseline else _gain(row)
    return [marked_name(row), number(row[METRIC], like), interval(row, like), gain, setups]


def _gain(row: Mapping[str, Any]) -> str:
    gain = percent(row["gain_percent"])
    if not isfinite(row["ci_low"]):
        return gain
    half_width = row["gain_percent_ci_high"] - row["gain_percent"]
    return f"{gain} ± {half_width:.1f}"


def figures_table(ranking: Ranking, figures: Sequence[str], title: str, detail: bool) -> TextTable:
    """Each policy's means of further figures.

    Args:
        ranking: The policies' figures.
        figures: The keys of those to show.
        title: The table's title.
        detail: Whether only the HTML report shows the table.
    """
    rows = []
    for row in ranking.rows:
        name = row["policy"]
        if row["stable"] is False:
            name += " (overloaded)"
        rows.append([name, *(number(row.get(figure, nan)) for figure in figures)])
    return TextTable(title, ["Policy", *figures], rows, detail)
