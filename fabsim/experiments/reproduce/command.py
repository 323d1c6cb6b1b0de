"""Rerunning the paper's experiment."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.experiments.options import Folder, open_pool, run_all, seconds, whole
from fabsim.experiments.reproduce.experiment import cases, run_case, warm_up
from fabsim.experiments.reproduce.tables import tables
from fabsim.experiments.result import Result
from fabsim.report import Page, Rerun, RerunBuilder, check_folder, paper_tables, percent

MOST_INSTANCES = 1_000


def reproduce(
    *,
    instances: int | None = None,
    quick: bool = False,
    record_clock: str = "since-setup",
    sa_seconds: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> "Reproduction":
    """Runs the paper's 23 methods on so many `instances`, 10 by default, of each of its 36 cells.

    `sa_seconds` is SA-L's time on each: 5 by default, where the paper gave it an hour. `quick`
    makes the defaults 1 instance and half a second.
    """
    instances = (1 if quick else 10) if instances is None else instances
    sa_seconds = (0.5 if quick else 5) if sa_seconds is None else sa_seconds
    all_cases = cases(whole("instances", instances, 1, MOST_INSTANCES))
    all_cases[0].scenario(record_clock)
    task = partial(
        run_case,
        record_clock=record_clock,
        seed=whole("seed", seed, 0),
        sa_seconds=seconds("sa_seconds", sa_seconds),
    )
    if out is not None:
        check_folder(Path(out), [], [])
    with open_pool(jobs, scheduler) as pool:
        warm_up()
        tasks = ((case, partial(task, case)) for case in all_cases)
        rows = dict(run_all(pool, tasks, len(all_cases), "Instances", progress))
    results = pd.DataFrame(row for case in all_cases for row in rows[case])
    reproduction = Reproduction(results, record_clock, sa_seconds, seed)
    if out is not None:
        reproduction.save(out)
    return reproduction


@dataclass(repr=False, eq=False)
class Reproduction(Result):
    """`results` has a row for each instance and method, and `tables` our figures beside the paper's."""

    results: pd.DataFrame
    _record_clock: str
    _sa_seconds: float
    _seed: int

    def __post_init__(self) -> None:
        self.tables = tables(self.results, self._record_clock)
        self._count = self.results["replication"].nunique()

    def _json(self) -> Mapping[str, Any]:
        about = {
            "instances": self._count,
            "record_clock": self._record_clock,
            "sa_seconds": self._sa_seconds,
            "seed": self._seed,
        }
        return about | {
            name: table.reset_index().to_dict("records") for name, table in self.tables.items()
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return {"results.csv": self.results} | {
            f"{name}.csv": table.reset_index() for name, table in self.tables.items()
        }

    def _rerun(self) -> Rerun:
        options = {
            "record_clock": self._record_clock,
            "sa_seconds": self._sa_seconds,
            "seed": self._seed,
        }
        return RerunBuilder().rerun(
            ["reproduce"], instances=self.results["instance"].max(), **options
        )

    def _page(self, details: bool = False) -> Page:
        rows = self.tables["reductions"].to_dict("index")
        rule, best = (
            max(names, key=lambda name: rows[name]["mean"])
            for names in (
                [n for n in rows if str(n).isalnum()],
                [n for n in rows if "IIP" in str(n)],
            )
        )
        return Page(
            title=f"The paper's experiment: {self._count:,} instances under {self._record_clock}",
            notes=[
                f"Seed {self._seed}. The paper's figures (Choi, Lim and Kim, 2010) are in brackets.",
                f"SA-L got {self._sa_seconds:g} s an instance, where the paper gave it 3,600 s.",
            ],
            tables=paper_tables(self.tables),
            finding=(
                f"The best rule, {rule}, comes {percent(rows[rule]['mean'])} below WSPT (the paper: "
                f"{percent(rows[rule]['paper_mean'])}), and the best with IIP, {best}, "
                f"{percent(rows[best]['mean'])} (the paper: {percent(rows[best]['paper_mean'])})."
            ),
        )
