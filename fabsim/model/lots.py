"""Lots, and the families that they belong to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fabsim.model.arrays import Floats, Integers
from fabsim.model.units import Conversion

# The columns that `Lots` may lack, and that a `Lot` shows beside its six values.
DATES = ("due", "queue_limit", "tail")


# Programs unpack a lot into these six values, so a new field must not join the tuple.
class _SixValues(NamedTuple):
    id: str
    family: str
    ready: float
    processing: float
    weight: float
    rank: int


class Lot(_SixValues):
    """One visit of a wafer lot to the workstation. It is a tuple of its first six attributes.

    Attributes:
        id: Its name. A lot that visits twice has the same name both times.
        family: The name of its family.
        ready: When it arrives.
        processing: How long it is expected to take, on a machine whose time factor is 1.
        weight: How much it counts in the cost.
        rank: Its place in the order of arrival, from 0.
        due: When it should be complete, or inf.
        queue_limit: The longest that it may wait for its processing to start, or inf.
        tail: The time from the end of its processing, when the machine is free, to its completion.
        allowed_machines: The names in its own list of machines, or None if it has no such list.
        attributes: Its values in the lots table's other columns, by header.
    """

    due: float = inf
    queue_limit: float = inf
    tail: float = 0.0
    allowed_machines: frozenset[str] | None = None
    attributes: Mapping[str, Any] = MappingProxyType({})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a lot is read-only, so its {name} cannot be set")

    def _replace(self, /, **changes: Any) -> Self:
        changed = super()._replace(**changes)
        vars(changed).update(vars(self))
        return changed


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
        names: Their ids, or None if they are just numbered.
        family: Positions in the instance's families.
        actual: The time that each really takes, if that can differ from `processing`.
        real_completion: When each was done in the fab, if that is known.
        real_start: When each was started there, if that is known. It is NaN for a lot where not.
        real_machine: The position of the machine that ran each there, if that is known. It is -1
            for a machine that the scenario lacks.
        real_record: The position of a family for which that machine qualified just before each,
            ahead of need, or -1.
        due: As for a `Lot`, or None if no lot has one. So are `queue_limit` and `tail`.
        allowed: If any lot has its own list of machines: for each, a frozenset of their positions,
            or None.
        attributes: The table's other columns, by header.
    """

    names: NDArray[np.object_] | None
    family: Integers
    ready: Floats
    processing: Floats
    weight: Floats
    actual: Floats | None = None
    real_completion: Floats | None = None
    due: Floats | None = None
    queue_limit: Floats | None = None
    tail: Floats | None = None
    allowed: NDArray[np.object_] | None = None
    attributes: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    real_start: Floats | None = None
    real_machine: Integers | None = None
    real_record: Integers | None = None

    def __len__(self) -> int:
        return len(self.ready)

    @cached_property
    def id(self) -> NDArray[np.object_]:
        """Their ids. Numbered ones are written out only now, since most runs never show them."""
        if self.names is not None:
            return self.names
        return np.array([f"L{number}" for number in range(1, len(self) + 1)], dtype=object)

    def in_order_of_arrival(self) -> "Lots":
        """By ready time, then by row: the order that breaks every tie."""
        return self.rows(np.argsort(self.ready, kind="stable"))

    def rows(self, chosen: NDArray[Any]) -> "Lots":
        """The lots at the `chosen` positions, or those that a mask selects."""
        columns: dict[str, Any] = {
            name: column[chosen]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray) and name != "id"
        }
        columns["names"] = self.id[chosen]
        attributes = {header: column[chosen] for header, column in self.attributes.items()}
        return Lots(**columns, attributes=attributes)

    def dates(self, name: str) -> Floats:
        """One of the columns in DATES, which holds a lot's default if no lot has a value."""
        column: Floats | None = getattr(self, name)
        return np.broadcast_to(getattr(Lot, name), len(self)) if column is None else column

    def with_times(self, convert: Conversion) -> "Lots":
        """A copy in which each time that a run uses has gone through `convert`."""
        columns = {name: getattr(self, name) for name in ("ready", "processing", "actual", *DATES)}
        times = {name: convert(column) for name, column in columns.items() if column is not None}
        return replace(self, **times)
