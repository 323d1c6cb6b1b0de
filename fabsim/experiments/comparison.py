"""The result of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.result import Result
from fabsim.experiments.run import described, short_run_warnings, warmup_notes
from fabsim.report import plots, ranking_page
from fabsim.report.page import Page, Plot
from fabsim.report.words import counted
from fabsim.scenario.scenario import Scenario
from fabsim.stats.collectors import BUILT_IN
from fabsim.stats.ranking import Ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMPARISON_FILES = ("results.csv", "summary.csv")
DETAILS = ["mean_flowtime", "p95_flowtime", "family_setups", "record_setups", "mean_wip"]


@dataclass(repr=False, eq=False)
class Comparison(Result):
    """`results` has a row for each run, and `summary` one for each policy."""

    scenario: Scenario
    results: pd.DataFrame
    _seed: int
    _ranking: Ranking
    _wanted_baseline: str | None
    _warnings: Sequence[str]

    def __post_init__(self) -> None:
        self._inputs = self.scenario._inputs

    @property
    def summary(self) -> pd.DataFrame:
        """Each policy's means, intervals and gain, best first."""
        return self._ranking.table.set_index("policy")

    @property
    def best(self) -> list[str]:
        """The policies, not overloaded, that the paired data cannot tell from the best one."""
        return list(self._ranking.best)

    @property
    def baseline(self) -> str | None:
        """The policy that gains are measured from."""
        return self._ranking.baseline

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each policy's weighted mean flowtime, with its 95% interval."""
        return plots.comparison(self._ranking, self.scenario._settings.time_unit, ax)

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.scenario.name,
            "seed": self._seed,
            "replications": self._ranking.replications,
            "time_unit": self.scenario._settings.time_unit,
            "policies": self._ranking.table.to_dict("records"),
            "best": self.best,
            "baseline": self.baseline,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(COMPARISON_FILES, (self.results, self._ranking.table), strict=True))

    def _page(self, details: bool = False) -> Page:
        ranking, unit = self._ranking, self.scenario._settings.time_unit
        tables = [ranking_page.ranking_table(ranking, unit)]
        if own := [column for column in self.results.columns if column not in BUILT_IN]:
            tables.insert(
                0, ranking_page.figures_table(ranking, own, "Your collectors' means", False)
            )
        tables.append(ranking_page.figures_table(ranking, DETAILS, "Other figures, as means", True))
        warnings = [
            *self._warnings,
            *ranking_page.doubts(ranking),
            *short_run_warnings(self.scenario),
        ]
        if self._wanted_baseline not in {None, self.baseline}:
            warnings.append(f"{self._wanted_baseline} is overloaded, so it cannot be the baseline.")
        return Page(
            title=described(self.scenario),
            finding=ranking_page.finding(ranking, unit),
            notes=self._notes(),
            warnings=warnings,
            tables=tables,
            plots=[
                Plot("comparison", "The comparison", self.plot, plots.rows_size(len(ranking.table)))
            ],
        )

    def _notes(self) -> list[str]:
        if self._ranking.exact:
            runs = "Nothing in this scenario is random, so each policy ran once. * marks the best."
            return [runs, *warmup_notes(self.scenario)]
        count = counted(self._ranking.replications, "replication")
        return [
            f"{count} with seed {self._seed}, in which every policy meets the same lots.",
            *warmup_notes(self.scenario),
            "* marks the best, and any policy that the data cannot tell from it.",
        ]
