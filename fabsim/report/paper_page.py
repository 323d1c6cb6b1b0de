"""The paper's tables as we show them: our figure, then the paper's in brackets."""

from collections.abc import Mapping, Sequence
from math import isnan

import pandas as pd

from fabsim.report.page import TextTable

MACHINES = [f"machines_{count}" for count in (3, 5, 7)]
LOTS = [f"lots_{count}" for count in (300, 500, 700, 900)]
FORMATS = {"best_count": ".0f", "df": ".0f", "sum_sq": ".3f", "p": ".3f"}


def paper_tables(tables: Mapping[str, pd.DataFrame]) -> list[TextTable]:
    times = tables["times"]
    by_lots = times.T.groupby(lambda name: name.partition("x")[0]).mean().T
    return [
        _table(
            "1. Reduction from WSPT (%), and how often best",
            tables["reductions"],
            ["mean", "sd", "best_count"],
        ),
        _table("2a. Reduction by number of machines (%)", tables["by_size"], MACHINES),
        _table("2b. Reduction by number of lots (%)", tables["by_size"], LOTS),
        _table("3. Analysis of variance", tables["anova"], ["df", "sum_sq", "F", "p"]),
        _table(
            "4. Duncan's groups at 5%: methods that share a letter do not differ",
            tables["groups"],
            ["mean", "groups"],
        ),
        _table("5. CPU seconds by number of lots", by_lots, ["300", "500", "700", "900"], ".3g"),
        _table(
            "5. CPU seconds by lots × machines",
            times,
            [c for c in times.columns if "paper" not in c],
            ".3g",
            True,
        ),
        _table(
            "An inference: the paper's rules may have mixed the clocks (%)",
            tables["mixed_clocks"],
            list(tables["mixed_clocks"].columns),
        ),
        _table(
            "An inference: the paper's IIP may not have charged record setups (%)",
            tables["records_uncharged"],
            list(tables["records_uncharged"].columns),
        ),
    ]


def _table(
    title: str,
    frame: pd.DataFrame,
    columns: Sequence[str],
    usual: str = ".1f",
    detail: bool = False,
) -> TextTable:
    def cell(row: "pd.Series[float]", column: str) -> str:
        ours, paper = (
            _text(row.get(key), FORMATS.get(column, usual)) for key in (column, f"paper_{column}")
        )
        return f"{ours} ({paper})" if paper else ours

    header = [str(frame.index.name), *(column.replace("_", " ") for column in columns)]
    rows = [
        [str(name), *(cell(row, column) for column in columns)] for name, row in frame.iterrows()
    ]
    return TextTable(title, header, rows, detail)


def _text(value: float | str | None, style: str) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None or isnan(value) else format(value, style)
