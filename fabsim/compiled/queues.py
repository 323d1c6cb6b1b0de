"""The waiting lots, in one line and in a line for each family."""

from fabsim.compiled.building import rare
from fabsim.compiled.lines import link, link_again, unlink
from fabsim.compiled.orders import sort_in
from fabsim.compiled.shop import COMMITTED, TO_COME, WAITING, Shop
from fabsim.jit import inner


@inner
def arrive(shop: Shop, lot: int) -> None:
    """Puts a lot at the end of its lines, unless it was committed before it came."""
    ends = len(shop.ready)
    last = shop.waiting[ends].before
    last_of_family = shop.queues[ends + shop.family[lot]].before
    shop.progress.arrived += 1
    if shop.status[lot] == TO_COME:
        link(shop.waiting, last, lot, ends)
        link(shop.queues, last_of_family, lot, ends + shop.family[lot])
        _count_in(shop, lot)
    else:
        shop.waiting[lot].before = last  # in case it is put back
        shop.queues[lot].before = last_of_family


@inner
def take(shop: Shop, lot: int) -> None:
    """Takes off a lot that has been committed."""
    if shop.status[lot] == WAITING:
        unlink(shop.waiting, lot)
        unlink(shop.queues, lot)
        family = shop.families[shop.family[lot]]
        family.waiting -= 1
        shop.progress.waiting -= 1
        if not family.waiting:
            family.orders = 0
            shop.progress.families_waiting -= 1
        _note_change(shop, ~lot)
    shop.status[lot] = COMMITTED


@rare
def put_back(shop: Shop, lot: int) -> None:
    """Shows a committed lot again, in its old place."""
    if lot >= shop.progress.arrived:
        shop.status[lot] = TO_COME
        return
    link_again(shop, shop.waiting, lot)
    link_again(shop, shop.queues, lot)
    _count_in(shop, lot)


@inner
def _count_in(shop: Shop, lot: int) -> None:
    """Takes a lot that has been linked in to be waiting."""
    shop.status[lot] = WAITING
    family = shop.families[shop.family[lot]]
    if not family.waiting:
        shop.progress.families_waiting += 1
    family.waiting += 1
    shop.progress.waiting += 1
    _note_change(shop, lot)
    if family.orders:
        sort_in(shop, lot)


@inner
def _note_change(shop: Shop, change: int) -> None:
    """Running sums catch up with the changes when they are next asked for."""
    progress = shop.progress
    if not progress.summed_key:
        return
    if progress.changes < len(shop.changes):
        shop.changes[progress.changes] = change
        progress.changes += 1
    else:
        progress.summed_key = 0  # they will start afresh
