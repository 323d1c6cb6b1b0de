"""The analysis of variance, and Duncan's multiple range test."""

from collections.abc import Sequence
from math import sqrt
from string import ascii_uppercase

import pandas as pd

from fabsim.stats.intervals import ALPHA


def anova(
    data: pd.DataFrame, response: str, treatment: str, factors: Sequence[str]
) -> pd.DataFrame:
    """The analysis of variance of a balanced experiment.

    Args:
        data: A row for each observation, with equally many for each combination of levels.
        response: The column that was measured.
        treatment: The column that says which method was used.
        factors: The other columns that were varied.

    Returns:
        A row for the treatment, for each factor, for the treatment's interaction with each factor,
        and for the error. The columns are df, sum_sq, mean_sq, F and p.
    """
    from scipy.special import fdtrc

    main = [treatment, *factors]
    _require_balance(data, main)
    centred = data[response] - data[response].mean()

    def group_means(*columns: str) -> "pd.Series[float]":
        groups = centred.groupby([data[name] for name in columns])
        means: pd.Series[float] = groups.transform("mean")
        return means

    # An effect is the part of each observation that one source of variation explains.
    effects = {name: group_means(name) for name in main}
    degrees = {name: data[name].nunique() - 1 for name in main}
    for factor in factors:
        source = f"{treatment} × {factor}"
        effects[source] = group_means(treatment, factor) - effects[treatment] - effects[factor]
        degrees[source] = degrees[treatment] * degrees[factor]
    effects["error"] = centred - sum(effects.values())
    degrees["error"] = len(data) - 1 - sum(degrees.values())

    squares = {source: (effect**2).sum() for source, effect in effects.items()}
    table = pd.DataFrame({"df": degrees, "sum_sq": squares}, dtype=float)
    table["mean_sq"] = table["sum_sq"] / table["df"]
    table["F"] = table["mean_sq"].drop("error") / table["mean_sq"]["error"]
    table["p"] = fdtrc(table["df"].to_numpy(), degrees["error"], table["F"].to_numpy())
    return table.rename_axis("source")


def _require_balance(data: pd.DataFrame, columns: list[str]) -> None:
    sizes = data.groupby(columns).size()
    combinations = data[columns].nunique().prod()
    if len(sizes) != combinations or sizes.min() != sizes.max():
        raise ValueError(f"Each combination of {', '.join(columns)} needs equally many rows.")


def duncan_groups(
    means: "pd.Series[float]", count: int, mean_square: float, df: float
) -> "pd.Series[str]":
    """Letters for each mean, greatest first. Means that share a letter do not differ significantly.

    Args:
        means: Each treatment's mean.
        count: The number of observations behind each mean.
        mean_square: The error's mean square, from the analysis of variance.
        df: The error's degrees of freedom.
    """
    from scipy.stats import studentized_range

    ranked = means.sort_values(ascending=False, kind="stable")
    values = ranked.to_numpy()
    standard_error = sqrt(mean_square / count)

    def are_alike(first: int, last: int) -> bool:
        span = last - first + 1
        spread = (values[first] - values[last]) / standard_error
        return bool(studentized_range.cdf(spread, span, df) <= (1 - ALPHA) ** (span - 1))

    letters = [""] * len(values)
    unused_letters = iter(ascii_uppercase)
    last_lettered = -1
    for first in range(len(values)):
        # The longest group that begins here gets a letter, unless an earlier group contains it.
        ends = range(len(values) - 1, max(first, last_lettered), -1)
        last = next((end for end in ends if are_alike(first, end)), first)
        if last > last_lettered:
            letter = next(unused_letters)
            for member in range(first, last + 1):
                letters[member] += letter
            last_lettered = last
    return pd.Series(letters, index=ranked.index)
