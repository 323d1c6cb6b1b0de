"""Steps a second of the Gymnasium environment, over those of JobShopLib's.

JobShopLib needs an older OR-Tools than `exact` gets, so give it an environment of its own:

    python -m venv ../rival && ../rival/bin/pip install ".[gym]" job-shop-lib
    ../rival/bin/python benchmarks/environment.py
"""

import sys
from collections.abc import Callable
from random import Random
from statistics import median
from time import process_time

from fabsim.gym import DispatchEnv

from harness import finish, report

try:
    from job_shop_lib.benchmarking import load_benchmark_instance
    from job_shop_lib.graphs import build_disjunctive_graph, build_resource_task_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv
except ModuleNotFoundError:
    sys.exit(__doc__)

Episode = Callable[[], int]  # plays one from its reset, and returns the number of steps

# JobShopLib's instance, with its jobs and machines. Each job visits each machine once.
INSTANCES = [("ft06", 6, 6), ("la01", 10, 5), ("ft10", 10, 10), ("ta01", 15, 15)]
GRAPHS = [build_disjunctive_graph, build_resource_task_graph]
FEATURES = ["is_ready", "duration", "earliest_start_time"]  # as ours shows times too
FEWEST_FEATURES = ["is_ready"]
ROUNDS = 5
SECONDS = 1.0  # the least for each round


def ours(families: int, machines: int) -> Episode:
    """The paper's scenario, with a family for each job and a lot for each operation."""
    size = {
        "families.count": families,
        "workstation.machines": machines,
        "lots.count": families * machines,
    }
    env = DispatchEnv("paper", size)
    env.reset(seed=1)
    random = Random(1)

    def episode() -> int:
        env.reset()
        steps = 0
        is_over = False
        while not is_over:
            (valid,) = env.action_masks().nonzero()
            _, _, is_over, _, _ = env.step(random.choice(valid.tolist()))
            steps += 1
        return steps

    return episode


def theirs(name: str, graph: Callable[[object], object], features: list[str]) -> Episode:
    """The instance with this `name`, observed as a `graph` with these `features`."""
    env = SingleJobShopGraphEnv(graph(load_benchmark_instance(name)), features)
    random = Random(1)

    def episode() -> int:
        _, info = env.reset()
        steps = 0
        is_over = False
        while not is_over:
            _, machine, job = random.choice(info["available_operations_with_ids"])
            _, _, is_over, _, info = env.step((job, machine))
            steps += 1
        return steps

    return episode


def speed(episode: Episode) -> float:
    """Steps for each second of processor time, in whole episodes."""
    began = process_time()
    steps = 0
    while process_time() - began < SECONDS:
        steps += episode()
    return steps / (process_time() - began)


def main() -> None:
    """Takes turns, and holds our median speed against that of their faster graph."""
    for name, jobs, machines in INSTANCES:
        episodes = [ours(jobs, machines)]
        for features in (FEATURES, FEWEST_FEATURES):
            episodes += [theirs(name, graph, features) for graph in GRAPHS]
        rounds = [[speed(episode) for episode in episodes] for _ in range(ROUNDS)]
        our_speed, *their_speeds = map(median, zip(*rounds, strict=True))
        with_times = max(their_speeds[: len(GRAPHS)])
        without_times = max(their_speeds[len(GRAPHS) :])
        report(f"{jobs} families on {machines} machines: steps a second", our_speed)
        report(f"  over JobShopLib's on {name}", our_speed / with_times, at_least=5)
        report("  the same, if that observes only what is ready", our_speed / without_times)
    finish()


if __name__ == "__main__":
    main()
