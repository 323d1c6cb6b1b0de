"""The timing rule: when a lot runs, once it is put at the end of a machine's work."""

from fabsim.model import Family, Lot


def time_lot(
    lot: Lot, family: Family, free: float, changeover: float, expiry: float, use_renews: bool
) -> tuple[float, bool, float]:
    """The lot's start, whether a record setup comes first, and the record's expiry afterwards.

    The machine is free at `free`. Setups sit directly before the start, so that no validity is
    wasted. A family that needs no record has one that never expires.
    """
    start = free + changeover
    if start < lot.ready:
        start = lot.ready
    needs_record = start > expiry
    if needs_record:
        start = max(lot.ready, free + family.record_setup + changeover)
        expiry = start - changeover + family.record_validity
    if use_renews:
        expiry = start + lot.processing + family.record_validity
    return start, needs_record, expiry
