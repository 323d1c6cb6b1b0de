"""The downtimes that a scenario lists."""

from collections.abc import Sequence
from dataclasses import replace

from fabsim.model import Downtime, MachineStart, Timeline, tidied
from fabsim.scenario.names import machines_of_rows
from fabsim.tables import Table, are_bare_dates


def with_downtime(
    starts: Sequence[MachineStart], table: Table, timeline: Timeline, start: float
) -> tuple[MachineStart, ...]:
    """The machines, with their downtimes.

    Args:
        starts: The machines.
        table: The downtime table. It gains a warning if a row covers no time, or less than it may seem to.
        timeline: Turns timestamps into times.
        start: When the run starts. Bare times count from it, and what is over by then is dropped.
    """
    frame = table.frame
    machine_of_row = machines_of_rows(table, starts)
    begins = tidied(timeline.times(frame["start"], table.name, start), timeline.time_unit)
    ends = tidied(timeline.times(frame["end"], table.name, start), timeline.time_unit)
    table.refuse(
        ends < begins,
        lambda row: (
            f"the downtime ends at {timeline.text(ends[row])}, before it starts at "
            f"{timeline.text(begins[row])}. Correct its start or its end."
        ),
    )
    table.check()
    table.doubt(ends == begins, "the downtime ends as it starts, so it is left out.")
    table.doubt(
        are_bare_dates(frame["start"]) & are_bare_dates(frame["end"]),
        "with no time of day, a downtime ends at 00:00, as its last day begins. To include that "
        "day, end it at 23:59.",
    )

    planned: list[list[Downtime]] = [[] for _ in starts]
    unplanned: list[list[Downtime]] = [[] for _ in starts]
    columns = machine_of_row, begins, ends, frame["planned"], frame["voids_records"]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for machine, begin, end, is_planned, voids_records in rows:
        if end > max(begin, start):
            downtimes = planned if is_planned else unplanned
            downtimes[machine].append(Downtime(begin, end, bool(voids_records)))
    return tuple(
        replace(machine, planned=tuple(sorted(known)), unplanned=tuple(sorted(unknown)))
        for machine, known, unknown in zip(starts, planned, unplanned, strict=True)
    )
