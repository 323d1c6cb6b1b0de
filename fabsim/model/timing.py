"""The rules by which work is timed. The engine, plans and the optimisers all call these.

They take plain numbers, so that numba can compile them as they stand. Times are in milliseconds,
in which sums are exact. A machine with no record has the expiry -inf, and one that needs none inf.
"""

from math import inf

from fabsim.model.downtime import END, LAPSE, START, Calendar


def record_expiry(renewed: float, record_validity: float) -> float:
    """When a record runs out, if its setup, or a lot that renews it, ends at the time `renewed`."""
    return renewed + record_validity


def is_qualified(free: float, now: float, changeover: float, expiry: float) -> bool:
    """E = 0: whether a lot that is ready `now` could be a machine's next, with no record setup."""
    return (free if free > now else now) + changeover <= expiry


def time_lot(
    ready: float,
    duration: float,
    free: float,
    changeover: float,
    expiry: float,
    record_setup: float,
    record_validity: float,
    use_renews: bool,
) -> tuple[float, bool, float]:
    """The timing rule: when a lot runs, once it is put at the end of a machine's work.

    Setups sit directly before the start, so that no validity is wasted.

    Args:
        ready: When the lot arrives.
        duration: Its time on this machine.
        free: When the machine has done its earlier work.
        changeover: The family setup that the lot needs there.
        expiry: When the machine's record for the lot's family runs out.
        record_setup: How long it takes to get a new record.
        record_validity: How long a record lasts.
        use_renews: Whether running the lot renews the record.

    Returns:
        The start of processing, whether a record setup comes first, and the expiry afterwards.
    """
    start = free + changeover
    if start < ready:
        start = ready
    needs_record = start > expiry
    if needs_record:
        start = free + record_setup + changeover
        if start < ready:
            start = ready
        expiry = record_expiry(start - changeover, record_validity)
    if use_renews:
        expiry = record_expiry(start + duration, record_validity)
    return start, needs_record, expiry


def next_downtime(calendar: Calendar, time: float) -> int:
    """The row of the first downtime that ends after this `time`, by bisection."""
    low = 0
    high = len(calendar) - 1
    while low < high:
        middle = (low + high) // 2
        if calendar[middle][END] > time:
            high = middle
        else:
            low = middle + 1
    return low


def avoid_downtime(
    calendar: Calendar,
    ready: float,
    duration: float,
    free: float,
    changeover: float,
    expiry: float,
    record_setup: float,
    record_validity: float,
) -> tuple[float, float, float]:
    """What to give `time_lot`, so that no planned downtime cuts the lot or its setups.

    The `calendar` is the machine's. The other arguments are those of `time_lot`.

    Returns:
        `free`, moved to the end of each downtime that was in the way. `expiry`, or -inf if a
        downtime voids the record first. And when the machine's records next lapse after the lot.
    """
    row = next_downtime(calendar, free)
    while True:
        downtime = calendar[row]
        start, needs_record, _ = time_lot(
            ready, duration, free, changeover, expiry, record_setup, record_validity, False
        )
        if start + duration <= downtime[START]:
            return free, expiry, downtime[LAPSE]

        # The lot comes after this downtime.
        voids_record = downtime[LAPSE] == downtime[START] and record_setup > 0
        if voids_record and expiry > -inf:
            expiry = -inf
            continue
        setups = changeover + record_setup if needs_record else changeover
        if start - setups < downtime[END]:
            free = downtime[END]
        row += 1
