"""The best left-shifted schedule, found and proved by CP-SAT."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fabsim.errors import InputError
from fabsim.solvers.budget import NO_LIMIT, WATCH_INTERVAL, Budget
from fabsim.solvers.circuit import COST_ROUNDING, Circuit
from fabsim.solvers.grid import durations_of, grid_of
from fabsim.solvers.improvers import Improver, Proof, Search, Setting, weighted_flowtime
from fabsim.solvers.problem import WEIGHT, Problem, Sequences

MOST_LOTS = 40

# `search` runs first, to give CP-SAT a schedule to beat.
SEARCH_SHARE = 0.1  # of the time
SEARCH_MOVES = 200_000


class Exact(Improver):
    """Looks for the best left-shifted schedule, and proves how good the one that it finds is."""

    steps_are = "conflict"
    most_lots = 15

    def check(self, problem: Problem) -> None:
        """Raises InputError if `problem` is too large or too finely timed, or OR-Tools is missing."""
        if len(problem.lots) > MOST_LOTS:
            raise InputError(
                "exact can prove an optimum for about a dozen lots, and takes at most "
                f"{MOST_LOTS}, not {len(problem.lots):,}. Use --method search."
            )
        _import_cp_model()
        grid_of(problem)

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> Proof:
        """Runs a short search and then CP-SAT. The parameters are those of `Improver.improve`."""
        with budget.part(SEARCH_SHARE, SEARCH_MOVES):
            Search().improve(problem, sequences, budget, setting)
        cost = weighted_flowtime(problem, sequences)

        cp_model = _import_cp_model()
        circuit = Circuit(cp_model.CpModel(), problem, at_most=cost)
        solver = _new_solver(budget, setting)
        status = _solve(solver, circuit.model, budget)
        if status in {cp_model.OPTIMAL, cp_model.FEASIBLE}:
            found = circuit.sequences(solver)
            found_cost = weighted_flowtime(problem, found)
            if found_cost < cost:
                cost = found_cost
                sequences.overwrite(found)

        bound = max(circuit.bound(solver), _cost_without_waiting(problem))
        if status != cp_model.INFEASIBLE and bound >= cost * (1 - COST_ROUNDING):
            return Proof(bound=cost, optimal=True)
        return Proof(bound=min(bound, cost), optimal=False)


def _new_solver(budget: Budget, setting: Setting) -> Any:
    solver = _import_cp_model().CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = setting.seed
    solver.parameters.linearization_level = 0  # the relaxation is too weak to repay its time
    solver.parameters.catch_sigint_signal = False
    if budget.steps < NO_LIMIT:
        solver.parameters.max_number_of_conflicts = budget.steps
    return solver


def _solve(solver: Any, model: Any, budget: Budget) -> Any:
    """Runs the solver in a thread until it ends or the budget is over, and gives its status."""
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model)
        try:
            while not wait([solving], WATCH_INTERVAL).done and not budget.is_over():
                budget.show(budget.elapsed() / budget.seconds)
        finally:
            # A solver that has not quite started misses the request, so it is repeated.
            while not wait([solving], WATCH_INTERVAL).done:
                solver.stop_search()
    status = solving.result()
    budget.steps_taken = solver.num_conflicts
    return status


def _cost_without_waiting(problem: Problem) -> float:
    """The weighted flowtime if every lot started as it arrived, on its fastest machine."""
    return float(problem.lots[:, WEIGHT] @ durations_of(problem).min(axis=1))


def _import_cp_model() -> Any:
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError(
            'exact needs OR-Tools. In the clone, run: pip install ".[exact]"'
        ) from None
    return cp_model
