"""A problem as a CP-SAT model, in whole ticks.

The nodes are the lots and then the machines, and one circuit visits them all. The lots that follow
a machine's node are its sequence. Each lot starts exactly when the timing rule says, so the model's
solutions are the very schedules that the other methods choose among.

Durations and family setups come from the model's own functions. CP-SAT cannot call `time_lot`, so
`_add_lot` states that rule as constraints, and a test against brute force holds the two equal.
"""

from dataclasses import dataclass
from typing import Any

from fabsim.solvers.grid import EXPIRED, changeovers_of, durations_of, grid_of
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    READY,
    SETUP,
    VALIDITY,
    WEIGHT,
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
        at_most: The weighted flowtime of a known schedule. Worse ones are ruled out.
    """

    def __init__(self, model: Any, problem: Problem, at_most: float) -> None:
        self.model = model
        self._problem = problem
        self._grid = grid_of(problem)
        self._lots = range(len(problem.lots))
        self._machine_nodes = range(len(problem.lots), len(problem.lots) + len(problem.machines))
        self._durations = self._grid.table_of_ticks(durations_of(problem))
        self._changeovers = self._grid.table_of_ticks(changeovers_of(problem))
        self._machines_differ = any(min(row) < max(row) for row in self._durations)
        families = {int(family) for family in problem.lots[:, FAMILY]}
        self._recorded = sorted(family for family in families if problem.families[family, SETUP])
        self._arcs: dict[tuple[int, int], Term] = {}

        visits = [self._add_lot(lot) for lot in self._lots]
        self._limit_lots_at_once(visits)
        self._add_arcs_to_lots(visits)
        self._add_arcs_to_machines()
        model.add_circuit([(node, successor, arc) for (node, successor), arc in self._arcs.items()])
        self._minimise_flowtime(visits, at_most)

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
        """The weighted flowtime that the `solver` has proved no schedule to be below."""
        return float(solver.best_objective_bound * self._grid.cost_step)

    def _add_lot(self, lot: int) -> _Visit:
        """Adds the timing rule for a lot, whatever comes before it."""
        model = self.model
        grid = self._grid
        family = int(self._problem.lots[lot, FAMILY])
        ready = grid.ticks(self._problem.lots[lot, READY])
        before = self._new_state()
        changeover = self._new_choice([row[lot] for row in self._changeovers])
        duration = self._new_choice(self._durations[lot])
        if self._machines_differ:
            model.add_element(before.machine, self._durations[lot], duration)
        start = model.new_int_var(ready, grid.horizon, "start")

        setups = changeover
        expiries = dict(before.expiries)
        if family in self._recorded:
            record_setup = grid.ticks(self._problem.families[family, SETUP])
            validity = grid.ticks(self._problem.families[family, VALIDITY])
            old_expiry = before.expiries[family]
            needs_record = model.new_bool_var("needs a record")
            earliest = model.new_int_var(ready, 2 * grid.horizon, "start without a record setup")
            model.add_max_equality(earliest, [ready, before.free + changeover])
            model.add(earliest > old_expiry).only_enforce_if(needs_record)
            model.add(earliest <= old_expiry).only_enforce_if(~needs_record)
            setups = changeover + record_setup * needs_record

            expiry = self._new_expiry()
            expiries[family] = expiry
            if self._problem.use_renews:
                model.add(expiry == start + duration + validity)
            else:
                model.add(expiry == start - changeover + validity).only_enforce_if(needs_record)
                model.add(expiry == old_expiry).only_enforce_if(~needs_record)
        model.add_max_equality(start, [ready, before.free + setups])
        after = _MachineState(before.machine, free=start + duration, expiries=expiries)
        return _Visit(changeover, start, before, after)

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
            self.model.new_fixed_size_interval_var(visit.start, min(durations), "run")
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

    def _minimise_flowtime(self, visits: list[_Visit], at_most: float) -> None:
        grid = self._grid
        flowtime = sum(
            grid.whole_weight(row[WEIGHT]) * (visit.after.free - grid.ticks(row[READY]))
            for row, visit in zip(self._problem.lots, visits, strict=True)
        )
        self.model.add(flowtime <= round(at_most / grid.cost_step * (1 + COST_ROUNDING)) + 1)
        self.model.minimize(flowtime)
