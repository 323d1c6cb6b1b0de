"""The names that a scenario's tables list."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import suggest
from fabsim.model import Floats, Integers, MachineStart, folded
from fabsim.tables import Table

NOT_FOUND = -1
_WORDS_FOR_TOTAL = {"total", "totals", "grand total", "sum", "summe", "gesamt", "합계", "총합계"}


def names_in(table: Table, column: str) -> list[str]:
    """The names in a `column` of the `table`, sorted, each in its commonest spelling."""
    counts = table.frame[column].value_counts().drop("", errors="ignore")
    commonest_first = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    spellings: dict[str, str] = {}
    for name, _ in commonest_first:
        spellings.setdefault(folded(str(name)), " ".join(str(name).split()))
    return sorted(spellings.values())


def warnings_of_totals(table: Table, column: str) -> list[str]:
    """A warning if the last name in a `column` of the `table` looks like a row of totals."""
    name = table.frame[column].iloc[-1]
    if folded(name).rstrip(":") not in _WORDS_FOR_TOTAL:
        return []
    place = table.place(len(table.frame) - 1)
    return [f'{place}: "{name}" is read as a {column}. If the row holds totals, delete it.']


def positions_in(
    table: Table, column: str, names: Sequence[str], listed_in: str | None
) -> Integers:
    """For each row, the position of its name among `names`, or else NOT_FOUND.

    Args:
        table: The rows.
        column: The column that holds their names.
        names: The known names. Letter case and spacing do not count.
        listed_in: Where the user listed those. If it is given, the table notes a fault for each
            row with another name. An empty cell is no fault.
    """
    codes, distinct = pd.factorize(table.frame[column].to_numpy())
    known = {folded(name): position for position, name in enumerate(names)}
    of_distinct = [known.get(folded(name), NOT_FOUND) for name in distinct]
    positions = np.array(of_distinct, dtype=np.int64).take(codes)

    if listed_in:
        has_name = (distinct != "").take(codes)
        refuse_names(table, column, has_name & (positions == NOT_FOUND), names, listed_in)
    return positions


def refuse_names(
    table: Table,
    column: str,
    is_unknown: NDArray[np.bool_],
    names: Sequence[str],
    listed_in: str,
    advice: str = "",
) -> None:
    """Notes a fault for each unknown name, with the nearest known one.

    Args:
        table: The rows.
        column: The column that holds their names.
        is_unknown: For each row, whether its name is.
        names: The known names.
        listed_in: Where the user listed those.
        advice: Ends the message.
    """
    cells = table.frame[column]
    if table.grid_columns is not None:  # a name on an edge stands for a whole line of cells
        is_unknown = is_unknown & ~cells.duplicated().to_numpy()
    noun = "family" if column in {"from", "to"} else column.replace("_", " ")

    def unknown(row: int) -> str:
        name = cells.iloc[row]
        return f'{noun} "{name}" is not in {listed_in}. {suggest(name, names)} {advice}'.rstrip()

    table.refuse(is_unknown, unknown)


def machines_of_rows(table: Table, starts: Sequence[MachineStart]) -> Integers:
    """For each row of the `table`, its machine's position in `starts`. Any other is a fault."""
    names = [start.name for start in starts]
    return positions_in(table, "machine", names, "the scenario's machines")


def refuse_contradictions(
    table: Table,
    first: Integers,
    second: Integers,
    values: Floats,
    in_words: Callable[[float], str],
) -> None:
    """Notes a fault for each row whose pair an earlier row lists with another value.

    Args:
        table: The rows.
        first: For each row, the position of its first name.
        second: That of its second name.
        values: Its value.
        in_words: Words a value, as in "with a setup of 5".
    """
    rows = pd.Series(np.arange(len(values)))
    earliest = rows.groupby([first, second]).transform("first").to_numpy()
    is_known = (first != NOT_FOUND) & (second != NOT_FOUND)
    table.refuse(
        is_known & ((values < values[earliest]) | (values > values[earliest])),  # NaN is neither
        lambda row: (
            f"this pair is listed twice: {in_words(values[row])} here, and "
            f"{in_words(values[earliest[row]])} in row {table.frame.index[earliest[row]]}. Keep one."
        ),
    )
