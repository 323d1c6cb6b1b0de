"""The real order, timed by the model's own rule. Times are in milliseconds.

A downtime must begin at the very instant at which the model's machine falls free. Were that a
moment sooner, the lot in hand would be held until the downtime's end. So idle time is measured
here, in the model, and not between the log's own timestamps.
"""

from collections.abc import Mapping, Sequence
from math import inf

import pandas as pd

from fabsim.model import Family, FamilySetups, MachineStart, timing

# Of the usual lot's time. Shorter idle times add up, until together they are this long.
_LEAST_IDLE = 0.01


def least_idle(lots: pd.DataFrame) -> float:
    """The shortest idle time that counts among these `lots`."""
    return float(round(_LEAST_IDLE * lots["worked"].median()))


def replayed(
    lots: pd.DataFrame,
    starts: Sequence[MachineStart],
    setups: FamilySetups,
    families: Mapping[str, Family],
) -> pd.DataFrame:
    """For each lot: when it is `taken_up`, its `start` and `end`, and its record's `expiry` then.

    A lot is taken up in time for its setups to end at its real track-in, or else as soon as can be.

    Args:
        lots: The visits. `busy` is how long each keeps its machine in the model, stops included.
            `early_record` names any family for which the machine qualifies first.
        starts: The machines, as the log began.
        setups: The family setups.
        families: The families, with their records.
    """
    slack = least_idle(lots)
    beginning = lots["ready"].min()
    by_machine = lots.groupby("machine", observed=True)
    return pd.concat(
        _on_one_machine(by_machine.get_group(each.name), each, setups, families, beginning, slack)
        for each in starts
    )


def _on_one_machine(
    lots: pd.DataFrame,
    machine: MachineStart,
    setups: FamilySetups,
    families: Mapping[str, Family],
    free: float,
    slack: float,
) -> pd.DataFrame:
    last_family = machine.last_family
    expiries = {
        name: machine.records.get(name, -inf) if families[name].record_setup else inf
        for name in lots["family"].unique()
    }
    times = []
    columns = (
        lots[name].tolist() for name in ("family", "ready", "track_in", "busy", "early_record")
    )
    for name, ready, track_in, busy, early in zip(*columns, strict=True):
        family = families[name]
        changeover = setups.changeover(last_family, name)
        early_setup = families[early].record_setup if early else 0.0
        needs_record = track_in > expiries[name] and early != name
        taken_up = track_in - changeover - early_setup - needs_record * family.record_setup
        soonest = max(free, ready)
        begin = taken_up if taken_up > soonest + slack else soonest
        set_up_from = begin
        if early:
            begin = min(begin, max(free, taken_up))  # it does not wait for the lot
            set_up_from = max(begin + early_setup, ready)
            expiries[early] = timing.record_expiry(
                begin + early_setup, families[early].record_validity
            )
        start, _, expiries[name] = timing.time_lot(
            ready,
            busy,
            set_up_from,
            changeover,
            expiries[name],
            family.record_setup,
            family.record_validity,
            use_renews=False,
        )
        free = start + busy
        last_family = name
        times.append((min(begin, taken_up), start, free, expiries[name]))
    return pd.DataFrame(times, lots.index, ["taken_up", "start", "end", "expiry"])
