"""The paper's tables as we show them: our figure, then the paper's in brackets."""

from collections.abc import Iterable, Mapping
from math import isnan

import pandas as pd

from fabsim.report.page import TextTable

USUAL_FORMAT = ".1f"
SECONDS_FORMAT = ".3g"
FORMATS_BY_COLUMN = {"best_count": ".0f", "df": ".0f", "sum_sq": ".3f", "p": ".3f"}
HEADINGS = {
    "mean": "Mean",
    "sd": "Standard\ndeviation",
    "best_count": "Times\nbest",
    "df": "Degrees of\nfreedom",
    "sum_sq": "Sum of\nsquares",
    "groups": "Groups",
    "since_setup": "since-setup",
    "since_last_use": "since-last-use",
    "mixed": "Mixed",
    "charged": "Charged",
    "retimed": "Timed again\nwith none",
    "rerun": "Run again\nwith none",
    "paper_mean": "The paper",
}


def paper_tables(tables: Mapping[str, pd.DataFrame]) -> list[TextTable]:
    """The tables of a reproduction, given by name, as text in the paper's order."""
    times = tables["times"]
    times_by_lots = _mean_over_machines(times)
    return [
        _table(
            "1. Reduction from WSPT (%), and how often best",
            tables["reductions"],
            ["mean", "sd", "best_count"],
            reference=False,
        ),
        _table(
            "2a. Reduction by number of machines (%)",
            tables["by_size"],
            _ours(tables["by_size"], "machines_"),
        ),
        _table(
            "2b. Reduction by number of lots (%)",
            tables["by_size"],
            _ours(tables["by_size"], "lots_"),
        ),
        _table("3. Analysis of variance", tables["anova"], ["df", "sum_sq", "F", "p"]),
        _table(
            "4. Duncan's groups at 5%: methods that share a letter do not differ",
            tables["groups"],
            ["mean", "groups"],
        ),
        _table(
            "5. CPU seconds by number of lots",
            times_by_lots,
            _ours(times_by_lots),
            usual_format=SECONDS_FORMAT,
        ),
        _table(
            "5. CPU seconds by lots × machines",
            times,
            _ours(times),
            usual_format=SECONDS_FORMAT,
            detail=True,
        ),
        _table(
            "An inference: the paper's rules may have mixed the clocks (%)",
            tables["mixed_clocks"],
            tables["mixed_clocks"].columns,
        ),
        _table(
            "An inference: the paper's IIP may not have charged record setups (%)",
            tables["records_uncharged"],
            tables["records_uncharged"].columns,
        ),
    ]


def _ours(frame: pd.DataFrame, prefix: str = "") -> list[str]:
    """The columns with this `prefix` that hold our figures, and not the paper's."""
    return [key for key in frame.columns if key.startswith(prefix) and not key.startswith("paper_")]


def _heading(key: str) -> str:
    """As in "3 machines" for machines_3."""
    return HEADINGS.get(key) or " ".join(reversed(key.split("_")))


def _mean_over_machines(times: pd.DataFrame) -> pd.DataFrame:
    """Turns the columns 300x3, 300x5 and 300x7 into one column 300, and so on."""
    return times.T.groupby(lambda size: size.partition("x")[0]).mean().T


def _table(
    title: str,
    frame: pd.DataFrame,
    columns: Iterable[str],
    *,
    usual_format: str = USUAL_FORMAT,
    detail: bool = False,
    reference: bool = True,
) -> TextTable:
    formats = {column: FORMATS_BY_COLUMN.get(column, usual_format) for column in columns}
    header = [str(frame.index.name).capitalize(), *map(_heading, formats)]
    rows = []
    for name, row in frame.iterrows():
        cells = [_cell(row, column, style) for column, style in formats.items()]
        rows.append([str(name), *cells])
    return TextTable(title, header, rows, detail, reference=reference)


def _cell(row: "pd.Series[float]", column: str, style: str) -> str:
    ours = _text(row.get(column), style)
    paper = _text(row.get(f"paper_{column}"), style)
    return f"{ours} ({paper})" if paper else ours


def _text(value: float | str | None, style: str) -> str:
    if isinstance(value, str):
        return value
    if value is None or isnan(value):
        return ""
    return format(value, style)
