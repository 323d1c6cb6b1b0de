"""Lots, and the families that they belong to."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsim.model.arrays import Floats, Integers
from fabsim.model.units import Conversion


# Programs unpack a lot into these six values, so a new field must not join the tuple.
# docs/architecture.md shows how to add one.
class Lot(NamedTuple):
    """One visit of a wafer lot to the workstation.

    Attributes:
        id: Its name. A lot that visits twice has the same name both times.
        family: The name of its family.
        ready: When it arrives.
        processing: How long it is expected to take.
        weight: What a unit of its flowtime costs.
        rank: Its place in the order of arrival, from 0.
    """

    id: str
    family: str
    ready: float
    processing: float
    weight: float
    rank: int


@dataclass(frozen=True, slots=True)
class Family:
    """Lots that share a recipe.

    Attributes:
        name: What lots call it.
        record_setup: How long a machine takes to qualify for it. At 0 it needs no record.
        record_validity: How long a record for it lasts.
    """

    name: str
    record_setup: float
    record_validity: float


@dataclass(frozen=True, eq=False)
class Lots:
    """Lots as columns.

    Attributes:
        family: Positions in the instance's families.
        actual: The time that each really takes, if that can differ from `processing`.
        real_completion: When each was done in the fab, if that is known.
    """

    id: NDArray[np.object_]
    family: Integers
    ready: Floats
    processing: Floats
    weight: Floats
    actual: Floats | None = None
    real_completion: Floats | None = None

    def __len__(self) -> int:
        return len(self.ready)

    def in_order_of_arrival(self) -> "Lots":
        """By ready time, then by row: the order that breaks every tie."""
        order = np.argsort(self.ready, kind="stable")
        columns = {name: column for name, column in vars(self).items() if column is not None}
        return Lots(**{name: column[order] for name, column in columns.items()})

    def with_times(self, convert: Conversion) -> "Lots":
        """A copy in which each time that a run uses has gone through `convert`."""
        return replace(
            self,
            ready=convert(self.ready),
            processing=convert(self.processing),
            actual=None if self.actual is None else convert(self.actual),
        )
