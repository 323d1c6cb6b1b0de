"""The three schemes of `policies.schemes`, with the shortlists that keep them quick."""

from math import inf

from fabsim.compiled.building import milliseconds, rare
from fabsim.compiled.lines import next_in_line
from fabsim.compiled.orders import first_of_family
from fabsim.compiled.outages import set_free
from fabsim.compiled.pointers import MOST_PARTS, Value, call_at
from fabsim.compiled.queues import take
from fabsim.compiled.shop import FIRST_PRIORITY, NONE, TO_COME, Shop
from fabsim.compiled.standing import add_job, delay, is_qualified, ready_time
from fabsim.compiled.tool import give
from fabsim.engine import LOT_BASED, MACHINE_BASED, is_smaller_number
from fabsim.jit import inner

Best = tuple[int, Value]  # the best so far, with its priority value
NO_BEST = (NONE, (0.0, 0.0, 0.0, 0.0))


@inner
def decide(shop: Shop) -> None:
    """Commits lots for as long as some machine can take some waiting lot."""
    progress = shop.progress
    while progress.waiting and progress.free_machines:
        progress.shown_now = progress.now / shop.settings.unit
        progress.forecasts_made += 1
        machine = _first_taker(shop)
        if machine == NONE:
            return
        if shop.settings.scheme == MACHINE_BASED:
            lot = _machine_based_lot(shop, machine)
        else:
            lot = _best_candidate(shop, machine)
        if shop.settings.scheme == LOT_BASED:
            machine = _best_machine(shop, lot, machine)
        _commit(shop, lot, machine)


@inner
def _commit(shop: Shop, lot: int, machine: int) -> None:
    tool = shop.tools[machine]
    take(shop, lot)
    set_free(shop, tool, False)
    shop.jobs[lot].committed = shop.progress.now
    add_job(shop, shop.forecasts[machine], lot, shop.progress.now)
    give(shop, tool, lot)


# Who can take what


@inner
def is_allowed(shop: Shop, lot: int, machine: int) -> bool:
    """Whether a machine may run a lot: by its family, and by its own list."""
    if shop.time_factors[machine, shop.family[lot]] == inf:
        return False
    return len(shop.own_list) == 0 or bool(shop.allowed[shop.own_list[lot], machine])


@inner
def can_take(shop: Shop, lot: int, machine: int) -> bool:
    """Whether a free machine may run a lot, and need not put it off for planned downtime."""
    if shop.settings.is_uniform:
        return True
    return is_allowed(shop, lot, machine) and not delay(shop, lot, machine)


@inner
def _first_taker(shop: Shop) -> int:
    for machine in range(len(shop.tools)):
        if not shop.tools[machine].is_free:
            continue
        if shop.settings.is_uniform:
            return machine
        for family in range(len(shop.families)):
            if shop.families[family].waiting and _has_candidate(shop, family, machine):
                return machine
    return NONE


@rare
def _has_candidate(shop: Shop, family: int, machine: int) -> bool:
    if shop.time_factors[machine, family] == inf:
        return False
    lot = next_in_line(shop, shop.queues, family, NONE)
    while lot != NONE and not can_take(shop, lot, machine):
        shop.progress.effort += 1
        lot = next_in_line(shop, shop.queues, family, lot)
    return lot != NONE


# Choosing a lot


@inner
def _best_candidate(shop: Shop, machine: int) -> int:
    progress = shop.progress
    lot = next_in_line(shop, shop.waiting, 0, NONE)
    if shop.settings.order_key and shop.settings.is_uniform:
        if progress.waiting == 1:
            return lot
        if progress.families_waiting == 1:
            return first_of_family(shop, shop.family[lot], machine)
    if shop.settings.survey:
        _survey(shop, machine)
    best: Best = NO_BEST
    if shop.settings.order_key and progress.waiting > shop.settings.short_queue:
        for family in range(len(shop.families)):
            if shop.families[family].waiting:
                best = _with_family(shop, best, family, machine)
        return best[0]
    while lot != NONE:
        if can_take(shop, lot, machine):
            best = _with_lot(shop, best, lot, machine)
        lot = next_in_line(shop, shop.waiting, 0, lot)
    return best[0]


@rare
def _survey(shop: Shop, machine: int) -> None:
    """Gives the lot priority its parameters for this decision."""
    found = call_at(shop.settings.survey, shop, NONE, machine, 0.0)
    for place in range(MOST_PARTS):
        shop.parameters[FIRST_PRIORITY, place] = found[place]


