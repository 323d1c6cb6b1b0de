"""One run, as a worker does it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from fabsim.engine import Explaining, Journal, Policy, Simulation, Trace, list_rule_of
from fabsim.experiments.engines import COMPILED, SIMPY
from fabsim.model import Instance, Streams
from fabsim.scenario import Scenario, draw
from fabsim.stopwatch import working_seconds
from fabsim.workers import Factory

MOST_LOTS_KEPT = 50_000
_LATEST_DRAW: WeakKeyDictionary[Scenario, tuple[Streams, Instance]] = WeakKeyDictionary()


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
    instance = _drawn(scenario, streams)
    with factory.seeded(streams) as globals_were_used:
        policy = factory.build()
        if factory.compiled and (done := _compiled_run(instance, policy)):
            return Simulated(*done, scenario.contents.is_random, COMPILED)
        if journal:
            policy = Explaining(policy, journal)
        began = working_seconds()
        simulation = Simulation(instance, policy, streams)
        trace = simulation.run(factory.label)
        seconds = working_seconds() - began
        policy_is_random = simulation.policy_drew_random_numbers or globals_were_used()
    return Simulated(trace, seconds, scenario.contents.is_random or policy_is_random)


def _drawn(scenario: Scenario, streams: Streams) -> Instance:
    """Policies take turns on the same lots, so a scenario's latest draw is kept, if it is small."""
    latest = _LATEST_DRAW.get(scenario)
    if latest and latest[0] == streams:
        return latest[1]
    instance = draw(scenario, streams)
    if len(instance.lots) <= MOST_LOTS_KEPT:
        _LATEST_DRAW[scenario] = streams, instance
    return instance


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
    began = working_seconds()
    trace = compiled.simulate(instance)
    return None if trace is None else (trace, working_seconds() - began)
