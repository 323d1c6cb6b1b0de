"""Two kinds of event that SimPy lacks: one at an exact time, and one that can be reused."""

import simpy
from simpy.events import NORMAL, ProcessGenerator


def at(env: simpy.Environment, time: float) -> simpy.Event:
    """An event at exactly `time`.

    SimPy takes delays, and `now + (time - now)` can miss a random `time` by a rounding error.
    """
    now = env.now
    delay = time - now
    if now + delay == time:
        return simpy.Timeout(env, delay)
    return env.process(_in_two_steps(env, time))


def _in_two_steps(env: simpy.Environment, time: float) -> ProcessGenerator:
    """Subtraction is exact between numbers within a factor of two, so the second step lands."""
    yield env.timeout(0.75 * (time - env.now))
    yield env.timeout(time - env.now)


class Sleep(simpy.Event):
    """An event that one process waits for again and again.

    The process yields either `sleep.until(time)`, or the sleep itself, which lasts until a `wake`.
    Use separate sleeps for the two, since `wake` would cut a timed one short.

    It is here for speed: SimPy's own events serve only once, and each goes through its queue.
    """

    def __init__(self, env: simpy.Environment) -> None:
        # Only a triggered event can resume a process, but triggering it in `env` would queue it.
        super().__init__(simpy.Environment())
        self.succeed()
        self.env = env

    def until(self, time: float) -> simpy.Event:
        """Like `at`, but with no new event if it can be helped."""
        env = self.env
        now = env.now
        delay = time - now
        if delay < 0 or now + delay != time:
            return at(env, time)
        self.callbacks = []
        env.schedule(self, NORMAL, delay)
        return self

    def wake(self, cause: simpy.Event | None = None) -> None:
        """Resumes the process at once, if it is waiting. As a callback, it is given the `cause`."""
        if self.callbacks:
            resume = self.callbacks.pop()
            resume(self)
