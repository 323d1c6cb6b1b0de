"""What the machines did in a run, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.model import MILLISECONDS, Floats, Instance, Integers, tidied

ACTIVITIES = ("processing", "family_setup", "record_setup", "repair", "maintenance")
PROCESSING, FAMILY_SETUP, RECORD_SETUP, REPAIR, MAINTENANCE = range(len(ACTIVITIES))
NO_LOT = NO_FAMILY = -1

# A packed row takes a fifth of the memory of a tuple, and NumPy reads it as it is.
ROW = np.dtype(
    [
        ("machine", "=i2"),
        ("resumed", "=i2"),  # 1 if it goes on with work that a failure cut off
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

        # Outages go on for ever, but the log ends with the last work.
        is_outage = rows["activity"] >= REPAIR
        end = float(rows["end"][~is_outage].max())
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
        column: NDArray[Any] = getattr(self.instance.lots, name)[self.ranks]
        return column

    @cached_property
    def flowtime(self) -> Floats:
        """Each lot's time from ready to complete."""
        flowtime: Floats = self.completion - self.column("ready")
        return tidied(flowtime, self.instance.time_unit)
