"""Paired gains with their intervals. An interval that leaves out 0 is the test's verdict."""

from collections.abc import Mapping, Sequence
from math import inf, isfinite
from typing import TYPE_CHECKING, Any

from fabsim.report import plots
from fabsim.report.figures import shortened
from fabsim.report.page import Size
from fabsim.report.ranking_page import why_unranked
from fabsim.report.wording import Wording
from fabsim.report.words import exact_percent, listed, number, percent
from fabsim.stats import NO_GAIN, Figure, Gain, Ranking, gain_over

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOW_TO_READ = (
    "Each gain is measured on the same lots. A diamond marks one whose interval leaves out 0, so "
    "that the data tell the two apart."
)

MOST_LISTED = 2  # policies in one row

Row = Mapping[Any, Any]


def size(ranking: Ranking) -> Size:
    """That of a figure with room for either plot of this `ranking`."""
    # One policy has no row, since the gains are relative to it. Its room goes to the long label.
    rows = len(ranking.samples) + len(_unranked(ranking))
    return plots.rows_size(rows)


def caption(ranking: Ranking) -> str:
    """That of the plot `of_leader`. It says "ahead" only if the `ranking` shows that."""
    leader = ranking.best[0]
    if ranking.is_clear and not ranking.selection:
        return f"How far {leader} is ahead"
    return f"{leader} against each other policy"


def of_leader(ranking: Ranking, wording: Wording, ax: "Axes | None") -> "Axes":
    """Draws the leader's gain over each other policy of the `ranking`, on `ax` or on new axes."""
    leader = ranking.best[0]
    gains = {policy: ranking.lead_over(policy) for policy in ranking.samples if policy != leader}
    name = f"{wording.gain_noun} of {shortened(leader)} over each, in {wording.figure.name}"
    return _of_policies(gains, name, ranking, wording, ax)


def over(baseline: str, ranking: Ranking, wording: Wording, ax: "Axes | None") -> "Axes":
    """Draws each other policy's gain over a ranked `baseline`, on `ax` or on new axes."""
    gains = {
        policy: gain_over(ranking.samples[baseline], values, ranking.by, ranking.risk)
        for policy, values in ranking.samples.items()
        if policy != baseline
    }
    name = f"{wording.gain_noun} over {shortened(baseline)} in {wording.figure.name}"
    return _of_policies(gains, name, ranking, wording, ax)


def gains(
    rows: Sequence[tuple[Row, Gain]],
    name: str,
    wording: Wording,
    risk: float,
    ax: "Axes | None",
    first: str,
) -> "Axes":
    """Draws gains in percent or, if that would mislead, in the figure's unit.

    Args:
        rows: For each, what `plots.intervals` takes besides the values, and its gain.
        name: What the axis calls the gains.
        wording: That of the figure that they are of.
        risk: That of each interval.
        ax: The axes to draw on, or None for new ones.
        first: The word for a row that is `best`.
    """
    in_percent = all(wording.suits_percent(gain) for row, gain in rows if not row.get("unranked"))
    drawn: list[Row] = []
    for row, gain in rows:
        values = [wording.scale * value for value in (gain.amount, *gain.interval)]
        if in_percent:
            values = [gain.percent, *gain.percent_interval]
        gained, low, high = values
        shown: dict[str, Any] = {"gain": gained, "ci_low": low, "ci_high": high}
        shown["stands_out"] = low > 0 or high < 0
        if isfinite(gained):
            shown["text"] = percent(gained) if in_percent else number(gained)
        drawn.append({**row, **shown})
    if unit := "%" if in_percent else wording.difference_unit:
        name += f" ({unit})"
    figure = Figure(name, least=-inf)
    confidence = exact_percent(1 - risk)
    ax = plots.intervals(drawn, "gain", name, ax, figure=figure, first=first, confidence=confidence)
    ax.axvline(0, color="black", linewidth=0.8, zorder=1, clip_on=False)
    return ax


def _of_policies(
    by_policy: Mapping[str, Gain], name: str, ranking: Ranking, wording: Wording, ax: "Axes | None"
) -> "Axes":
    rows = [(plots.row_for(ranking.row_of(policy)), gain) for policy, gain in by_policy.items()]
    level = ranking.level
    for row, _ in rows:
        if len(level) > 1 and row["policy"] in level:
            row["first"] = f"tied for {wording.first}"
    rows += [(dict(row), NO_GAIN) for row in _unranked(ranking)]
    first = wording.first if ranking.is_clear else f"may be {wording.first}"
    return gains(rows, name, wording, ranking.risk, ax, first)


def _unranked(ranking: Ranking) -> list[Row]:
    """One row for all the policies that are unranked for the same reason."""
    by_reason: dict[str, list[str]] = {}
    for row in ranking.rows:
        if reason := why_unranked(row):
            by_reason.setdefault(reason, []).append(row["policy"])
    return [
        {"policy": _named_or_counted(policies), "best": False, "unranked": reason}
        for reason, policies in by_reason.items()
    ]


def _named_or_counted(policies: list[str]) -> str:
    return listed(policies) if len(policies) <= MOST_LISTED else f"{len(policies)} others"
