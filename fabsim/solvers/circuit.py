"""A problem as a CP-SAT model, in whole ticks.

The nodes are the lots and then the machines, and one circuit visits them all. The lots that follow
a machine's node are its sequence. Each lot starts exactly when the timing rule says, so the model's
solutions are the very schedules that the other methods choose among.

Durations and family setups come from the model's own functions. CP-SAT cannot call `time_lot` or
`avoid_downtime`, so `_add_lot` states them as constraints. A test against brute force holds both equal.
"""

from dataclasses import dataclass
from math import inf
from typing import Any

from fabsim.solvers.grid import EXPIRED, grid_of
from fabsim.solvers.parts import (
    changeovers_of,
    deadlines_of,
    downtimes_of,
    durations_of,
    prices_of,
    tails_of,
)
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    READY,
    SETUP,
    VALIDITY,
    Problem,
    Sequences,
)

COST_ROUNDING = 1e-12  # the share by which rounding may make two equal costs differ

Term = Any  # a whole number, or one of CP-SAT's variables or linear expressions


@dataclass(frozen=True)
class _MachineState:
    """A machine's number, when it is free, and the expiry of each family that needs a record."""

    machine: Term
    free: Term
    expiries: dict[int, Term]


@dataclass(frozen=True)
class _Timing:
    """A lot's start, the time of the setups before it, and whether a record setup is among them."""

    start: Term
    setups: Term
    needs_record: Term


@dataclass(frozen=True)
class _Visit:
    """A lot's family setup and start, and its machine's state before and after it."""

    changeover: Term
    start: Term
    before: _MachineState
    after: _MachineState


