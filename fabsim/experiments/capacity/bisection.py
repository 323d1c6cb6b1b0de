"""The highest load that a policy sustains, on one replication."""

from fabsim.experiments.replicate import simulate
from fabsim.model import Streams
from fabsim.scenario import Scenario, draw
from fabsim.stats import backlog_trend
from fabsim.workers import Factory

# A replication with light lots can sustain more than a full load. A cap there would bias the mean.
HIGHEST = 1.28
HALVINGS = 8
RESOLUTION = HIGHEST / 2 ** (HALVINGS + 1)
AT_CAPACITY = 0.5  # the median queue growth of a queue that is exactly at its capacity


def at_load(scenario: Scenario, load: float) -> Scenario:
    """The `scenario`, with as many lots as make this nominal `load`."""
    contents = scenario.contents
    if contents.sample:
        return scenario.set({"lots.volume": load / load_of_log(scenario)})
    # The key is the load before machines are added or removed, and before times are scaled.
    more_machines = len(contents.starts) / len(contents.unchanged_starts)
    unchanged_load = load * more_machines / contents.settings.scale.processing
    return scenario.set({"lots.arrivals.load": unchanged_load, "lots.volume": 1})


def load_of_log(scenario: Scenario) -> float:
    """The nominal load of resampled lots at a volume of 1."""
    contents = scenario.contents
    return contents.stream().load / contents.settings.lots.volume


def full_load(scenario: Scenario, streams: Streams) -> float:
    """The nominal load that takes all of the machines' time. It is above 1 if they are fast."""
    instance = draw(at_load(scenario, 1), streams)
    real_load = instance.least_load or instance.load
    assert real_load is not None
    return 1 / real_load


def stretch(load: float) -> float:
    """How much wider and coarser than usual the search is, given the full `load`."""
    return max(1, load)


def capacity_of(scenario: Scenario, factory: Factory, streams: Streams) -> float:
    """Bisects on the load. Every trial meets the same lots, only closer together or further apart."""
    low = 0.0
    high = HIGHEST * stretch(full_load(scenario, streams))
    for _ in range(HALVINGS):
        load = (low + high) / 2
        trial = at_load(scenario, load)
        if backlog_trend(simulate(trial, factory, streams).trace) > AT_CAPACITY:
            high = load
        else:
            low = load
    return (low + high) / 2
