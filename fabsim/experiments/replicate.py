"""One run, as a worker does it."""

from time import perf_counter
from typing import NamedTuple

from fabsim.engine import Explaining, Journal, Policy, Simulation, Trace, list_rule_of
from fabsim.experiments.engines import COMPILED, SIMPY
from fabsim.model import Instance, Streams
from fabsim.scenario import Scenario, draw
from fabsim.workers import Factory


class Simulated(NamedTuple):
    """A finished run.

    Attributes:
        trace: All that happened in it.
        seconds: How long it took to simulate.
        is_random: Whether another replication could differ.
        engine: Which one ran it.
    """

    trace: Trace
    seconds: float
    is_random: bool
    engine: str = SIMPY


def simulate(
    scenario: Scenario, factory: Factory, streams: Streams, journal: Journal | None = None
) -> Simulated:
    """Runs a fresh policy on one replication.

    Args:
        scenario: What to draw the lots from.
        factory: What makes the policy.
        streams: The replication's random numbers.
        journal: Where to record the reasons for each decision, if anywhere.
    """
    instance = draw(scenario, streams)
    with factory.seeded(streams) as globals_were_used:
        policy = factory.build()
        if factory.compiled and not journal and (done := _compiled_run(instance, policy)):
            return Simulated(*done, scenario.contents.is_random, COMPILED)
        if journal:
            policy = Explaining(policy, journal)
        began = perf_counter()
        simulation = Simulation(instance, policy, streams)
        trace = simulation.run(factory.label)
        seconds = perf_counter() - began
        policy_is_random = simulation.policy_drew_random_numbers or globals_were_used()
    return Simulated(trace, seconds, scenario.contents.is_random or policy_is_random)


def _compiled_run(instance: Instance, policy: Policy) -> tuple[Trace, float] | None:
    """The trace and the seconds that it took, or None if the run needs SimPy after all."""
    from fabsim.compiled import CompiledRule, NotCompilableError

    rule = list_rule_of(policy)
    if rule is None:
        return None
    compiled = CompiledRule(rule)
    try:
        compiled.get_ready()
    except NotCompilableError:
        return None
    began = perf_counter()
    trace = compiled.simulate(instance)
    return None if trace is None else (trace, perf_counter() - began)
