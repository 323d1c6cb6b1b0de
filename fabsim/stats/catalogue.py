"""What each built-in figure is."""

from dataclasses import dataclass
from math import inf
from typing import Literal

Direction = Literal["min", "max"]


@dataclass(frozen=True)
class Figure:
    """How to read a figure.

    Attributes:
        name: What a sentence calls it.
        unit: With "{time}" for the scenario's unit of time. A share from 0 to 1 has "%".
        better: Which end is the better one, if that is plain.
        counts: For a count, what one of its things is called.
        least: The value that it cannot fall below. Pages and plots end an interval there.
    """

    name: str
    unit: str = ""
    better: Direction | None = "min"
    counts: str = ""
    least: float = 0.0

    @property
    def is_share(self) -> bool:
        """Whether it lies from 0 to 1."""
        return self.unit == "%"


FIGURES = {
    "weighted_flowtime": Figure("weighted flowtime", "{time}"),
    "weighted_mean_flowtime": Figure("weighted mean flowtime", "{time}"),
    "mean_flowtime": Figure("mean flowtime", "{time}"),
    "p50_flowtime": Figure("median flowtime", "{time}"),
    "p90_flowtime": Figure("90th percentile of flowtime", "{time}"),
    "p95_flowtime": Figure("95th percentile of flowtime", "{time}"),
    "max_flowtime": Figure("longest flowtime", "{time}"),
    "cost": Figure("cost"),
    "mean_cost": Figure("mean cost"),
    "weighted_tardiness": Figure("weighted tardiness", "{time}"),
    "on_time_share": Figure("on-time share", "%", better="max"),
    "queue_breaches": Figure("queue breaches", counts="queue breach"),
    "lots": Figure("lots", better=None, counts="lot"),
    "family_setups": Figure("family setups", counts="family setup"),
    "record_setups": Figure("record setups", counts="record setup"),
    "throughput": Figure("throughput", "lots/{time}", better="max"),
    "mean_wip": Figure("mean work in progress", "lots"),
    "processing_share": Figure("processing share", "%", better=None),
    "family_setup_share": Figure("family setup share", "%"),
    "record_setup_share": Figure("record setup share", "%"),
    "repair_share": Figure("repair share", "%"),
    "maintenance_share": Figure("maintenance share", "%"),
    "downtime_share": Figure("downtime share", "%"),
    "queue_growth": Figure("queue growth", least=-inf),
    "seconds": Figure("computing time", "s"),
}
