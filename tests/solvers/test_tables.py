import numpy as np
import pytest

import fabsim
from fabsim.engine import board_of
from fabsim.solvers.tables import Tables
from policies import LBLS4

from groups import random_group


class ComparesTables(fabsim.Policy):
    def __init__(self):
        self.kept = None

    def decide(self, state):
        board = board_of(state)
        fresh = Tables(board.families.values(), board.forecasts, None)
        self.kept = self.kept or fresh
        problems = [
            tables.problem(np.empty((0, 4)), board.forecasts, board.now)
            for tables in (self.kept, fresh)
        ]
        np.testing.assert_array_equal(problems[0].machines, problems[1].machines)
        yield from LBLS4.decide(state)


@pytest.mark.parametrize("seed", range(12))
def test_tables_that_are_kept_through_a_run_follow_every_change_of_a_machine(seed):
    fabsim.run(random_group(seed, disturbed=True), ComparesTables)
