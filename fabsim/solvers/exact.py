"""The best left-shifted schedule, by CP-SAT.

Each machine is a route through its lots. Along each arc the timing rule holds with equality, so the
model's solutions are exactly the schedules that the other methods choose among.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fabsim.errors import InputError
from fabsim.solvers.budget import NO_LIMIT, WATCH_INTERVAL, Budget
from fabsim.solvers.grid import grid_of
from fabsim.solvers.improvers import Improver, Proof, Search, Setting, weighted_flowtime
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    SETUP,
    VALIDITY,
    WEIGHT,
    Problem,
    Sequences,
)

MOST_LOTS = 40
FIRST_SEARCH = 200_000  # moves, for a schedule to beat


class Exact(Improver):
    steps_are = "conflict"
    most_lots = 15

    def check(self, problem: Problem) -> None:
        if len(problem.lots) > MOST_LOTS:
            raise InputError(
                "exact can prove an optimum for about a dozen lots, and takes at most "
                f"{MOST_LOTS}, not "
                f"{len(problem.lots):,}. Use --method search."
            )
        _cp_model()
        grid_of(problem)

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> Proof:
        with budget.part(0.1, FIRST_SEARCH):
            Search().improve(problem, sequences, budget, setting)
        cp_model, before = _cp_model(), weighted_flowtime(problem, sequences)
        model, solver = _Model(problem, before), cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.random_seed = 1, setting.seed
        solver.parameters.linearization_level = 0  # the relaxation is too weak to repay its time
        solver.parameters.catch_sigint_signal = False
        if budget.steps < NO_LIMIT:
            solver.parameters.max_number_of_conflicts = budget.steps
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, model.cp)
            try:
                while not wait([solving], WATCH_INTERVAL).done and not budget.is_over():
                    budget.show(budget.elapsed() / budget.seconds)
            finally:
                while not wait([solving], WATCH_INTERVAL).done:
                    solver.stop_search()
        status, budget.steps_taken = solving.result(), solver.num_conflicts
        if status in {cp_model.OPTIMAL, cp_model.FEASIBLE}:
            found = model.sequences(solver)
            if weighted_flowtime(problem, found) < before:
                sequences.order[:], sequences.bounds[:] = found
        value = weighted_flowtime(problem, sequences)
        bound = max(
            solver.best_objective_bound * model.unit,
            float(problem.lots[:, WEIGHT] @ problem.lots[:, PROCESSING]),
        )
        is_optimal = status != cp_model.INFEASIBLE and bound >= value * (1 - 1e-12)
        return Proof(value if is_optimal else min(bound, value), is_optimal)


class _Model:
    """In whole numbers. Nodes are lots, then machines, and one circuit visits them all."""

    def __init__(self, problem: Problem, at_most: float) -> None:
        grid = grid_of(problem)
        lots, families, machines = problem.lots, problem.families, problem.machines
        self.cp, self.unit, self._count = (
            _cp_model().CpModel(),
            grid.cost_step,
            len(lots),
        )
        cp, count, kinds = self.cp, len(lots), [int(family) for family in lots[:, FAMILY]]
        horizon = grid.horizon
        whole = grid.ticks
        recorded = sorted({j for j in kinds if families[j, SETUP]})
        free = [
            cp.new_int_var(0, horizon, "") for _ in kinds
        ]  # the machine's state before each lot
        same = [cp.new_bool_var("") for _ in kinds]
        before = [{j: cp.new_int_var(-1, 2 * horizon, "") for j in recorded} for _ in kinds]
        after, ends, runs = [dict(records) for records in before], [], []
        for i, j in enumerate(kinds):
            ready, processing = whole(lots[i, READY]), whole(lots[i, PROCESSING])
            change = whole(problem.family_setup) * (1 - same[i])
            start, setups = cp.new_int_var(ready, horizon, ""), change
            if j in recorded:
                needs, plain = cp.new_bool_var(""), cp.new_int_var(ready, 2 * horizon, "")
                cp.add_max_equality(plain, [ready, free[i] + change])
                cp.add(plain > before[i][j]).only_enforce_if(needs)
                cp.add(plain <= before[i][j]).only_enforce_if(~needs)
                setups, validity = (
                    change + whole(families[j, SETUP]) * needs,
                    whole(families[j, VALIDITY]),
                )
                after[i][j] = cp.new_int_var(-1, 2 * horizon, "")
                if problem.use_renews:
                    cp.add(after[i][j] == start + processing + validity)
                else:
                    cp.add(after[i][j] == start - change + validity).only_enforce_if(needs)
                    cp.add(after[i][j] == before[i][j]).only_enforce_if(~needs)
            cp.add_max_equality(start, [ready, free[i] + setups])
            ends.append(start + processing)
            runs.append(cp.new_fixed_size_interval_var(start, processing, ""))
        cp.add_cumulative(runs, [1] * count, len(machines))  # implied, but it prunes

        self._machines, self._arcs = len(machines), {}
        for i, then in (
            (i, then) for i in range(count + len(machines)) for then in range(count) if i != then
        ):
            arc = self._arcs[i, then] = cp.new_bool_var("")
            if i < count:
                state = ends[i], kinds[i], after[i]
            else:
                machine = machines[i - count]
                state = (
                    whole(machine[FREE]),
                    int(machine[LAST]),
                    {j: whole(machine[EXPIRIES + j]) for j in recorded},
                )
            cp.add(free[then] == state[0]).only_enforce_if(arc)
            cp.add(same[then] == int(state[1] == kinds[then])).only_enforce_if(arc)
            for j in recorded:
                cp.add(before[then][j] == state[2][j]).only_enforce_if(arc)
        for k in range(len(machines)):  # a last lot leads to a machine, and so does an unused one
            for i in range(count + len(machines)):
                if i < count or (i - count + 1) % len(machines) == k != i - count:
                    self._arcs[i, count + k] = cp.new_bool_var("")
        cp.add_circuit([(i, then, arc) for (i, then), arc in self._arcs.items()])
        flowtime = sum(
            grid.whole_weight(lot[WEIGHT]) * (end - whole(lot[READY]))
            for lot, end in zip(lots, ends, strict=True)
        )
        cp.add(flowtime <= round(at_most / self.unit * (1 + 1e-12)) + 1)
        cp.minimize(flowtime)

    def sequences(self, solver: Any) -> Sequences:
        following = {i: then for (i, then), arc in self._arcs.items() if solver.value(arc)}
        lists: list[list[int]] = [[] for _ in range(self._machines)]
        for k, lots in enumerate(lists):
            while (lot := following[lots[-1] if lots else self._count + k]) < self._count:
                lots.append(lot)
        return Sequences.of(lists)


def _cp_model() -> Any:
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError(
            'exact needs OR-Tools. In the clone, run: pip install ".[exact]"'
        ) from None
    return cp_model
