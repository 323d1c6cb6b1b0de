"""What the machines must have had, or done, to start their lots when they did. In milliseconds."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from fabsim.model import Family, FamilySetups, MachineStart, timing
from fabsim.scenario.importers.logs.families import record_setups
from fabsim.scenario.importers.logs.replay import least_idle


def first_states(
    lots: pd.DataFrame, setups: FamilySetups, families: Mapping[str, Family]
) -> list[MachineStart]:
    """Each machine, with the family and the records that it must have had as the log began.

    It had what its first `lots` left it no time to get, given the `setups` and the `families`.
    """
    slack = least_idle(lots)
    room = _room(lots, lots["ready"])
    has_renewed = (room >= record_setups(lots, families)).groupby(
        [lots["machine"], lots["family"]], observed=True
    )
    on_old_records = lots[~has_renewed.cummax()]
    last_uses = on_old_records.groupby(["machine", "family"], observed=True)["track_in"].max()

    beginning = lots["ready"].min()
    starts = {}
    first_lots = lots.assign(room=room).drop_duplicates("machine")
    for machine, family, first_room in first_lots[["machine", "family", "room"]].to_numpy():
        is_set_up = first_room < setups.changeover(None, family)
        starts[machine] = MachineStart(machine, last_family=family if is_set_up else None)
    for machine, family, last_use in last_uses.reset_index().to_numpy():
        latest = timing.record_expiry(beginning, families[family].record_validity)
        starts[machine].records[family] = min(last_use + slack, latest)
    return list(starts.values())


def early_records(
    lots: pd.DataFrame,
    starts: Sequence[MachineStart],
    setups: FamilySetups,
    families: Mapping[str, Family],
) -> "pd.Series[str]":
    """For each lot, the family whose record its machine renewed before it, ahead of need, or "".

    If a lot ran on an expired record and had no room to renew it, the record was renewed earlier.
    That is put in the machine's latest gap that has the room.

    Args:
        lots: The visits.
        starts: The machines, as the log began.
        setups: The family setups.
        families: The families, with their records.
    """
    early = pd.Series("", lots.index, dtype=object)
    if not any(family.record_setup for family in families.values()):
        return early
    lots = lots.assign(
        room=_room(lots, lots["ready"]), machine_room=_room(lots, lots["ready"].min())
    )
    by_machine = lots.groupby("machine", observed=True)
    for machine in starts:
        renewals = _early_renewals(by_machine.get_group(machine.name), machine, setups, families)
        early.update(pd.Series(renewals, dtype=object))
    return early


class _Gap(NamedTuple):
    """Spare time before the lot with this `number`, up to the time `until`.

    The machine was there for `alone` of it, and the lot too for `together`.
    """

    number: int
    until: float
    together: float
    alone: float

    def without(self, time: float) -> "_Gap":
        """What is left before a setup of this `time` at its end."""
        return _Gap(self.number, self.until - time, self.together - time, self.alone - time)


def _early_renewals(
    lots: pd.DataFrame, machine: MachineStart, setups: FamilySetups, families: Mapping[str, Family]
) -> dict[int, str]:
    last_family = machine.last_family
    expiries = dict(machine.records)
    gaps: list[_Gap] = []
    renewals = {}
    rows = lots[["family", "track_in", "room", "machine_room"]].itertuples()
    for number, name, track_in, room, machine_room in rows:
        family = families[name]
        changeover = setups.changeover(last_family, name)
        last_family = name
        gaps.append(
            _Gap(number, track_in - changeover, room - changeover, machine_room - changeover)
        )
        expiry = expiries.get(name, -inf)
        if not family.record_setup or track_in <= expiry:
            continue
        gap = gaps.pop(_place_for(family, track_in, gaps))
        expiries[name] = timing.record_expiry(gap.until, family.record_validity)
        is_as_needed = gap.number == number and track_in - family.record_setup > expiry
        if is_as_needed and not gap.together < family.record_setup <= gap.alone:
            gaps.append(gap.without(family.record_setup))  # the timing rule renews it there itself
        else:
            renewals[gap.number] = name
    return renewals


def _place_for(family: Family, needed_at: float, gaps: Sequence[_Gap]) -> int:
    """The latest gap with room for a record that lasts, if possible with a lot there. Or the last."""
    recent = takewhile(
        lambda place: timing.record_expiry(gaps[place].until, family.record_validity) >= needed_at,
        reversed(range(len(gaps))),
    )
    roomy = []
    for place in recent:
        if gaps[place].together >= family.record_setup:
            return place
        if gaps[place].alone >= family.record_setup:
            roomy.append(place)
    return roomy[0] if roomy else -1


def _room(lots: pd.DataFrame, since: "pd.Series[float] | float") -> "pd.Series[float]":
    """How long each lot's machine was free before its track-in, but only `since` then. Generously."""
    last_end = (lots["track_out"] - lots["tail"]).groupby(lots["machine"], observed=True).shift()
    return lots["track_in"] - pd.Series(np.fmax(last_end, since)) + least_idle(lots)
