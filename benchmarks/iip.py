"""IIP on one thread, beside the plain C of iip.c built with -O2. Both start from the same schedule."""

import json
import subprocess
import tempfile
from pathlib import Path
from statistics import median
from time import process_time

import fabsim
from fabsim.model import convert
from fabsim.solvers import IIP, Budget, Setting, cost_of, problem_of, sequences_of

from harness import finish, report

HERE = Path(__file__).parent
CASE = HERE.parent / "tests" / "cases" / "lots-900"
REPEATS = 3
LEAST_SPEED_UP = 5
TOLERANCE = 1e-9  # the share by which the two results may differ


def speed_up(folder: Path, rule: str, clock: str) -> float:
    """C's time over ours. It ends the benchmark if the two reach different costs.

    Args:
        folder: Holds the built C program, and gets its input.
        rule: The policy whose schedule both start from.
        clock: The record clock.
    """
    start = fabsim.run(CASE, rule, set={"workstation.record_clock": clock})
    start.schedule.to_csv(folder / "start.csv", index=False)
    instance = start.trace.log.instance
    tables = [CASE / "families.csv", CASE / "lots.csv", folder / "start.csv"]
    command = [folder / "iip", *tables, len(instance.machines), instance.setups.usual, clock]
    baseline = json.loads(subprocess.check_output(list(map(str, command))))

    problem = problem_of(instance)
    sequences = sequences_of(start.trace)
    budget = Budget(clock=process_time)
    IIP().improve(problem, sequences, budget, Setting())
    seconds = budget.elapsed()
    cost = convert(cost_of(problem, sequences), "ms", instance.time_unit)
    if abs(cost / baseline["weighted_flowtime"] - 1) > TOLERANCE:
        raise SystemExit(f"{rule}+IIP under {clock} differs from the baseline.")
    return float(baseline["seconds"]) / seconds


if __name__ == "__main__":
    IIP().warm_up()
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(["cc", "-O2", "-o", Path(name) / "iip", HERE / "iip.c"], check=True)
        for clock in ("since-setup", "since-last-use"):
            for rule in ("WSPT", "LBLS2"):
                ratio = median(speed_up(Path(name), rule, clock) for _ in range(REPEATS))
                report(f"{rule}+IIP, {clock}: C's time / ours", ratio, at_least=LEAST_SPEED_UP)
    finish()
