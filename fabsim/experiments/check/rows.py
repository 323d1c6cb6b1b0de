"""The rows of a schedule, in time order and with interrupted work joined up again."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd


class Row(NamedTuple):
    """One activity of a schedule.

    Attributes:
        number: The row's number in its table, for messages.
        paused: The time between `start` and `end` that went to repairs.
    """

    number: int
    machine: str
    activity: str
    lot: str
    family: str
    start: float
    end: float
    paused: float = 0.0

    @property
    def worked(self) -> float:
        """The time that the activity itself took."""
        return self.end - self.start - self.paused

    @property
    def work(self) -> tuple[str, str, str]:
        """What the pieces of an interrupted activity have in common."""
        return self.activity, self.lot, self.family


def in_time_order(schedule: pd.DataFrame) -> list[Row]:
    """The schedule's rows, numbered by the frame's index."""
    columns = schedule[["machine", "activity", "lot", "family", "start", "end"]]
    ordered = columns.sort_values(["start", "end"], kind="stable")
    return [Row(*cells) for cells in ordered.itertuples(name=None)]


def join_pieces(
    rows: Iterable[Row], is_unfinished: Callable[[Row], bool], tolerance: float
) -> list[Row]:
    """Joins the pieces of work that repairs have cut up, and drops those repairs.

    Args:
        rows: The schedule, in time order.
        is_unfinished: Whether a row falls short of the time that its work needs.
        tolerance: The largest gap between two rows that still follow each other directly.
    """
    joined: dict[int, Row] = {}  # by place in the time order
    places_by_machine: dict[str, list[int]] = defaultdict(list)
    for place, row in enumerate(rows):
        places = places_by_machine[row.machine]
        if len(places) >= 2:
            piece = joined[places[-2]]
            between = joined[places[-1]]
            if _resumes(row, piece, between, tolerance) and is_unfinished(piece):
                paused = piece.paused + row.start - piece.end
                joined[places[-2]] = piece._replace(end=row.end, paused=paused)
                del joined[places.pop()]
                continue
        places.append(place)
        joined[place] = row
    return list(joined.values())


def _resumes(row: Row, piece: Row, between: Row, tolerance: float) -> bool:
    """Whether the row is the same work as the piece, with nothing but a repair between them."""
    return (
        between.activity == "repair"
        and row.work == piece.work
        and abs(between.start - piece.end) <= tolerance
        and abs(row.start - between.end) <= tolerance
    )
