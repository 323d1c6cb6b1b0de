"""The result of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import nan
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.engines import Engines
from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.experiments.result import Result
from fabsim.experiments.run import described, warmup_notes
from fabsim.model import Floats
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    RerunBuilder,
    Wording,
    counted,
    doubts,
    engine_notes,
    history_page,
    history_plots,
    plots,
    ranking_finding,
    ranking_page,
)
from fabsim.scenario import Scenario
from fabsim.stats import (
    Claim,
    Criterion,
    Effort,
    History,
    Ranking,
    collected,
    criterion_for,
    is_ranked,
    published,
)
from fabsim.workers import CollectorFactory, Factory, generator_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMPARISON_FILES = ("results.csv", "summary.csv")
WORTH_A_WORKER = 20_000  # lots in all


@dataclass(frozen=True)
class Design:
    """What a comparison was asked for.

    Attributes:
        changed: By label, the scenario of any policy that runs on a changed one.
        spares_overloaded: Whether to stop replicating a policy once it is plainly overloaded.
        keeps_baseline: Whether to give no gains, rather than another's, if the baseline is unranked.
    """

    scenario: Scenario
    factories: Sequence[Factory]
    collectors: Mapping[str, CollectorFactory]
    seed: int
    baseline: str | None
    effort: Effort
    by: Criterion
    engines: Engines
    changed: Mapping[str, Scenario] = field(default_factory=dict)
    spares_overloaded: bool = False
    keeps_baseline: bool = False

    def scenario_of(self, label: str) -> Scenario:
        """What the policy with this `label` runs on."""
        return self.changed.get(label, self.scenario)

    @property
    def first(self) -> int:
        """The replications to begin with. On fixed lots, one shows whether any policy is random."""
        scenarios = [self.scenario, *self.changed.values()]
        return self.effort.first if any(each.contents.is_random for each in scenarios) else 1

    @property
    def is_small(self) -> bool:
        """Whether its runs are likely to take less time than a worker's start."""
        lots_in_all = self.first * len(self.factories) * self.scenario.contents.lot_count
        return self.effort.is_fixed and lots_in_all <= WORTH_A_WORKER


