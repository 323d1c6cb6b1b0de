"""The paper's five tables and our two diagnostics, from our results.

The CSV files here hold the figures of its Tables 1 to 5. Their columns get the prefix `paper_`.
"""

from pathlib import Path

import pandas as pd

from fabsim.experiments.reproduce.experiment import RULES
from fabsim.stats import anova, duncan_groups

CASE = ["lots", "families", "machines", "instance"]


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), index_col=0).add_prefix("paper_")


def tables(results: pd.DataFrame, record_clock: str) -> dict[str, pd.DataFrame]:
    """Percentages are reductions from WSPT's weighted flowtime on the same instance."""
    values = _wide(results, "weighted_flowtime")
    reductions = _reductions(values, values["WSPT"])
    methods, paper = reductions.drop(columns="WSPT"), published("reductions")

    heuristics = values.drop(columns="WSPT")
    is_best = heuristics.le(heuristics.min(axis=1) * (1 + 1e-12), axis=0)
    overall = pd.DataFrame(
        {"mean": methods.mean(), "sd": methods.std(), "best_count": is_best.sum()}
    )
    by_size = pd.concat(
        [methods.groupby(size).mean().T.add_prefix(f"{size}_") for size in ("machines", "lots")],
        axis=1,
    )

    # Fractions, so that the sums of squares compare with the paper's.
    fractions = (methods / 100).melt(value_name="reduction", ignore_index=False).reset_index()
    variance = anova(fractions, "reduction", "method", CASE[:3])
    error = variance.to_dict("index")["error"]
    groups = duncan_groups(reductions.mean() / 100, len(reductions), error["mean_sq"], error["df"])

    sizes = [f"{lots}x{machines}" for lots, _, machines, _ in values.index]
    times = _wide(results, "seconds").groupby(pd.Index(sizes)).mean().T
    return {
        "reductions": _beside(overall, paper),
        "by_size": _beside(by_size, paper),
        "anova": variance.join(published("anova")),
        "groups": groups.to_frame("groups")
        .assign(mean=reductions.mean())
        .join(published("groups")),
        "times": _beside(times, published("times")),
        "mixed_clocks": _mixed_clocks(results, record_clock).join(paper["paper_mean"]),
        "records_uncharged": _records_uncharged(results).join(paper["paper_mean"]),
    }


def _wide(results: pd.DataFrame, value: str) -> pd.DataFrame:
    """A row for each instance, and a column for each method that has this value."""
    return results.pivot(index=CASE, columns="method", values=value).dropna(axis=1)


def _reductions(values: pd.DataFrame, wspt: "pd.Series[float]") -> pd.DataFrame:
    return 100 * (1 - values.div(wspt, axis=0))


def _beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """In the paper's order of methods."""
    return ours.loc[paper.index].join(paper[[f"paper_{column}" for column in ours.columns]])


def _mixed_clocks(results: pd.DataFrame, record_clock: str) -> pd.DataFrame:
    """`mixed` has MBLS under since-setup, and WSPT and LBLS under since-last-use."""
    setup, use = (
        _wide(results, value)[list(RULES)] for value in ("weighted_flowtime", "other_clock")
    )
    if record_clock == "since-last-use":
        setup, use = use, setup
    mixed = use.assign(**{rule: setup[rule] for rule in RULES if rule.startswith("MBLS")})
    clocks = {"since_setup": setup, "since_last_use": use, "mixed": mixed}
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
