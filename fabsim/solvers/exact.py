"""The best left-shifted schedule, found and proved by CP-SAT."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fabsim.errors import InputError
from fabsim.solvers.budget import NO_LIMIT, WATCH_INTERVAL, Budget
from fabsim.solvers.circuit import COST_ROUNDING, Circuit
from fabsim.solvers.grid import grid_of
from fabsim.solvers.improvers import Improver, Proof, Setting, cost_of
from fabsim.solvers.parts import downtimes_of, durations_of, prices_of, tails_of
from fabsim.solvers.problem import Problem, Sequences
from fabsim.solvers.search import Search

MOST_LOTS = 40
MOST_DOWNTIMES = 200  # that the lots could meet; each repeats the timing rule for every lot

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
        grid = grid_of(problem)
        met = [each for _, each in downtimes_of(problem) if each.start < grid.horizon * grid.tick]
        if len(met) > MOST_DOWNTIMES:
            raise InputError(
                f"exact takes at most {MOST_DOWNTIMES} planned downtimes that the lots could meet, "
                f"calendar maintenance included, not {len(met):,}. Use --method search."
            )

    def improve(
        self, problem: Problem, sequences: Sequences, budget: Budget, setting: Setting
    ) -> Proof:
        """Runs a short search and then CP-SAT. The parameters are those of `Improver.improve`."""
        with budget.part(SEARCH_SHARE, SEARCH_MOVES):
            Search().improve(problem, sequences, budget, setting)
        cost = cost_of(problem, sequences)
        if not cost:
            return Proof(bound=0.0, optimal=True)

        cp_model = _import_cp_model()
        circuit = Circuit(cp_model.CpModel(), problem, at_most=cost)
        solver = _new_solver(budget, setting)
        status = _solve(solver, circuit.model, budget)
        if status in {cp_model.OPTIMAL, cp_model.FEASIBLE}:
            found = circuit.sequences(solver)
            found_cost = cost_of(problem, found)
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
    """The cost of flowtime alone, if every lot started as it arrived, on its fastest machine."""
    flowtime_prices = prices_of(problem)[:, 0]
    return float(flowtime_prices @ (durations_of(problem).min(axis=1) + tails_of(problem)))


def _import_cp_model() -> Any:
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError(
            'exact needs OR-Tools. Run: pip install ortools. In a clone: pip install ".[exact]"'
        ) from None
    return cp_model
