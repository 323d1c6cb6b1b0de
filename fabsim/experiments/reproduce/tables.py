"""The paper's five tables and our two diagnostics, from our results.

The CSV files here hold the figures of its Tables 1 to 5. Their columns get the prefix `paper_`.
"""

from pathlib import Path

import pandas as pd

from fabsim.experiments.reproduce.experiment import RULES
from fabsim.stats import anova, duncan_groups

FACTORS = ["lots", "families", "machines"]
CASE = [*FACTORS, "instance"]
TABLE_NAMES = (
    "reductions",
    "by_size",
    "anova",
    "groups",
    "times",
    "mixed_clocks",
    "records_uncharged",
)
TIE = 1e-12  # the relative difference within which two methods both count as best


def published(name: str) -> pd.DataFrame:
    """One of the paper's tables, by the stem of its file."""
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), index_col=0).add_prefix("paper_")


def tables(results: pd.DataFrame, record_clock: str) -> dict[str, pd.DataFrame]:
    """Every table by name. Percentages are reductions from WSPT's value on the same instance.

    Args:
        results: A row for each instance and method.
        record_clock: The clock under which they were run.
    """
    values = _wide(results, "weighted_flowtime")
    with_wspt = _reductions(values, values["WSPT"])
    reductions = with_wspt.drop(columns="WSPT")
    variance = _anova(reductions)
    paper = published("reductions")
    return {
        "reductions": _beside(_overall(reductions, values), paper),
        "by_size": _beside(_by_size(reductions), paper),
        "anova": variance.join(published("anova")),
        "groups": _groups(with_wspt, variance).join(published("groups")),
        "times": _beside(_times(results), published("times")),
        "mixed_clocks": _mixed_clocks(results, record_clock).join(paper["paper_mean"]),
        "records_uncharged": _records_uncharged(results).join(paper["paper_mean"]),
    }


def _wide(results: pd.DataFrame, value: str) -> pd.DataFrame:
    """A row for each instance, and a column for each method that has this value."""
    return results.pivot(index=CASE, columns="method", values=value).dropna(axis=1)


def _reductions(values: pd.DataFrame, wspt: "pd.Series[float]") -> pd.DataFrame:
    return 100 * (1 - values.div(wspt, axis=0))


def _beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Our columns and then the paper's, in the paper's order of methods."""
    return ours.loc[paper.index].join(paper[[f"paper_{column}" for column in ours.columns]])


def _overall(reductions: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    heuristics = values.drop(columns="WSPT")
    is_best = heuristics.le(heuristics.min(axis=1) * (1 + TIE), axis=0)
    return pd.DataFrame(
        {"mean": reductions.mean(), "sd": reductions.std(), "best_count": is_best.sum()}
    )


def _by_size(reductions: pd.DataFrame) -> pd.DataFrame:
    by_machines = reductions.groupby("machines").mean().T.add_prefix("machines_")
    by_lots = reductions.groupby("lots").mean().T.add_prefix("lots_")
    return pd.concat([by_machines, by_lots], axis=1)


def _anova(reductions: pd.DataFrame) -> pd.DataFrame:
    """On fractions rather than percentages, so that the sums of squares compare with the paper's."""
    fractions = (reductions / 100).melt(value_name="reduction", ignore_index=False).reset_index()
    return anova(fractions, "reduction", "method", FACTORS)


def _groups(reductions: pd.DataFrame, variance: pd.DataFrame) -> pd.DataFrame:
    error = variance.to_dict("index")["error"]
    means = reductions.mean()
    groups = duncan_groups(means / 100, len(reductions), error["mean_sq"], error["df"])
    return groups.to_frame("groups").assign(mean=means)


def _times(results: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean CPU seconds, with a column for each size in lots × machines."""
    seconds = _wide(results, "seconds")
    sizes = [f"{lots}x{machines}" for lots, _, machines, _ in seconds.index]
    return seconds.groupby(pd.Index(sizes)).mean().T


def _mixed_clocks(results: pd.DataFrame, record_clock: str) -> pd.DataFrame:
    """`mixed` has MBLS under since-setup, and WSPT and LBLS under since-last-use."""
    chosen = _wide(results, "weighted_flowtime")[list(RULES)]
    other = _wide(results, "other_clock")[list(RULES)]
    since_setup = chosen if record_clock == "since-setup" else other
    since_last_use = other if record_clock == "since-setup" else chosen
    mbls = {rule: since_setup[rule] for rule in RULES if rule.startswith("MBLS")}
    clocks = {
        "since_setup": since_setup,
        "since_last_use": since_last_use,
        "mixed": since_last_use.assign(**mbls),
    }
    means = {name: _reductions(values, values["WSPT"]).mean() for name, values in clocks.items()}
    return pd.DataFrame(means).drop(index="WSPT")


def _records_uncharged(results: pd.DataFrame) -> pd.DataFrame:
    """IIP with no record setups, against a WSPT that still pays for them."""
    wspt = _wide(results, "weighted_flowtime")["WSPT"]
    values = {
        "charged": "weighted_flowtime",
        "retimed": "retimed_uncharged",
        "rerun": "rerun_uncharged",
    }
    means = {
        name: _reductions(_wide(results, value), wspt).mean() for name, value in values.items()
    }
    return pd.DataFrame(means).dropna()
