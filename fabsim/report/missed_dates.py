"""The lots that are late, or that breach their queue limits."""

import pandas as pd

from fabsim.report.page import TextTable
from fabsim.report.words import number

MOST_SHOWN = 20  # lots


def missed_dates_tables(lots: pd.DataFrame, unit: str) -> list[TextTable]:
    """A table of the worst, if any of these `lots` has a `tardiness` or a `queue_overrun`."""
    excesses = lots.set_index("lot")[["tardiness", "queue_overrun"]]
    missing = excesses.assign(worst=excesses.max(axis="columns")).query("worst > 0")
    if missing.empty:
        return []
    title = "Lots that miss a date"
    if len(missing) > MOST_SHOWN:
        title += f": the worst {MOST_SHOWN} of {len(missing):,}"
    rows = [
        [str(lot), number(late) if late else "", number(overrun) if overrun else ""]
        for lot, late, overrun, _ in missing.nlargest(MOST_SHOWN, "worst").itertuples()
    ]
    header = ["Lot", f"Late by ({unit})", f"Over its queue limit by ({unit})"]
    return [TextTable(title, header, rows)]
