"""SimPy events at exact times."""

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