class Comparison(Result):
    """Policies ranked on the same lots.

    Attributes:
        scenario: What was simulated, with any changes made.
        results: A row for each run.
        summary: A row for each policy, best first, with its interval, its gain and its standing.
        best: The leader, and the policies near it that the paired data show no other to beat. After
            a decision, it is the policy that was selected.
        decided: With `until_decided`, whether a decision came before the cap. Otherwise None.
        baseline: The policy that gains are measured from, or None if none is ranked.
        rank_by: The figure that the order, the intervals and the gains are of, as in "cost" or
            "on_time_share:max".
        history: The figures that the lots really had, if the scenario knows them.
        replay: The same figures for the real order in the model, if the scenario knows that order.
        idle_cost_percent: What the real order would gain without its listed downtime, or None.
        caveats: The sentences of the finding that limit it.
        engines: For each policy, those that ran it: "compiled", "simpy" or both.
    """

    _other_files = (PARTIAL_RESULTS,)

    def __init__(
        self,
        design: Design,
        runs: list[dict[str, Any]],
        ranking: Ranking,
        history: History | None,
        completions: Mapping[str, Floats],
        engines: Mapping[str, set[str]],
    ) -> None:
        contents = design.scenario.contents
        self.scenario = design.scenario
        self.results = pd.DataFrame(runs)
        self._collected = collected(runs)
        rows = [_with_gain_over(history, row) for row in ranking.rows]
        self._rows = [published(row, taken=self._collected) for row in rows]
        self.summary = pd.DataFrame(self._rows).set_index("policy")
        self.best = list(ranking.best)
        self.decided = ranking.is_decided if design.effort.margin else None
        self.baseline = ranking.baseline
        self.rank_by = str(ranking.by)
        self._unit = contents.settings.time_unit
        self._wording = Wording(ranking.by, self._unit)
        self.history = dict(history.real) if history else None
        self.replay = dict(history.replay) if history and history.replay else None
        self.idle_cost_percent = (
            history.idle_cost.percent if history and history.idle_cost else None
        )
        self.caveats = [
            *(history_page.caveats(history, self._wording) if history else ()),
            *contents.settings.caveats,
        ]
        self.engines = {policy: sorted(used) for policy, used in engines.items()}
        self._history = history
        self._completions = completions
        self._design = design
        self._ranking = ranking
        self._cases = doubts.cases_in(ranking)
        self._generator_warnings = generator_warnings(design.factories)
        self._inputs = contents.inputs

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each policy's mean of the figure that it is ranked by, with its 95% interval.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        rows = [row | {"unranked": ranking_page.why_unranked(row)} for row in self._ranking.rows]
        wording = self._wording
        return plots.intervals(
            rows,
            wording.key,
            wording.title,
            ax,
            figure=wording.figure,
            first=wording.first,
            real=self._history.value if self._history else None,
        )

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.scenario.name,
            "seed": self._design.seed,
            "replications": self._ranking.replications,
            "time_unit": self._unit,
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
            "margin": self._design.effort.margin,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(COMPARISON_FILES, (self.results, self.summary.reset_index()), strict=True))

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        design = self._design
        scenario = builder.scenario(self.scenario)
        policies = {factory.label: builder.code(factory) for factory in design.factories}
        is_default = design.by == criterion_for(None, self.scenario.contents.has_objective)
        effort = design.effort
        words = ["compare", scenario]
        counts: dict[str, Any] = {"replications": self._ranking.replications}
        if effort.margin:  # each policy's number follows from these
            words.append("--until-decided")
            counts = {
                "margin": effort.margin,
                "precision": effort.precision,
                "replications": effort.first,
                "max_replications": effort.most,
            }
        return builder.rerun(
            words,
            policy=list(policies.values()),
            baseline=policies.get(design.baseline or ""),
            rank_by=None if is_default else self.rank_by,
            collector=[builder.code(factory) for factory in design.collectors.values()],
            **counts,
            seed=design.seed,
        )

    def _page(self, details: bool = False) -> Page:
        ranking = self._ranking
        tables = []
        if self._collected:
            title = "Your collectors' means"
            tables.append(ranking_page.figures_table(ranking, self._collected, title, detail=False))
        wording = self._wording
        tables.append(ranking_page.ranking_table(ranking, wording, self._history, self._collected))
        tables.append(ranking_page.details_table(ranking, self._collected))
        size = plots.rows_size(len(ranking.rows))
        return Page(
            title=described(self.scenario),
            finding=self._finding(),
            notes=[
                *self._notes(),
                *doubts.notes(self._cases),
                *ranking_page.criterion_notes(ranking.by),
                *engine_notes(self.engines),
            ],
            warnings=self._warnings(),
            tables=tables,
            plots=[Plot("comparison", "The comparison", self.plot, size), *self._history_plots()],
        )

    def _finding(self) -> str:
        """The caveats are a part of it, so that nobody quotes the gain without them."""
        history = self._history
        lead = ranking_finding.finding(self._ranking, self._wording, history, self._design.baseline)
        idle_cost = history_page.idle_cost(history, self._wording) if history else []
        return " ".join([lead, *self.caveats, *idle_cost])

    def _history_plots(self) -> list[Plot]:
        contents = self.scenario.contents
        lots, history = contents.lots, self._history
        if lots is None or lots.real_completion is None or history is None:
            return []
        completions = {history_plots.HISTORY: lots.real_completion}
        if history.replayed_completion is not None:
            completions[history_plots.REPLAY] = history.replayed_completion
        completions |= {policy: self._completions[policy] for policy in self.best[:1]}
        wip = partial(history_plots.wip, lots.ready, completions, contents.timeline)
        spread = partial(history_plots.flowtimes, lots.ready, completions, self._unit)
        return [
            Plot("history_wip", "Work in progress, in history and in the model", wip),
            Plot(
                "history_flowtimes", "The spread of flowtimes, in history and in the model", spread
            ),
        ]

    def _notes(self) -> list[str]:
        ranking = self._ranking
        if ranking.exact:
            marks = f"* marks the {self._wording.first}"
            runs = f"Nothing in this scenario is random, so each policy ran once. {marks}."
            if self._history and self._history.claim is Claim.GAIN:
                runs += " A gain holds for these lots alone: `fabsim fit` leads to an interval."
            return [runs, *warmup_notes(self.scenario)]
        count = counted(ranking.replications, "replication")
        if ranking.selection:
            most = max(row["replications"] for row in ranking.rows)
            count = f"{counted(len(self.results), 'run')} in {counted(most, 'replication')}"
        runs = f"{count} with seed {self._design.seed}, in which every policy meets the same lots."
        if 0 < ranking.counted < ranking.replications:
            runs += f" The ranking is by the {ranking.counted:,} in which {ranking.by.key} exists."
        return [
            runs,
            *warmup_notes(self.scenario),
            *ranking_page.marks_notes(ranking, self._wording),
        ]

    def _warnings(self) -> list[str]:
        design = self._design
        ranking = self._ranking
        warnings = [
            *ranking_page.criterion_warnings(ranking.rows, ranking.by),
            *doubts.warnings(self._cases, self._unit),
            *self.scenario.contents.warnings,
            *ranking_page.precision_warnings(ranking.rows, ranking.by.key, design.effort.precision),
            *ranking_page.selection_warnings(ranking),
            *self._generator_warnings,
            *design.engines.warnings,
        ]
        if design.baseline is not None and design.baseline != self.baseline:
            row = ranking.row_of(design.baseline)
            cause = "is overloaded" if row["stable"] is False else "is not ranked"
            warnings.append(f"{design.baseline} {cause}, so it cannot be the baseline.")
        return warnings


def _with_gain_over(history: History | None, row: Mapping[Any, Any]) -> dict[Any, Any]:
    """A policy's `row`. If there is a `history`, it gains the policy's gain over that."""
    if history is None:
        return dict(row)
    gain = history.gain_percent(row[history.by.key]) if is_ranked(row) else nan
    return {**row, "gain_over_history_percent": gain}
