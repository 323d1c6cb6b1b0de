"""`search` against LBLS2+IIP, against proved optima, and against `exact`. Each schedule is checked.

    python benchmarks/search.py paper
    python benchmarks/search.py exact
    python benchmarks/search.py kramer FOLDER

FOLDER holds instances from github.com/ahkramer/PrwC, and an optima.csv of their least weighted flowtimes.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

import fabsim
from fabsim.experiments.reproduce.experiment import cases
from fabsim.workers.local import LocalPool, usable_cores

from harness import finish, report

CLOCKS = ("since-setup", "since-last-use")


def planned(
    scenario: fabsim.Scenario, method: str, seconds: float, replication: int = 1
) -> dict[str, Any]:
    result = fabsim.schedule(scenario, method, time_limit=seconds, replication=replication)
    if not fabsim.check(scenario, result, replication=replication).feasible:
        raise SystemExit(f"{method} gave an infeasible schedule.")
    return result.metrics


def percent_above(
    scenario: fabsim.Scenario, seconds: float, other: str | float, replication: int = 1
) -> tuple[float, bool]:
    """How far `search` lies above a method or a value, and whether that is a proved optimum."""
    theirs = (
        planned(scenario, other, 60, replication)
        if isinstance(other, str)
        else {"weighted_flowtime": other}
    )
    ours = planned(scenario, "search", seconds, replication)["weighted_flowtime"]
    return 100 * (ours / theirs["weighted_flowtime"] - 1), bool(theirs.get("optimal"))


def on_all_cores(
    tasks: Sequence[Callable[[], tuple[float, bool]]],
) -> tuple[list[float], list[bool]]:
    with closing(LocalPool(usable_cores())) as pool:
        outcomes = [outcome for _, outcome in pool.run(enumerate(tasks))]
    return [gap for gap, _ in outcomes], [proved for _, proved in outcomes]


def paper() -> None:
    for clock in CLOCKS:
        gaps, _ = on_all_cores(
            [
                partial(percent_above, c.scenario(clock), 10, "LBLS2+IIP", c.replication)
                for c in cases(1)
            ]
        )
        report(f"{clock}, 36 cells, 10 s: mean percent below LBLS2+IIP", -fmean(gaps), at_least=30)
        report(f"{clock}: least", -max(gaps), at_least=0)
        report(f"{clock}: most", -min(gaps))


def kramer(folder: str) -> None:
    tasks = []
    for name, optimum in pd.read_csv(Path(folder, "optima.csv")).itertuples(index=False):
        header, *rows = Path(folder, f"{name}.dat").read_text().strip().splitlines()
        lots = pd.DataFrame(np.loadtxt(rows), columns=["processing", "ready", "weight"]).assign(
            lot="L", family="A"
        )
        lots["lot"] += lots.index.astype(str)
        scenario = fabsim.Scenario(workstation={"machines": int(header.split()[1])}, lots=lots)
        tasks.append(partial(percent_above, scenario, 5, optimum))
    gaps, _ = on_all_cores(tasks)
    report(f"{len(gaps)} instances, 5 s: mean percent above the optimum", fmean(gaps), at_most=0.1)
    report("most", max(gaps))


def exact() -> None:
    sizes = {"lots.count": 10, "families.count": 3, "workstation.machines": 2}
    sizes["families.record_validity"] = 1500  # so that records expire within so short a schedule
    scenarios = [
        fabsim.Scenario.load("paper", sizes | {"workstation.record_clock": clock})
        for clock in CLOCKS
    ]
    gaps, proved = on_all_cores(
        [partial(percent_above, s, 1, "exact", n) for s in scenarios for n in range(1, 4)]
    )
    report(f"of {len(gaps)} instances of 10 lots, proved optimal in 60 s", sum(proved))
    report("search, 1 s: most percent above exact", max(gaps))


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {"paper": paper, "kramer": kramer, "exact": exact}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        raise SystemExit(__doc__)
    fabsim.schedule("tiny", iterations=1)  # compiles once, not in every worker
    parts[sys.argv[1]](*sys.argv[2:])
    finish()
