"""Lots a second, beside a bare SimPy model, Ciw and cimba.

Each time includes drawing the lots and computing the mean flowtime.
"""

import random
from collections.abc import Callable
from itertools import count
from statistics import fmean
from typing import Any

import cimba
import ciw
import simpy
from simpy.events import ProcessGenerator

import fabsim
from fabsim.scenario import as_scenario

from harness import finish, report, side_by_side, textbook_queue

LOTS = 100_000
MACHINES = 5
LOAD = 0.8
FAILURES = {
    "up_time": {"dist": "exponential", "mean": 10_000},
    "repair": {"dist": "exponential", "mean": 200},
}
TARGETS = {
    "FIFO, M/M/5, simpy": 1.0,
    "LBLS4, fab, simpy": 0.6,
    "LBLS4, fab with failures, simpy": 0.5,
    "LBLS4, fab, compiled": 40,
}


def bare_simpy() -> float:
    """The yardstick: the mean flowtime of M/M/5, with a resource and a process for each lot."""
    env = simpy.Environment()
    draws = random.Random(1)
    machines = simpy.Resource(env, MACHINES)
    flowtimes: list[float] = []

    def lot() -> ProcessGenerator:
        ready = env.now
        with machines.request() as request:
            yield request
            yield env.timeout(draws.expovariate(1))
        flowtimes.append(env.now - ready)

    def source() -> ProcessGenerator:
        for _ in range(LOTS):
            yield env.timeout(draws.expovariate(MACHINES * LOAD))
            env.process(lot())

    env.process(source())
    env.run()
    return fmean(flowtimes)


def with_ciw() -> float:
    """The same queue in Ciw."""
    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(MACHINES * LOAD)],
        service_distributions=[ciw.dists.Exponential(1)],
        number_of_servers=[MACHINES],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(LOTS)
    return fmean(record.exit_date - record.arrival_date for record in simulation.get_all_records())


class SingleServer(cimba.Model):  # type: ignore[misc]
    """M/M/1 in cimba. It keeps only the mean length of the queue, and no record of each lot."""

    gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / LOAD)
    processing: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1)
    queue: cimba.Container
    mean_queue: cimba.Output[float]

    @cimba.process  # type: ignore[untyped-decorator]
    def source(self) -> None:
        """Adds lots to the queue."""
        while True:
            cimba.hold(self.gap.next())
            self.queue.put(1)

    @cimba.process  # type: ignore[untyped-decorator]
    def machine(self) -> None:
        """Takes them off."""
        while True:
            self.queue.get(1)
            cimba.hold(self.processing.next())

    @cimba.on_end  # type: ignore[untyped-decorator]
    def measure(self) -> None:
        """Keeps the one figure."""
        self.mean_queue = self.queue.mean_level()


def with_cimba() -> object:
    """That queue on one thread, for the time in which LOTS arrive."""
    window = cimba.Window(duration=LOTS / LOAD)
    return cimba.Experiment(SingleServer(), window=window).run(workers=1, on_failure="raise")


def ours(scenario: Any, policy: str, engine: str, **changes: Any) -> Callable[[], object]:
    """A whole run of a loaded scenario: it draws the lots, keeps the trace and gives every figure."""
    loaded = as_scenario(scenario, {"lots.count": LOTS, **changes})
    replications = count(1)  # so that no run can reuse another's lots
    return lambda: fabsim.run(loaded, policy, replication=next(replications), engine=engine)


if __name__ == "__main__":
    work: dict[str, Callable[[], object]] = {
        "bare SimPy": bare_simpy,
        "Ciw, M/M/5": with_ciw,
        "cimba, M/M/1": with_cimba,
    }
    for engine in ("simpy", "compiled"):
        work |= {
            f"FIFO, M/M/1, {engine}": ours(textbook_queue(1, LOAD, LOTS), "FIFO", engine),
            f"FIFO, M/M/5, {engine}": ours(textbook_queue(MACHINES, LOAD, LOTS), "FIFO", engine),
            f"LBLS4, fab, {engine}": ours("fab", "LBLS4", engine),
            f"LBLS4, fab with failures, {engine}": ours("fab", "LBLS4", engine, failures=FAILURES),
        }
    seconds = side_by_side(work, rounds=5)  # the median leaves out the round that compiles
    bare = seconds.pop("bare SimPy")
    report("bare SimPy: thousand lots a second", LOTS / bare / 1000)
    for name, time in seconds.items():
        report(f"{name} / bare SimPy", bare / time, at_least=TARGETS.get(name))
    beside_cimba = seconds["cimba, M/M/1"] / seconds["FIFO, M/M/1, compiled"]
    report("FIFO, M/M/1, compiled / cimba", beside_cimba, at_least=1)
    finish()
