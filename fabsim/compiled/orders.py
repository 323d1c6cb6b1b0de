"""Heaps that keep a long queue's lots in the order that the lot priority has declared.

That order depends on one number, the term. A family has a heap for each term that it has met.
A lot that leaves the queue is dropped only when it comes to the top.
"""

from fabsim.compiled.building import rare
from fabsim.compiled.lines import next_in_line
from fabsim.compiled.pointers import call_at
from fabsim.compiled.shop import NONE, WAITING, Records, Shop
from fabsim.engine import SHORT, is_smaller_number
from fabsim.jit import inner


@rare
def first_of_family(shop: Shop, family: int, machine: int) -> int:
    """The family's waiting lot that the priority ranks first for a machine."""
    if shop.settings.is_by_arrival:
        return next_in_line(shop, shop.queues, family, NONE)
    term = call_at(shop.settings.order_term, shop, family, machine, 0.0)[0]
    if shop.families[family].waiting <= SHORT:
        return _scan(shop, family, term)
    place = _heap_for(shop, family, term)
    heap = shop.entries[place, shop.families[family].first_entry :]
    order = shop.orders[family, place]
    while shop.status[heap[0].lot] != WAITING:
        order.size -= 1
        _sink(heap, order.size, heap[order.size].key, heap[order.size].lot)
    first: int = heap[0].lot
    return first


@rare
def sort_in(shop: Shop, lot: int) -> None:
    """Adds a lot to each of its family's heaps."""
    family = shop.families[shop.family[lot]]
    for place in range(family.orders):
        if shop.orders[shop.family[lot], place].size == family.most_entries:
            family.orders = 0  # lots that were put back have filled it, so all are built afresh
            return
        _push(shop, place, lot)


@inner
def _scan(shop: Shop, family: int, term: float) -> int:
    best = NONE
    least = 0.0
    lot = next_in_line(shop, shop.queues, family, NONE)
    while lot != NONE:
        key = call_at(shop.settings.order_key, shop, lot, NONE, term)[0]
        if best == NONE or is_smaller_number(key, least, 0.0):
            best = lot
            least = key
        lot = next_in_line(shop, shop.queues, family, lot)
    return best


@inner
def _heap_for(shop: Shop, family: int, term: float) -> int:
    """The place of the family's heap for this `term`, which is built if there is none."""
    orders = shop.orders[family]
    count = shop.families[family].orders
    for place in range(count):
        if orders[place].term == term:
            return place
    new: int = min(count, len(orders) - 1)
    shop.families[family].orders = new + 1
    orders[new].term = term
    orders[new].size = 0
    lot = next_in_line(shop, shop.queues, family, NONE)
    while lot != NONE:
        _push(shop, new, lot)
        lot = next_in_line(shop, shop.queues, family, lot)
    shop.progress.effort += orders[new].size
    return new


@rare
def _push(shop: Shop, place: int, lot: int) -> None:
    family = shop.family[lot]
    heap = shop.entries[place, shop.families[family].first_entry :]
    order = shop.orders[family, place]
    key = call_at(shop.settings.order_key, shop, lot, NONE, order.term)[0]
    gap = order.size
    order.size += 1
    while gap:
        parent = (gap - 1) // 2
        if not _precedes(key, lot, heap[parent].key, heap[parent].lot):
            break
        heap[gap] = heap[parent]
        gap = parent
    heap[gap].key = key
    heap[gap].lot = lot


@inner
def _sink(heap: Records, size: int, key: float, lot: int) -> None:
    """Puts a lot in the place of the first, and moves it down to where it belongs."""
    gap = 0
    child = 1
    while child < size:
        if child + 1 < size:
            left = heap[child]
            right = heap[child + 1]
            child += _precedes(right.key, right.lot, left.key, left.lot)
        if not _precedes(heap[child].key, heap[child].lot, key, lot):
            break
        heap[gap] = heap[child]
        gap = child
        child = 2 * gap + 1
    heap[gap].key = key
    heap[gap].lot = lot


@inner
def _precedes(key: float, lot: int, other_key: float, other_lot: int) -> bool:
    if lot < other_lot:
        return not is_smaller_number(other_key, key, 0.0)
    return is_smaller_number(key, other_key, 0.0)
