"""The highest load that a policy sustains, on one replication."""

from fabsim.experiments.replicate import simulate
from fabsim.model import Streams
from fabsim.scenario import Scenario
from fabsim.stats import backlog_trend
from fabsim.workers import Factory

# A replication with light lots can sustain a load above 1. Capping it at 1 would bias the mean.
HIGHEST = 1.28
HALVINGS = 8
RESOLUTION = HIGHEST / 2 ** (HALVINGS + 1)
AT_CAPACITY = 0.5  # the median queue growth of a queue that is exactly at its capacity


def capacity_of(scenario: Scenario, factory: Factory, streams: Streams) -> float:
    """Bisects on the load. Every trial meets the same lots, only closer together or further apart."""
    low = 0.0
    high = HIGHEST
    for _ in range(HALVINGS):
        load = (low + high) / 2
        trial = scenario.set({"lots.arrivals.load": load})
        if backlog_trend(simulate(trial, factory, streams).trace) > AT_CAPACITY:
            high = load
        else:
            low = load
    return (low + high) / 2
