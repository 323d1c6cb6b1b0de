"""The analysis of variance, and Duncan's multiple range test."""

from collections.abc import Sequence
from math import sqrt
from string import ascii_uppercase

import pandas as pd

from fabsim.stats.intervals import ALPHA


def anova(
    data: pd.DataFrame, response: str, treatment: str, factors: Sequence[str]
) -> pd.DataFrame:
    """The treatment, each factor, and the treatment's interaction with each factor."""
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    formula = f"{response} ~ C({treatment}) * ({' + '.join(f'C({name})' for name in factors)})"
    table: pd.DataFrame = anova_lm(ols(formula, data).fit()).rename(columns={"PR(>F)": "p"})
    sources = table.index.str.replace(r"C\((\w+)\)", r"\1", regex=True).str.replace(":", " × ")
    return table.set_axis(sources.str.replace("Residual", "error").rename("source"))


def duncan_groups(
    means: "pd.Series[float]", count: int, mean_square: float, df: float
) -> "pd.Series[str]":
    """Letters for means of `count` values each, from the greatest. Those that share one do not differ."""
    from scipy.stats import studentized_range

    ranked = means.sort_values(ascending=False, kind="stable")
    values, error = ranked.to_numpy(), sqrt(mean_square / count)

    def alike(first: int, last: int) -> bool:
        span = last - first + 1
        return bool(
            studentized_range.cdf((values[first] - values[last]) / error, span, df)
            <= (1 - ALPHA) ** (span - 1)
        )

    letters, unused, covered = [""] * len(values), iter(ascii_uppercase), -1
    for first in range(len(values)):
        ends = range(len(values) - 1, max(first, covered), -1)
        last = next((end for end in ends if alike(first, end)), first)
        if last > covered:
            letter, covered = next(unused), last
            letters[first : last + 1] = [earlier + letter for earlier in letters[first : last + 1]]
    return pd.Series(letters, index=ranked.index)
