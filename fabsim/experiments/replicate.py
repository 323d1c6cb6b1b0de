"""One run, as a worker does it."""

from collections.abc import Mapping
from time import perf_counter
from typing import Any, NamedTuple

from fabsim.engine import Explaining, Journal, Simulation, Trace
from fabsim.model import Streams
from fabsim.scenario import Scenario, draw
from fabsim.stats import Collector, batch_means, measure, queue_growth, verdict
from fabsim.workers import Factory


class Simulated(NamedTuple):
    """`is_random` tells whether another replication could differ."""

    trace: Trace
    seconds: float
    is_random: bool

    def figures(self, collectors: Mapping[str, Collector]) -> dict[str, Any]:
        growth = queue_growth(self.trace)
        stable = None if growth is None else verdict([growth]) != "overloaded"
        return measure(self.trace, collectors) | {
            "stable": stable,
            "queue_growth": growth,
            "seconds": self.seconds,
        }


def simulate(
    scenario: Scenario, factory: Factory, streams: Streams, journal: Journal | None = None
) -> Simulated:
    instance, policy = draw(scenario, streams), factory.build()
    if journal:
        policy = Explaining(policy, journal)
    began = perf_counter()
    simulation = Simulation(instance, policy, streams)
    trace = simulation.run(factory.label)
    return Simulated(
        trace,
        perf_counter() - began,
        scenario.contents.is_random or simulation.policy_drew_random_numbers,
    )


def figures_of(
    scenario: Scenario,
    factory: Factory,
    streams: Streams,
    collectors: Mapping[str, Collector],
    batches: bool = False,
) -> dict[str, Any]:
    """What is kept of a run: its figures, `random`, and if asked its flowtimes in `batches`."""
    run = simulate(scenario, factory, streams)
    figures = run.figures(collectors) | {"random": run.is_random}
    return figures | {"batches": batch_means(run.trace.log.flowtime)} if batches else figures
