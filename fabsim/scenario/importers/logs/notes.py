"""What an import has to tell its user."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

MOST_ROWS_NAMED = 5


@dataclass
class Notes:
    """Each step of an import adds to these.

    Attributes:
        on_reading: How the log's rows were understood.
        warnings: What is doubtful in them.
        caveats: What every result of the scenario must repeat.
        skipped: Why each row that cannot be used cannot, by its number.
    """

    on_reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)

    def skip(self, wrong: "pd.Series[bool]", cause: str) -> None:
        """Notes the rows that are `wrong` for this `cause`. A row keeps its first cause."""
        for row in wrong.index[wrong].tolist():
            self.skipped.setdefault(row, cause)

    def usable(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The `rows` that are not skipped."""
        return rows[~rows.index.isin(list(self.skipped))]


def named_rows(numbers: Iterable[int]) -> str:
    """Such as "row 3", or "rows 1, 2, 3, 4, 5 and 7 more"."""
    ordered = sorted(numbers)
    noun = "row" if len(ordered) == 1 else "rows"
    named = ", ".join(str(number) for number in ordered[:MOST_ROWS_NAMED])
    unnamed = len(ordered) - MOST_ROWS_NAMED
    if unnamed > 0:
        return f"{noun} {named} and {unnamed:,} more"
    return f"{noun} {named}"
