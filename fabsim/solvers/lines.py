"""A schedule as a line of lots for each machine, and rebuilding lines by beam search."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.beam import beam_search
from fabsim.solvers.kernels.timing import timetable
from fabsim.solvers.problem import STEPS, STOP, BeamFactors, Matrix, Problem, Sequences

MOST_CELLS = 4_000_000  # a beam's width × the numbers that it holds for each schedule


class Line(NamedTuple):
    """One machine's sequence of lots.

    Attributes:
        finishes: When each lot does.
        setups: The time that they take.
        state: The machine's, after the lots.
    """

    machine: int
    lots: Integers
    finishes: Floats
    cost: float
    setups: float
    state: Floats


class Beam(NamedTuple):
    """A beam search with given settings, which `kernels.beam` describes."""

    problem: Problem
    factors: BeamFactors
    width: int
    signals: Floats

    def can_take(self, lines: list[Line], steps: int) -> bool:
        """Whether there is memory to rebuild the `lines` together, and a budget of `steps` allows it."""
        lots = sum(len(line.lots) for line in lines)
        cells = lots + sum(len(line.state) for line in lines)
        has_steps = self.signals[STEPS] + self.width * lots <= steps
        return bool(has_steps and self.width * cells <= MOST_CELLS and not self.signals[STOP])

    def rebuilt(self, line: Line, lots: Integers, kept: int = 0) -> Line:
        """The `line`'s machine with these `lots`, of which the first `kept` stay in place."""
        lots = lots.copy()
        if kept < len(lots):
            start = _line(self.problem, line.machine, lots[:kept]).state
            lots[kept:].sort()
            self._search(line.machine, start[np.newaxis], lots[kept:], _overhead([line]))
        return _line(self.problem, line.machine, lots)

    def pooled(self, lines: list[Line]) -> list[Line]:
        """The `lines` of all the machines, which are alike, with their lots shared out afresh."""
        lots = np.arange(len(self.problem.lots))
        takers = self._search(0, self.problem.machines, lots, _overhead(lines))
        return [_line(self.problem, row, lots[takers == row]) for row in range(len(lines))]

    def _search(self, machine: int, starts: Matrix, lots: Integers, overhead: float) -> Integers:
        return beam_search(
            self.problem, machine, starts, lots, self.width, overhead, self.factors, self.signals
        )


def lines_of(problem: Problem, sequences: Sequences) -> list[Line]:
    """A line for each of the `problem`'s machines, from its `sequences`."""
    parts = np.split(sequences.order, sequences.bounds[1:-1])
    return [_line(problem, machine, lots.copy()) for machine, lots in enumerate(parts)]


def store(lines: list[Line], sequences: Sequences) -> None:
    """Makes the `sequences` those of the `lines`."""
    sequences.overwrite(Sequences.of([line.lots.tolist() for line in lines]))


def total_cost(lines: Iterable[Line]) -> float:
    """What the lots of the `lines` cost."""
    return sum(line.cost for line in lines)


def _line(problem: Problem, machine: int, lots: Integers) -> Line:
    return Line(machine, lots, *timetable(problem, machine, lots))


def _overhead(lines: list[Line]) -> float:
    """The setup time for each lot."""
    return sum(line.setups for line in lines) / max(1, sum(len(line.lots) for line in lines))
