"""Lines of lots, in order of arrival. Each is a ring of links, with one link for its ends."""

from fabsim.compiled.shop import NONE, WAITING, Records, Shop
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
def link(links: Records, before: int, lot: int, after: int) -> None:
    """Puts a lot between two neighbours."""
    links[lot].before = before
    links[lot].after = after
    links[before].after = lot
    links[after].before = lot


@inner
def unlink(links: Records, lot: int) -> None:
    """Takes a lot out of its line. It still knows which stood before it."""
    before = links[lot].before
    after = links[lot].after
    links[before].after = after
    links[after].before = before


@inner
def link_again(shop: Shop, links: Records, lot: int) -> None:
    """Puts a lot back. The one that stood before it saves a search through a long line."""
    lots = len(shop.ready)
    before = links[lot].before
    while before < lots and shop.status[before] != WAITING:
        before = links[before].before
    while links[before].after < lot:
        before = links[before].after
    link(links, before, lot, links[before].after)
