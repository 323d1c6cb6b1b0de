"""How much a workstation can take under each policy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.experiments.capacity.bisection import RESOLUTION, capacity_of
from fabsim.experiments.options import Folder, open_pool, run_all, whole
from fabsim.experiments.result import Result
from fabsim.experiments.run import described
from fabsim.model import Streams
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    RerunBuilder,
    TextTable,
    check_folder,
    counted,
    listed,
    plots,
)
from fabsim.scenario import MOST_REPLICATIONS, SHORTEST_RUN, Scenario, ScenarioLike, as_scenario
from fabsim.stats import half_width, indistinguishable_from_best
from fabsim.workers import Factory, Policies, factories_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAPACITY_FILES = ("results.csv", "summary.csv")


def capacity(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    replications: int = 5,
    seed: int = 1,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> "Capacity":
    """Finds the highest nominal load at which each policy's queue does not keep growing."""
    scenario, factories = as_scenario(scenario, set), factories_for(policies)
    if not scenario.contents.is_stream or scenario.contents.lot_count < SHORTEST_RUN:
        raise InputError(
            f"{scenario.name}: a capacity needs poisson or renewal arrivals, and a lots.count of "
            f"at least {SHORTEST_RUN}."
        )
    numbers = range(1, whole("replications", replications, 2, MOST_REPLICATIONS) + 1)
    seed = whole("seed", seed, 0)
    if out is not None:
        check_folder(Path(out), CAPACITY_FILES, scenario.contents.inputs)
    tasks = {
        (r.label, n): partial(capacity_of, scenario, r, Streams(seed, n))
        for r in factories
        for n in numbers
    }
    with open_pool(jobs, scheduler) as pool:
        loads = dict(run_all(pool, tasks.items(), len(tasks), "Searches", progress))
    results = pd.DataFrame(
        [(*key, loads[key]) for key in tasks], columns=["policy", "replication", "capacity"]
    )
    result = Capacity(scenario, results, factories, seed)
    if out is not None:
        result.save(out)
    return result


@dataclass(repr=False, eq=False)
class Capacity(Result):
    """`summary` has each policy's capacity with its 95% interval, and `results` each replication's."""

    scenario: Scenario
    results: pd.DataFrame
    _factories: Sequence[Factory]
    _seed: int

    def __post_init__(self) -> None:
        self._inputs = self.scenario.contents.inputs
        samples = {
            str(name): own.to_numpy()
            for name, own in self.results.groupby("policy", sort=False)["capacity"]
        }
        self.best = indistinguishable_from_best(
            {name: 2 - own for name, own in samples.items()}, exact=False
        )
        rows: list[dict[str, Any]] = []
        for name, own in samples.items():
            mean, error = own.mean(), half_width(own) + RESOLUTION
            # No policy sustains more work than the machines have time for.
            load, low, high = (
                min(1.0, max(0.0, float(x))) for x in (mean, mean - error, mean + error)
            )
            rows.append(
                {
                    "policy": name,
                    "capacity": load,
                    "ci_low": low,
                    "ci_high": high,
                    "best": name in self.best,
                }
            )
        self.summary = pd.DataFrame(sorted(rows, key=lambda row: -row["capacity"])).set_index(
            "policy"
        )
        self._replications = len(self.results) // len(samples)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each policy's capacity, with its 95% interval."""
        return plots.intervals(self._rows(), "capacity", "Highest load sustained", ax)

    def _rows(self) -> list[Any]:
        return self.summary.reset_index().to_dict("records")

    def _json(self) -> Mapping[str, Any]:
        about = {
            "scenario": self.scenario.name,
            "seed": self._seed,
            "replications": self._replications,
        }
        return about | {"policies": self._rows(), "best": self.best}

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(CAPACITY_FILES, (self.results, self.summary.reset_index()), strict=True))

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        policies = [builder.code(factory) for factory in self._factories]
        return builder.rerun(
            ["capacity", builder.scenario(self.scenario)],
            policy=policies,
            replications=self._replications,
            seed=self._seed,
        )

    def _page(self, details: bool = False) -> Page:
        rows = self._rows()
        cells = [
            [
                r["policy"] + " *" * r["best"],
                f"{r['capacity']:.3f}",
                f"{r['ci_low']:.3f} to {r['ci_high']:.3f}",
            ]
            for r in rows
        ]
        leader = next(index for index, row in enumerate(rows) if row["policy"] == self.best[0])
        finding = (
            f"{self.best[0]} sustains {'the highest' if len(rows) > 1 else 'a'} load, "
            f"{cells[leader][1]} (95% interval {cells[leader][2]})"
        )
        if len(self.best) > 1:
            finding += f", but the data cannot tell it from {listed(self.best[1:])}"
        return Page(
            title=described(self.scenario),
            finding=f"{finding}.",
            notes=[
                f"{counted(self._replications, 'replication')} with seed {self._seed}. A load "
                "counts no setups.",
                "Flowtimes grow long well before a policy's capacity.",
            ],
            tables=[TextTable("", ["Policy", "Highest load", "95% interval"], cells)],
            plots=[
                Plot("capacity", "Each policy's capacity", self.plot, plots.rows_size(len(rows)))
            ],
        )
