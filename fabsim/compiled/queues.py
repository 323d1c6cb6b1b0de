"""The waiting lots, in one line and in a line for each family. Each line is a ring of links."""

from fabsim.compiled.building import rare
from fabsim.compiled.orders import sort_in
from fabsim.compiled.shop import COMMITTED, NONE, TO_COME, WAITING, Records, Shop
from fabsim.jit import inner


@inner
def next_in_line(shop: Shop, links: Records, line: int, lot: int) -> int:
    """The lot after this one, or the first after NONE. After the last comes NONE.

    The `links` are `shop.waiting`, whose only `line` is 0, or `shop.queues`, with one a family.
    """
    lots = len(shop.ready)
    after: int = links[lots + line if lot == NONE else lot].after
    return after if after < lots else NONE


@inner
def arrive(shop: Shop, lot: int) -> None:
    """Puts a lot at the end of its lines, unless it was committed before it came."""
    ends = len(shop.ready)
    shop.waiting[lot].before = shop.waiting[ends].before
    shop.queues[lot].before = shop.queues[ends + shop.family[lot]].before
    shop.progress.arrived += 1
    if shop.status[lot] == TO_COME:
        _join(shop, lot)


@inner
def take(shop: Shop, lot: int) -> None:
    """Takes off a lot that has been committed."""
    if shop.status[lot] == WAITING:
        _unlink(shop.waiting, lot)
        _unlink(shop.queues, lot)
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
    _find_place(shop, shop.waiting, lot)
    _find_place(shop, shop.queues, lot)
    _join(shop, lot)


@inner
def _find_place(shop: Shop, links: Records, lot: int) -> None:
    """Starts from the lot that stood before it, so that a long queue need not be searched."""
    lots = len(shop.ready)
    before = links[lot].before
    while before < lots and shop.status[before] != WAITING:
        before = links[before].before
    while links[before].after < lot:
        before = links[before].after
    links[lot].before = before


@inner
def _join(shop: Shop, lot: int) -> None:
    """Links a lot in behind the one that its `before` names."""
    shop.status[lot] = WAITING
    _link(shop.waiting, lot)
    _link(shop.queues, lot)
    family = shop.families[shop.family[lot]]
    if not family.waiting:
        shop.progress.families_waiting += 1
    family.waiting += 1
    shop.progress.waiting += 1
    _note_change(shop, lot)
    if family.orders:
        sort_in(shop, lot)


@inner
def _link(links: Records, lot: int) -> None:
    link = links[lot]
    link.after = links[link.before].after
    links[link.before].after = lot
    links[link.after].before = lot


@inner
def _unlink(links: Records, lot: int) -> None:
    link = links[lot]
    links[link.before].after = link.after
    links[link.after].before = link.before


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
