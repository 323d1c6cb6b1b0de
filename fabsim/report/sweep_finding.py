"""A sweep in one or two short sentences. Its `winners` and `summary` are as in `sweep_page`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fabsim.errors import counted
from fabsim.report.key_words import value_words
from fabsim.report.sweep_wording import SCENARIO, SweepWording
from fabsim.report.words import MOST_NAMED, exact_percent, listed, some
from fabsim.stats import BY_FLOWTIME, is_ranked, lacking_values

MOST_WINNERS_NAMED = 3
MOST_VALUES_NAMED = 6
_OPEN = "the data show no single winner"

Point = Mapping[Any, Any]


def finding(
    winners: pd.DataFrame,
    summary: pd.DataFrame,
    wording: SweepWording,
    margin: float | None,
) -> str:
    """Which policy wins where, and then what holds at the other points.

    Args:
        winners: The best policies at each point.
        summary: Each policy's figures at each point.
        wording: How to write the figure that they are ranked by, and the points.
        margin: That of the selection at each point, if there is one.
    """
    if winners["best"].isna().all():
        if winners["complete"].all():
            return f"No policy can be ranked, since runs have no finite {wording.figure.name}."
        return "No point has a result yet."
    points = winners.to_dict("records")
    rows = summary.to_dict("records")
    first = _same_everywhere(points, {row["policy"] for row in rows}, wording)
    rest = [] if first else _other_points(points, wording)
    first = first or _wins(points, wording)
    if margin and winners["clear"].any():
        first += f", to within {exact_percent(margin)}"
    if wording.by != BY_FLOWTIME:
        first += f", ranked by {wording.figure.name}"
    rest += _doubts_about_winners(rows, wording)
    if lacking := lacking_values(rows):
        rest.append(f"{some(lacking)} cannot be ranked {wording.at_points(1)} or more")
    if not rest:
        return f"{first}."
    return f"{first}. {'; '.join(rest)}."


def lone_finding(winners: pd.DataFrame, summary: pd.DataFrame, wording: SweepWording) -> str:
    """How far a lone policy's figure ranges, as it beats nobody. The arguments are `finding`'s."""
    rows = summary.to_dict("records")
    ranked = sorted(filter(is_ranked, rows), key=lambda row: row[wording.key])
    overloaded = sum(row["stable"] is False for row in rows)
    if not ranked and not overloaded:
        return finding(winners, summary, wording, margin=None)
    policy = rows[0]["policy"]
    if overloaded == len(winners):
        return f"{policy} is overloaded{_everywhere(wording) if overloaded > 1 else ''}."

    counts = {
        "is overloaded": overloaded,
        "is doubtful": sum(row["doubtful"] for row in ranked),
        "has no value": len(winners) - len(ranked) - overloaded,
    }
    clauses = [f"{what} {wording.at_points(count)}" for what, count in counts.items() if count]
    if not ranked:
        return f"{policy} {listed(clauses)}."
    first = f"{policy} {_ranges(ranked, wording)}."
    return f"{first} It {listed(clauses)}." if clauses else first


def _ranges(ranked: Sequence[Point], wording: SweepWording) -> str:
    """The range of the figure in these sorted rows, in each scenario apart if they are unlike."""
    if not wording.are_unlike:
        return _range(ranked[0], ranked[-1], wording)
    by_scenario = [
        [row for row in ranked if row[SCENARIO] == name] for name in wording.values[SCENARIO]
    ]
    clauses = [_range(rows[0], rows[-1], wording) for rows in by_scenario if rows]
    if len(clauses) > MOST_NAMED:
        return f"has figures on {len(clauses):,} scenarios, which cannot be compared"
    return "; it ".join(clauses)


def _range(lowest: Point, highest: Point, wording: SweepWording) -> str:
    """The two ends of a figure, and where they are."""

    def place(row: Point) -> str:
        return f" {wording.place(row)}".rstrip()

    low = wording.at(lowest).phrase(lowest[wording.key])
    if lowest is highest:
        return f"gives {low}{place(lowest)}"
    if lowest.get("time_unit") != highest.get("time_unit"):  # it is a varied key
        other = wording.at(highest).phrase(highest[wording.key])
        return f"gives {low}{place(lowest)}, and {other}{place(highest)}"
    if lowest[wording.key] == highest[wording.key]:
        scenario = f" on {lowest[SCENARIO]}" if wording.are_unlike else ""
        return f"gives {low}{scenario} wherever it has a value"
    high = wording.cell(highest[wording.key])
    return f"ranges from {low}{place(lowest)} to {high}{place(highest)}"


def _doubts_about_winners(rows: Sequence[Point], wording: SweepWording) -> list[str]:
    """A clause on the best policies that may not keep up where they are starred, if any."""
    doubtful = [row["policy"] for row in rows if row["best"] and row["doubtful"]]
    if not doubtful:
        return []
    policies = list(dict.fromkeys(doubtful))
    if len(policies) > 1:
        return [f"{some(policies)} are doubtful in some of the cases where they come first"]
    return [f"{policies[0]} is doubtful {wording.at_points(len(doubtful))} where it comes first"]


def _same_everywhere(
    points: Sequence[Point], policies: set[str], wording: SweepWording
) -> str | None:
    """The verdict on these `policies`, if all `points` have the same one."""
    verdicts = {(_names(point), point["clear"]) for point in points}
    (best, is_clear), *others = verdicts
    if others or best is None:
        return None
    where = _everywhere(wording)
    if not best:
        verdict = "Every policy is overloaded"
    elif is_clear:
        verdict = f"{best[0]} is {wording.first}"
    elif len(best) == 1:
        verdict = f"{best[0]} {wording.leads}, though not clearly"
        where = f",{where}"
    elif len(best) > MOST_NAMED and all(point["level"] for point in points):
        verdict = f"All {len(best)} policies tie"
    else:
        ahead = " come first, and" if len(policies) > len(best) else ""
        verdict = f"{some(best)}{ahead} cannot be told apart"
        where = f" {wording.preposition} any {wording.point_noun}"
    return verdict + where if len(points) > 1 else verdict


def _everywhere(wording: SweepWording) -> str:
    return f" {wording.preposition} every {wording.point_noun}"


def _names(point: Point) -> tuple[str, ...] | None:
    return None if point["best"] is None else tuple(sorted(point["best"]))


def _wins(points: Sequence[Point], wording: SweepWording) -> str:
    """The clear winners, with the values at which they win or, if those are many, their count."""
    wins: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        if point["clear"]:
            wins[point["best"][0]].append(point)
    at = wording.preposition
    all_points = counted(len(points), wording.point_noun)
    if not wins:
        return f"No policy is clearly {wording.first} {at} any of the {all_points}"

    is_few = len(points) <= MOST_VALUES_NAMED and len(wins) <= MOST_WINNERS_NAMED
    if len(wording.keys) == 1 and is_few:
        return _wins_by_value(wins, wording)

    counts = Counter({policy: len(won) for policy, won in wins.items()})
    (leader, most), *followers = counts.most_common(MOST_WINNERS_NAMED)
    clauses = [f"{leader} is {wording.first} {at} {most:,} of {all_points}"]
    clauses += [f"{policy} {at} {count:,}" for policy, count in followers]
    if unnamed := counts.total() - most - sum(count for _, count in followers):
        clauses.append(f"others {at} {unnamed:,}")
    return listed(clauses)


def _wins_by_value(wins: Mapping[str, Sequence[Point]], wording: SweepWording) -> str:
    (key,) = wording.keys
    clauses = []
    for policy, won in wins.items():
        values = [value_words(point[key]) for point in won]
        clauses.append(f"{policy} is {wording.first} {wording.preposition} {listed(values)}")
    if key == SCENARIO:
        return "; ".join(clauses)
    title = wording.key_title(key)
    return f"By {title[0].lower()}{title[1:]}: {'; '.join(clauses)}"


def _other_points(points: Sequence[Point], wording: SweepWording) -> list[str]:
    """A clause that counts the points without a clear winner by their cause, if there are any."""
    others = [point for point in points if not point["clear"]]
    if not others:
        return []
    at = wording.preposition
    causes = Counter(map(_cause, others))
    if len(others) == len(points) and set(causes) == {_OPEN}:
        ((leader, count),) = Counter(point["best"][0] for point in others).most_common(1)
        how_many = "all" if count == len(points) else f"{count:,}"
        return [f"{leader} {wording.leads} {at} {how_many} of them"]
    (cause, count), *further = causes.most_common()
    clauses = [f"{cause} {wording.at_points(count)}".capitalize()]
    clauses += [f"{cause} {at} {count:,}" for cause, count in further]
    return [listed(clauses)]


def _cause(point: Point) -> str:
    if point["best"] is None:
        return "there is no result"
    if not point["best"]:
        return "every policy is overloaded"
    return "all policies tie" if point["level"] else _OPEN
