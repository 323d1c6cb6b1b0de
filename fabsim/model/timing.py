"""The rules by which work is timed. The engine, plans and the optimisers all call these.

They take plain numbers, so that numba can compile them as they stand. Times are in milliseconds,
in which sums are exact. A machine with no record has the expiry -inf, and one that needs none inf.
"""

from typing import TypeVar

FamilyKey = TypeVar("FamilyKey")  # a name in Python, and a number in compiled code


def changeover(last_family: FamilyKey, family: FamilyKey, family_setup: float) -> float:
    """e: the family setup that a machine needs between a lot of `last_family` and one of `family`."""
    return 0.0 if last_family == family else family_setup


def time_on_machine(processing: float, machine: int) -> float:
    """How long a lot with this `processing` time takes on a machine. All machines are alike."""
    return processing


def record_expiry(renewed: float, record_validity: float) -> float:
    """When a record runs out, if its setup, or a lot that renews it, ends at the time `renewed`."""
    return renewed + record_validity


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
