"""All that a compiled run reads and writes. Times are in milliseconds unless a comment says not.

Lots, families and machines go by their positions. A row of an array is a record that can be
changed in place, and stands for the object of the same name in `fabsim.engine`. No index may be
negative, so NONE must never serve as one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsim.model import Floats, Integers

Record = Any  # a row of an array with named fields
Records = NDArray[Any]

NONE = -1  # in place of a position


def fields(integers: str = "", numbers: str = "", flags: str = "") -> np.dtype[Any]:
    """The type of a record whose fields have these names."""
    kinds = {np.int64: integers, np.float64: numbers, np.bool_: flags}
    named = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(named, align=True)


SETTINGS = fields(
    # The rule: its scheme, the addresses of its functions or 0, and its shortlists' limits.
    integers="scheme lot_priority second_priority order_key order_term survey short_queue",
    # `unit` is the length of the scenario's unit. `family_setup` is in that unit.
    numbers="clearly_less unit lookahead family_setup",
    flags="is_uniform use_renews is_by_arrival ranks_by_soonest_start",
)
PROGRESS = fields(
    # Counts of lots, and then of rows in the log, of changes to the queues, and of things done.
    integers="arrived waiting completed free_machines families_waiting rows changes "
    "forecasts_made effort fruitless_outages completed_at_outage summed_key fastest fastest_for",
    numbers="now shown_now",  # the latter in the scenario's unit
)
FAMILY = fields(
    # `qualified` counts machines, and holds for as long as `qualified_at` is `forecasts_made`.
    integers="waiting qualified qualified_at orders first_entry most_entries",
    numbers="record_setup record_validity shown_record_setup total lost",
)
STANDING = fields(
    integers="row machine last_family calendar_start calendar_end",  # `row` is in `expiry`
    numbers="free lapse",
    flags="is_down has_downtime",
)
JOB = fields(integers="next", numbers="committed record_setup changeover start end")
LINK = np.dtype([("before", np.uint32), ("after", np.uint32)], align=True)
ORDER = fields(integers="size", numbers="term")
ENTRY = fields(integers="lot", numbers="key")
TOOL = fields(
    integers="index phase first_job last_job jobs renewing failure last_failure planned "
    "activity lot times_put_off",
    numbers="wakes_at fails_at cut_at next_at lots_done work_done "
    "committed start end length expected_length cut work_left ends_at step",
    flags="is_free has_fresh_forecasts has_work_in_hand is_resumed is_late outage_voids",
)
FAILURE = fields(numbers="start end usual", flags="voids_records")
PLAN = fields(integers="counts done", numbers="due every usual", flags="voids_records")
COUNTS = ("calendar", "work", "lots")  # what a maintenance plan counts
CALENDAR, WORK, LOTS = range(len(COUNTS))

# Whose parameters each row of `Shop.parameters` holds. An order's functions have none.
PARAMETER_ROWS = FIRST_PRIORITY, SECOND_PRIORITY, SURVEY, UNUSED = range(4)

# What has become of a lot.
TO_COME, WAITING, COMMITTED = range(3)


class Shop(NamedTuple):
    """The workstation. A column that the lots lack is empty."""

    settings: Record
    progress: Record
    parameters: Floats

    # Lots, with times in the scenario's unit.
    family: Integers
    ready: Floats
    processing: Floats
    weight: Floats
    actual: Floats
    due: Floats
    queue_limit: Floats
    tail: Floats
    own_list: Integers  # a row of `allowed`
    allowed: NDArray[np.bool_]  # by list and machine
    status: NDArray[np.int8]
    jobs: Records

    # Families and machines.
    families: Records
    setups: Floats  # by the last family + 1, and the new one; one row if the last is of no account
    time_factors: Floats  # by machine and family
    forecasts: Records  # how each machine will stand once its committed work is done
    standings: Records  # how it really stands
    expiry: Floats  # by a standing's row, and family
    tools: Records
    contenders: Integers  # room for a list of machines

    # Outages.
    calendars: Floats
    failures: Records
    plans: Records  # by machine and maintenance plan
    maintenance_times: Floats  # likewise, in the order in which they come

    # Queues.
    waiting: Records  # a link for each lot, and then one for the line's ends
    queues: Records  # likewise, with ends for each family's line
    orders: Records  # by family: its heaps
    entries: Records  # by a heap's place among its family's
    changes: NDArray[np.int32]  # each lot that has joined a queue, and ~lot for one that has left

    # What comes out, in the scenario's unit.
    rows: Records
    processed: Floats
