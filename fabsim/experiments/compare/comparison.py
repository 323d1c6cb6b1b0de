"""The result of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.result import Result
from fabsim.experiments.run import described, warmup_notes
from fabsim.report import Page, Plot, Rerun, RerunBuilder, counted, listed, plots, ranking_page
from fabsim.scenario import Scenario
from fabsim.stats import BUILT_IN, METRIC, Ranking, real_figures
from fabsim.workers import CollectorFactory, Factory

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMPARISON_FILES = ("results.csv", "summary.csv")
DETAILS = ["mean_flowtime", "p95_flowtime", "family_setups", "record_setups", "mean_wip"]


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
    """`results` has a row for each run, and `summary` one for each policy, best first.

    `best` holds the policies, not overloaded, that the paired data cannot tell from the best one.
    Gains are measured from `baseline`. `history` holds the flowtimes that the lots really had, if the
    scenario knows them.
    """

    def __init__(
        self,
        design: Design,
        runs: list[dict[str, Any]],
        ranking: Ranking,
        longer_warmups: Mapping[str, int],
    ) -> None:
        self.scenario, self.best, self.baseline = (
            design.scenario,
            list(ranking.best),
            ranking.baseline,
        )
        self.results = pd.DataFrame(runs)
        self.summary = pd.DataFrame(ranking.rows).set_index("policy")
        self.history = real_figures(design.scenario.contents.lots, design.scenario.contents.warmup)
        self._real = self.history[METRIC] if self.history else None
        self._design, self._ranking, self._longer_warmups = design, ranking, longer_warmups
        self._inputs, self._unit = (
            design.scenario.contents.inputs,
            design.scenario.contents.settings.time_unit,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each policy's weighted mean flowtime, with its 95% interval."""
        return plots.intervals(
            self._ranking.rows, METRIC, f"Weighted mean flowtime ({self._unit})", ax, self._real
        )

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
        builder, design = RerunBuilder(), self._design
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
        tables = [ranking_page.ranking_table(ranking, self._unit, self._real)]
        if own := [column for column in self.results.columns if column not in BUILT_IN]:
            tables.insert(
                0, ranking_page.figures_table(ranking, own, "Your collectors' means", False)
            )
        tables.append(ranking_page.figures_table(ranking, DETAILS, "Other figures, as means", True))
        return Page(
            title=described(self.scenario),
            finding=ranking_page.finding(ranking, self._unit, self._real),
            notes=self._notes(),
            warnings=self._warnings(),
            tables=tables,
            plots=[
                Plot("comparison", "The comparison", self.plot, plots.rows_size(len(ranking.rows)))
            ],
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
        scenario, design = self.scenario, self._design
        warnings = ranking_page.doubts(self._ranking) + scenario.contents.warnings
        warnings += ranking_page.precision_warnings(self._ranking.rows, design.precision)
        if lots := max(self._longer_warmups.values(), default=0):
            warnings.append(
                f"The start-up outlasts the warm-up of {counted(scenario.contents.warmup, 'lot')} for "
                f"{listed(list(self._longer_warmups))}, and lowers the mean. Try --set "
                f"run.warmup={lots} "
                f"--set lots.count={max(10 * lots, scenario.contents.lot_count)}."
            )
        if design.baseline not in {None, self.baseline}:
            warnings.append(f"{design.baseline} is overloaded, so it cannot be the baseline.")
        return warnings
