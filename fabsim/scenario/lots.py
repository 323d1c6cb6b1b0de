"""The lots that a scenario's table lists."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.model import Floats, Lots, MachineStart, Timeline, tidied
from fabsim.scenario.allowed import allowed_in
from fabsim.scenario.dates import with_dates_completed
from fabsim.scenario.families import FamilyList
from fabsim.scenario.names import NOT_FOUND, positions_in
from fabsim.scenario.runnable import refuse_unrunnable
from fabsim.scenario.schema import LotsSection
from fabsim.tables import Table, are_bare_dates


def lots_in(
    table: Table,
    section: LotsSection,
    families: FamilyList,
    starts: Sequence[MachineStart],
    timeline: Timeline,
    start: float,
) -> Lots:
    """The lots of a table, in order of arrival.

    Args:
        table: The lots table.
        section: The scenario's [lots].
        families: Its families.
        starts: Its machines.
        timeline: Turns timestamps into times.
        start: When the run starts. A due date that is a bare time counts from it.
    """
    frame = table.frame
    ready = timeline.times(frame["ready"], table.name)
    completed = timeline.times(frame["real_completion"], table.name)
    table.refuse(
        completed <= ready, lambda _: "should come after the ready time.", "real_completion"
    )
    actual = frame["actual_processing"]
    machines = [machine.name for machine in starts]
    lots = Lots(
        names=frame["lot"].to_numpy(dtype=object),
        family=positions_in(table, "family", families.names, families.listed_in or "the families"),
        ready=tidied(ready, timeline.time_unit),  # before sorting, so that equal times go by row
        processing=frame["processing"].to_numpy(),
        weight=_by_class(table, section.weights) if section.weights else frame["weight"].to_numpy(),
        actual=actual.fillna(frame["processing"]).to_numpy() if actual.notna().any() else None,
        real_completion=completed if "real_completion" in table.given else None,
        due=_due_dates(table, section.due_hour, timeline, start) if "due" in frame else None,
        queue_limit=frame["queue_limit"].to_numpy() if "queue_limit" in frame else None,
        tail=frame["tail"].to_numpy() if "tail" in frame else None,
        allowed=allowed_in(table, machines),
        attributes=table.others,
    )
    if "real_start" in frame and "real_machine" in frame:
        lots = replace(
            lots,
            real_start=timeline.times(frame["real_start"], table.name),
            real_machine=positions_in(table, "real_machine", machines, listed_in=None),
        )
    if "real_record" in frame:
        records = positions_in(table, "real_record", families.names, listed_in=None)
        lots = replace(lots, real_record=records)
    table.check()
    refuse_unrunnable(table, lots, families.names, starts)
    table.check()
    return with_dates_completed(lots, families.rows).in_order_of_arrival()


def real_starts(lots: Lots) -> Floats:
    """When each of the `lots`, which have real completions, was started or probably was."""
    assert lots.real_completion is not None
    probable = lots.real_completion - lots.dates("tail") - lots.processing
    if lots.real_start is None:
        return probable
    return np.where(np.isnan(lots.real_start), probable, lots.real_start)


def _by_class(table: Table, weights: Mapping[str, float]) -> Floats:
    """Each lot's weight, from its priority class."""
    if "weight" in table.given:
        raise InputError(
            f'{table.name}: has the weights "{table.headers["weight"]}", and lots.weights gives '
            'others. Remove lots.weights, or set columns = { weight = "" }.'
        )
    classes = positions_in(table, "priority", list(weights), listed_in=None)

    def unknown(row: int) -> str:
        name = table.frame["priority"].iloc[row]
        if not name:
            return 'is empty. Fill it in, or add a weight for "" to lots.weights.'
        return f'class "{name:.60}" has no weight. Add it to lots.weights. {suggest(name, weights)}'

    is_first = ~table.frame["priority"].duplicated().to_numpy()
    table.refuse((classes == NOT_FOUND) & is_first, unknown, table.headers["priority"])
    return np.array(list(weights.values())).take(classes)


def _due_dates(table: Table, hour: float | None, timeline: Timeline, start: float) -> Floats:
    """A date with no time of day is due at this `hour` of it."""
    cells = table.frame["due"]
    if cells.dtype == object:
        is_date = are_bare_dates(cells)
        if hour is None:
            table.doubt(
                is_date,
                "a due date with no time of day is read as 00:00, the start of that day. "
                "For its end, set lots.due_hour = 24, and to accept this, 0.",
            )
        else:
            pairs = zip(cells, is_date, strict=True)
            moved = [cell + timedelta(hours=hour) if moves else cell for cell, moves in pairs]
            cells = pd.Series(moved, dtype=object)
    return timeline.times(cells, f"{table.name}, column due", start)
