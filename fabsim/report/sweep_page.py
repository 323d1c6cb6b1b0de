"""What a sweep has to say.

Its `winners` have a row for each point, with a column for each varied key. Their column `best` holds
the best policies with the leader first. It is empty if all are overloaded, and None if there is no
value to rank by. Where `level` holds, all have the same mean, so none leads. Where `clear` holds,
one is shown to be best, and where `capped` does, the cap on replications stopped a selection.
Its `summary` has a ranking's rows for each point.
"""

from math import isfinite, isnan

import pandas as pd

from fabsim.errors import counted
from fabsim.report.ranking_page import HOW_TO_DECIDE, gain_in
from fabsim.report.wording import Wording
from fabsim.stats import Extra, is_dropped, is_ranked

GAIN_COLUMNS = [
    "gain", "gain_ci_low", "gain_ci_high", "gain_percent", "gain_percent_ci_low",
    "gain_percent_ci_high",
]  # fmt: skip


def gains_suit_percent(summary: pd.DataFrame, wording: Wording) -> bool:
    """Whether it is fair to give all the gains in percent."""
    rows = summary.filter(GAIN_COLUMNS).to_dict("records")
    return all(wording.suits_percent(gain_in(row)) for row in rows if isfinite(row["gain"]))


def gain_title(baseline: str, in_percent: bool, wording: Wording) -> str:
    """As in "Gain over WSPT (%)"."""
    unit = "%" if in_percent else wording.difference_unit
    title = f"{wording.gain_noun} over {baseline}"
    return f"{title} ({unit})" if unit else title


def lacks_gains(summary: pd.DataFrame) -> bool:
    """Whether some policy is ranked at a point where the baseline is not."""
    rows = summary.filter([Extra.STANDING, "gain"]).to_dict("records")
    return any(is_ranked(row) and isnan(row["gain"]) for row in rows)


def ranking_notes(summary: pd.DataFrame, baseline: str | None) -> list[str]:
    """Where a policy was dropped, and where the `baseline` gives no gains."""
    notes = []
    if any(map(is_dropped, summary.filter([Extra.STANDING]).to_dict("records"))):
        notes.append("A policy was dropped at a point once it could not be selected there.")
    if lacks_gains(summary):
        notes.append(f"The gains are over {baseline}, and blank where it is not ranked.")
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
