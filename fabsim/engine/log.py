"""What the machines did in a run, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.model import (
    MILLISECONDS,
    RELATIVE_ERROR,
    Floats,
    Instance,
    Integers,
    lot_cost,
    queue_overrun,
    tardiness,
    tidied,
    to_milliseconds,
)

ACTIVITIES = ("processing", "family_setup", "record_setup", "repair", "maintenance", "downtime")
PROCESSING, FAMILY_SETUP, RECORD_SETUP, REPAIR, MAINTENANCE, DOWNTIME = range(len(ACTIVITIES))
NO_LOT = NO_FAMILY = -1

# A packed row takes a fifth of the memory of a tuple, and NumPy reads it as it is.
ROW = np.dtype(
    [
        ("machine", "=i2"),
        ("resumed", "=i2"),  # 1 if it goes on with work that an outage cut off
        ("activity", "=i4"),
        ("lot", "=i4"),  # the rank of the lot that the activity serves
        ("family", "=i4"),
        ("committed", "=f8"),
        ("start", "=f8"),
        ("end", "=f8"),
        ("expiry", "=f8"),  # of the family's record afterwards; -inf if an outage voids all records
    ]
)
TIMES = ("committed", "start", "end", "expiry")
pack_row = Struct("=2h3i4d").pack


@dataclass(frozen=True, eq=False)
class Log:
    """A run's `rows`, and the `completion` of the lots with these `ranks`, up to time `end`."""

    instance: Instance
    rows: NDArray[np.void]
    ranks: Integers
    completion: Floats
    end: float

    @classmethod
    def unpack(cls, instance: Instance, packed: bytearray) -> "Log":
        """Reads the rows that the machines `packed`, turning milliseconds into the instance's unit."""
        rows = np.frombuffer(packed, dtype=ROW)
        for name in TIMES:
            rows[name] /= MILLISECONDS[instance.time_unit]
        processing = rows["activity"] == PROCESSING
        completion = np.zeros(len(instance.lots))
        np.maximum.at(completion, rows["lot"][processing], rows["end"][processing])
        last_work = rows["end"][rows["activity"] < REPAIR].max()
        return cls.of_run(instance, rows, completion, last_work)

    @classmethod
    def of_run(
        cls, instance: Instance, rows: NDArray[np.void], processed: Floats, last_work: float
    ) -> "Log":
        """From the `rows`, when each lot was `processed`, and when the `last_work` ended."""
        completion = processed
        if instance.lots.tail is not None:
            completion = tidied(completion + instance.lots.tail, instance.time_unit)

        # Outages go on for ever, but the log ends with the last work, or the last lot's tail.
        is_outage = rows["activity"] >= REPAIR
        end = float(max(last_work, completion.max()))
        if is_outage.any():
            rows = rows[~is_outage | (rows["start"] < end)]
            rows["end"] = np.minimum(rows["end"], end)
        return cls(instance, rows, np.arange(len(completion)), completion, end)

    def part(self, lots: NDArray[np.bool_], rows: NDArray[np.bool_]) -> "Log":
        """The log of only the lots and the rows that these masks select."""
        return replace(
            self, rows=self.rows[rows], ranks=self.ranks[lots], completion=self.completion[lots]
        )

    def column(self, name: str) -> NDArray[Any]:
        """A column of `Lots`, for the lots in this log."""
        column: NDArray[Any] = getattr(self.instance.lots, name)
        return column if len(column) == len(self.ranks) else column[self.ranks]

    @cached_property
    def flowtime(self) -> Floats:
        """Each lot's time from ready to complete."""
        flowtime: Floats = self.completion - self.column("ready")
        return tidied(flowtime, self.instance.time_unit)

    @cached_property
    def first_pieces(self) -> NDArray[np.void]:
        """For each lot, the row in which its processing starts."""
        pieces = self.rows[self.rows["activity"] == PROCESSING]
        _, first = np.unique(pieces["lot"], return_index=True)
        return np.take(pieces, first)

    @cached_property
    def tardiness(self) -> Floats:
        """How long after its due date each lot is complete, or 0."""
        if self.instance.lots.due is None:
            return np.zeros(len(self.ranks))
        return self._in_unit(
            tardiness(self._exact(self.completion), self._exact(self.column("due")))
        )

    @cached_property
    def queue_overrun(self) -> Floats:
        """How much longer than its queue limit each lot waited, or 0."""
        if self.instance.lots.queue_limit is None:
            return np.zeros(len(self.ranks))
        wait = self._exact(self.first_pieces["start"]) - self._exact(self.column("ready"))
        return self._in_unit(queue_overrun(wait, self._exact(self.column("queue_limit"))))

    @property
    def cost(self) -> Floats:
        """What each lot costs by the scenario's objective."""
        objective = self.instance.objective
        weight = self.column("weight")
        cost: Floats = lot_cost(
            objective, weight, self.flowtime, self.tardiness, self.queue_overrun
        )
        return cost

    def _exact(self, times: Floats) -> Floats:
        return to_milliseconds(times, self.instance.time_unit)

    def _in_unit(self, excess: Floats) -> Floats:
        """Random times are no whole milliseconds, so an `excess` may be just a rounding error."""
        unit = MILLISECONDS[self.instance.time_unit]
        noise = RELATIVE_ERROR * self.completion * unit
        return np.where(excess > noise, excess / unit, 0.0)
