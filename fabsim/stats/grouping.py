"""A run broken down into groups of lots."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.engine import NO_LOT, Trace
from fabsim.errors import InputError, suggest
from fabsim.model import Floats
from fabsim.stats.collectors import Collector, measure
from fabsim.stats.costs import cost_figures

MOST_CLASSES = 20  # of numbers
RANGES = 10  # if there are more different numbers than that
FEWEST_DIGITS = 4  # of a range's ends
BLANK = "(blank)"
_NO_GROUP = -1

Classes = tuple[NDArray[Any], list[Any]]  # each lot's class, and the classes' names


def figures_by(
    trace: Trace, by: str, collectors: Mapping[str, Collector], collected: Iterable[str]
) -> pd.DataFrame:
    """A row of figures for each group of lots.

    Args:
        trace: The whole run.
        by: What to group its lots by.
        collectors: The user's, by name.
        collected: The keys that they gave for the whole run. No cost figure takes such a name.
    """
    column = group_column(trace, by)
    rows = {}
    costs = []
    for name, part in groups(trace, column):
        rows[name] = measure(part, collectors)
        costs.append(cost_figures(part, rows[name]))
    frame = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=column))
    later = pd.DataFrame(costs, index=frame.index)
    return frame.join(later.drop(columns=[*frame.columns, *collected], errors="ignore"))


def group_column(trace: Trace, by: str) -> str:
    """The column of `trace.lots` that the user means: "family", "weight" or one of their own."""
    if by in ("family", "weight"):
        return by
    headers = list(trace.log.instance.lots.attributes)
    columns = list(trace.lots.columns[-len(headers) :]) if headers else []
    if by in columns:
        return by
    if by in headers:  # it has another name in `trace.lots`, since it clashed with one of ours
        return columns[headers.index(by)]
    raise InputError(f'Cannot group by "{by}". {suggest(str(by), ["family", "weight", *columns])}')


def groups(trace: Trace, column: str) -> Iterator[tuple[Any, Trace]]:
    """The name and the trace of each group of lots, by a `group_column`.

    A setup goes with the lot that it serves.
    """
    log = trace.log
    if column == "family":
        names: list[Any] = [family.name for family in log.instance.families]
        lot_groups = log.column("family")
        row_groups = log.rows["family"]
    else:
        values = pd.Series(log.column("weight")) if column == "weight" else trace.lots[column]
        lot_groups, names = _classes(values)
        served = log.rows["lot"]
        row_groups = np.where(served == NO_LOT, _NO_GROUP, lot_groups[served])
    for group in np.union1d(lot_groups, row_groups[row_groups >= 0]).tolist():
        yield names[group], Trace(log.part(lot_groups == group, row_groups == group))


def _classes(values: "pd.Series[Any]") -> Classes:
    """A class is one value or, if there are many numbers, a range. Blanks form the last."""
    is_blank = (values.isna() | values.eq("")).to_numpy()
    given = values[~is_blank].infer_objects()
    if given.dtype.kind in "if" and given.nunique() > MOST_CLASSES:
        of_given, names = _ranges(given.to_numpy(dtype=float))
    else:
        of_given, distinct = pd.factorize(given, sort=True)
        names = distinct.tolist()
    classes = np.full(len(values), len(names))
    classes[~is_blank] = of_given
    return classes, [*names, BLANK if BLANK not in names else ""]


def _ranges(numbers: Floats) -> Classes:
    """Ranges with about as many lots each. Their ends get the digits that tell them apart."""
    edges = np.unique(np.quantile(numbers, np.linspace(0, 1, RANGES + 1)))
    digits = FEWEST_DIGITS
    while len({f"{edge:.{digits}g}" for edge in edges}) < len(edges):
        digits += 1
    names = [f"{low:.{digits}g} to {high:.{digits}g}" for low, high in pairwise(edges)]
    return np.searchsorted(edges[1:-1], numbers), names
