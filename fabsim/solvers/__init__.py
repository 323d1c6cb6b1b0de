"""The optimisers, and the plan that a live policy keeps."""

from fabsim.solvers.arrays import is_group, problem_of, sequences_of, trace_of
from fabsim.solvers.bound import check_size_for_bound, lower_bound
from fabsim.solvers.budget import NO_LIMIT, Budget
from fabsim.solvers.exact import Exact
from fabsim.solvers.improvers import IIP, Annealing, Improver, Proof, Setting, cost_of
from fabsim.solvers.plan import Plan
from fabsim.solvers.prices import Prices
from fabsim.solvers.problem import EXPIRIES, Problem, Sequences, smallest_problem
from fabsim.solvers.search import Search

__all__ = [
    "EXPIRIES",
    "IIP",
    "NO_LIMIT",
    "Annealing",
    "Budget",
    "Exact",
    "Improver",
    "Plan",
    "Prices",
    "Problem",
    "Proof",
    "Search",
    "Sequences",
    "Setting",
    "check_size_for_bound",
    "cost_of",
    "is_group",
    "lower_bound",
    "problem_of",
    "sequences_of",
    "smallest_problem",
    "trace_of",
]
