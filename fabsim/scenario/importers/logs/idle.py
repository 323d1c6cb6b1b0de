"""The time in which a machine stood idle, though it had work. Times are in milliseconds.

It becomes downtime, so that no policy works hours that the fab did not.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from math import inf

import numpy as np
import pandas as pd

from fabsim.model import Family, FamilySetups, MachineStart
from fabsim.scenario.importers.logs.families import record_setups
from fabsim.scenario.importers.logs.hours import Hours
from fabsim.scenario.importers.logs.replay import least_idle, replayed
from fabsim.scenario.importers.logs.spans import outside, spans, time_to_next, union, within

# A dispatcher may leave a lot to wait for a qualified machine, rather than qualify an idle one.
# A wait of up to this many record setups is taken for such a choice, and not for downtime.
_RECORD_SETUPS_OF_PATIENCE = 3


class IdleTime:
    """Finds each machine's downtimes.

    Args:
        lots: The visits. `busy` is how long each keeps its machine in the model, stops included.
            `early_record` is as `early_records` gives it.
        starts: The machines, as the log began.
        setups: The family setups.
        families: The families, with their records.
        hours: When no machine works, whether or not a lot waits.
    """

    def __init__(
        self,
        lots: pd.DataFrame,
        starts: Sequence[MachineStart],
        setups: FamilySetups,
        families: Mapping[str, Family],
        hours: Hours,
    ) -> None:
        self._lots = lots[["machine", "family", "route", "ready", "track_in"]].join(
            replayed(lots, starts, setups, families)
        )
        self._lots["record_setup"] = record_setups(lots, families)
        self._by_machine = self._lots.groupby("machine", observed=True)
        self._starts = starts
        self._hours = hours
        self._slack = least_idle(lots)
        self._span = lots["ready"].min(), lots["track_out"].max()
        self._family_setup = setups.usual
        self._has_records = any(family.record_setup for family in families.values())
        self._waits_on = cache(self._waits_on_routes)  # most machines have the same routes

    def downtimes(self, routes: Mapping[str, frozenset[int]], stops: pd.DataFrame) -> pd.DataFrame:
        """The `machine`, `start` and `end` of each, and whether it is `planned`.

        Args:
            routes: For each machine, those whose lots it may run.
            stops: The times in which a lot stood still on its machine, under its number.
        """
        stopped = self._lots.loc[stops.index]
        stops = stops.add((stopped["start"] - stopped["track_in"]).to_numpy(), axis="index")
        downtimes = []
        for machine in self._starts:
            idle, closed = self._idle_and_closed(machine, routes[machine.name])
            idle = union(idle, stops[(stopped["machine"] == machine.name).to_numpy()])
            if self._hours.is_planned_for:
                kinds = [idle.assign(planned=False), closed.assign(planned=True)]
            else:
                kinds = [union(idle, closed).assign(planned=False)]
            downtimes.append(pd.concat(kinds).sort_values("start").assign(machine=machine.name))
        return pd.concat(downtimes, ignore_index=True)[["machine", "start", "end", "planned"]]

    def passed_over(self, routes: Mapping[str, frozenset[int]]) -> list[int]:
        """The lots that waited while a machine on their `routes` was surely up and idle.

        It was so if it had nothing to do, and took up a newer lot the moment that this came.
        """
        lots = self._lots
        patience = self._family_setup + _RECORD_SETUPS_OF_PATIENCE * lots["record_setup"]
        waits = spans(lots["ready"], np.minimum(lots["taken_up"], lots["start"] - patience))
        route_of_wait = lots["route"][waits.index]
        passed: set[int] = set()
        for machine in self._starts:
            own = self._by_machine.get_group(machine.name)
            was_idle = own["ready"] > own["end"].shift() + self._slack
            moments = own.loc[was_idle & (own["taken_up"] <= own["ready"]), "ready"]
            could_run = waits[route_of_wait.isin(routes[machine.name])]
            passed.update(within(could_run, union(spans(moments - 1, moments))).index)
        return sorted(passed)

    def _idle_and_closed(
        self, machine: MachineStart, routes: frozenset[int]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Of the gaps between the machine's lots: what is unexplained, and the closed hours."""
        own = self._by_machine.get_group(machine.name)
        beginning, end = self._span
        free = np.append(beginning, own["end"])
        gaps = spans(free, np.append(own["taken_up"], end))
        if self._has_records:
            waits = self._waits_with_records(machine, own, routes)
        else:
            waits = self._waits_on(routes)
        own_waits = spans(
            np.maximum(free[:-1], own["ready"].to_numpy()), own["taken_up"].to_numpy()
        )
        idle = union(within(gaps, waits), own_waits)
        idle = idle[idle["end"] - idle["start"] > self._slack]
        if self._hours.is_planned_for:
            idle = self._with_room_for_a_lot(outside(idle, self._hours.closed), own)
        return idle, within(gaps, self._hours.closed)

    def _waits_on_routes(self, routes: frozenset[int]) -> pd.DataFrame:
        """When a lot on these routes waited, and a setup elsewhere could have started it sooner."""
        lots = self._lots[self._lots["route"].isin(routes)]
        return self._while_worth(lots, self._family_setup)

    def _waits_with_records(
        self, machine: MachineStart, own: pd.DataFrame, routes: frozenset[int]
    ) -> pd.DataFrame:
        """Likewise, but with more patience wherever the machine lacked the lot's record."""
        lots = self._lots[self._lots["route"].isin(routes)].sort_values("start")
        records = own[["start", "family", "expiry"]].sort_values("start")
        lots = pd.merge_asof(lots.drop(columns="expiry"), records, on="start", by="family")
        at_first = lots["family"].astype(object).map(lambda name: machine.records.get(name, -inf))
        has_record = lots["expiry"].fillna(at_first.astype(float)) >= lots["start"]
        patience = _RECORD_SETUPS_OF_PATIENCE * lots["record_setup"].mask(has_record, 0)
        return self._while_worth(lots, self._family_setup + patience)

    @staticmethod
    def _while_worth(lots: pd.DataFrame, setups: "float | pd.Series[float]") -> pd.DataFrame:
        return union(spans(lots["ready"], np.minimum(lots["taken_up"], lots["start"] - setups)))

    def _with_room_for_a_lot(self, idle: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
        """The idle times, but for those too near closing for the machine's next lot to be done."""
        time_left = time_to_next(self._hours.closed, idle["start"])
        needs = np.append(own["end"] - own["taken_up"], 0.0)
        need = needs[np.searchsorted(own["end"], idle["start"], side="right")]
        has_room: pd.Series[bool] = time_left >= need
        return idle[has_room]
