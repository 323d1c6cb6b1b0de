"""Carrying out a method within its budget."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import inf
from operator import attrgetter

from fabsim.engine import Action, Commit, Policy, Simulation, State, Trace, decider
from fabsim.experiments.schedule.methods import Method, method_for
from fabsim.model import Instance, Streams, convert
from fabsim.solvers import (
    IIP,
    NO_LIMIT,
    Budget,
    Improver,
    Proof,
    Setting,
    is_group,
    problem_of,
    sequences_of,
    trace_of,
)
from fabsim.stats import flowtimes

LONGEST_DEFAULT = 60  # seconds, for a method that by default gets as long as IIP takes
IIP_SHARE = 0.5  # of the time, at most, for an IIP that only prepares another improver's start
REPLAY_SHARE = 0.5  # the engine replays the result in about this share of the first policy's time


@dataclass(frozen=True)
class Outcome:
    """What a method achieved.

    Attributes:
        trace: The schedule, as the engine ran it.
        seconds: How long the method took.
        status: "finished", "time limit reached" or "interrupted".
        start_cost: The cost before any improvement.
        start_flowtime: The weighted flowtime then.
        steps: How many steps the improver took.
        steps_are: The word for one of those steps.
        placed_in_haste: How many lots the first policy had not placed when the budget ended.
        proof: What the improver proved about the optimum, in the scenario's unit.
    """

    trace: Trace
    seconds: float
    status: str
    start_cost: float
    start_flowtime: float
    steps: int = 0
    steps_are: str = ""
    placed_in_haste: int = 0
    proof: Proof | None = None


@dataclass(frozen=True)
class Solver:
    """A method applied to an instance. Making one raises InputError if the method cannot take it.

    Args:
        instance: Undisturbed, and with every lot in view.
        method: How to plan.
        streams: The source of the policy's and the improver's random numbers.
        time_limit: In seconds. With neither this nor `iterations`, the method's default applies.
        iterations: The most steps that the improver may take.
    """

    instance: Instance
    method: Method
    streams: Streams
    time_limit: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.method.improver:
            self.method.improver.check(problem_of(self.instance))

    def size_warning(self) -> str | None:
        """What to tell the user if there are more lots than the method suits."""
        improver = self.method.improver
        lots = len(self.instance.lots)
        if improver is None or lots <= improver.most_lots:
            return None
        return (
            f"{lots:,} lots are far too many for {self.method.label}, which suits up to "
            f"{improver.most_lots:,}. It will be slow, or gain little. --time-limit or Ctrl-C stops "
            "it with a feasible schedule."
        )

    def solve(self, show: Callable[[float], None] = lambda share: None) -> Outcome:
        """Runs the method. The schedule is complete even if the time limit or Ctrl-C ends it early.

        Args:
            show: Is called now and then with the share of the budget that is spent.
        """
        improver = self.method.improver
        policy = self.method.start.build()
        self._warm_up()
        budget = Budget(self._seconds(), self.iterations or NO_LIMIT, show=show)
        proof = None
        with budget.ended_by_interrupt():
            limited = _WithinBudget(policy, budget)
            trace = Simulation(self.instance, limited, self.streams).run(self.method.start.label)
            start_cost = _cost(trace)
            start_flowtime = flowtimes(trace)["weighted_flowtime"]
            if improver and not limited.placed_in_haste:
                budget.seconds -= REPLAY_SHARE * budget.elapsed()
                trace, proof = self._improve(trace, improver, budget)
        return Outcome(
            trace=trace,
            seconds=budget.elapsed(),
            status=_status(budget),
            start_cost=start_cost,
            start_flowtime=start_flowtime,
            steps=budget.steps_taken,
            steps_are=improver.steps_are if improver else "",
            placed_in_haste=limited.placed_in_haste,
            proof=proof,
        )

    def _warm_up(self) -> None:
        if self.method.improver:
            self.method.improver.warm_up(is_group(self.instance))
        if self.method.starts_with_iip:
            IIP().warm_up(is_group(self.instance))

    def _seconds(self) -> float:
        if self.time_limit:
            return self.time_limit
        if self.iterations:
            return inf
        if self.method.seconds is not None:
            return self.method.seconds
        iip = replace(self, method=method_for("LBLS2+IIP"), time_limit=LONGEST_DEFAULT).solve()
        return 0.0 if iip.status == "interrupted" else iip.seconds

    def _improve(
        self, start: Trace, improver: Improver, budget: Budget
    ) -> tuple[Trace, Proof | None]:
        problem = problem_of(self.instance)
        sequences = sequences_of(start)
        setting = Setting(seed=self.streams.kernel_seed())
        if self.method.starts_with_iip:
            with budget.part(IIP_SHARE):
                IIP().improve(problem, sequences, budget, setting)
        proof = improver.improve(problem, sequences, budget, setting)
        trace = trace_of(self.instance, sequences)
        if proof:
            proof = _as_reported(proof, trace)
        return trace, proof


def _cost(trace: Trace) -> float:
    return float(trace.log.cost.sum())


def _status(budget: Budget) -> str:
    if budget.interrupted:
        return "interrupted"
    if budget.cut_short:
        return "time limit reached"
    return "finished"


def _as_reported(proof: Proof, trace: Trace) -> Proof:
    """The proof in the scenario's unit. An optimum's bound is the very figure that is reported."""
    value = _cost(trace)
    if proof.optimal:
        return Proof(bound=value, optimal=True)
    bound = convert(proof.bound, "ms", trace.log.instance.time_unit)
    return Proof(bound=min(bound, value), optimal=False)


class _WithinBudget(Policy):
    """Follows a policy until the budget is over. Then each lot joins the machine free soonest."""

    def __init__(self, policy: Policy, budget: Budget) -> None:
        self._decide = decider(policy)
        self._budget = budget
        self.placed_in_haste = 0

    def decide(self, state: State) -> Iterable[Action]:
        if self._budget.is_over():
            yield from self._place_the_rest(state)
            return
        for action in self._decide(state):
            yield action
            if self._budget.is_over():
                yield from self._place_the_rest(state)
                return

    def _place_the_rest(self, state: State) -> Iterable[Commit]:
        for lot in [*state.waiting, *state.upcoming]:
            self.placed_in_haste += 1
            yield Commit(lot, min(state.machines_for(lot), key=attrgetter("free_at")))
