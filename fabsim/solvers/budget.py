"""How long an optimiser may work, and stopping it on time or on Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import ceil, inf
from typing import Any

from fabsim.solvers.problem import SPENT, STEPS, STOP, Problem, Sequences, new_signals
from fabsim.stopwatch import working_seconds

NO_LIMIT = 2**53  # steps are counted in a float

# The seconds between looks at a running kernel. They shorten as the time runs out.
WATCH_INTERVAL = 0.01
SHORTEST_WATCH_INTERVAL = 0.0005


@dataclass
class Budget:
    """The time and the steps that optimisers may take. The time runs from when it is made.

    Args:
        seconds: The time for all the kernels together.
        steps: The steps for each kernel.
        clock: Gives the present time in seconds. By default, compiling does not count.
        show: Is called now and then with the share of the budget that is spent.

    Attributes:
        interrupted: Whether Ctrl-C ended it.
        steps_taken: By the latest kernel.
        cut_short: What `is_over` last answered, and so whether the latest work was stopped early.
    """

    seconds: float = inf
    steps: int = NO_LIMIT
    clock: Callable[[], float] = working_seconds
    show: Callable[[float], None] = lambda share: None
    interrupted: bool = field(default=False, init=False)
    steps_taken: int = field(default=0, init=False)
    cut_short: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self._began = self.clock()

    def elapsed(self) -> float:
        """The seconds since the budget was made."""
        return self.clock() - self._began

    def is_over(self) -> bool:
        """Whether work must stop now. Ask only while some is left, since this sets `cut_short`."""
        self.cut_short = self.interrupted or self.elapsed() >= self.seconds
        return self.cut_short

    def run(
        self, kernel: Callable[..., None], problem: Problem, sequences: Sequences, **options: Any
    ) -> None:
        """Runs a kernel in a thread, and signals it to stop when the budget is over.

        Args:
            kernel: Its first parameters are the problem, the sequences, the steps and the signals.
            problem: What to schedule.
            sequences: The schedule that the kernel changes in place.
            **options: The kernel's other parameters.
        """
        signals = new_signals()
        began = self.elapsed()
        signals[STOP] = self.is_over()
        with ThreadPoolExecutor(1) as thread:
            try:
                running = thread.submit(kernel, problem, sequences, self.steps, signals, **options)
                while not signals[STOP] and not wait([running], self._watch_interval()).done:
                    signals[SPENT] = (self.elapsed() - began) / (self.seconds - began)
                    signals[STOP] = self.is_over()  # second, since SPENT alone can end a kernel
                    self.show(max(self.elapsed() / self.seconds, signals[STEPS] / self.steps))
            finally:
                signals[STOP] = True
        running.result()
        self.steps_taken = int(signals[STEPS])

    def run_part(
        self, share: float, kernel: Callable[..., None], problem: Problem, sequences: Sequences
    ) -> None:
        """Like `run`, but the `kernel` gets only a `share` of the time that is left, and of the steps."""
        with self.part(share, ceil(share * self.steps)):
            self.run(kernel, problem, sequences)

    def _watch_interval(self) -> float:
        seconds_left = self.seconds - self.elapsed()
        return max(SHORTEST_WATCH_INTERVAL, min(WATCH_INTERVAL, seconds_left))

    @contextmanager
    def part(self, share: float, steps: int = NO_LIMIT) -> Iterator[None]:
        """Narrows the budget for the length of a `with` block.

        Args:
            share: How much of the time that is left the block may take.
            steps: The steps for each kernel in the block.
        """
        all_seconds = self.seconds
        all_steps = self.steps
        show_all = self.show
        spent = self.elapsed()
        self.seconds = spent + share * (all_seconds - spent)
        self.steps = steps
        self.show = lambda _: show_all(self.elapsed() / all_seconds)
        try:
            yield
        finally:
            self.seconds = all_seconds
            self.steps = all_steps
            self.show = show_all

    @contextmanager
    def ended_by_interrupt(self) -> Iterator[None]:
        """Within this block, Ctrl-C ends the budget. A second Ctrl-C ends the program as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual_handler)

        usual_handler = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual_handler)
