"""The highest load that a policy sustains, on one replication."""

from fabsim.experiments.replicate import simulate
from fabsim.model import Streams
from fabsim.scenario import Scenario
from fabsim.stats import backlog_trend
from fabsim.workers import Factory

HIGHEST = 1.28  # above 1, lest replications with light lots be cut off and the mean be biased
HALVINGS = 8
RESOLUTION = HIGHEST / 2 ** (HALVINGS + 1)
AT_CAPACITY = 0.5  # the median queue growth of a queue that is exactly at its capacity


def capacity_of(scenario: Scenario, factory: Factory, streams: Streams) -> float:
    """Bisects on the load. Every trial meets the same lots, only closer together or further apart."""
    low, high = 0.0, HIGHEST
    for _ in range(HALVINGS):
        load = (low + high) / 2
        trace = simulate(scenario.set({"lots.arrivals.load": load}), factory, streams).trace
        low, high = (low, load) if backlog_trend(trace) > AT_CAPACITY else (load, high)
    return (low + high) / 2