@rare
def _machine_based_lot(shop: Shop, machine: int) -> int:
    best: Best = NO_BEST
    for family in range(len(shop.families)):
        if shop.families[family].waiting and is_qualified(shop, shop.forecasts[machine], family):
            best = _with_family(shop, best, family, machine)
    if best[0] != NONE:
        return best[0]

    family = _best_family(shop, machine)
    best = _with_family(shop, best, family, machine)
    progress = shop.progress
    record_end = progress.shown_now + shop.families[family].shown_record_setup
    horizon = milliseconds(record_end, shop.settings.unit)
    for lot in range(progress.arrived, len(shop.ready)):
        ready = ready_time(shop, lot)
        if ready > horizon or ready - shop.settings.lookahead > progress.now:
            break
        is_rival = shop.status[lot] == TO_COME and shop.family[lot] == family
        if is_rival and can_take(shop, lot, machine):
            best = _with_lot(shop, best, lot, machine)
    return best[0]


@rare
def _with_family(shop: Shop, best: Best, family: int, machine: int) -> Best:
    """The `best`, or else a better one among the machine's candidates of this `family`."""
    if shop.time_factors[machine, family] == inf:
        return best
    if shop.settings.order_key and shop.progress.waiting > shop.settings.short_queue:
        lot = first_of_family(shop, family, machine)
        if can_take(shop, lot, machine):
            return _with_lot(shop, best, lot, machine)
    lot = next_in_line(shop, shop.queues, family, NONE)
    while lot != NONE:
        if can_take(shop, lot, machine):
            best = _with_lot(shop, best, lot, machine)
        lot = next_in_line(shop, shop.queues, family, lot)
    return best


@inner
def _with_lot(shop: Shop, best: Best, lot: int, machine: int) -> Best:
    return _better(shop, best, lot, call_at(shop.settings.lot_priority, shop, lot, machine, 0.0))


# Choosing a family or a machine


@inner
def _best_family(shop: Shop, machine: int) -> int:
    """A family's first waiting lot stands for it, since tied families go by those."""
    best: Best = NO_BEST
    for family in range(len(shop.families)):
        if shop.families[family].waiting and _has_candidate(shop, family, machine):
            value = call_at(shop.settings.second_priority, shop, family, machine, 0.0)
            best = _better(shop, best, next_in_line(shop, shop.queues, family, NONE), value)
    return int(shop.family[best[0]])


@inner
def _best_machine(shop: Shop, lot: int, first_free: int) -> int:
    count = _list_machines(shop, lot, first_free)
    if count == 1 and shop.settings.ranks_by_soonest_start:
        return int(shop.contenders[0])
    best: Best = NO_BEST
    for place in range(count):
        machine = shop.contenders[place]
        value = call_at(shop.settings.second_priority, shop, lot, machine, 0.0)
        best = _better(shop, best, machine, value)
    return best[0]


@inner
def _list_machines(shop: Shop, lot: int, first_free: int) -> int:
    """Puts the machines that could win the lot first in `shop.contenders`, and counts them."""
    family = shop.family[lot]
    is_shortlisted = shop.settings.ranks_by_soonest_start and shop.settings.is_uniform
    count = 0
    if is_shortlisted:
        nearly_a_record = shop.settings.clearly_less * shop.families[family].record_setup
        sooner = nearly_a_record - shop.setups[0, family]
        one_is_sooner = False
        for machine in range(len(shop.tools)):
            forecast = shop.forecasts[machine]
            qualified = is_qualified(shop, forecast, family)
            one_is_sooner |= qualified & (max(forecast.free - shop.progress.now, 0.0) < sooner)
            shop.contenders[count] = machine
            count += qualified
        if one_is_sooner:
            return count  # one of them could start before any record setup would end

    count = 0
    for machine in range(len(shop.tools)):
        forecast = shop.forecasts[machine]
        shop.contenders[count] = machine
        if is_shortlisted:
            # One that needs both setups cannot beat the first free one, which needs at most both.
            needs_less = is_qualified(shop, forecast, family) | (forecast.last_family == family)
            count += needs_less | (machine == first_free)
        else:
            count += is_allowed(shop, lot, machine)
    return count


@inner
def _better(shop: Shop, best: Best, other: int, value: Value) -> Best:
    """The one with the smaller value, part by part. A tie goes to the lower position."""
    shop.progress.effort += 1
    position, least = best
    if position == NONE:
        return other, value
    for part in range(MOST_PARTS):
        if is_smaller_number(least[part], value[part], shop.progress.shown_now):
            return best
        if is_smaller_number(value[part], least[part], shop.progress.shown_now):
            return other, value
    return best if position < other else (other, value)
