"""Planner against every other bundled policy, on scenarios and seeds that it was not tuned on.

    python benchmarks/planner.py rivals [SCENARIO ...]
    python benchmarks/planner.py lookahead [SCENARIO ...]
    python benchmarks/planner.py speed

Each SCENARIO is run as well as the usual ones. For rivals, those are the generated ones and those in
varied/. For lookahead, it is fab.
"""

import sys
from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import inf
from pathlib import Path
from statistics import geometric_mean

from scipy.stats import ttest_rel

import fabsim

from generated import generated
from harness import finish, report, side_by_side

NUMBERS = range(1, 21)
VARIED = sorted(Path(__file__).with_name("varied").glob("*.toml"))
REPLICATIONS = 5
LOOKAHEADS = ("0 h", "4 h", "16 h", "2 d", "7 d", inf)
LOOKAHEAD_LOTS = 2_000
LARGE_FAB = {
    "workstation.machines": 50,
    "families": {
        "count": 100,
        "record_setup": {"dist": "uniform_int", "low": 360, "high": 1140},
        "record_validity": {"dist": "uniform_int", "low": 3000, "high": 6000},
    },
}


def ratio_to_best_rival(name: str, scenario: fabsim.Scenario) -> float | None:
    """Planner's mean cost over that of the best other policy, unless none of those keeps up."""
    if not fabsim.check(scenario, fabsim.run(scenario, "Planner")).feasible:
        raise SystemExit(f"Planner gave an infeasible schedule on {name}.")
    comparison = fabsim.compare(scenario, replications=REPLICATIONS)
    summary = comparison.summary
    rivals = summary.drop("Planner")
    if not rivals["stable"].any():
        print(f"{name}: left out, since every rival is overloaded", flush=True)
        return None
    rival = str(rivals["mean_cost"].idxmin())  # no worse than any that keeps up
    costs = comparison.results.pivot(index="replication", columns="policy", values="mean_cost")
    ratio = float(costs["Planner"].mean() / costs[rival].mean())
    least_loss = ttest_rel(costs["Planner"], costs[rival]).confidence_interval().low
    longest = summary["max_flowtime"]
    report(f"{name}: percent below {rival}", 100 * (1 - ratio))
    loss = 100 * least_loss / costs[rival].mean()
    report("  percent above it, at the low end of the 95% interval", loss, at_most=1)
    report("  longest flowtime over PeriodicIIP's", longest["Planner"] / longest["PeriodicIIP"])
    return ratio


def rivals(*files: str) -> None:
    """Planner against the best other policy on each scenario, and the geometric mean of that."""
    paths = [*VARIED, *map(Path, files)]
    scenarios = {path.stem: fabsim.Scenario.load(path) for path in paths}
    scenarios |= {f"generated {number}": generated(number) for number in NUMBERS}
    found = [ratio_to_best_rival(name, scenario) for name, scenario in scenarios.items()]
    ratios = [ratio for ratio in found if ratio is not None]
    gain = 100 * (1 - geometric_mean(ratios))
    report(f"{len(ratios)} scenarios: percent below the best rival", gain, at_least=15)


def lookahead(*files: str) -> None:
    """Whether Planner is ever worse for seeing more, or worse than PeriodicIIP."""
    for file in ("fab", *files):
        ours = []
        for ahead in LOOKAHEADS:
            changes = {"lots.lookahead": ahead, "lots.count": LOOKAHEAD_LOTS}
            results = fabsim.compare(
                file, ["PeriodicIIP", "Planner"], replications=REPLICATIONS, set=changes
            ).results
            costs = results.pivot(index="replication", columns="policy", values="mean_cost")
            name = f"{Path(file).stem}, lookahead {ahead}"
            report(f"{name}: PeriodicIIP", costs["PeriodicIIP"].mean())
            report(f"{name}: Planner", costs["Planner"].mean(), at_most=costs["PeriodicIIP"].mean())
            ours.append(costs["Planner"])
        harms = sum(
            ttest_rel(more, less).confidence_interval().low > 0
            for less, more in combinations(ours, 2)
        )
        report("pairs of lookaheads in which the longer is shown to be worse", harms, at_most=0)


def speed() -> None:
    """Planner on `fab`, beside a list rule and beside a fab with ten times the machines and families."""
    seconds = side_by_side(
        {
            "rule": partial(fabsim.run, "fab", "LBLS4", engine="simpy"),
            "fab": partial(fabsim.run, "fab", "Planner"),
            "large": partial(fabsim.run, "fab", "Planner", set=LARGE_FAB),
        }
    )
    report("lots a second, Planner / LBLS4", seconds["rule"] / seconds["fab"], at_least=0.1)
    report("the same, large fab / fab", seconds["fab"] / seconds["large"], at_least=0.2)


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {
        "rivals": rivals,
        "lookahead": lookahead,
        "speed": speed,
    }
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        raise SystemExit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
    finish()
