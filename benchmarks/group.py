"""The planning methods against the best list rule, on the case with every part of a tool group."""

from pathlib import Path

import fabsim

from harness import finish, report

CASE = Path(__file__).parent.parent / "tests" / "cases" / "group-all"
LEAST_GAINS = {"search": 65, "Planner": 30, "PeriodicIIP": 10}  # percent
SEARCH_SECONDS = 5


def cost_of(run: fabsim.Run) -> float:
    """The `run`'s cost, once its schedule has passed `check`."""
    if not fabsim.check(CASE, run).feasible:
        raise SystemExit(f"{run.policy} gave an infeasible schedule.")
    return float(run.metrics["cost"])


if __name__ == "__main__":
    ours = fabsim.policies().query("package == 'fabsim'")["policy"]
    costs = {policy: cost_of(fabsim.run(CASE, policy)) for policy in ours}
    costs["search"] = cost_of(fabsim.schedule(CASE, "search", time_limit=SEARCH_SECONDS))
    best_rule = min((name for name in costs if name not in LEAST_GAINS), key=costs.__getitem__)
    report(f"the best list rule, {best_rule}: cost", costs[best_rule])
    for method, least in LEAST_GAINS.items():
        gain = 100 * (1 - costs[method] / costs[best_rule])
        report(f"{method}: percent below it", gain, at_least=least)
    finish()
