"""A live policy's own plan: lots pencilled in for each machine, and committed only when due."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cache
from itertools import accumulate, chain, pairwise
from math import ulp
from operator import attrgetter

import numpy as np

from fabsim.engine import (
    Action,
    Commit,
    Job,
    Machine,
    Qualify,
    Replanning,
    State,
    WakeAt,
    board_of,
    job_for,
    plan_watch_of,
    view_like,
)
from fabsim.errors import InputError, PolicyError, suggest
from fabsim.model import FLOWTIME, MILLISECONDS, Lot, to_milliseconds
from fabsim.solvers.budget import NO_LIMIT, Budget
from fabsim.solvers.foresight import Foresight, without_future
from fabsim.solvers.improvers import IIP, Setting, cost_of
from fabsim.solvers.prices import Prices
from fabsim.solvers.problem import Problem, Sequences, new_signals, smallest_problem
from fabsim.solvers.search import Search
from fabsim.solvers.tables import Tables
from fabsim.stopwatch import paused

METHODS = ("anticipate", "iip", "search")
NEAR_THE_END = 6  # lots; `add` looks this far back in a sequence for a lot of the same family
_USUAL_PRICES = Prices()
_by_arrival = attrgetter("rank")


class Plan:
    """Lots in sequence for each machine. Keep one for the whole run: it follows the state.

    Args:
        state: What the policy's `decide` was given.

    Attributes:
        sequences: A list of lots for each machine, which the policy is free to rearrange among the
            machines that may run them.
    """

    def __init__(self, state: State) -> None:
        with paused():  # this loads numba. Each kernel compiles when it is first called.
            from fabsim.solvers.kernels.foresight import replan
            from fabsim.solvers.kernels.iip import iip

        self.sequences: list[list[Lot]] = [[] for _ in state.machines]
        self._state = state
        self._board = board = board_of(state)
        self._unit = MILLISECONDS[state.time_unit]
        self._families = list(state.families)
        self._iip = iip
        self._replan = replan
        self._foresight = Foresight(state)
        self._replannings = 0
        self._seen: set[int] = set()
        self._jobs: dict[int, Job] = {}  # by rank, which is quicker to hash than a lot
        self._is_group = not state.is_uniform or state.objective != FLOWTIME
        objective = state.objective if self._is_group else None
        self._tables = Tables(board.families.values(), board.forecasts, objective)
        self._trial = copy(board)
        self._trial.forecasts = [copy(forecast) for forecast in board.forecasts]
        self._outlook = view_like(state, self._trial)
        self._watch = plan_watch_of(state)
        self._watch.note_made(self)

    @staticmethod
    def warm_up(*methods: str) -> None:
        """Compiles or loads code now, and not when a plan first needs it. A tool group needs other code.

        Only a timing of your own needs this, since `seconds` never includes compiling.

        Args:
            *methods: Those that the policy will call: "anticipate", "iip" or "search".
        """
        for method in methods:
            if method not in METHODS:
                hint = suggest(str(method), METHODS)
                raise InputError(f'Plan.warm_up: there is no method "{method}". {hint}')
            _warm_up(method)

    def __len__(self) -> int:
        return sum(map(len, self.sequences))

    def new_lots(self) -> list[Lot]:
        """The lots that have come into view, or that an outage has freed, since the last call.

        They are in order of arrival.
        """
        waiting = self._board.waiting.lots
        upcoming = self._board.upcoming.lots
        missing = len(waiting) + len(upcoming) - len(self._seen)
        if not missing:
            return []
        new = []
        for lot in chain(reversed(upcoming.values()), reversed(waiting.values())):
            if lot.rank not in self._seen:
                self._seen.add(lot.rank)
                new.append(lot)
                if len(new) == missing:
                    break
        new.reverse()
        self._foresight.traffic.observe(new)
        return new

    def add(self, lot: Lot) -> None:
        """Inserts a lot after a recent lot of its family, or else where it could start soonest.

        Args:
            lot: One that is not in the plan yet.
        """
        machines = self._state.machines_for(lot)
        for machine in machines:
            sequence = self.sequences[machine.index]
            for position in range(len(sequence), max(0, len(sequence) - NEAR_THE_END), -1):
                if sequence[position - 1].family == lot.family:
                    sequence.insert(position, lot)
                    return
        soonest = min(machines, key=lambda machine: self._rough_wait(lot, machine))
        self.sequences[soonest.index].append(lot)

    def outlook(self) -> State:
        """The state as it would be with the plan committed, for choosing a machine by any priority."""
        board = self._board
        trial = self._trial
        trial.now = board.now
        trial.shown_now = board.shown_now
        trial.surprises = board.surprises
        trial.journal = board.journal
        trial.qualified = {}
        trial.free = [index for index in board.free if not self.sequences[index]]
        for forecast, lots in zip(trial.forecasts, self.sequences, strict=True):
            forecast.become(board.forecasts[forecast.index])
            for lot in lots:
                forecast.add(self._job(lot), board.now)
        return self._outlook

    def iip(self) -> None:
        """Improves the plan by IIP, from the machines' real state."""
        lots, problem, sequences = self._arrays()
        if lots:
            start = sequences.copy() if self._board.journal else sequences
            self._iip(problem, sequences, NO_LIMIT, new_signals())
            self._explain_change("IIP", problem, start, sequences)
            self._adopt(lots, sequences)

    def search(self, iterations: int) -> None:
        """Improves the plan as `fabsim schedule` does, as if no more lots would come.

        Args:
            iterations: How many moves to try.
        """
        lots, problem, sequences = self._arrays()
        if lots:
            start = sequences.copy()
            Search().improve(problem, sequences, Budget(steps=iterations), Setting())
            self._explain_change("search", problem, start, sequences)
            self._adopt(lots, sequences)

    def anticipate(
        self, iterations: int, lots: Sequence[Lot] = (), prices: Prices = _USUAL_PRICES
    ) -> Iterator[Qualify]:
        """Improves the plan with a price on what it leaves for later lots. Use `yield from`.

        It yields a `Qualify` for each idle machine on which a record is worth its setup time.

        Args:
            iterations: How many moves to try. At 0 the planned lots stay as they are.
            lots: Any to add first, each where it costs least.
            prices: How to weigh the lots still to come.
        """
        planned, problem, sequences = self._arrays(new=lots)
        last_rank = planned[-1].rank if planned else -1
        outlook, traffic = self._foresight.arrays(prices, len(planned), last_rank)
        free = list(self._board.free)
        self._replannings += 1  # the seed
        families, queue, before, after = self._replan(
            problem,
            sequences,
            iterations,
            outlook,
            traffic,
            np.array(free, np.int64),
            self._replannings,
        )
        self._foresight.traffic.note_queue(queue)
        self._adopt(planned, sequences)
        if iterations:
            self._explain("annealing with prices on the future", len(planned), before, after)
        for machine, family in zip(free, families.tolist(), strict=True):
            if family >= 0 and machine in self._board.free:
                yield Qualify(self._families[family], self._state.machines[machine])

    def due(self) -> Iterator[Action]:
        """Commits each lot whose work must begin now, and asks to wake for the next. Use `yield from`."""
        self._watch.note_followed(self)
        for machine in self._state.free_machines():
            lots = self.sequences[machine.index]
            if not lots or machine.index not in self._board.free:
                continue
            if self._state.delay(lots[0], machine):
                continue  # the end of that downtime will wake the policy
            begin = self._latest_commit(lots[0], machine)
            if begin > self._state.now:
                yield WakeAt(begin)
            else:
                lot = lots.pop(0)
                self._seen.discard(lot.rank)
                self._jobs.pop(lot.rank, None)
                yield Commit(lot, machine)

    def _job(self, lot: Lot) -> Job:
        """The lot with its times in milliseconds."""
        job = self._jobs.get(lot.rank)
        if job is None:
            job = self._jobs[lot.rank] = job_for(lot, self._state)
        return job

    def _rough_wait(self, lot: Lot, machine: Machine) -> float:
        """An estimate of the lot's wait on the machine, which takes planned lots to be like this one."""
        job = self._job(lot)
        now = self._board.now
        forecast = self._board.forecasts[machine.index]
        setup = 0.0 if forecast.is_qualified(lot.family, now) else job.family.record_setup
        planned = len(self.sequences[machine.index]) * job.processing
        return max(0.0, forecast.free - now) + setup + planned

    def _latest_commit(self, lot: Lot, machine: Machine) -> float:
        """The last time at which the lot can be committed to a free machine without delaying it."""
        state = self._state
        if lot.ready <= state.now:
            return state.now
        job = self._job(lot)
        now = self._board.now
        record_setup, changeover, start, _, _ = self._board.forecasts[machine.index].time_lot(
            job, now
        )
        begin = start - changeover - record_setup
        if start > job.ready or begin <= now:
            return state.now
        if not begin.is_integer():
            begin -= 4 * ulp(start)  # a start that is late by a rounding error could miss a record
        return begin / self._unit

    def _explain_change(
        self, method: str, problem: Problem, before: Sequences, after: Sequences
    ) -> None:
        if self._board.journal:
            costs = cost_of(problem, before), cost_of(problem, after)
            self._explain(method, len(problem.lots), *costs)

    def _explain(self, method: str, lots: int, cost_before: float, cost_after: float) -> None:
        if journal := self._board.journal:
            step = Replanning(method, lots, cost_before / self._unit, cost_after / self._unit)
            journal.steps.append(step)

    def _arrays(self, new: Sequence[Lot] = ()) -> tuple[list[Lot], Problem, Sequences]:
        """The lots in order of arrival, and the plan as the optimisers take it.

        Any `new` lots follow the last machine's sequence.
        """
        position = self._tables.positions
        planned = list(chain(*self.sequences, new))
        lots = sorted(planned, key=_by_arrival)
        lot_cells: list[float] = []
        for lot in lots:
            job = self._job(lot)
            lot_cells += position[lot.family], job.ready, job.processing, lot.weight
        lot_rows = np.array(lot_cells).reshape(-1, 4)
        problem = self._tables.problem(lot_rows, self._board.forecasts, self._board.now)
        if self._is_group:
            self._check_eligibility()
            problem = self._with_group(problem, lots)
        row = {lot.rank: index for index, lot in enumerate(lots)}
        order = [row[lot.rank] for lot in planned]
        bounds = list(accumulate(map(len, self.sequences), initial=0))
        return lots, problem, Sequences(np.array(order, np.int64), np.array(bounds, np.int64))

    def _with_group(self, problem: Problem, lots: list[Lot]) -> Problem:
        state = self._state
        dates = np.array([(lot.due, lot.queue_limit, lot.tail) for lot in lots]).reshape(-1, 3)
        own_lists = [
            [machine.index for machine in state.machines_for(lot)] if lot.allowed_machines else None
            for lot in lots
        ]
        dates = to_milliseconds(dates, state.time_unit)
        return self._tables.with_group(problem, dates, own_lists)

    def _check_eligibility(self) -> None:
        """The kernels keep each lot to the machines that may run it, but cannot mend a plan."""
        for machine, lots in zip(self._state.machines, self.sequences, strict=True):
            for lot in lots:
                if machine not in self._state.machines_for(lot):
                    raise PolicyError(
                        f"its plan has lot {lot.id} on {machine.id}, which may not run it. "
                        "Choose among state.machines_for(lot)."
                    )

    def _adopt(self, lots: list[Lot], sequences: Sequences) -> None:
        in_order = [lots[row] for row in sequences.order.tolist()]
        bounds = pairwise(sequences.bounds.tolist())
        for sequence, (first, end) in zip(self.sequences, bounds, strict=True):
            sequence[:] = in_order[first:end]


@cache
def _warm_up(method: str) -> None:
    if method == "anticipate":
        from fabsim.solvers.kernels.foresight import replan

        replan(*smallest_problem(), 0, *without_future(1), np.zeros(0, np.int64), 0)
    elif method == "iip":
        IIP().warm_up()
    else:
        from fabsim.solvers.rebuilding import rebuild_pooled

        Search().warm_up()
        rebuild_pooled(*smallest_problem(), Budget())
