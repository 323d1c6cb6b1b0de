"""The rows of a schedule, in time order and with interrupted work joined up again."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from fabsim.model import folded

WORK = ("processing", "family_setup", "record_setup")


class Row(NamedTuple):
    """One activity of a schedule.

    Attributes:
        number: The row's number in its table, for messages.
        pauses: The start and the end of each outage that cut the activity.
    """

    number: int
    machine: str
    activity: str
    lot: str
    family: str
    start: float
    end: float
    pauses: tuple[tuple[float, float], ...] = ()

    @property
    def worked(self) -> float:
        """The time that the activity itself took."""
        if not self.pauses:
            return self.end - self.start
        return self.end - self.start - sum(end - start for start, end in self.pauses)

    @property
    def work(self) -> tuple[str, str, str]:
        """What the pieces of an interrupted activity have in common."""
        return self.activity, self.lot, self.family

    @property
    def subject(self) -> str:
        """What a message calls it."""
        if self.activity == "processing":
            return f"lot {self.lot}"
        return f"this {self.activity.replace('_', ' ')}"


def in_time_order(schedule: pd.DataFrame) -> list[Row]:
    """The schedule's rows, numbered by the frame's index. Each machine keeps its first spelling."""
    spellings: dict[str, str] = {}
    names = {
        name: spellings.setdefault(folded(name), name) for name in schedule["machine"].unique()
    }
    schedule = schedule.assign(machine=schedule["machine"].map(names))
    columns = schedule[["machine", "activity", "lot", "family", "start", "end"]]
    ordered = columns.sort_values(["start", "end"], kind="stable")
    return list(map(Row, ordered.index.tolist(), *(ordered[name].tolist() for name in ordered)))


def join_pieces(
    rows: Sequence[Row], goes_on: Callable[[Row, Row], bool], tolerance: float
) -> Iterator[Row]:
    """Joins the pieces of work that outages have cut up, and drops the repairs between them.

    Args:
        rows: The schedule, in time order.
        goes_on: Whether a piece is unfinished, and its machine is down until the next piece. It is
            asked only once all earlier rows have been taken, so it may depend on them.
        tolerance: How far times may be off.
    """
    following = _next_on_same_machine(rows)
    joined: set[int] = set()

    def up_to_next_piece(piece: Row, place: int) -> list[int]:
        """The places of the repairs that follow a piece and of its next piece, or else none."""
        places: list[int] = []
        busy_until = piece.end
        while place in following:
            place = following[place]
            places.append(place)
            row = rows[place]
            if row.start < busy_until - tolerance:
                break
            if row.activity != "repair":
                return places if row.work == piece.work and goes_on(piece, row) else []
            busy_until = row.end
        return []

    for place, row in enumerate(rows):
        if place in joined:
            continue
        whole = row
        places = [place]
        while whole.activity in WORK and (places := up_to_next_piece(whole, places[-1])):
            joined.update(places)
            piece = rows[places[-1]]
            whole = whole._replace(end=piece.end, pauses=(*whole.pauses, (whole.end, piece.start)))
        yield whole


def _next_on_same_machine(rows: Sequence[Row]) -> dict[int, int]:
    """For each row's place, that of its machine's next row."""
    following = {}
    latest: dict[str, int] = {}
    for place, row in enumerate(rows):
        if row.machine in latest:
            following[latest[row.machine]] = place
        latest[row.machine] = place
    return following
