"""The result of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.experiments.compare import stored
from fabsim.experiments.compare.record import Record
from fabsim.experiments.compare.summary_page import summary_page
from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.experiments.result import Publishable
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    Wording,
    account_page,
    gain_plot,
    history_page,
    plots,
)
from fabsim.scenario import Scenario
from fabsim.stats import GROUPINGS, History, collected, is_ranked, published

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMPARISON_FILES = ("results.csv", "summary.csv", *(f"by_{name}.csv" for name in GROUPINGS))
# Not every comparison has these, and an earlier one's must not pass for this one's.
OCCASIONAL_PLOTS = ("gains", "history_wip", "history_flowtimes", *account_page.PLOT_NAMES)


class Comparison(Publishable):
    """Policies ranked on the same lots.

    Attributes:
        results: A row for each run.
        summary: A row for each policy, best first, with its interval, its gain and its standing.
        best: A list of the leader and of any policy near it that no other is shown to beat. After
            a decision, it is the policy that was selected.
        decided: With `until_decided`, whether a decision came before the cap. Otherwise None.
        baseline: The policy that gains are measured from, or None if none is ranked.
        rank_by: The figure that the order, the intervals and the gains are of, as in "cost" or
            "on_time_share:max".
        history: The figures that the lots really had, if the scenario knows them.
        replay: The same figures for the real order in the model, if the scenario knows that order.
        idle_cost_percent: By how many percent the real order would gain without its listed downtime,
            or None if that cannot be told.
        caveats: The sentences of the finding that limit it.
        engines: For each policy, those that ran it: "compiled", "simpy" or both.
    """

    _other_files = (PARTIAL_RESULTS,)
    _occasional_plots = OCCASIONAL_PLOTS

    def __init__(
        self, record: Record, rerun: Callable[[], Rerun], scenario: Scenario | None = None
    ) -> None:
        ranking = record.evidence.ranking(record.by, record.baseline, record.effort)
        history = record.history
        runs = record.evidence.runs
        self._record = record
        self._ranking = ranking
        self._make_rerun = rerun
        self._scenario = scenario
        self._inputs = scenario.contents.inputs if scenario else ()
        self._wording = Wording(ranking.by, record.time_unit)
        self._accounts = account_page.AccountPage(
            record.accounts, ranking, record.baseline, record.time_unit
        )
        taken = collected(runs)
        self._rows = [published(_with_gain_over(history, row), taken) for row in ranking.rows]
        self.results = pd.DataFrame(runs)
        self.summary = pd.DataFrame(self._rows).set_index("policy")
        self.best = list(ranking.best)
        self.decided = ranking.is_decided if record.effort.margin else None
        self.baseline = ranking.baseline
        self.rank_by = str(ranking.by)
        self.history = dict(history.real) if history else None
        self.replay = dict(history.replay) if history and history.replay else None
        self.idle_cost_percent = (
            history.idle_cost.percent if history and history.idle_cost else None
        )
        self.caveats = [
            *(history_page.caveats(history, self._wording) if history else ()),
            *record.caveats,
        ]
        self.engines = record.engines

    @property
    def scenario(self) -> Scenario:
        """What was simulated, with any changes made. A comparison that `load` opened has none."""
        if self._scenario is None:
            raise InputError(
                "A comparison that was loaded has its results, but not its scenario. The end of "
                "its report.html offers the scenario's files."
            )
        return self._scenario

    def by(self, group: str) -> pd.DataFrame:
        """A row for each policy and group of lots: how long they wait, and the machine time they take.

        Args:
            group: "family" or "weight". More than 20 different weights fall into ranges.
        """
        return self._accounts.by(group)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each policy's mean of the figure that it is ranked by, with its 95% interval.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        wording = self._wording
        return plots.intervals(
            [plots.row_for(row, wording.key) for row in self._ranking.rows],
            "value",
            wording.title,
            ax,
            figure=wording.figure,
            first=wording.first,
            real=self._record.history.value if self._record.history else None,
        )

    def plot_gains(self, ax: "Axes | None" = None, *, over: str | None = None) -> "Axes":
        """Draws the paired gains that decide the ranking, with their intervals.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            over: A policy's label, to draw each other policy's gain over that one. By default, it
                draws the leader's gain over each other policy.
        """
        ranked = self._ranking.samples
        if len(ranked) < 2:
            raise InputError("A gain needs two policies that are ranked. `plot` shows why not.")
        if over is None:
            return gain_plot.of_leader(self._ranking, self._wording, ax)
        if over not in ranked:
            raise InputError(f'No policy "{over}" is ranked here. {suggest(str(over), ranked)}')
        return gain_plot.over(over, self._ranking, self._wording, ax)

    def plot_waits(
        self,
        ax: "Axes | None" = None,
        *,
        by: str | None = None,
        policies: Sequence[str] | None = None,
    ) -> "Axes":
        """Draws where a lot's time goes under each policy that keeps up.

        Each bar is a weighted mean flowtime. The wait in it is split by what the lot's machine was
        doing meanwhile.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            by: "family" or "weight", to draw the mean wait of each such group instead.
            policies: The labels of those to draw. By default all or, with `by`, those that the
                finding compares.
        """
        return self._accounts.draw_waits(ax, by, policies)

    def plot_time_split(
        self,
        ax: "Axes | None" = None,
        *,
        by: str | None = None,
        policies: Sequence[str] | None = None,
    ) -> "Axes":
        """Draws where the machines' time goes under each policy: processing, setups, outages, idle.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            by: "family" or "weight", to draw the share that each such group's setups take instead.
            policies: The labels of those to draw. By default all or, with `by`, those that the
                finding compares.
        """
        return self._accounts.draw_time_split(ax, by, policies)

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self._record.scenario,
            "seed": self._record.seed,
            "replications": self._ranking.replications,
            "time_unit": self._record.time_unit,
            "policies": self._rows,
            "best": self.best,
            "baseline": self.baseline,
            "history": self.history,
            "rank_by": self.rank_by,
            "replay": self.replay,
            "idle_cost_percent": self.idle_cost_percent,
            "caveats": self.caveats,
            "engines": self.engines,
            "decided": self.decided,
            "margin": self._record.effort.margin,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        indexed = [self.summary, *map(self.by, GROUPINGS)]
        frames = [self.results, *(frame.reset_index() for frame in indexed)]
        return dict(zip(COMPARISON_FILES, frames, strict=True))

    def _rerun(self) -> Rerun:
        return self._make_rerun()

    def _write(self, folder: Path, frames: Mapping[str, pd.DataFrame]) -> None:
        super()._write(folder, frames)
        stored.write(folder, self._record, self._rerun())

    def _page(self, details: bool = False) -> Page:
        page = summary_page(self._record, self._ranking, self._wording, self.caveats)
        if not details:
            return page
        return replace(page, tables=[*page.tables, *self._accounts.tables()], plots=self._plots())

    def _plots(self) -> list[Plot]:
        """The gains come first if they have intervals, and history is not what the reader is after."""
        ranking = self._ranking
        curves = self._record.curves
        size = plots.rows_size(len(ranking.rows))
        found = [Plot("comparison", "Each policy's result", self.plot, size)]
        if len(ranking.samples) > 1:
            has_intervals = ranking.counted > 1
            gains = Plot(
                "gains",
                gain_plot.caption(ranking),
                self.plot_gains,
                gain_plot.size(ranking),
                note=gain_plot.HOW_TO_READ if has_intervals else "",
            )
            found.insert(0 if has_intervals and not curves else 1, gains)
        return [*found, *(curves.plots() if curves else []), *self._accounts.plots()]


def load_comparison(file: Path) -> Comparison:
    """The comparison that `save` stored in this `file`."""
    content = stored.read(file)
    try:
        comparison = Comparison(content.record, partial(replace, content.rerun))
        comparison.to_dict()  # reads every figure that the page needs
    except (LookupError, TypeError, ValueError) as error:
        raise stored.damaged(file, f"its runs do not add up: {error!r}") from None
    return comparison


def _with_gain_over(history: History | None, row: Mapping[Any, Any]) -> dict[Any, Any]:
    """A policy's `row`. If there is a `history`, it gains the policy's gain over that."""
    if history is None:
        return dict(row)
    gain = history.gain_percent(row[history.by.key]) if is_ranked(row) else nan
    return {**row, "gain_over_history_percent": gain}
