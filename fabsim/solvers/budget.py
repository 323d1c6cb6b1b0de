"""How long an optimiser may work, and stopping it on time or on Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from time import perf_counter
from typing import Any

from fabsim.solvers.problem import SPENT, STEPS, STOP, Problem, Sequences, new_signals

NO_LIMIT = 2**53  # steps are counted in a float
GLANCE = 0.01  # seconds between looks at a running kernel


@dataclass
class Budget:
    """Seconds by `clock` from its making, and steps for each kernel. `show` is told the share spent."""

    seconds: float = inf
    steps: int = NO_LIMIT
    clock: Callable[[], float] = perf_counter
    show: Callable[[float], None] = lambda share: None
    interrupted: bool = field(default=False, init=False)
    steps_taken: int = field(default=0, init=False)
    cut_short: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self._began = self.clock()

    def elapsed(self) -> float:
        return self.clock() - self._began

    def is_over(self) -> bool:
        self.cut_short = self.interrupted or self.elapsed() >= self.seconds
        return self.cut_short

    def run(
        self,
        kernel: Callable[..., None],
        problem: Problem,
        sequences: Sequences,
        *options: Any,
    ) -> None:
        """Runs a kernel in a thread, and signals it to stop when the budget is over."""
        signals, began = new_signals(), self.elapsed()
        signals[STOP] = self.is_over()
        with ThreadPoolExecutor(1) as thread:
            try:
                running = thread.submit(kernel, problem, sequences, self.steps, signals, *options)
                while not signals[STOP] and not wait([running], self._pause()).done:
                    signals[STOP] = self.is_over()
                    signals[SPENT] = (self.elapsed() - began) / (self.seconds - began)
                    self.show(max(self.elapsed() / self.seconds, signals[STEPS] / self.steps))
            finally:
                signals[STOP] = True
        running.result()
        self.steps_taken = int(signals[STEPS])

    def _pause(self) -> float:
        return max(0.0005, min(GLANCE, self.seconds - self.elapsed()))

    @contextmanager
    def part(self, share: float, steps: int = NO_LIMIT) -> Iterator[None]:
        """Within this, the budget is a share of the time that is left, with steps of its own."""
        whole, spent = (self.seconds, self.steps), self.elapsed()
        self.seconds, self.steps = spent + share * (self.seconds - spent), steps
        show, self.show = self.show, lambda _: show(self.elapsed() / whole[0])
        try:
            yield
        finally:
            (self.seconds, self.steps), self.show = whole, show

    @contextmanager
    def ended_by_interrupt(self) -> Iterator[None]:
        """Within this, Ctrl-C ends the budget, and only a second one the program."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, before)

        before = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
