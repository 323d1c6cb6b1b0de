"""The terms that priorities are made of, and their names in explanations."""

from collections.abc import Callable
from typing import Any, TypeVar

from fabsim import Lot, Machine, State, explained_by

Function = TypeVar("Function", bound=Callable[..., Any])


def alternatives(family: str, machine: Machine, state: State) -> int:
    """N: this machine, and each other that is qualified for the family."""
    qualified = state.qualified_machines(family)
    return len(qualified) if machine in qualified else len(qualified) + 1


def needed_record_setup(family: str, machine: Machine, state: State) -> float:
    """E S: the record setup, if this machine needs one for the family."""
    return 0.0 if state.is_qualified(family, machine) else state.record_setup(family)


def unavoidable_setup(family: str, state: State) -> float:
    """The record setup, if every machine needs one for the family."""
    return 0.0 if state.qualified_machines(family) else state.record_setup(family)


def total_ratio(family: str, machine: Machine, state: State) -> float:
    """Σ p / w over the family's waiting lots, on this machine."""
    return state.time_factor(family, machine) * state.queues[family].total(_time_per_weight)


def _time_per_weight(lot: Lot) -> float:
    return lot.processing / lot.weight


def slowness(lot: Lot, machine: Machine, state: State) -> float:
    """How much longer the lot takes on this machine than on the fastest that may run it."""
    return state.processing(lot, machine) - state.least_processing(lot)


def showing(*names: str, **others: Callable[..., Any]) -> Callable[[Function], Function]:
    """As `explained_by`, but the terms below can be given by name, as fabsim's usual ones can."""
    usual = [name for name in names if name not in _TERMS]
    ours = {name: _TERMS[name] for name in names if name in _TERMS}
    return explained_by(*usual, **ours, **others)


def _family(subject: Lot | str) -> str:
    return subject if isinstance(subject, str) else subject.family


def _qualified_names(subject: Lot | str, machine: Machine, state: State) -> str:
    return ", ".join(other.id for other in state.qualified_machines(_family(subject))) or "none"


_TERMS: dict[str, Callable[[Any, Machine, State], Any]] = {
    "alternatives": lambda subject, machine, state: alternatives(_family(subject), machine, state),
    "delay": lambda lot, machine, state: None if state.is_uniform else state.delay(lot, machine),
    "due": lambda lot, machine, state: lot.due,
    "slowness": lambda lot, machine, state: (
        None if state.is_uniform else slowness(lot, machine, state)
    ),
    "qualified_machines": _qualified_names,
    "record_setup": lambda lot, machine, state: needed_record_setup(lot.family, machine, state),
    "setup": lambda lot, machine, state: needed_record_setup(lot.family, machine, state),
    "time": lambda lot, machine, state: (
        state.processing(lot, machine) + state.changeover(lot.family, machine)
    ),
    "total": total_ratio,
    "unavoidable_setup": lambda lot, machine, state: unavoidable_setup(lot.family, state),
    "wait": lambda lot, machine, state: (
        state.busy_for(machine) + state.changeover(lot.family, machine)
    ),
}
