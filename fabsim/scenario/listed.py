"""The names and the lots that a scenario's tables list."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fabsim.errors import suggest
from fabsim.model import Integers, Lots, MachineStart, Timeline, folded, tidied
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

    def unknown(row: int) -> str:
        name = distinct[codes[row]]
        return f'{column.replace("_", " ")} "{name}" is not in {listed_in}. {suggest(name, names)}'

    if listed_in:
        has_name = (distinct != "").take(codes)
        table.refuse(has_name & (positions == NOT_FOUND), unknown)
    return positions


def machines_of_rows(table: Table, starts: Sequence[MachineStart]) -> Integers:
    """For each row of the `table`, its machine's position in `starts`. Any other is a fault."""
    names = [start.name for start in starts]
    return positions_in(table, "machine", names, "the scenario's machines")


def refuse_contradictions(table: Table, first: Integers, second: Integers, column: str) -> None:
    """Notes a fault for each row whose pair an earlier row lists with another value.

    Args:
        table: The rows.
        first: For each row, the position of its first name.
        second: That of its second name.
        column: The column of the values.
    """
    values = table.frame[column].to_numpy()
    rows = pd.Series(np.arange(len(values)))
    earliest = rows.groupby([first, second]).transform("first").to_numpy()
    is_known = (first != NOT_FOUND) & (second != NOT_FOUND)
    table.refuse(
        is_known & ((values < values[earliest]) | (values > values[earliest])),  # NaN is neither
        lambda row: (
            f"this pair is listed twice, with a {column} of {values[row]:g} here and of "
            f"{values[earliest[row]]:g} in row {table.frame.index[earliest[row]]}. Keep one."
        ),
    )


def lots_in(
    table: Table, families: Sequence[str], listed_in: str, timeline: Timeline, start: float
) -> Lots:
    """The lots of a table, in order of arrival.

    Args:
        table: The lots table.
        families: The names of the scenario's families.
        listed_in: Where those are listed, for an error about a lot of another family.
        timeline: Turns timestamps into times.
        start: When the run starts. A due date that is a bare time counts from it.
    """
    table = table.copy()
    frame = table.frame
    family = positions_in(table, "family", families, listed_in)
    ready = timeline.times(frame["ready"], table.name)
    completed = timeline.times(frame["real_completion"], table.name)
    table.refuse(
        completed <= ready, lambda _: "should come after the ready time.", "real_completion"
    )
    table.check()
    actual = frame["actual_processing"]
    lots = Lots(
        id=frame["lot"].to_numpy(dtype=object),
        family=family,
        ready=tidied(ready, timeline.time_unit),  # before sorting, so that equal times go by row
        processing=frame["processing"].to_numpy(),
        weight=frame["weight"].to_numpy(),
        actual=actual.fillna(frame["processing"]).to_numpy() if actual.notna().any() else None,
        real_completion=completed if "real_completion" in table.given else None,
        due=timeline.times(frame["due"], table.name, start),
        queue_limit=frame["queue_limit"].to_numpy(),
        tail=frame["tail"].to_numpy(),
        attributes=table.others,
    )
    return lots.in_order_of_arrival()
