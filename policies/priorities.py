"""The priority functions. The smallest value wins.

Each formula divides last, since another order of operations breaks ties differently.
"""

from fabsim import Lot, Machine, State

from .shortlists import added_time, earliest, heaviest, ratio, shortlist

# Lot priorities


@shortlist(added_time(lambda family, machine, state: state.changeover(family, machine)))
def lpr1(lot: Lot, machine: Machine, state: State) -> float:
    """(p + e) / w: WSPT, counting the family setup."""
    return (lot.processing + state.changeover(lot.family, machine)) / lot.weight


@shortlist(added_time(lambda family, machine, state: state.changeover(family, machine)))
def lpr2(lot: Lot, machine: Machine, state: State) -> float:
    """N (p + e) / w: LPR1, putting off lots that other machines are qualified for."""
    time = lot.processing + state.changeover(lot.family, machine)
    return alternatives(lot.family, machine, state) * time / lot.weight


@shortlist(added_time(lambda family, machine, state: 0.0))
def lpr3(lot: Lot, machine: Machine, state: State) -> float:
    """p / w: weighted shortest processing time."""
    return lot.processing / lot.weight


@shortlist(added_time(lambda family, machine, state: unavoidable_setup(family, state)))
def lpr4(lot: Lot, machine: Machine, state: State) -> float:
    """(p + S) / w if no machine is qualified for the lot's family, else p / w."""
    return (lot.processing + unavoidable_setup(lot.family, state)) / lot.weight


@shortlist(added_time(lambda family, machine, state: 0.0))
def lpr5(lot: Lot, machine: Machine, state: State) -> float:
    """p / (w Q): WSPT, favouring families with long queues."""
    return lot.processing / (lot.weight * len(state.queues[lot.family]))


@shortlist(earliest)
def first_in(lot: Lot, machine: Machine, state: State) -> float:
    """The ready time."""
    return lot.ready


@shortlist(heaviest)
def least_setup(lot: Lot, machine: Machine, state: State) -> tuple[float, float]:
    """The highest weight, then the least e + E S."""
    setup = 0.0 if state.is_qualified(lot.family, machine) else state.record_setup(lot.family)
    return -lot.weight, state.changeover(lot.family, machine) + setup


# Family priorities


def fpr1(family: str, machine: Machine, state: State) -> float:
    """Σ p / w over the family's waiting lots."""
    return state.queues[family].total(ratio(0.0))


def fpr2(family: str, machine: Machine, state: State) -> float:
    """N FPR1: putting off families that other machines are qualified for."""
    return alternatives(family, machine, state) * fpr1(family, machine, state)


# Machine priorities


def mpr1(lot: Lot, machine: Machine, state: State) -> float:
    """(C − now) + e + E S: how soon the machine could start the lot."""
    family = lot.family
    wait = state.busy_for(machine) + state.changeover(family, machine)
    return (
        wait if machine in state.qualified_machines(family) else wait + state.record_setup(family)
    )


def mpr2(lot: Lot, machine: Machine, state: State) -> float:
    """N MPR1: slower to qualify one more machine for a family that already has some."""
    return alternatives(lot.family, machine, state) * mpr1(lot, machine, state)


# Terms


def alternatives(family: str, machine: Machine, state: State) -> int:
    """N: this machine, and each other that is qualified for the family."""
    qualified = state.qualified_machines(family)
    return len(qualified) if machine in qualified else len(qualified) + 1


def unavoidable_setup(family: str, state: State) -> float:
    """The record setup, if every machine needs one for the family."""
    return 0.0 if state.qualified_machines(family) else state.record_setup(family)
