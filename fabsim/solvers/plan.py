"""A live policy's own plan: lots pencilled in for each machine, and committed only when due."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain
from math import nextafter
from operator import attrgetter

import numpy as np

from fabsim.engine import (
    Action,
    Commit,
    Machine,
    Qualify,
    Replanning,
    State,
    WakeAt,
    time_lot,
    write,
)
from fabsim.model import Lot, convert, to_milliseconds
from fabsim.solvers.budget import NO_LIMIT, Budget
from fabsim.solvers.foresight import Foresight
from fabsim.solvers.improvers import IIP, Search, Setting, weighted_flowtime
from fabsim.solvers.problem import (
    LAST,
    NO_FAMILY,
    PRICES,
    PROCESSING,
    READY,
    Problem,
    Sequences,
    new_signals,
    smallest_problem,
)

NEAR_THE_END = 6  # lots
_by_arrival = attrgetter("rank")


@cache
def _warm_up(method: str) -> None:
    if method == "anticipate":
        from fabsim.solvers.kernels.foresight import replan

        replan(*smallest_problem(), 0, np.zeros(PRICES), np.zeros((3, 1)), 0)
    else:
        {"iip": IIP, "search": Search}[method]().warm_up()


class Plan:
    """`sequences` holds a list of lots for each machine, which the policy is free to rearrange.

    Keep one for the whole run: it reads the state as that changes.
    """

    def __init__(self, state: State) -> None:
        from fabsim.solvers.kernels.foresight import replan
        from fabsim.solvers.kernels.iip import iip

        self.sequences: list[list[Lot]] = [[] for _ in state.machines]
        self._state = state
        self._iip, self._replan = iip, replan
        self._foresight, self._searches = Foresight(state), 0
        self._seen: set[int] = set()
        self._use_renews = state.record_clock == "since-last-use"
        self._positions: dict[str | None, float] = {None: NO_FAMILY}
        self._positions |= {name: float(index) for index, name in enumerate(state.families)}
        self._families = np.array(
            [[f.record_setup, f.record_validity] for f in state.families.values()], dtype=float
        )
        self._families = to_milliseconds(self._families, state.time_unit)
        shadows = tuple(replace(machine, _expiry={}) for machine in state.machines)
        self._outlook = replace(state, machines=shadows, _free=[], _qualified={})

    @staticmethod
    def warm_up(*methods: str) -> None:
        """Loads these methods' compiled code. In a policy's `__init__`, that stays out of `seconds`."""
        for method in methods:
            _warm_up(method)

    def __len__(self) -> int:
        return sum(map(len, self.sequences))

    def new_lots(self) -> list[Lot]:
        """The lots that have come into view since the last call, in order of arrival."""
        state, seen = self._state, self._seen
        missing = len(state.waiting._lots) + len(state.upcoming._lots) - len(seen)
        new: list[Lot] = []
        if missing:
            for lot in chain(
                reversed(state.upcoming._lots.values()), reversed(state.waiting._lots.values())
            ):
                if lot.rank not in seen:
                    seen.add(lot.rank)
                    new.append(lot)
                    if len(new) == missing:
                        break
            self._foresight.observe(reversed(new))
        return new[::-1]

    def add(self, lot: Lot) -> None:
        """Puts a lot after a late one of its family, or else where it could start soonest."""
        state, family = self._state, lot.family
        for sequence in self.sequences:
            for position in range(len(sequence), max(0, len(sequence) - NEAR_THE_END), -1):
                if sequence[position - 1].family == family:
                    return sequence.insert(position, lot)

        def wait(machine: Machine) -> float:
            setup = 0.0 if state.is_qualified(family, machine) else state.record_setup(family)
            return (
                state.busy_for(machine)
                + setup
                + len(self.sequences[machine.index]) * lot.processing
            )

        return self.sequences[min(state.machines, key=wait).index].append(lot)

    def outlook(self) -> State:
        """The state as it would be with the plan committed, for choosing a machine by any priority."""
        state, outlook = self._state, self._outlook
        now, families, family_setup = state.now, state.families, state.family_setup
        write(outlook, "now", now)
        write(outlook, "_journal", state._journal)
        outlook._qualified.clear()
        outlook._free.clear()
        for machine, shadow, lots in zip(
            state.machines, outlook.machines, self.sequences, strict=True
        ):
            free, last, expiry = machine.free_at, machine.last_family, machine._expiry
            if lots:
                free, expiry = max(now, free), expiry.copy()
                for lot in lots:
                    changeover = 0.0 if last == lot.family else family_setup
                    last = lot.family
                    start, _, expiry[last] = time_lot(
                        lot, families[last], free, changeover, expiry[last], self._use_renews
                    )
                    free = start + lot.processing
            elif free <= now:
                outlook._free.append(machine.index)
            write(shadow, "is_down", machine.is_down)
            write(shadow, "free_at", free)
            write(shadow, "last_family", last)
            write(shadow, "_expiry", expiry)
        return outlook

    def iip(self) -> None:
        """Improves the plan by IIP, from the machines' real state."""
        lots, problem, sequences = self._arrays()
        if lots:
            start = sequences.copy() if self._state.explaining else sequences
            self._iip(problem, sequences, NO_LIMIT, new_signals())
            self._explain("IIP", problem, start, sequences)
            self._adopt(lots, sequences)

    def search(self, iterations: int) -> None:
        """Improves the plan as `fabsim schedule` does, as if no more lots would come."""
        lots, problem, sequences = self._arrays()
        if lots:
            start = sequences.copy()
            Search().improve(problem, sequences, Budget(steps=iterations), Setting())
            self._explain("search", problem, start, sequences)
            self._adopt(lots, sequences)

    def anticipate(self, iterations: int) -> Iterator[Qualify]:
        """Improves the plan with a price on what it leaves for later lots, and qualifies idle machines."""
        state, foresight = self._state, self._foresight
        prices = foresight.prices_now()
        lots, problem, sequences = self._arrays()
        self._searches += 1
        machine, family, before, after = self._replan(
            problem, sequences, iterations, prices, foresight.traffic, self._searches
        )
        if iterations:
            if state._journal:
                costs = (convert(cost, "ms", state.time_unit) for cost in (before, after))
                state._journal.steps.append(
                    Replanning("annealing with prices on the future", len(lots), *costs)
                )
            self._adopt(lots, sequences)
        if machine in state._free:
            yield Qualify(list(state.families)[family], state.machines[machine])

    def due(self) -> Iterator[Action]:
        """Commits each lot whose work must begin now, and asks to wake for the next."""
        state = self._state
        for machine in state.free_machines():
            lots = self.sequences[machine.index]
            while lots and machine.index in state._free:
                if (
                    lots[0].ready > state.now
                    and (begin := self._begin(lots[0], machine)) > state.now
                ):
                    yield WakeAt(begin)
                    break
                self._seen.discard(lots[0].rank)
                yield Commit(lots.pop(0), machine)

    def _explain(self, method: str, problem: Problem, *schedules: Sequences) -> None:
        if journal := self._state._journal:
            costs = (
                convert(weighted_flowtime(problem, schedule), "ms", self._state.time_unit)
                for schedule in schedules
            )
            journal.steps.append(Replanning(method, len(problem.lots), *costs))

    def _begin(self, lot: Lot, machine: Machine) -> float:
        """The last moment at which the lot can be committed to a free machine without delaying it."""
        state = self._state
        family, changeover = state.families[lot.family], state.changeover(lot.family, machine)
        start, needs_record, _ = time_lot(
            lot, family, state.now, changeover, machine.expiry(lot.family), False
        )
        if start > lot.ready:
            return state.now
        setup = family.record_setup if needs_record else 0.0
        begin = start - changeover - setup
        if (
            begin + setup + changeover > start
        ):  # late by a rounding error, which could cost a record
            begin -= 2 * (nextafter(start, start + 1) - start)
        return begin

    def _arrays(self) -> tuple[list[Lot], Problem, Sequences]:
        state, position = self._state, self._positions
        now = state.now
        lots = sorted(chain(*self.sequences), key=_by_arrival)
        lot_table: list[float] = []
        machine_table: list[float] = []
        for lot in lots:
            lot_table += position[lot.family], lot.ready, lot.processing, lot.weight
        for machine in state.machines:
            machine_table += (
                machine.free_at if machine.free_at > now else now,
                position[machine.last_family],
            )
            machine_table += machine._expiry.values()
        lot_rows = np.array(lot_table).reshape(-1, 4)
        times = lot_rows[:, READY : PROCESSING + 1]
        times[:] = to_milliseconds(times, state.time_unit)
        given = np.array(machine_table).reshape(len(state.machines), -1)
        machine_rows = to_milliseconds(given, state.time_unit)
        machine_rows[:, LAST] = given[:, LAST]
        problem = Problem(
            lot_rows,
            self._families,
            machine_rows,
            to_milliseconds(state.family_setup, state.time_unit),
            self._use_renews,
        )
        row = {lot.rank: index for index, lot in enumerate(lots)}
        order, bounds = [row[lot.rank] for lot in chain(*self.sequences)], [0]
        for sequence in self.sequences:
            bounds.append(bounds[-1] + len(sequence))
        return lots, problem, Sequences(np.array(order, np.int64), np.array(bounds, np.int64))

    def _adopt(self, lots: list[Lot], sequences: Sequences) -> None:
        ordered, bounds = (
            [lots[index] for index in sequences.order.tolist()],
            sequences.bounds.tolist(),
        )
        for machine, sequence in enumerate(self.sequences):
            sequence[:] = ordered[bounds[machine] : bounds[machine + 1]]
