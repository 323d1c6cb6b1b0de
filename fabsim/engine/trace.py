"""The record of a run: what each machine did, and what became of each lot."""

from dataclasses import dataclass, replace
from functools import cached_property
from struct import Struct
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.model.instance import Floats, Instance, Integers

ACTIVITIES = ("processing", "family_setup", "record_setup", "repair", "maintenance")
PROCESSING, FAMILY_SETUP, RECORD_SETUP, REPAIR, MAINTENANCE = range(len(ACTIVITIES))
NO_LOT = NO_FAMILY = -1

# A packed row takes a fifth of the memory of a tuple, and NumPy reads it as it is. `lot` is the lot
# that the activity serves, and `expiry` that of the record which it leaves: -inf for an outage that
# voids all. A row is `resumed` if
# it goes on with work that a failure cut off.
ROW = np.dtype(
    [(name, "=i2") for name in ("machine", "resumed")]
    + [(name, "=i4") for name in ("activity", "lot", "family")]
    + [(name, "=f8") for name in ("committed", "start", "end", "expiry")]
)
pack_piece = Struct("=2h3i4d").pack
pack_row = Struct("=hxx3i4d").pack  # never resumed


@dataclass(frozen=True, eq=False)
class Trace:
    """What a collector measures: the frames `lots` and `activities`, from time 0 to `end`."""

    _instance: Instance
    _rows: NDArray[np.void]
    _ranks: Integers
    _completion: Floats
    end: float

    @classmethod
    def _from_log(cls, instance: Instance, log: bytearray) -> "Trace":
        rows = np.frombuffer(log, dtype=ROW)
        processing = rows["activity"] == PROCESSING
        completion = np.zeros(len(instance.lots))
        np.maximum.at(completion, rows["lot"][processing], rows["end"][processing])
        end = float(rows["end"].max())
        if instance.is_disturbed:  # an outage may outlast the last lot
            end = float(rows["end"][rows["activity"] < REPAIR].max())
            rows = rows[(rows["start"] < end) | (rows["activity"] < REPAIR)]
            rows["end"] = np.minimum(rows["end"], end)
        return cls(instance, rows, np.arange(len(completion)), completion, end)

    def _part(self, lots: NDArray[np.bool_], rows: NDArray[np.bool_]) -> "Trace":
        return replace(
            self,
            _rows=self._rows[rows],
            _ranks=self._ranks[lots],
            _completion=self._completion[lots],
        )

    def _column(self, name: str) -> NDArray[Any]:
        column: NDArray[Any] = getattr(self._instance.lots, name)[self._ranks]
        return column

    @cached_property
    def _flowtime(self) -> Floats:
        flowtime: Floats = self._completion - self._column("ready")
        return flowtime

    @property
    def time_unit(self) -> str:
        return self._instance.time_unit

    @cached_property
    def lots(self) -> pd.DataFrame:
        """A row for each lot, in order of arrival."""
        rows = self._rows[(self._rows["activity"] == PROCESSING)]
        _, first = np.unique(rows["lot"], return_index=True)
        return pd.DataFrame(
            {
                "lot": self._column("id"),
                "family": self._family_names(self._column("family")),
                "ready": self._column("ready"),
                "processing": self._column("processing"),
                "weight": self._column("weight"),
                "machine": self._machine_names(rows["machine"][first]),
                "committed": rows["committed"][first],
                "start": rows["start"][first],
                "completion": self._completion,
                "flowtime": self._flowtime,
                "warmup": self._ranks < self._instance.warmup,
            }
        )

    @cached_property
    def activities(self) -> pd.DataFrame:
        """A row for each activity, or each piece of one, by machine and then in time order."""
        rows = self._rows[np.argsort(self._rows["machine"], kind="stable")]
        is_processing = rows["activity"] == PROCESSING
        return pd.DataFrame(
            {
                "machine": self._machine_names(rows["machine"]),
                "activity": np.array(ACTIVITIES, dtype=object)[rows["activity"]],
                "lot": np.where(is_processing, self._instance.lots.id[rows["lot"]], ""),
                "family": self._family_names(rows["family"]),
                "start": rows["start"],
                "end": rows["end"],
                "committed": rows["committed"],
                "expiry": rows["expiry"],
            }
        )

    def _family_names(self, positions: NDArray[Any]) -> NDArray[np.object_]:
        return np.array([*(f.name for f in self._instance.families), ""], dtype=object).take(
            positions
        )

    def _machine_names(self, positions: NDArray[Any]) -> NDArray[np.object_]:
        return np.array(self._instance.machines, dtype=object).take(positions)
