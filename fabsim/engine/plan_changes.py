"""How one plan differs from the one before it."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fabsim.model import Lot

LotsByMachine = Mapping[str, Sequence[Lot]]  # in sequence, by the machine's name


class Move(NamedTuple):
    """A lot, and the machines that it was and is planned for. None is outside the plan."""

    lot: Lot
    source: str | None
    target: str | None


@dataclass(frozen=True)
class PlanChange:
    """What a decision did to a plan, and how many `lots` that holds afterwards.

    A lot that only starts sooner or later, because of what happens to others, has not `moved`.
    `is_followed` says that the decision committed a lot to the machine on which it was planned next.
    """

    lots: int
    new: list[Move]
    moved: list[Move]
    dropped: list[Move]
    is_followed: bool

    @property
    def is_empty(self) -> bool:
        """Whether the plan holds the same lots in the same order, but for any that was committed."""
        return not (self.new or self.moved or self.dropped)


def change_between(
    before: LotsByMachine, after: LotsByMachine, committed: Move | None
) -> PlanChange:
    """The change from one plan to the next. A lot that was `committed` meanwhile is not dropped."""
    sources = {lot.rank: machine for machine, lots in before.items() for lot in lots}
    new = []
    moved = []
    for machine, lots in after.items():
        new += [Move(lot, None, machine) for lot in lots if lot.rank not in sources]
        known = [lot for lot in lots if lot.rank in sources]
        if committed and committed.target == machine and committed.lot.rank in sources:
            known.insert(0, committed.lot)
        unmoved = _still_in_order(before.get(machine, ()), known)
        moved += [Move(lot, sources[lot.rank], machine) for lot in known if lot.rank not in unmoved]

    kept = {lot.rank for lots in after.values() for lot in lots}
    size = len(kept)
    if committed:
        kept.add(committed.lot.rank)
    dropped = [
        Move(lot, machine, None)
        for machine, lots in before.items()
        for lot in lots
        if lot.rank not in kept
    ]
    firsts = [Move(lots[0], None, machine) for machine, lots in before.items() if lots]
    return PlanChange(size, new, moved, dropped, is_followed=committed in firsts)


def _still_in_order(before: Sequence[Lot], after: Sequence[Lot]) -> set[int]:
    """The ranks of a largest set of lots that are in both sequences, in the same order.

    That is a longest rising run of their old places, which patience sorting finds.
    """
    old_places = {lot.rank: place for place, lot in enumerate(before)}
    ends: list[int] = []  # of the best run of each length
    previous: dict[int, int | None] = {}
    for lot in after:
        place = old_places.get(lot.rank)
        if place is not None:
            length = bisect_left(ends, place)
            previous[place] = ends[length - 1] if length else None
            ends[length : length + 1] = [place]
    ranks = set()
    place = ends[-1] if ends else None
    while place is not None:
        ranks.add(before[place].rank)
        place = previous[place]
    return ranks
