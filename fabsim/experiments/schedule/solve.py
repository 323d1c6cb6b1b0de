"""Carrying out a method within its budget."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from operator import attrgetter

from fabsim.engine import Action, Commit, Policy, Simulation, State, Trace, as_actions
from fabsim.experiments.schedule.methods import Method, method_for
from fabsim.model import Instance, Streams, convert
from fabsim.solvers import IIP, NO_LIMIT, Budget, Proof, Setting, problem_of, sequences_of, trace_of
from fabsim.stats import flowtimes

LONGEST_DEFAULT = 60  # seconds, for a method that by default gets as long as IIP takes
IIP_SHARE = 0.5  # of the time, at most, for an IIP that only prepares another improver's start


@dataclass(frozen=True)
class Outcome:
    trace: Trace
    seconds: float
    status: str
    start_value: float
    steps: int = 0
    steps_are: str = ""
    placed_in_haste: int = 0
    proof: Proof | None = None


@dataclass(frozen=True)
class Solver:
    instance: Instance
    method: Method
    streams: Streams
    time_limit: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.method.improver:
            self.method.improver.check(problem_of(self.instance))

    def size_warning(self) -> str | None:
        improver, lots = self.method.improver, len(self.instance.lots)
        if improver is None or lots <= improver.most_lots:
            return None
        return (
            f"{lots:,} lots are far too many for {self.method.label}, which suits up to "
            f"{improver.most_lots:,}. It will be slow, or gain little. --time-limit or Ctrl-C stops "
            "it with a feasible schedule."
        )

    def solve(self, show: Callable[[float], None] = lambda share: None) -> Outcome:
        method, policy = self.method, self.method.start.build()
        for improver in filter(None, [method.improver, IIP() if method.starts_with_iip else None]):
            improver.warm_up()
        budget = Budget(self._seconds(), self.iterations or NO_LIMIT, show=show)
        with budget.ended_by_interrupt():
            hurried = _Hurried(policy, budget)
            trace = Simulation(self.instance, hurried, self.streams).run(method.start.label)
            start_value, began = flowtimes(trace)["weighted_flowtime"], budget.elapsed()
            proof = None
            if method.improver and not hurried.placed:
                # The engine times the result in about half the time that a rule takes.
                trace, proof = self._improved(trace, budget, reserve=began / 2)
        status = (
            "interrupted"
            if budget.interrupted
            else "time limit reached"
            if budget.cut_short
            else "finished"
        )
        steps_are = method.improver.steps_are if method.improver else ""
        return Outcome(
            trace,
            budget.elapsed(),
            status,
            start_value,
            budget.steps_taken,
            steps_are,
            hurried.placed,
            proof,
        )

    def _seconds(self) -> float:
        if self.time_limit or self.iterations:
            return self.time_limit or inf
        if self.method.seconds is not None:
            return self.method.seconds
        yardstick = Solver(
            self.instance, method_for("LBLS2+IIP"), self.streams, LONGEST_DEFAULT
        ).solve()
        return 0.0 if yardstick.status == "interrupted" else yardstick.seconds

    def _improved(self, start: Trace, budget: Budget, reserve: float) -> tuple[Trace, Proof | None]:
        assert self.method.improver
        problem, sequences = problem_of(self.instance), sequences_of(start)
        setting = Setting(seed=self.streams.kernel_seed())
        budget.seconds -= reserve
        if self.method.starts_with_iip:
            with budget.part(IIP_SHARE):
                IIP().improve(problem, sequences, budget, setting)
        proof = self.method.improver.improve(problem, sequences, budget, setting)
        trace = trace_of(self.instance, sequences)
        return trace, _as_reported(proof, trace) if proof else None


def _as_reported(proof: Proof, trace: Trace) -> Proof:
    """The proof in the scenario's unit. An optimum's bound is the very figure that is reported."""
    value = flowtimes(trace)["weighted_flowtime"]
    if proof.optimal:
        return Proof(bound=value, optimal=True)
    bound = convert(proof.bound, "ms", trace.log.instance.time_unit)
    return Proof(bound=min(bound, value), optimal=False)


class _Hurried(Policy):
    """Follows a policy until the budget is over. Then each lot joins the machine free soonest."""

    def __init__(self, policy: Policy, budget: Budget) -> None:
        self._policy, self._budget = policy, budget
        self.placed = 0

    def decide(self, state: State) -> Iterable[Action]:
        if not self._budget.is_over():
            for action in as_actions(self._policy.decide(state)):
                yield action
                if self._budget.is_over():
                    break
            else:
                return
        for lot in [*state.waiting, *state.upcoming]:
            self.placed += 1
            yield Commit(lot, min(state.machines, key=attrgetter("free_at")))