class Circuit:
    """States a problem to CP-SAT, and reads the answer back.

    Args:
        model: An empty `CpModel`, which gets the variables and constraints.
        problem: What to schedule.
        at_most: The cost of a known schedule. Worse ones are ruled out.
    """

    def __init__(self, model: Any, problem: Problem, at_most: float) -> None:
        self.model = model
        self._problem = problem
        self._grid = grid_of(problem)
        self._lots = range(len(problem.lots))
        self._machine_nodes = range(len(problem.lots), len(problem.lots) + len(problem.machines))
        durations = durations_of(problem)
        self._durations = [  # for each lot, by the machines that may run it
            {machine: self._grid.ticks(time) for machine, time in enumerate(row) if time < inf}
            for row in durations
        ]
        self._downtimes = [
            (machine, downtime.with_times(self._grid.ticks))
            for machine, downtime in downtimes_of(problem)
            if downtime.start < self._grid.horizon * self._grid.tick
        ]
        self._changeovers = self._grid.table_of_ticks(changeovers_of(problem))
        self._machines_differ = bool(self._downtimes) or bool((durations != durations[:, :1]).any())
        families = {int(family) for family in problem.lots[:, FAMILY]}
        self._recorded = sorted(family for family in families if problem.families[family, SETUP])
        self._arcs: dict[tuple[int, int], Term] = {}

        visits = [self._add_lot(lot) for lot in self._lots]
        self._limit_lots_at_once(visits)
        self._add_arcs_to_lots(visits)
        self._add_arcs_to_machines()
        model.add_circuit([(node, successor, arc) for (node, successor), arc in self._arcs.items()])
        self._minimise_cost(visits, at_most)

    def sequences(self, solver: Any) -> Sequences:
        """The schedule that the `solver` found for the model."""
        successors = dict(pair for pair, arc in self._arcs.items() if solver.value(arc))
        lists = []
        for machine_node in self._machine_nodes:
            lots = []
            node = successors[machine_node]
            while node in self._lots:
                lots.append(node)
                node = successors[node]
            lists.append(lots)
        return Sequences.of(lists)

    def bound(self, solver: Any) -> float:
        """The cost that the `solver` has proved no schedule to be below."""
        return float(solver.best_objective_bound * self._grid.cost_step)

    def _add_lot(self, lot: int) -> _Visit:
        """Adds the timing rule for a lot, whatever comes before it."""
        before = self._new_state()
        changeover = self._new_choice([row[lot] for row in self._changeovers])
        duration = self._new_duration(lot, before.machine)
        timing = self._add_timing(lot, before, before.free, changeover)
        free = before.free
        for machine, downtime in self._downtimes:
            crosses = self._new_conjunction(
                before.machine - machine + 1,
                machine - before.machine + 1,
                timing.start + duration - downtime.start,
                downtime.end - (timing.start - timing.setups),
            )
            free = self._new_either(crosses, downtime.end, free)
            timing = self._add_timing(lot, before, free, changeover)

        expiries = dict(before.expiries)
        family = int(self._problem.lots[lot, FAMILY])
        if family in self._recorded:
            validity = self._grid.ticks(self._problem.families[family, VALIDITY])
            expiry = timing.start + duration + validity
            if not self._problem.use_renews:
                renewed = timing.start - changeover + validity
                expiry = self._new_either(timing.needs_record, renewed, expiries[family])
            expiries[family] = self._new_expiry()
            lapses = self._add_lapses(before.machine, timing.start)
            self.model.add_min_equality(expiries[family], [expiry, *lapses])
        after = _MachineState(before.machine, free=timing.start + duration, expiries=expiries)
        return _Visit(changeover, timing.start, before, after)

    def _add_timing(self, lot: int, before: _MachineState, free: Term, changeover: Term) -> _Timing:
        """When the lot starts, if its machine is `free` from then on."""
        model = self.model
        grid = self._grid
        family = int(self._problem.lots[lot, FAMILY])
        ready = grid.ticks(self._problem.lots[lot, READY])
        setups = changeover
        needs_record = None
        if family in self._recorded:
            earliest = model.new_int_var(ready, 2 * grid.horizon, "start without a record setup")
            model.add_max_equality(earliest, [ready, free + changeover])
            needs_record = self._new_conjunction(earliest - before.expiries[family])
            setups = changeover + grid.ticks(self._problem.families[family, SETUP]) * needs_record
        start = model.new_int_var(ready, grid.horizon, "start")
        model.add_max_equality(start, [ready, free + setups])
        return _Timing(start, setups, needs_record)

    def _add_lapses(self, machine: Term, start: Term) -> list[Term]:
        """For each downtime that voids records: its start, if it is yet to come on this machine."""
        lapses = []
        for its_machine, downtime in self._downtimes:
            if downtime.voids_records:
                is_to_come = self._new_conjunction(
                    machine - its_machine + 1, its_machine - machine + 1, downtime.start - start
                )
                lapses.append(self._new_either(is_to_come, downtime.start, 2 * self._grid.horizon))
        return lapses

    def _new_duration(self, lot: int, machine: Term) -> Term:
        """The lot's time on its machine, which must be one that may run it."""
        by_machine = self._durations[lot]
        duration = self._new_choice(list(by_machine.values()))
        if self._machines_differ:
            self.model.add_allowed_assignments([machine, duration], list(by_machine.items()))
        return duration

    def _new_conjunction(self, *terms: Term) -> Term:
        """A variable that is true exactly if each of the terms is above 0."""
        parts = [self.model.new_bool_var("is above 0") for _ in terms]
        for part, term in zip(parts, terms, strict=True):
            self.model.add(term > 0).only_enforce_if(part)
            self.model.add(term <= 0).only_enforce_if(~part)
        if len(parts) == 1:
            return parts[0]
        conjunction = self.model.new_bool_var("all are above 0")
        self.model.add_min_equality(conjunction, parts)
        return conjunction

    def _new_either(self, condition: Term, if_true: Term, if_false: Term) -> Term:
        """A time that depends on a condition."""
        time = self._new_expiry()
        self.model.add(time == if_true).only_enforce_if(condition)
        self.model.add(time == if_false).only_enforce_if(~condition)
        return time

    def _new_state(self) -> _MachineState:
        """Variables for the state that a lot finds. The arc into the lot fixes them."""
        machine = 0  # while the machines are alike, CP-SAT is faster if it cannot tell them apart
        if self._machines_differ:
            machine = self.model.new_int_var(0, len(self._machine_nodes) - 1, "machine")
        return _MachineState(
            machine=machine,
            free=self.model.new_int_var(0, self._grid.horizon, "free"),
            expiries={family: self._new_expiry() for family in self._recorded},
        )

    def _new_expiry(self) -> Term:
        return self.model.new_int_var(EXPIRED, 2 * self._grid.horizon, "expiry")

    def _new_choice(self, values: list[int]) -> Term:
        """A variable that takes one of these values, or the value itself if they are all equal."""
        from ortools.sat.python.cp_model import Domain

        if min(values) == max(values):
            return values[0]
        return self.model.new_int_var_from_domain(Domain.from_values(values), "choice")

    def _first_state(self, machine: int) -> _MachineState:
        row = self._problem.machines[machine]
        ticks = self._grid.ticks
        expiries = {family: ticks(row[EXPIRIES + family]) for family in self._recorded}
        return _MachineState(machine, free=ticks(row[FREE]), expiries=expiries)

    def _limit_lots_at_once(self, visits: list[_Visit]) -> None:
        """No more lots run at once than there are machines. The arcs imply it, but this prunes."""
        runs = [
            self.model.new_fixed_size_interval_var(visit.start, min(durations.values()), "run")
            for visit, durations in zip(visits, self._durations, strict=True)
        ]
        self.model.add_cumulative(runs, [1] * len(runs), len(self._machine_nodes))

    def _add_arcs_to_lots(self, visits: list[_Visit]) -> None:
        """An arc hands the state that one node leaves to the lot that follows it."""
        states = [visit.after for visit in visits]
        states += [self._first_state(machine) for machine in range(len(self._machine_nodes))]
        for node, state in enumerate(states):
            for lot, visit in enumerate(visits):
                if lot == node:
                    continue
                equalities = [
                    visit.before.free == state.free,
                    visit.changeover == self._changeovers[node][lot],
                ]
                for family, expiry in state.expiries.items():
                    equalities.append(visit.before.expiries[family] == expiry)
                if self._machines_differ:
                    equalities.append(visit.before.machine == state.machine)
                arc = self._new_arc(node, lot)
                for equality in equalities:
                    self.model.add(equality).only_enforce_if(arc)

    def _add_arcs_to_machines(self) -> None:
        """A sequence's last lot leads to any machine, and a machine with no lots to the next one."""
        for machine, node in enumerate(self._machine_nodes):
            for lot in self._lots:
                self._new_arc(lot, node)
            previous = self._machine_nodes[machine - 1]
            if previous != node:
                self._new_arc(previous, node)

    def _new_arc(self, node: int, successor: int) -> Term:
        arc = self.model.new_bool_var("arc")
        self._arcs[node, successor] = arc
        return arc

    def _minimise_cost(self, visits: list[_Visit], at_most: float) -> None:
        grid = self._grid
        problem = self._problem
        rows = problem.lots[:, READY], tails_of(problem), deadlines_of(problem), prices_of(problem)
        cost = 0
        for visit, ready, tail, deadlines, prices in zip(visits, *rows, strict=True):
            flowtime_price, *excess_prices = map(grid.whole_weight, prices)
            cost += flowtime_price * (visit.after.free + round((tail - ready) / grid.tick))
            times = visit.after.free, visit.start
            for time, deadline, price in zip(times, deadlines, excess_prices, strict=True):
                if deadline < grid.horizon * grid.tick:
                    cost += price * self._new_excess(time, round(deadline / grid.tick))
        self.model.add(cost <= round(at_most / grid.cost_step * (1 + COST_ROUNDING)) + 1)
        self.model.minimize(cost)

    def _new_excess(self, time: Term, deadline: int) -> Term:
        """At least how far a time lies past a deadline. Minimising the cost makes it no more."""
        excess = self.model.new_int_var(0, 2 * self._grid.horizon - deadline, "excess")
        self.model.add(excess >= time - deadline)
        return excess
