"""Planner against the best list rule: flowtime, its tail, capacity and speed."""

from functools import partial
from statistics import geometric_mean

import fabsim

from harness import finish, report, side_by_side

RULES = [name for name in fabsim.policies()["policy"] if name not in {"PeriodicIIP", "Planner"}]
SETTINGS = ((0.6, "since-setup"), (0.7, "since-setup"), (0.8, "since-last-use"))


def ratio_to_best_rule(name: str, scenario: fabsim.Scenario) -> tuple[float, bool]:
    """And whether Planner is among the best. The best rule may be overloaded, if all are."""
    comparison = fabsim.compare(scenario, [*RULES, "Planner"], replications=10)
    means, tails = comparison.summary["weighted_mean_flowtime"], comparison.summary["p95_flowtime"]
    rule = str(means.drop("Planner").idxmin())
    report(f"{name}: {rule}, weighted mean", means[rule])
    report(f"{name}: Planner, weighted mean", means["Planner"])
    report(f"{name}: {rule}, 95th percentile", tails[rule])
    report(f"{name}: Planner, 95th percentile", tails["Planner"])
    return means["Planner"] / means[rule], "Planner" in comparison.best


if __name__ == "__main__":
    fab = fabsim.Scenario.load("fab")
    seconds = side_by_side({name: partial(fabsim.run, fab, name) for name in ("LBLS4", "Planner")})
    report("lots a second, Planner / LBLS4", seconds["LBLS4"] / seconds["Planner"], at_least=0.05)
    ratios = [
        ratio_to_best_rule(
            f"fab, {load}, {clock}",
            fab.set({"lots.arrivals.load": load, "workstation.record_clock": clock}),
        )[0]
        for load, clock in SETTINGS
    ]
    report(
        "percent below the best rule, geometric mean",
        100 * (1 - geometric_mean(ratios)),
        at_least=25,
    )
    for name in ("tiny", "paper", "smt2020-dielectric"):
        report(
            f"{name}: Planner is among the best",
            ratio_to_best_rule(name, fabsim.Scenario.load(name))[1],
            at_least=1,
        )
    capacities = fabsim.capacity(fab, ["LBLS2", "LBLS4", "LBLS6", "MBLS4", "Planner"])
    print(capacities)
    report("Planner alone sustains the highest load", capacities.best == ["Planner"], at_least=1)
    finish()
