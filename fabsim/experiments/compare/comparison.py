"""The result of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.experiments.result import Result
from fabsim.experiments.run import described, warmup_notes
from fabsim.report import Page, Plot, Rerun, RerunBuilder, counted, listed, plots, ranking_page
from fabsim.scenario import Scenario
from fabsim.stats import METRIC, Ranking, collected, real_figures
from fabsim.workers import CollectorFactory, Factory, generator_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMPARISON_FILES = ("results.csv", "summary.csv")
DETAILS = ["mean_flowtime", "p95_flowtime", "family_setups", "record_setups", "mean_wip"]
LOTS_PER_WARMUP_LOT = 10  # in the run that a warning suggests


@dataclass(frozen=True)
class Design:
    """What a comparison was asked for."""

    scenario: Scenario
    factories: Sequence[Factory]
    collectors: Mapping[str, CollectorFactory]
    seed: int
    baseline: str | None
    precision: float | None


class Comparison(Result):
    """Policies ranked on the same lots.

    Attributes:
        scenario: What was simulated, with any changes made.
        results: A row for each run.
        summary: A row for each policy, best first, with its interval and its gain.
        best: The policies, not overloaded, that the paired data cannot tell from the best one.
        baseline: The policy that gains are measured from, or None if all are overloaded.
        history: The flowtimes that the lots really had, if the scenario knows them.
    """

    _other_files = (PARTIAL_RESULTS,)

    def __init__(
        self,
        design: Design,
        runs: list[dict[str, Any]],
        ranking: Ranking,
        longer_warmups: Mapping[str, int],
    ) -> None:
        contents = design.scenario.contents
        self.scenario = design.scenario
        self.results = pd.DataFrame(runs)
        self.summary = pd.DataFrame(ranking.rows).set_index("policy")
        self.best = list(ranking.best)
        self.baseline = ranking.baseline
        self.history = real_figures(contents.lots, contents.warmup)
        self._real = self.history[METRIC] if self.history else None
        self._collected = list(dict.fromkeys(key for run in runs for key in collected(run)))
        self._design = design
        self._ranking = ranking
        self._longer_warmups = longer_warmups
        self._generator_warnings = generator_warnings(design.factories)
        self._inputs = contents.inputs
        self._unit = contents.settings.time_unit

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each policy's weighted mean flowtime, with its 95% interval.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        label = f"Weighted mean flowtime ({self._unit})"
        return plots.intervals(self._ranking.rows, METRIC, label, ax, self._real)

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.scenario.name,
            "seed": self._design.seed,
            "replications": self._ranking.replications,
            "time_unit": self._unit,
            "policies": self._ranking.rows,
            "best": self.best,
            "baseline": self.baseline,
            "history": self.history,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(COMPARISON_FILES, (self.results, self.summary.reset_index()), strict=True))

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        design = self._design
        scenario = builder.scenario(self.scenario)
        policies = {factory.label: builder.code(factory) for factory in design.factories}
        return builder.rerun(
            ["compare", scenario],
            policy=list(policies.values()),
            baseline=policies.get(design.baseline or ""),
            collector=[builder.code(factory) for factory in design.collectors.values()],
            replications=self._ranking.replications,
            seed=design.seed,
        )

    def _page(self, details: bool = False) -> Page:
        ranking = self._ranking
        tables = []
        if self._collected:
            title = "Your collectors' means"
            tables.append(ranking_page.figures_table(ranking, self._collected, title, detail=False))
        tables.append(ranking_page.ranking_table(ranking, self._unit, self._real))
        title = "Other figures, as means"
        tables.append(ranking_page.figures_table(ranking, DETAILS, title, detail=True))
        size = plots.rows_size(len(ranking.rows))
        return Page(
            title=described(self.scenario),
            finding=ranking_page.finding(ranking, self._unit, self._real),
            notes=self._notes(),
            warnings=self._warnings(),
            tables=tables,
            plots=[Plot("comparison", "The comparison", self.plot, size)],
        )

    def _notes(self) -> list[str]:
        if self._ranking.exact:
            runs = "Nothing in this scenario is random, so each policy ran once. * marks the best."
            return [runs, *warmup_notes(self.scenario)]
        count = counted(self._ranking.replications, "replication")
        return [
            f"{count} with seed {self._design.seed}, in which every policy meets the same lots.",
            *warmup_notes(self.scenario),
            "* marks the best, and any policy that the data cannot tell from it.",
        ]

    def _warnings(self) -> list[str]:
        design = self._design
        warnings = [
            *ranking_page.doubts(self._ranking),
            *self.scenario.contents.warnings,
            *ranking_page.precision_warnings(self._ranking.rows, design.precision),
            *self._generator_warnings,
        ]
        if self._longer_warmups:
            warnings.append(self._warmup_warning())
        if design.baseline not in {None, self.baseline}:
            warnings.append(f"{design.baseline} is overloaded, so it cannot be the baseline.")
        return warnings

    def _warmup_warning(self) -> str:
        contents = self.scenario.contents
        warmup = max(self._longer_warmups.values())
        count = max(LOTS_PER_WARMUP_LOT * warmup, contents.lot_count)
        return (
            f"The start-up outlasts the warm-up of {counted(contents.warmup, 'lot')} for "
            f"{listed(list(self._longer_warmups))}, and lowers the mean. "
            f"Try --set run.warmup={warmup} --set lots.count={count}."
        )
