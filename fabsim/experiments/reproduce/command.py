"""Rerunning the paper's experiment."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.options import Folder, seconds, whole
from fabsim.experiments.pools import open_pool, run_all
from fabsim.experiments.reproduce.experiment import RULES, cases, run_case, warm_up
from fabsim.experiments.reproduce.tables import TABLE_NAMES, tables
from fabsim.experiments.result import Publishable
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    RerunBuilder,
    check_folder,
    paper_tables,
    percent,
    plots,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_INSTANCES = 10
QUICK_INSTANCES = 1
MOST_INSTANCES = 1_000
USUAL_SA_SECONDS = 5
QUICK_SA_SECONDS = 0.5
REPRODUCTION_FILES = ("results.csv", *(f"{name}.csv" for name in TABLE_NAMES))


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
    """Runs the paper's 23 methods on instances of each of its 36 cells.

    Args:
        instances: How many of each cell. 10 by default.
        quick: Makes the defaults 1 instance, and half a second for SA-L.
        record_clock: From when a record's validity counts: "since-setup" or "since-last-use".
        sa_seconds: SA-L's time on each instance. 5 by default, where the paper gave it an hour.
        seed: Fixes every random draw.
        jobs: The number of worker processes. All usable cores by default.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Whether to show progress on standard error.
        out: A folder for the tables and the report.
    """
    if instances is None:
        instances = QUICK_INSTANCES if quick else USUAL_INSTANCES
    if sa_seconds is None:
        sa_seconds = QUICK_SA_SECONDS if quick else USUAL_SA_SECONDS
    all_cases = cases(whole("instances", instances, 1, MOST_INSTANCES))
    all_cases[0].scenario(record_clock)  # refuses an unknown clock before any worker starts
    task = partial(
        run_case,
        record_clock=record_clock,
        seed=whole("seed", seed, 0),
        sa_seconds=seconds("sa_seconds", sa_seconds),
    )
    if out is not None:
        check_folder(Path(out), REPRODUCTION_FILES, inputs=[])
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
class Reproduction(Publishable):
    """The paper's experiment, run again.

    Attributes:
        results: A frame with a row for each instance and method.
        tables: Frames by name, each with our figures beside the paper's.
    """

    results: pd.DataFrame
    _record_clock: str
    _sa_seconds: float
    _seed: int

    def __post_init__(self) -> None:
        self.tables = tables(self.results, self._record_clock)
        self._instance_count = self.results["replication"].nunique()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws how far each method comes below WSPT, in our runs and in the paper.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        names = {"mean": "fabsim", "paper_mean": "the paper"}
        means = self.tables["reductions"][list(names)].rename(columns=names)
        return plots.dots(means, "Weighted flowtime below WSPT's (%)", ax)

    def _json(self) -> Mapping[str, Any]:
        content: dict[str, Any] = {
            "instances": self._instance_count,
            "record_clock": self._record_clock,
            "sa_seconds": self._sa_seconds,
            "seed": self._seed,
        }
        for name, table in self.tables.items():
            content[name] = table.reset_index().to_dict("records")
        return content

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        frames = {f"{name}.csv": table.reset_index() for name, table in self.tables.items()}
        return {"results.csv": self.results, **frames}

    def _rerun(self) -> Rerun:
        return RerunBuilder().rerun(
            ["reproduce"],
            instances=self.results["instance"].max(),
            record_clock=self._record_clock,
            sa_seconds=self._sa_seconds,
            seed=self._seed,
        )

    def _page(self, details: bool = False) -> Page:
        instances = f"{self._instance_count:,} instances"
        size = plots.rows_size(len(self.tables["reductions"]) * 2 // 3)  # its names are short
        return Page(
            title=f"The paper's experiment: {instances} under {self._record_clock}",
            notes=[
                f"Seed {self._seed}. The paper's figures (Choi, Lim and Kim, 2010) are in brackets.",
                f"SA-L got {self._sa_seconds:g} s an instance, where the paper gave it 3,600 s.",
            ],
            tables=paper_tables(self.tables),
            finding=self._finding(),
            plots=[Plot("reductions", "Our results beside the paper's", self.plot, size)],
        )

    def _finding(self) -> str:
        ours = self.tables["reductions"]["mean"]
        paper = self.tables["reductions"]["paper_mean"]
        rule = str(ours[ours.index.isin(RULES)].idxmax())
        improved = str(ours[ours.index.str.endswith("+IIP")].idxmax())
        return (
            f"The best rule, {rule}, comes {percent(ours[rule])} below WSPT "
            f"(the paper: {percent(paper[rule])}), and the best with IIP, {improved}, "
            f"{percent(ours[improved])} (the paper: {percent(paper[improved])})."
        )
