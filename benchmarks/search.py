"""`search` against LBLS2+IIP, against proved optima, and against `exact`. Each schedule is checked.

    python benchmarks/search.py paper
    python benchmarks/search.py exact
    python benchmarks/search.py kramer FOLDER
    python benchmarks/search.py published FOLDER

For kramer, FOLDER holds instances from github.com/ahkramer/PrwC, and an optima.csv of their least weighted
flowtimes. For published, it holds scenarios named KIND-NUMBER, and a best.csv of their least known costs.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fabsim
from fabsim.experiments.reproduce.experiment import cases
from fabsim.workers.local import LocalPool, usable_cores

from harness import finish, report

CLOCKS = ("since-setup", "since-last-use")
RIVAL_SECONDS = 60
SMALL_KRAMER = ("N20_", "N50_")  # which have a stricter target
MOST_ABOVE_PUBLISHED = {"tardiness": 0.1, "machines": 0.1, "setups": 0.5}  # percent, on average


class Gap(NamedTuple):
    """The percent by which `search` lies above a rival, and whether the rival proved an optimum."""

    percent: float
    is_proved: bool


def planned(
    scenario: fabsim.Scenario, method: str, seconds: float, replication: int = 1
) -> dict[str, Any]:
    """The figures of a `method` that gets so many `seconds`, once its schedule has passed `check`."""
    result = fabsim.schedule(scenario, method, time_limit=seconds, replication=replication)
    if not fabsim.check(scenario, result, replication=replication).feasible:
        raise SystemExit(f"{method} gave an infeasible schedule.")
    return result.metrics


def gap_to(
    rival: str | float, scenario: fabsim.Scenario, seconds: float, replication: int = 1
) -> Gap:
    """Compares `search` with a rival on one instance.

    Args:
        rival: A method's name, or a known cost.
        scenario: What to plan.
        seconds: The time that `search` gets.
        replication: Which draw of the scenario.
    """
    if isinstance(rival, str):
        theirs = planned(scenario, rival, RIVAL_SECONDS, replication)
    else:
        theirs = {"cost": rival}
    ours = planned(scenario, "search", seconds, replication)
    ratio = ours["cost"] / theirs["cost"]
    return Gap(percent=100 * (ratio - 1), is_proved=bool(theirs.get("optimal")))


def on_all_cores(tasks: Sequence[Callable[[], Gap]]) -> list[Gap]:
    """Runs the `tasks` in parallel. The results come in any order."""
    with closing(LocalPool(usable_cores())) as pool:
        return [gap for _, gap in pool.run(enumerate(tasks))]


def paper() -> None:
    """`search` against LBLS2+IIP, on one instance of each of the paper's cells."""
    for clock in CLOCKS:
        tasks = [
            partial(
                gap_to, "LBLS2+IIP", case.scenario(clock), seconds=10, replication=case.replication
            )
            for case in cases(instances=1)
        ]
        gains = [-gap.percent for gap in on_all_cores(tasks)]
        report(f"{clock}, 36 cells, 10 s: mean percent below LBLS2+IIP", fmean(gains), at_least=40)
        report(f"{clock}: least", min(gains), at_least=0)
        report(f"{clock}: most", max(gains))


def kramer(folder: str) -> None:
    """`search` against the proved optima of the instances in a `folder`."""
    optima = pd.read_csv(Path(folder, "optima.csv"))
    tasks = [
        partial(gap_to, optimum, read_kramer(Path(folder, f"{name}.dat")), seconds=5)
        for name, optimum in optima.itertuples(index=False)
    ]
    gaps = [gap.percent for gap in on_all_cores(tasks)]
    most = 0.1 if all(name.startswith(SMALL_KRAMER) for name in optima.iloc[:, 0]) else 0.2
    report(f"{len(gaps)} instances, 5 s: mean percent above the optimum", fmean(gaps), at_most=most)
    report("most", max(gaps))


def read_kramer(file: Path) -> fabsim.Scenario:
    """An instance whose `file` gives the numbers of lots and machines, and then a row for each lot."""
    header, *rows = file.read_text().strip().splitlines()
    machines = int(header.split()[1])
    lots = pd.DataFrame(np.loadtxt(rows), columns=["processing", "ready", "weight"])
    lots["lot"] = [f"L{number}" for number in range(len(lots))]
    lots["family"] = "A"
    return fabsim.Scenario(workstation={"machines": machines}, lots=lots)


def published(folder: str) -> None:
    """`search` against the best known costs of the scenarios in a `folder`, kind by kind."""
    best = pd.read_csv(Path(folder, "best.csv"))
    for kind, most in MOST_ABOVE_PUBLISHED.items():
        tasks = [
            partial(gap_to, cost, fabsim.Scenario.load(Path(folder, case)), seconds=5)
            for case, cost in best.itertuples(index=False)
            if case.startswith(kind)
        ]
        gaps = [task().percent for task in tasks]
        name = f"{kind}, {len(gaps)} instances, 5 s: mean percent above the best known"
        report(name, fmean(gaps), at_most=most)
        report(f"{kind}: most", max(gaps))


def exact() -> None:
    """`search` against `exact`, on instances of ten lots."""
    sizes = {
        "lots.count": 10,
        "families.count": 3,
        "workstation.machines": 2,
        "families.record_validity": 1500,  # so that records expire within so short a schedule
    }
    tasks = []
    for clock in CLOCKS:
        scenario = fabsim.Scenario.load("paper", sizes | {"workstation.record_clock": clock})
        for replication in (1, 2, 3):
            tasks.append(partial(gap_to, "exact", scenario, seconds=1, replication=replication))
    gaps = on_all_cores(tasks)
    proved = sum(gap.is_proved for gap in gaps)
    report(f"of {len(gaps)} instances of 10 lots, proved optimal in {RIVAL_SECONDS} s", proved)
    report("search, 1 s: most percent above exact", max(gap.percent for gap in gaps))


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {
        "paper": paper,
        "kramer": kramer,
        "published": published,
        "exact": exact,
    }
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        raise SystemExit(__doc__)
    fabsim.Plan.warm_up("iip", "search")  # compiles once, not in every worker
    parts[sys.argv[1]](*sys.argv[2:])
    finish()
