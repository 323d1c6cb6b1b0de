import signal
from itertools import count
from math import inf
from time import sleep

import pytest

from fabsim.model import Streams
from fabsim.scenario import Scenario, draw
from fabsim.solvers import Annealing, Budget, Exact, Search, Sequences, Setting, problem_of
from fabsim.solvers.problem import SPENT, STOP

LOTS = 30


def improve(improver, budget):
    """Works on a problem that none of these improvers would finish by itself."""
    problem = problem_of(draw(Scenario.load("paper", {"lots.count": LOTS}), Streams(1, 1)))
    machines = len(problem.machines)
    sequences = Sequences.of([range(machine, LOTS, machines) for machine in range(machines)])
    proof = improver.improve(problem, sequences, budget, Setting())
    assert sorted(sequences.order) == list(range(LOTS))
    return proof


@pytest.mark.parametrize(
    "improver",
    [Annealing(), Search(), pytest.param(Exact(), marks=pytest.mark.exact)],
    ids=["annealing", "search", "exact"],
)
def test_an_improver_stops_when_the_budgets_clock_says_so(improver):
    shares = []
    budget = Budget(seconds=100, clock=count().__next__, show=shares.append)  # a second a reading
    proof = improve(improver, budget)
    assert budget.cut_short
    assert not budget.interrupted
    assert shares[0] < shares[-1]
    assert proof is None or not proof.optimal


@pytest.mark.parametrize("seconds", range(20, 24))
def test_work_counts_as_cut_short_whichever_reading_sees_the_time_run_out(seconds):
    def until_spent(problem, sequences, steps, signals):
        while signals[SPENT] < 1 and not signals[STOP]:
            pass

    def let_the_kernel_end(share):
        if share >= 1:
            sleep(0.05)

    budget = Budget(seconds, clock=count().__next__, show=let_the_kernel_end)
    budget.run(until_spent, None, None)
    assert budget.cut_short


def test_ctrl_c_stops_the_kernel_and_only_a_second_one_the_program():
    def press_once(share):
        if not budget.interrupted:
            signal.raise_signal(signal.SIGINT)

    budget = Budget(seconds=inf, show=press_once)
    usual_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with budget.ended_by_interrupt():
            improve(Annealing(), budget)
            assert budget.cut_short
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, usual_handler)
