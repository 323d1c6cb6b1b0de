"""Saying how far from the best a schedule can be."""

from decimal import ROUND_FLOOR, Context
from math import ceil, isclose

from fabsim.model import MILLISECONDS, Instance
from fabsim.report import number, percent
from fabsim.solvers import check_size_for_bound, lower_bound, problem_of

# The bound is rounded down and the gap up, so that the sentence stays true.
ROUNDED_DOWN = Context(prec=4, rounding=ROUND_FLOOR)
SUMMING_ERROR = 1e-12  # relative: the bound and the cost are added up in different orders


def bound_for(instance: Instance) -> float:
    """A cost that no schedule of the `instance` can beat, in its own unit."""
    check_size_for_bound(len(instance.lots))
    return lower_bound(problem_of(instance)) / MILLISECONDS[instance.time_unit]


def words_on_bound(bound: float, cost: float) -> str:
    """A sentence on what a `bound` proves about a schedule of this `cost`."""
    if isclose(bound, cost, rel_tol=SUMMING_ERROR):
        return "No schedule of these lots can cost less."
    if not bound:
        return "The bound on the cost is 0, so it cannot tell how far this is from the best."
    least = number(float(ROUNDED_DOWN.create_decimal(bound)))
    gap = percent(ceil(1000 * (cost - bound) / bound) / 10)
    return (
        f"No schedule of these lots can cost less than {least}, "
        f"so this one is at most {gap} above the best."
    )
