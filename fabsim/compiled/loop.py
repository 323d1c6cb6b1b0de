"""The main loop: from one instant to the next, until every lot is complete."""

from math import inf

from fabsim.compiled.building import SOURCES, NeedsSimPyError
from fabsim.compiled.outages import look_ahead
from fabsim.compiled.pointers import reference_to
from fabsim.compiled.queues import arrive
from fabsim.compiled.schemes import decide
from fabsim.compiled.shop import NONE, Shop
from fabsim.compiled.standing import ready_time
from fabsim.compiled.tool import wake
from fabsim.jit import cached_kernel, inner

MOST_EFFORT = 5_000_000  # instants and priority values, before Python may look for a Ctrl-C


def list_rules(arrays: Shop) -> bool:
    """Simulates for a while, and says whether the run is over."""
    shop: Shop = reference_to(arrays)
    progress = shop.progress
    progress.effort = 0
    for machine in range(len(shop.tools)):
        look_ahead(shop, shop.tools[machine])

    arrival = _next_arrival(shop)
    while progress.effort < MOST_EFFORT:
        progress.effort += 1
        alarm, machine = _next_alarm(shop)
        progress.now = alarm if alarm < arrival else arrival
        if progress.now == inf:
            raise NeedsSimPyError

        # All events of one instant come before any decision.
        while arrival <= progress.now:
            arrive(shop, progress.arrived)
            arrival = _next_arrival(shop)
        while alarm <= progress.now:
            wake(shop, shop.tools[machine])
            alarm, machine = _next_alarm(shop)
        if progress.completed == len(shop.ready) and not _is_setting_up(shop):
            return True
        decide(shop)
    return False


@inner
def _next_alarm(shop: Shop) -> tuple[float, int]:
    """When the first tool wakes, and which."""
    alarm = inf
    first = 0
    for machine in range(len(shop.tools)):
        wakes_at = shop.tools[machine].wakes_at
        first += (machine - first) * (wakes_at < alarm)  # a product needs no branch
        alarm = wakes_at if wakes_at < alarm else alarm
    return alarm, first


@inner
def _next_arrival(shop: Shop) -> float:
    lot = shop.progress.arrived
    return max(ready_time(shop, lot), 0.0) if lot < len(shop.ready) else inf


@inner
def _is_setting_up(shop: Shop) -> bool:
    """A setup that a failure has cut off is finished, even if its lot has gone elsewhere."""
    for machine in range(len(shop.tools)):
        if shop.tools[machine].has_work_in_hand and shop.tools[machine].lot != NONE:
            return True
    return False


advance = cached_kernel(list_rules, SOURCES, _nrt=False)
