"""The priority functions. The smallest value wins.

The first line of each docstring is the formula that an explanation shows.

`shortlist` keeps a decision quick in a long queue, and `showing` names the terms that an
explanation shows. `compilable` lets the compiled engine run this very code. None changes a decision.
"""

from fabsim import Lot, Machine, State, compilable

from .shortlists import (
    added_time,
    earliest,
    heaviest,
    most_critical,
    most_urgent,
    shortlist,
    soonest_start,
)
from .terms import (
    alternatives,
    needed_record_setup,
    showing,
    slowness,
    total_ratio,
    unavoidable_setup,
)

# Lot priorities


@shortlist(added_time(lambda family, machine, state: state.changeover(family, machine)))
@showing("processing", "changeover", "weight")
@compilable
def lpr1(lot: Lot, machine: Machine, state: State) -> float:
    """(p + e) / w: WSPT, counting the family setup.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    p is the lot's time on the machine, e the family setup that it needs there, and w its weight.
    """
    return (state.processing(lot, machine) + state.changeover(lot.family, machine)) / lot.weight


@shortlist(added_time(lambda family, machine, state: state.changeover(family, machine)))
@showing("qualified_machines", "alternatives", "processing", "changeover", "time", "weight")
@compilable
def lpr2(lot: Lot, machine: Machine, state: State) -> float:
    """N (p + e) / w: LPR1, putting off lots that other machines are qualified for.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    N is 1 plus the number of those other machines. p, e and w are as in `lpr1`.
    """
    time = state.processing(lot, machine) + state.changeover(lot.family, machine)
    return alternatives(lot.family, machine, state) * time / lot.weight


@shortlist(added_time(lambda family, machine, state: 0.0))
@showing("processing", "weight")
@compilable
def lpr3(lot: Lot, machine: Machine, state: State) -> float:
    """p / w: weighted shortest processing time.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    p is the lot's time on the machine, and w its weight.
    """
    return state.processing(lot, machine) / lot.weight


@shortlist(added_time(lambda family, machine, state: unavoidable_setup(family, state)))
@showing("processing", "qualified_machines", "unavoidable_setup", "weight")
@compilable
def lpr4(lot: Lot, machine: Machine, state: State) -> float:
    """(p + S) / w if no machine is qualified for the lot's family, else p / w.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    p is the lot's time on the machine, S its family's record setup, and w its weight.
    """
    return (state.processing(lot, machine) + unavoidable_setup(lot.family, state)) / lot.weight


@shortlist(added_time(lambda family, machine, state: 0.0))
@showing("processing", "weight", "lots_queued")
@compilable
def lpr5(lot: Lot, machine: Machine, state: State) -> float:
    """p / (w Q): WSPT, favouring families with long queues.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    p is the lot's time on the machine, w its weight, and Q the number of its family's waiting lots.
    """
    return state.processing(lot, machine) / (lot.weight * len(state.queues[lot.family]))


@shortlist(earliest)
@showing("ready")
@compilable
def first_in(lot: Lot, machine: Machine, state: State) -> float:
    """The ready time.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    """
    return lot.ready


@shortlist(heaviest)
@showing("weight", "changeover", "is_qualified", "record_setup", "setup")
@compilable
def least_setup(lot: Lot, machine: Machine, state: State) -> tuple[float, float]:
    """The highest weight, then the least e + E S.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    e + E S is the time of all the setups that the lot needs there, of its family and of a record.
    """
    record_setup = needed_record_setup(lot.family, machine, state)
    return -lot.weight, state.changeover(lot.family, machine) + record_setup


@shortlist(most_urgent)
@showing("due")
@compilable
def due_date(lot: Lot, machine: Machine, state: State) -> float:
    """The due date. A lot with none comes last.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    """
    return lot.due


@shortlist(most_critical)
@showing("due", "now", "processing")
@compilable
def critical_ratio(lot: Lot, machine: Machine, state: State) -> float:
    """(due − now) / p. A lot with no due date comes last.

    Ranks a waiting `lot` for the free `machine`, in this `state`.
    """
    # In milliseconds, equal ratios stay equal in any unit of time.
    time_left = state.milliseconds(lot.due - state.now)
    return time_left / state.milliseconds(state.processing(lot, machine))


# Family priorities


@showing("total")
@compilable
def fpr1(family: str, machine: Machine, state: State) -> float:
    """Σ p / w over the family's waiting lots.

    Ranks a `family` for the free `machine` to qualify for, in this `state`.
    p is a lot's time on the machine, and w its weight.
    """
    return total_ratio(family, machine, state)


@showing("qualified_machines", "alternatives", "total", fpr1=fpr1)
@compilable
def fpr2(family: str, machine: Machine, state: State) -> float:
    """N FPR1: putting off families that other machines are qualified for.

    Ranks a `family` for the free `machine` to qualify for, in this `state`.
    N is 1 plus the number of those other machines.
    """
    return alternatives(family, machine, state) * fpr1(family, machine, state)


# Machine priorities


@soonest_start
@showing(
    "busy_for", "changeover", "wait", "qualified_machines", "record_setup", "delay", "slowness"
)
@compilable
def mpr1(lot: Lot, machine: Machine, state: State) -> float:
    """(C − now) + e + E S, plus any delay and slowness: how soon the machine could start the lot.

    Ranks a `machine` for the chosen `lot`, in this `state`.
    C is when the machine will be free, and e the family setup that the lot needs there. E S is the
    record setup, if it needs one. The delay is what planned downtime would add, and the slowness is
    how much longer the lot takes there than on its fastest machine.
    """
    family = lot.family
    wait = state.busy_for(machine) + state.changeover(family, machine)
    if not state.is_uniform:
        wait += state.delay(lot, machine) + slowness(lot, machine, state)
    if machine in state.qualified_machines(family):
        return wait
    return wait + state.record_setup(family)


@soonest_start
@showing("qualified_machines", "alternatives", "busy_for", "changeover", "record_setup", mpr1=mpr1)
@compilable
def mpr2(lot: Lot, machine: Machine, state: State) -> float:
    """N MPR1: slower to qualify one more machine for a family that already has some.

    Ranks a `machine` for the chosen `lot`, in this `state`.
    N is 1 plus the number of other machines that are qualified for the lot's family.
    """
    return alternatives(lot.family, machine, state) * mpr1(lot, machine, state)
