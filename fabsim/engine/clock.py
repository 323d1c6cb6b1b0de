"""Two kinds of event that SimPy lacks: one at an exact time, and one that acts at once."""

import simpy
from simpy.events import ProcessGenerator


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


class Nudge(simpy.Event):
    """An event for one idle process to wait for, as often as it likes.

    With `succeed`, every lot would put one more event through SimPy's queue, which takes a tenth
    of a run's time. `wake` calls the waiting process back directly.
    """

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._success = env.event().succeed()

    def wake(self, cause: simpy.Event | None = None) -> None:
        """Resumes the process, if it is waiting. As a callback, it is given the `cause`."""
        if self.callbacks:
            resume = self.callbacks.pop()
            resume(self._success)
