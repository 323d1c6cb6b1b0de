"""Lots a second, beside a bare SimPy model and beside Ciw.

Each time includes drawing the lots and computing the mean flowtime.
"""

import random
from statistics import fmean

import ciw
import simpy
from simpy.events import ProcessGenerator

import fabsim

from harness import finish, report, side_by_side, textbook_queue

LOTS = 100_000
MACHINES = 5
LOAD = 0.8
FAILURES = {
    "up_time": {"dist": "exponential", "mean": 10_000},
    "repair": {"dist": "exponential", "mean": 200},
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


if __name__ == "__main__":
    seconds = side_by_side(
        {
            "bare SimPy, M/M/5": bare_simpy,
            "Ciw, M/M/5": with_ciw,
            "FIFO, M/M/5": lambda: fabsim.run(textbook_queue(MACHINES, LOAD, LOTS), "FIFO"),
            "LBLS4, fab": lambda: fabsim.run("fab", "LBLS4", set={"lots.count": LOTS}),
            "LBLS4, fab with failures": lambda: fabsim.run(
                "fab", "LBLS4", set={"lots.count": LOTS, "failures": FAILURES}
            ),
        },
        rounds=9,
    )
    for name, time in seconds.items():
        report(f"{name}: thousand lots a second", LOTS / time / 1000)
    bare = seconds["bare SimPy, M/M/5"]
    report("Ciw / bare SimPy", bare / seconds["Ciw, M/M/5"])
    report("FIFO / bare SimPy", bare / seconds["FIFO, M/M/5"], at_least=1.0)
    report("LBLS4 / bare SimPy", bare / seconds["LBLS4, fab"], at_least=0.6)
    with_failures = seconds["LBLS4, fab with failures"]
    report("LBLS4 with failures / bare SimPy", bare / with_failures, at_least=0.5)
    finish()
