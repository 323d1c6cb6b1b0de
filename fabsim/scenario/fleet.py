"""The machines after workstation.add_machines, remove_machines and allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import inf
from statistics import mean

import numpy as np

from fabsim.errors import InputError, counted, suggest
from fabsim.model import Lots, MachineStart, folded
from fabsim.scenario.names import NOT_FOUND
from fabsim.scenario.schema import MOST_MACHINES, WorkstationSection


@dataclass(frozen=True)
class Member:
    """One machine of a changed workstation.

    Attributes:
        start: Its state at the start.
        number: Its position in the unchanged workstation, or a higher number if it was added. Its
            failures and maintenance go by this, so they stay the same when others come or go.
        model: The position there of the machine that it is, or that it copies.
    """

    start: MachineStart
    number: int
    model: int


def fleet_of(
    section: WorkstationSection,
    starts: Sequence[MachineStart],
    lots: Lots | None,
    families: Sequence[str],
    start: float,
    scenario: str,
) -> list[Member]:
    """The machines that a `section` leaves, followed by those that it adds.

    Args:
        section: The scenario's [workstation].
        starts: Its machines before any change.
        lots: Its listed lots, if it has any.
        families: The names of its families.
        start: When the run starts.
        scenario: What errors call it.
    """
    place = f"{scenario}, workstation"
    as_new = [_as_new(machine, start) for machine in starts]
    models = _chosen(section.add_machines, as_new, lots, f"{place}.add_machines")
    removed = _removed(section.remove_machines, starts, lots, f"{place}.remove_machines")

    fleet = [Member(machine, position, position) for position, machine in enumerate(starts)]
    for model in models:
        name = _new_name(starts[model].name, fleet)
        fleet.append(Member(replace(as_new[model], name=name), len(fleet), model))
    fleet = [member for member in fleet if member.number not in removed]
    if not fleet:
        raise InputError(f"{place}.remove_machines: leaves no machine. Remove fewer.")
    if len(fleet) > MOST_MACHINES:
        raise InputError(
            f"{place}.add_machines: makes {len(fleet):,} machines, past the limit of "
            f"{MOST_MACHINES:,}. Add fewer."
        )
    return _with_allowed(section.allow, fleet, starts, families, f"{place}.allow")


def on_fleet(lots: Lots, fleet: Sequence[Member]) -> Lots:
    """The `lots`, with their machines as positions in the `fleet`. A list gains its machines' copies."""
    if lots.allowed is not None:
        lists = {
            own: frozenset(at for at, member in enumerate(fleet) if member.model in own)
            for own in set(lots.allowed) - {None}
        }
        lots = replace(lots, allowed=np.array(list(map(lists.get, lots.allowed)), dtype=object))
    if lots.real_machine is not None:
        moved = {member.number: position for position, member in enumerate(fleet)}
        real = [moved.get(machine, NOT_FOUND) for machine in lots.real_machine.tolist()]
        lots = replace(lots, real_machine=np.array(real))
    return lots


def _as_new(machine: MachineStart, start: float) -> MachineStart:
    """It keeps the listed downtime, since a machine that is never down would overstate the gain."""
    return replace(machine, free=start, last_family=None, records={}, is_down=False)


def _new_name(model: str, fleet: Sequence[Member]) -> str:
    taken = {folded(member.start.name) for member in fleet}
    names = (f"{model}-new{number}" for number in count(1))
    return next(name for name in names if folded(name) not in taken)


def _position(name: str, names: Sequence[str], noun: str, place: str) -> int:
    known = list(map(folded, names))
    if folded(name) not in known:
        raise InputError(f'{place}: there is no {noun} "{name:.60}". {suggest(name, names)}')
    return known.index(folded(name))


def _chosen(
    given: int | Sequence[str], starts: Sequence[MachineStart], lots: Lots | None, place: str
) -> list[int]:
    """The positions of the machines that are named. A number stands for the first, so many times."""
    names = [machine.name for machine in starts]
    if not isinstance(given, int):
        return [_position(name, names, "machine", place) for name in given]
    for name in names:
        if name.isdecimal() and int(name) == given:
            raise InputError(
                f'{place}: {given} could mean the machine "{name}", or '
                f'{counted(given, "machine")}. Give a list of names, as in ["{name}"].'
            )
    if given and not _are_alike(starts, lots):
        raise InputError(
            f"{place}: the machines differ, so a number does not say which is meant. "
            f'Name one, as in ["{names[0]}"].'
        )
    return [0] * given


def _removed(
    given: int | Sequence[str], starts: Sequence[MachineStart], lots: Lots | None, place: str
) -> set[int]:
    """The positions of the machines that are named. A number stands for the last so many."""
    positions = _chosen(given, starts, lots, place)
    if isinstance(given, int):
        if given > len(starts):
            raise InputError(f"{place}: is {given}, of only {len(starts)}. Remove fewer.")
        return set(range(len(starts) - given, len(starts)))
    for position in positions:
        if positions.count(position) > 1:
            raise InputError(f"{place}: names {starts[position].name} twice. Keep one.")
    return set(positions)


def _are_alike(starts: Sequence[MachineStart], lots: Lots | None) -> bool:
    first = starts[0]
    lists = set() if lots is None or lots.allowed is None else set(lots.allowed) - {None}
    lists_have_all = all(len(own) == len(starts) for own in lists)
    return lists_have_all and all(replace(each, name=first.name) == first for each in starts)


def _with_allowed(
    allow: Mapping[str, Sequence[str]],
    fleet: Sequence[Member],
    unchanged: Sequence[MachineStart],
    families: Sequence[str],
    place: str,
) -> list[Member]:
    members = list(fleet)
    names = [member.start.name for member in fleet]
    for name, wanted in allow.items():
        position = _position(name, names, "machine", place)
        machine = members[position].start
        for given in wanted:
            family = families[_position(given, families, "family", f"{place}.{name}")]
            if machine.time_factors.get(family) != inf:
                raise InputError(
                    f'{place}.{name}: {machine.name} is eligible for family "{family}" already. '
                    "Name a family that the eligibility table keeps from it."
                )
            factors = machine.time_factors | {family: _usual_factor(family, unchanged)}
            other_than_1 = {each: factor for each, factor in factors.items() if factor != 1}
            machine = replace(machine, time_factors=other_than_1)
        members[position] = replace(members[position], start=machine)
    return members


def _usual_factor(family: str, starts: Sequence[MachineStart]) -> float:
    """The mean time factor of the machines that are eligible for the `family`, or 1 if none is."""
    factors = [machine.time_factors.get(family, 1.0) for machine in starts]
    return mean([factor for factor in factors if factor < inf] or [1.0])
