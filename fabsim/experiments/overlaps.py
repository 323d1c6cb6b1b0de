"""Finding the lots that a schedule has in two places at once.

The model takes each row of the lots table on its own, so nothing keeps a lot's visits apart.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fabsim.engine import Trace
from fabsim.model import RELATIVE_ERROR
from fabsim.report import a_few_of, counted


def overlapping_lots(
    names: NDArray[Any], starts: ArrayLike, completions: ArrayLike, tolerance: float
) -> list[str]:
    """The lots of which one visit starts before another is complete, in order of time."""
    visits = pd.DataFrame({"lot": names, "start": starts, "completion": completions})
    visits = visits[visits["lot"].duplicated(keep=False)].sort_values("start")
    previous_completion = visits.groupby("lot", sort=False)["completion"].shift()
    return list(visits.loc[visits["start"] < previous_completion - tolerance, "lot"].unique())


def overlapping_lots_in(trace: Trace) -> list[str]:
    """The same for a run. It is quick if no lot visits twice."""
    log = trace.log
    names = log.instance.lots.id.tolist()
    if len(set(names)) == len(names):
        return []
    starts = log.first_pieces["start"]
    return overlapping_lots(log.column("id"), starts, log.completion, RELATIVE_ERROR * log.end)


def overlap_warnings(lots: Sequence[str]) -> list[str]:
    """A warning about these overlapping lots, if there are any."""
    if not lots:
        return []
    return [
        f"Two visits overlap for {counted(len(lots), 'lot')} ({a_few_of(lots)}), and a lot cannot "
        "be in two places at once. Give the later visit a later ready time, or if these are "
        "different lots, different names."
    ]
