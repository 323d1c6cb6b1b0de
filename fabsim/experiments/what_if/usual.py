"""The changes that are tried unless the user lists others."""

from collections.abc import Sequence
from math import inf
from statistics import fmean
from typing import Any

from fabsim.engine import Trace
from fabsim.errors import InputError
from fabsim.experiments.what_if.changes import Change, change
from fabsim.model import MachineStart
from fabsim.report import number
from fabsim.scenario import Scenario
from fabsim.stats import machine_times

FACTORS = {
    "records that last 50% longer": ("record_validity", 1.5),
    "record setups 25% shorter": ("record_setup", 0.75),
    "family setups 25% shorter": ("family_setup", 0.75),
}
MORE_VOLUME = 1.1
MOST_KINDS = 3  # of machine, of which one more is tried
MOST_PAIRS = 6  # of a machine and a family, that are tried as eligible
MOST_FOR_A_FAMILY = 2


class UsualChanges:
    """Those that apply to a `scenario`. The `trace` of one run shows which machines to choose.

    Attributes:
        changes: What to try.
        left_out: The names of those that do not apply.
    """

    def __init__(self, scenario: Scenario, trace: Trace) -> None:
        self.changes: list[Change] = []
        self.left_out: list[str] = []
        self._scenario = scenario
        self._settings = scenario.contents.settings
        self._trace = trace
        self._times = machine_times(trace)
        is_up = [machine for machine in scenario.contents.starts if machine.free < inf]
        self._by_work = sorted(is_up, key=lambda each: -self._times["processing"][each.name])
        self._kinds = _one_of_each_kind(self._by_work)

        self._one_more_machine()
        self._one_machine_fewer()
        for name, (duration, factor) in FACTORS.items():
            scaled = factor * getattr(self._settings.scale, duration)
            self._try(name, {f"scale.{duration}": scaled})
        self._try("10% more volume", {"lots.volume": MORE_VOLUME * self._settings.lots.volume})
        self._some_lookahead()
        for machine, family in self._promising_pairs():
            allowed = dict(self._settings.workstation.allow)
            allowed[machine] = (*allowed.get(machine, ()), family)
            self._try(f"{family} allowed on {machine}", {"workstation.allow": allowed})

    def _try(self, name: str, *ways: dict[str, Any]) -> None:
        """Adds the change in the first of these `ways` that applies."""
        for keys in ways:
            try:
                self.changes.append(change(self._scenario, name, keys))
            except InputError:
                continue
            return
        self.left_out.append(name)

    def _one_more_machine(self) -> None:
        added = self._settings.workstation.add_machines
        for machine in self._kinds[:MOST_KINDS]:
            like = f" like {machine.name}" if len(self._kinds) > 1 else ""
            self._try(f"one more machine{like}", {"workstation.add_machines": _and(added, machine)})

    def _one_machine_fewer(self) -> None:
        """It is the least used of those that no family depends on."""
        removed = self._settings.workstation.remove_machines
        ways = (
            {"workstation.remove_machines": _and(removed, each)} for each in self._by_work[::-1]
        )
        self._try("one machine fewer", *ways)

    def _some_lookahead(self) -> None:
        """It adds the time that a machine needs to qualify, or without records, to run a lot."""
        instance = self._trace.log.instance
        if instance.lookahead == inf:
            self.left_out.append("more lookahead")
            return
        setups = [family.record_setup for family in instance.families if family.record_setup]
        more = fmean(setups) if setups else float(instance.lots.processing.mean())
        lookahead = instance.lookahead + float(f"{more:.2g}")
        name = f"a lookahead of {number(lookahead)} {instance.time_unit}"
        self._try(name, {"lots.lookahead": lookahead})

    def _promising_pairs(self) -> list[tuple[str, str]]:
        """A pair promises more, the longer the family waits for each machine, and the idler this one."""
        lots = self._trace.lots
        waits = (lots["weight"] * (lots["start"] - lots["ready"])).groupby(lots["family"]).sum()
        idle = self._times["idle"]
        kinds = _one_of_each_kind(sorted(self._by_work, key=lambda each: -idle[each.name]))
        promise = {}
        for family, wait in zip(waits.index, waits, strict=True):
            eligible = sum(machine.time_factor(family) < inf for machine in self._by_work)
            others = [machine for machine in kinds if machine.time_factor(family) == inf]
            for machine in others[:MOST_FOR_A_FAMILY]:
                promise[machine.name, family] = wait / eligible * idle[machine.name]
        return sorted(promise, key=lambda pair: -promise[pair])[:MOST_PAIRS]


def _one_of_each_kind(machines: Sequence[MachineStart]) -> list[MachineStart]:
    """The first of each set of `machines` that run the same families equally fast."""
    firsts: dict[frozenset[tuple[str, float]], MachineStart] = {}
    for machine in machines:
        firsts.setdefault(frozenset(machine.time_factors.items()), machine)
    return list(firsts.values())


def _and(machines: int | Sequence[str], machine: MachineStart) -> int | list[str]:
    """The `machines` that the scenario adds or removes already, and one more."""
    if isinstance(machines, int) and machines:
        return machines + 1
    return [*(machines or ()), machine.name]
