"""What the benchmarks share: timing side by side, and holding a figure to its target."""

import sys
from collections.abc import Callable, Mapping
from statistics import median
from time import perf_counter

_missed: list[str] = []


def side_by_side(work: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """Median seconds, taking turns so that a drift in the machine's speed hits all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds):
        for name, function in work.items():
            began = perf_counter()
            function()
            seconds[name].append(perf_counter() - began)
    return {name: median(times) for name, times in seconds.items()}


def report(
    name: str, value: float, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Prints a figure, and whether it meets its target if it has one."""
    line = f"{name:<64}{value:>10,.3f}"
    if at_least is not None or at_most is not None:
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        target = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
        line += f"  {'meets' if met else 'MISSES'} {target}"
        if not met:
            _missed.append(name)
    print(line, flush=True)


def finish() -> None:
    """Exits, with 1 if any figure missed its target."""
    sys.exit(1 if _missed else 0)


def textbook_queue(machines: int, load: float, lots: int) -> dict[str, object]:
    """M/M/c with a mean processing time of 1."""
    return {
        "workstation": {"machines": machines},
        "lots": {
            "count": lots,
            "arrivals": {"process": "poisson", "load": load},
            "processing": {"dist": "exponential", "mean": 1},
        },
    }
