"""One run, as a worker does it."""

from collections.abc import Mapping
from time import perf_counter
from typing import Any, NamedTuple

from fabsim.engine import Explaining, Journal, Simulation, Trace
from fabsim.model import Streams
from fabsim.scenario import Scenario, draw
from fabsim.stats import (
    Collector,
    batch_means,
    cost_figures,
    downtime_share,
    measure,
    queue_growth,
    verdict,
)
from fabsim.workers import Factory

COMPLETION = "each lot's completion"  # a key that no collector is likely to take


class Simulated(NamedTuple):
    """A finished run.

    Attributes:
        trace: All that happened in it.
        seconds: How long it took to simulate.
        is_random: Whether another replication could differ.
    """

    trace: Trace
    seconds: float
    is_random: bool

    def figures(self, collectors: Mapping[str, Collector]) -> dict[str, Any]:
        """The built-in figures, and those of the `collectors`."""
        growth = queue_growth(self.trace)
        stable = None if growth is None else verdict([growth]) != "overloaded"
        figures: dict[str, Any] = measure(self.trace, collectors)
        figures |= {"stable": stable, "queue_growth": growth, "seconds": self.seconds}
        # Programs count on the places of the columns so far, and on their own collectors' names.
        later = cost_figures(self.trace, figures) | {"downtime_share": downtime_share(self.trace)}
        return figures | {key: value for key, value in later.items() if key not in figures}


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
        if journal:
            policy = Explaining(policy, journal)
        began = perf_counter()
        simulation = Simulation(instance, policy, streams)
        trace = simulation.run(factory.label)
        seconds = perf_counter() - began
        policy_is_random = simulation.policy_drew_random_numbers or globals_were_used()
    return Simulated(trace, seconds, scenario.contents.is_random or policy_is_random)


def figures_of(
    scenario: Scenario,
    factory: Factory,
    streams: Streams,
    collectors: Mapping[str, Collector],
    batches: bool = False,
    completion: bool = False,
) -> dict[str, Any]:
    """Simulates a run, and returns only its figures, so that little travels back from a worker.

    The key `random` tells whether another replication could differ. With `batches`, the key of that
    name holds the batch means of the flowtimes. With `completion`, COMPLETION holds each lot's.
    """
    run = simulate(scenario, factory, streams)
    figures = run.figures(collectors)
    figures["random"] = run.is_random or factory.has_own_generator
    if batches:
        figures["batches"] = batch_means(run.trace.log.flowtime)
    if completion:
        figures[COMPLETION] = run.trace.log.completion
    return figures
