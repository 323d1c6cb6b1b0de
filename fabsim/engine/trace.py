"""The record of a run as users see it: what each machine did, and what became of each lot."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.engine.log import ACTIVITIES, PROCESSING, Log
from fabsim.model import Objective


@dataclass(frozen=True, eq=False)
class Trace:
    """What a collector measures: the frames `lots` and `activities`, from `start` to `end`.

    `log` holds the same as arrays. It is for fabsim's own use, and may change in any release.
    """

    log: Log

    @property
    def start(self) -> float:
        """When the run began. It is after time 0 if lots were already waiting then."""
        return self.log.instance.start

    @property
    def end(self) -> float:
        """When the last lot was complete, or any later work ended."""
        return self.log.end

    @property
    def length(self) -> float:
        """The time from `start` to `end`."""
        return self.end - self.start

    @property
    def time_unit(self) -> str:
        """The unit of every time here: "s", "min", "h" or "d"."""
        return self.log.instance.time_unit

    @cached_property
    def lots(self) -> pd.DataFrame:
        """A row for each lot, in order of arrival. The lots table's other columns come last."""
        log = self.log
        pieces = log.first_pieces
        columns = {
            "lot": log.column("id"),
            "family": self._family_names(log.column("family")),
            "ready": log.column("ready"),
            "processing": log.column("processing"),
            "weight": log.column("weight"),
            "machine": self._machine_names(pieces["machine"]),
            "committed": pieces["committed"],
            "start": pieces["start"],
            "completion": log.completion,
            "flowtime": log.flowtime,
            "warmup": log.ranks < log.instance.warmup,
            **self._optional_columns(),
        }
        others = log.instance.lots.attributes
        for header, values in others.items():
            name = unused_header(header, [*columns, *others]) if header in columns else header
            columns[name] = values[log.ranks]
        return pd.DataFrame(columns)

    def _optional_columns(self) -> dict[str, NDArray[Any]]:
        """The columns of the parts that the scenario has. A due date or a limit of "never" is NaN."""
        log = self.log
        lots = log.instance.lots
        columns = {}
        for name in ("due", "queue_limit", "tail"):
            if getattr(lots, name) is not None:
                values = log.column(name)
                columns[name] = np.where(np.isfinite(values), values, np.nan)
        if lots.due is not None:
            columns["tardiness"] = log.tardiness
        if lots.queue_limit is not None:
            columns["queue_overrun"] = log.queue_overrun
        if log.instance.objective != Objective():
            columns["cost"] = log.cost
        return columns

    @cached_property
    def activities(self) -> pd.DataFrame:
        """A row for each activity, or each piece of one, by machine and then in time order."""
        log = self.log
        rows = log.rows[np.argsort(log.rows["machine"], kind="stable")]
        is_processing = rows["activity"] == PROCESSING
        return pd.DataFrame(
            {
                "machine": self._machine_names(rows["machine"]),
                "activity": np.array(ACTIVITIES, dtype=object)[rows["activity"]],
                "lot": np.where(is_processing, log.instance.lots.id[rows["lot"]], ""),
                "family": self._family_names(rows["family"]),
                "start": rows["start"],
                "end": rows["end"],
                "committed": rows["committed"],
                "expiry": rows["expiry"],
            }
        )

    def _family_names(self, positions: NDArray[Any]) -> NDArray[np.object_]:
        """An outage has no family. Its position, -1, takes the blank at the end."""
        names = [family.name for family in self.log.instance.families]
        return np.array([*names, ""], dtype=object).take(positions)

    def _machine_names(self, positions: NDArray[Any]) -> NDArray[np.object_]:
        return np.array(self.log.instance.machines, dtype=object).take(positions)


def unused_header(header: str, taken: Container[str]) -> str:
    """The `header` of a user's column, with " (input)" added until it is not among those `taken`."""
    while header in taken:
        header += " (input)"
    return header
