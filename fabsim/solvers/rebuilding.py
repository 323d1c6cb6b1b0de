"""Ruin and recreate: the stages of `search` that build sequences afresh, by beam search.

Each stage is run like a kernel, by `Budget.run`, and leaves the best schedule so far in `best`.
"""

from itertools import product
from math import exp, inf, log
from operator import attrgetter
from random import Random

from fabsim.model import Floats
from fabsim.solvers.budget import Budget
from fabsim.solvers.lines import Beam, Line, lines_of, store, total_cost
from fabsim.solvers.problem import PROCESSING, SPENT, STEPS, STOP, BeamFactors, Problem, Sequences
from fabsim.solvers.transfers import Transfer, random_transfer

# Each stage's share of the time that is left when it begins, and of the steps.
FITTING_SHARE = 0.05
TRANSFERS_SHARE = 0.55
WIDENING_SHARE = 0.25
POOLING_SHARE = 0.6

NARROW = 10  # the beam's width in a trial
WIDER = (40, 160, 640, 2560)

# Where fitting the factors starts. If use renews a record, losing it costs far more.
IF_RECORDS_LAPSE = BeamFactors(time_price=1.05, setup_share=1.4, cover=0.5, record_worth=0.12)
IF_USE_RENEWS = BeamFactors(time_price=1.6, setup_share=3.5, cover=0.2, record_worth=0.4)
FITTING_SPREAD = 0.3  # of a factor's logarithm, in one trial
MOST_FITTING_TRIALS = 100
MOST_EXCESS = 1.1  # if a narrow beam's cost is over so many times the start's, beams do not suit

TRANSFERS_PER_LOT = 200  # that are drawn, at most
HEAT = 0.004  # the first temperature for accepting transfers, as a share of a machine's cost
LEAD = 3.0  # mean lots; how long before a transfer's first lot the sequences are rebuilt

POOLED_TIME_PRICES = (1.15, 1.0, 1.3)  # each is tried at each width


def rebuild_machines(problem: Problem, sequences: Sequences, budget: Budget, seed: int) -> None:
    """Improves the `sequences` of a `problem` with records, a machine or two at a time.

    It takes most of the `budget`. The `seed` fixes its random draws.
    """
    stages = _MachineByMachine(problem, seed)
    start_cost = total_cost(lines_of(problem, sequences))
    budget.run_part(FITTING_SHARE, stages.fit_factors, problem, sequences)
    if stages.narrow_cost > MOST_EXCESS * start_cost:
        return
    if len(problem.machines) > 1:
        budget.run_part(TRANSFERS_SHARE, stages.transfer, problem, sequences)
    budget.run_part(WIDENING_SHARE, stages.widen, problem, sequences)


def rebuild_pooled(problem: Problem, sequences: Sequences, budget: Budget) -> None:
    """Improves the `sequences` of a `problem` with no records and no group, in part of the `budget`."""
    budget.run_part(POOLING_SHARE, _widen_pooled, problem, sequences)


def _widen_pooled(problem: Problem, best: Sequences, steps: int, signals: Floats) -> None:
    lines = lines_of(problem, best)
    for width, time_price in product((NARROW, *WIDER), POOLED_TIME_PRICES):
        factors = BeamFactors(time_price, setup_share=1.0, cover=0.0, record_worth=0.0)
        beam = Beam(problem, factors, width, signals)
        if beam.can_take(lines, steps):
            lines = min(lines, beam.pooled(lines), key=total_cost)
    store(lines, best)


class _MachineByMachine:
    """The stages for a problem with records, and what the first learns for the others.

    Attributes:
        narrow_cost: The least that `fit_factors` reached with one set of factors.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self._random = Random(seed)
        self._factors = IF_USE_RENEWS if problem.use_renews else IF_RECORDS_LAPSE
        self.narrow_cost = inf

    def fit_factors(self, problem: Problem, best: Sequences, steps: int, signals: Floats) -> None:
        """Fits the beam's factors to the problem, by hill climbing."""
        start = lines = lines_of(problem, best)
        factors = self._factors
        for _ in range(MOST_FITTING_TRIALS):
            beam = Beam(problem, factors, NARROW, signals)
            rebuilt = [beam.rebuilt(line, line.lots) for line in start]
            lines = list(map(_cheaper, lines, rebuilt))
            if total_cost(rebuilt) < self.narrow_cost:
                self.narrow_cost = total_cost(rebuilt)
                self._factors = factors
            if signals[STOP] or signals[STEPS] >= steps:
                break
            factors = BeamFactors(*map(self._varied, self._factors))
        store(lines, best)

    def transfer(self, problem: Problem, best: Sequences, steps: int, signals: Floats) -> None:
        """Anneals by transfers of lots between two machines."""
        beam = Beam(problem, self._factors, NARROW, signals)
        lines = lines_of(problem, best)
        least = total_cost(lines)
        hottest = HEAT * least / len(lines)
        mean_time = float(problem.lots[:, PROCESSING].mean())
        draws = TRANSFERS_PER_LOT * len(problem.lots)
        for draw in range(draws):
            progress = max(signals[SPENT], signals[STEPS] / steps, draw / draws)
            if signals[STOP] or progress >= 1:
                break
            transfer = random_transfer(problem, lines, mean_time, self._random)
            if transfer is None:
                continue
            rebuilt = _rebuilt_after(transfer, beam, LEAD * mean_time)
            rise = total_cost(rebuilt) - total_cost(transfer.lines)
            if rise < -hottest * (1 - progress) * log(1 - self._random.random()):
                for line in rebuilt:
                    lines[line.machine] = line
                if total_cost(lines) < least:
                    least = total_cost(lines)
                    store(lines, best)

    def widen(self, problem: Problem, best: Sequences, steps: int, signals: Floats) -> None:
        """Sequences each machine again, with ever wider beams."""
        lines = lines_of(problem, best)
        for width, machine in product(WIDER, range(len(lines))):
            beam = Beam(problem, self._factors, width, signals)
            line = lines[machine]
            if beam.can_take([line], steps):
                lines[machine] = _cheaper(line, beam.rebuilt(line, line.lots))
        store(lines, best)

    def _varied(self, factor: float) -> float:
        return factor * exp(self._random.gauss(0, FITTING_SPREAD))


def _rebuilt_after(transfer: Transfer, beam: Beam, lead: float) -> list[Line]:
    """The two machines after a `transfer`, rebuilt from so long before it."""
    return [
        beam.rebuilt(line, lots, kept=int(line.finishes.searchsorted(transfer.begin - lead)))
        for line, lots in zip(transfer.lines, transfer.lots, strict=True)
    ]


def _cheaper(line: Line, other: Line) -> Line:
    return min(line, other, key=attrgetter("cost"))
