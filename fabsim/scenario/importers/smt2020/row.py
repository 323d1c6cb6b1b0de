"""A row of the testbed, and the numbers and times in it."""

from dataclasses import dataclass
from math import nan

from fabsim.errors import InputError
from fabsim.model import LARGEST_NUMBER, SPELLINGS, parse_duration


@dataclass(frozen=True)
class Row:
    """A row of one of the testbed's files. `row[column]` is a cell's text.

    Attributes:
        cells: Each cell's text, by its header.
        place: What errors call the row.
    """

    cells: dict[str, str]
    place: str

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    def number(self, column: str, blank: float | None = None) -> float:
        """The number in a `column`. An empty cell gives `blank`, or else an error."""
        text = self[column]
        if not text and blank is not None:
            return blank
        try:
            value = float(text)
        except ValueError:
            value = nan
        if not 0 <= value < LARGEST_NUMBER:
            raise InputError(
                f'{self.place}, column {column}: "{text}" should be a number, 0 or more.'
            )
        return value

    def minutes(self, column: str, unit_column: str) -> float:
        """The time in a `column`, whose unit stands in `unit_column`. An empty cell gives 0."""
        if not self[column]:
            return 0.0
        amount = self.number(column)
        unit = self[unit_column]
        if unit.lower() not in SPELLINGS:
            raise InputError(
                f'{self.place}, column {unit_column}: "{unit}" is not a unit of time. '
                "Use sec, min, hr or day."
            )
        return parse_duration(f"{amount} {unit}", "min")
