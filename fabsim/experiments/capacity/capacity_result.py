"""The result of a search for each policy's capacity."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.experiments.capacity.bisection import (
    RESOLUTION,
    full_load,
    load_of_log,
    stretch,
)
from fabsim.experiments.engines import COMPILED, SIMPY
from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.experiments.result import Publishable
from fabsim.experiments.run import described
from fabsim.model import Floats, Streams
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    RerunBuilder,
    TextTable,
    counted,
    engine_notes,
    listed,
    plots,
)
from fabsim.scenario import Scenario
from fabsim.stats import Criterion, Figure, Standing, half_width, risk_among, standings
from fabsim.workers import Factory, generator_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAPACITY_FILES = ("results.csv", "summary.csv")
CAPACITY = Figure("Highest load sustained", better="max")
VOLUME = Figure("Highest volume sustained", better="max")
_AS_VOLUME = {"capacity": "volume", "ci_low": "volume_ci_low", "ci_high": "volume_ci_high"}


class Capacity(Publishable):
    """The highest load that each policy sustains.

    Attributes:
        scenario: What was simulated, with any changes made.
        results: A row for each policy on each replication.
        summary: A row for each policy, highest first, with its capacity and a 95% interval. For
            a fitted scenario, it has the same as a `volume` too.
        best: A list of the leader and of any policy near it that no other is shown to beat.
        engines: For each policy, a list with the one that ran it: "compiled" or "simpy".
    """

    _other_files = (PARTIAL_RESULTS,)

    def __init__(
        self,
        scenario: Scenario,
        results: pd.DataFrame,
        factories: Sequence[Factory],
        seed: int,
        engine_warnings: Sequence[str],
    ) -> None:
        by_policy = results.groupby("policy", sort=False)["capacity"]
        samples = {str(policy): loads.to_numpy() for policy, loads in by_policy}
        standing = standings(
            samples, Criterion("capacity", "max"), risk_among(len(samples)), exact=False
        )
        replications = results["replication"].unique().tolist()
        full_loads = [full_load(scenario, Streams(seed, number)) for number in replications]
        self._full_load = float(np.mean(full_loads))
        self._load_of_log = load_of_log(scenario) if scenario.contents.sample else None
        self.scenario = scenario
        self.results = results
        self.best = [policy for policy in standing if standing[policy] is Standing.BEST]
        self._noisy = [policy for policy in standing if standing[policy] is Standing.NOISY]
        rows = [self._summary_row(policy, loads) for policy, loads in samples.items()]
        rows.sort(key=lambda row: -row["capacity"])
        self.summary = pd.DataFrame(rows).set_index("policy")
        self.engines = {each.label: [COMPILED if each.compiled else SIMPY] for each in factories}
        self._factories = factories
        self._seed = seed
        self._replications = len(replications)
        self._warnings = [
            *scenario.contents.warnings,
            *generator_warnings(factories),
            *engine_warnings,
        ]
        self._inputs = scenario.contents.inputs

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each policy's capacity, with its 95% interval.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        if self._load_of_log:
            rows = [_in_volumes(row) for row in self._rows()]
            return plots.intervals(rows, "capacity", VOLUME.name, ax, figure=VOLUME)
        return plots.intervals(self._rows(), "capacity", CAPACITY.name, ax, figure=CAPACITY)

    def _summary_row(self, policy: str, loads: Floats) -> dict[str, Any]:
        mean = loads.mean()
        error = half_width(loads) + RESOLUTION * stretch(self._full_load)
        row: dict[str, Any] = {
            "policy": policy,
            "capacity": self._possible(mean),
            "ci_low": self._possible(mean - error),
            "ci_high": self._possible(mean + error),
            "best": policy in self.best,
        }
        if self._load_of_log:
            row |= {volume: row[load] / self._load_of_log for load, volume in _AS_VOLUME.items()}
        return row

    def _possible(self, load: float) -> float:
        """No policy sustains more work than the machines have time for."""
        return min(self._full_load, max(0.0, float(load)))

    def _rows(self) -> list[Any]:
        return self.summary.reset_index().to_dict("records")

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.scenario.name,
            "seed": self._seed,
            "replications": self._replications,
            "policies": self._rows(),
            "best": self.best,
            "engines": self.engines,
        }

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
        header = ["Policy", "Highest load", "95% interval"]
        if self._load_of_log:
            header += ["Highest volume", "95% interval"]
        cells = []
        for row in self._rows():
            name = f"{row['policy']} *" if row["best"] else row["policy"]
            cells.append([name, *_cells(row)])
            if self._load_of_log:
                cells[-1] += _cells(_in_volumes(row))
        replications = counted(self._replications, "replication")
        size = plots.rows_size(len(cells))
        return Page(
            title=described(self.scenario),
            finding=self._finding(),
            notes=[
                f"{replications} with seed {self._seed}. A load counts no setups.",
                *self._note_on_volume(),
                *self._note_on_full_load(),
                "Flowtimes grow long well before a policy's capacity.",
                *engine_notes(self.engines),
            ],
            warnings=self._warnings,
            tables=[TextTable("", header, cells)],
            plots=[Plot("capacity", "Each policy's capacity", self.plot, size)],
        )

    def _note_on_volume(self) -> list[str]:
        if not self._load_of_log:
            return []
        return [
            f"A volume of 1 is the log's. It is a load of {self._load_of_log:.3f} on the time that "
            "listed downtime leaves."
        ]

    def _note_on_full_load(self) -> list[str]:
        load = f"{self._full_load:.3f}"
        if float(load) == 1:
            return []
        return [f"Given what each machine may run, and how fast, no policy can pass {load}."]

    def _finding(self) -> str:
        leader, *rivals = self.best
        row = next(row for row in self._rows() if row["policy"] == leader)
        noun = "volume" if self._load_of_log else "load"
        what = f"the highest {noun}" if len(self.summary) > 1 else f"a {noun}"
        amount, interval = _cells(_in_volumes(row) if self._load_of_log else row)
        if self._load_of_log:
            amount += " times the log's"
        finding = f"{leader} sustains {what}, {amount} (95% interval {interval})"
        if rivals:
            finding += f", but the data cannot tell it from {listed(rivals)}"
        if self._noisy:
            finding += f"; the data are too noisy to rank {listed(self._noisy)}"
        return f"{finding}."


def _in_volumes(row: Mapping[str, Any]) -> dict[str, Any]:
    """A fitted scenario's `row`, with volumes in the places of its loads."""
    return {**row, **{load: row[volume] for load, volume in _AS_VOLUME.items()}}


def _cells(row: Mapping[str, Any]) -> list[str]:
    return [f"{row['capacity']:.3f}", f"{row['ci_low']:.3f} to {row['ci_high']:.3f}"]
