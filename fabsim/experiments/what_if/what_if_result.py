"""The result of asking what changes would buy."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.compare import ComparisonRunner, Design
from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.experiments.result import Publishable
from fabsim.experiments.run import described, warmup_notes
from fabsim.experiments.what_if.changes import Change, as_text, warnings_of_other_lots
from fabsim.experiments.what_if.finding import Outcomes, finding
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    RerunBuilder,
    TextTable,
    Wording,
    counted,
    doubts,
    engine_notes,
    exact_percent,
    gain_plot,
    listed,
    plots,
    ranking_page,
)
from fabsim.stats import (
    ALPHA,
    Extra,
    Ranking,
    collected,
    lots_behind_overloads,
    published,
)
from fabsim.workers import generator_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WHAT_IF_FILES = ("results.csv", "summary.csv")
NO_CHANGE = "no change"
THESE_LOTS = (
    "That holds for these lots alone, on which the best of many changes may be lucky: "
    "`fabsim fit` makes a scenario that draws fresh lots like them."
)


class WhatIf(Publishable):
    """Changes to a scenario, ranked by what they gain under one policy.

    Attributes:
        scenario: What was changed.
        summary: A row for each change, best first, and one for "no change". It has the columns of a
            `Comparison`, and in `set` the change as text.
        results: A row for each run.
        best: The change that gains most, or None if none is shown to gain.
        rank_by: The figure that the order and the gains are of.
    """

    _other_files = (PARTIAL_RESULTS,)

    def __init__(
        self,
        design: Design,
        changes: Mapping[str, Change],
        left_out: Sequence[str],
        runner: ComparisonRunner,
        ranking: Ranking,
        inputs: Sequence[Path],
    ) -> None:
        self._design = design
        self._ranking = ranking
        self._policy = design.factories[0]
        self._outcomes = Outcomes(ranking, self._policy.label, changes)
        self._left_out = left_out
        self._inputs = inputs
        self._unit = design.scenario.contents.settings.time_unit
        self._wording = Wording(ranking.by, self._unit)
        self._engines = sorted(set().union(*runner.engines.values()))
        self._other_warnings = [
            *warnings_of_other_lots(design.scenario, changes.values(), design.seed),
            *generator_warnings([self._policy]),
        ]
        runs = runner.results()
        taken = collected(runs)
        self._rows = [published(self._row(row), taken) for row in ranking.rows]
        self.scenario = design.scenario
        self.summary = pd.DataFrame(self._rows).set_index("change")
        self.results = pd.DataFrame(map(self._named, runs))
        self.best = next(map(self._name, self._outcomes.helpful), None)
        self.rank_by = str(ranking.by)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each change's gain with its interval, or its mean if there is no gain to measure.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        wording = self._wording
        helpful = self._outcomes.helpful
        rows = [
            {
                **plots.row_for(row, wording.key),
                "policy": self._words(row["policy"]),
                "best": row["policy"] in helpful,
                Extra.STANDING: None,  # a change is judged only against no change
            }
            for row in self._ranking.rows
        ]
        if self._policy.label not in self._ranking.samples:
            return plots.intervals(
                rows, "value", wording.title, ax, figure=wording.figure, first="helps"
            )
        gains = list(zip(rows, map(ranking_page.gain_in, self._ranking.rows), strict=True))
        name = f"{wording.gain_noun} in {wording.figure.name}"
        return gain_plot.gains(gains, name, wording, self._ranking.risk, ax, first="helps")

    def _name(self, label: str) -> str:
        change = self._outcomes.changes.get(label)
        return change.name if change else NO_CHANGE

    def _words(self, label: str) -> str:
        change = self._outcomes.changes.get(label)
        return change.words if change else NO_CHANGE

    def _cases(self) -> list[doubts.Case]:
        changes = self._outcomes.changes
        return [
            case._replace(policy=f"{self._policy.label} with {changes[case.policy].words}")
            if case.policy in changes
            else case
            for case in doubts.cases_in(self._ranking)
        ]

    def _named(self, row: Mapping[Any, Any]) -> dict[Any, Any]:
        """The `row` of a run or of a ranking, with its change in a column of its own."""
        own = {"change": self._name(row["policy"]), "policy": self._policy.label}
        return own | dict(row) | own

    def _row(self, row: Mapping[Any, Any]) -> dict[Any, Any]:
        change = self._outcomes.changes.get(row["policy"])
        return self._named(row) | {"set": as_text(change.keys if change else {})}

    @cached_property
    def _in_percent(self) -> bool:
        gains = map(self._outcomes.gain, self._ranking.samples)
        return all(self._wording.suits_percent(gain) for gain in gains if gain)

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.scenario.name,
            "policy": self._policy.label,
            "seed": self._design.seed,
            "replications": self._ranking.replications,
            "time_unit": self._unit,
            "rank_by": self.rank_by,
            "best": self.best,
            "unchanged": next(row for row in self._rows if not row["set"]),
            "changes": [row for row in self._rows if row["set"]],
            "left_out": self._left_out,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(WHAT_IF_FILES, (self.results, self.summary.reset_index()), strict=True))

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        design = self._design
        return builder.rerun(
            ["what-if", builder.scenario(self.scenario)],
            policy=builder.code(self._policy),
            change=[as_text(change.keys) for change in self._outcomes.changes.values()],
            rank_by=self.rank_by,
            collector=[builder.code(factory) for factory in design.collectors.values()],
            replications=design.effort.asked,
            seed=design.seed,
        )

    def _page(self, details: bool = False) -> Page:
        ranking = self._ranking
        contents = self.scenario.contents
        sentences = [finding(self._outcomes, len(contents.starts), self._wording)]
        sentences += doubts.short_run_caveats(lots_behind_overloads(ranking.rows))
        if self.best and contents.lots is not None:
            sentences.append(THESE_LOTS)
        cases = self._cases()
        changes = self._outcomes.changes.values()
        return Page(
            title=f"What if, under {self._policy.label} on {described(self.scenario)}",
            finding=" ".join([*sentences, *contents.settings.caveats]),
            notes=[*self._notes(), *doubts.notes(cases)],
            warnings=[
                *ranking_page.criterion_warnings(ranking.rows, ranking.by),
                *doubts.warnings(cases, self._unit),
                *contents.warnings,
                *(
                    f"With {change.words}: {warning}"
                    for change in changes
                    for warning in change.scenario.contents.notes
                    if warning not in contents.notes
                ),
                *self._other_warnings,
                *self._design.engines.warnings,
            ],
            tables=[
                self._table(),
                TextTable(
                    title="Each change, as --change or --set takes it",
                    header=["Change", "Keys"],
                    rows=[[change.words, as_text(change.keys)] for change in changes],
                    detail=True,
                    labels=2,
                ),
            ],
            plots=[Plot("changes", "The changes", self.plot, plots.rows_size(len(ranking.rows)))],
        )

    def _table(self) -> TextTable:
        ranking = self._ranking
        wording = self._wording
        like = wording.like([row[wording.key] for row in ranking.rows], ranking.counted == 1)
        has_gains = self._policy.label in ranking.samples
        rows = []
        for row in ranking.rows:
            label = row["policy"]
            name = self._words(label) + (" (doubtful)" if row["doubtful"] else "")
            mean, interval = ranking_page.mean_and_interval(row, wording, like)
            gain = self._outcomes.gain(label) if label in self._outcomes.changes else None
            cells = ranking_page.gain_cells(gain, self._in_percent, wording, like) if gain else []
            rows.append([name, mean, *(cells if has_gains else [interval])])
        header = ["Change", wording.heading, "95% interval"]
        if has_gains:
            header[2:] = ranking_page.gain_headings(self._in_percent, wording, ranking.risk)
        width = max(len([cell for cell in row if cell]) for row in rows)
        return TextTable("", header[:width], [[*row, "", ""][:width] for row in rows])

    def _notes(self) -> list[str]:
        ranking = self._ranking
        if ranking.exact:
            notes = ["Nothing in this scenario is random, so each change ran once."]
        else:
            count = counted(ranking.replications, "replication")
            notes = [f"{count} with seed {self._design.seed}, paired across the changes."]
        gains = [gain for gain in map(self._outcomes.gain, self._outcomes.changes) if gain]
        if len(gains) > 1 and isfinite(gains[0].interval.low):
            notes.append(
                f"Each interval is at {exact_percent(1 - ranking.risk)}, so that with "
                f"{exact_percent(1 - ALPHA)} confidence all hold, the best change's too."
            )
        if unfelt := self._outcomes.unfelt:
            names = listed(self._outcomes.names(unfelt), "or")
            notes.append(f"With {names}, every run gives the very same figure.")
            if any("lots.lookahead" in self._outcomes.changes[label].keys for label in unfelt):
                notes[-1] += " Only some policies look ahead, such as Planner."
        if self._left_out:
            notes.append(f"These do not apply here: {listed(self._left_out)}.")
        return [
            *notes,
            *warmup_notes(self.scenario),
            *ranking_page.criterion_notes(ranking.by),
            *engine_notes({self._policy.label: self._engines}),
        ]
