"""The result of a sweep, finished or not."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.experiments.options import Folder
from fabsim.experiments.result import Publishable
from fabsim.experiments.store import Store, open_to_read
from fabsim.experiments.sweep.contests import best_settings, contests_of
from fabsim.experiments.sweep.heat_maps import HeatMaps
from fabsim.experiments.sweep.pictures import MOST_PLOTS, PLOT_NAMES, Pictures
from fabsim.experiments.sweep.scenarios import Differences
from fabsim.experiments.sweep.summary import frames_of
from fabsim.report import (
    OWN_UNIT,
    SCENARIO,
    Page,
    Rerun,
    SweepWording,
    TextTable,
    counted,
    doubts,
    engine_notes,
    ranking_page,
    sweep_contest_finding,
    sweep_contest_page,
    sweep_finding,
    sweep_page,
    sweep_tables,
)
from fabsim.stats import COSTS, lots_behind_overloads, published

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SWEEP_FILES = ("results.csv", "summary.csv", "failures.csv")
VARIED_UNIT = "each point's time_unit"  # what a store and JSON say for the unit, if it varies


def load_sweep(folder: Folder) -> "Sweep":
    """Opens the result store in a sweep's folder, even while the sweep runs.

    Args:
        folder: The sweep's `out` folder, or the results.sqlite in it.
    """
    with open_to_read(Path(folder)) as store:
        return Sweep(store)


class Sweep(Publishable):
    """A sweep, finished or not. Its frames have a column for each varied key.

    If it covers several scenarios, `scenario` is the first of those keys, and the column `time_unit`
    says what each row's times are in.

    Attributes:
        results: A row for each finished run.
        failures: A row for each failed run, with its `error`.
        summary: A row for each policy at each point, as in a `Comparison`.
        best_settings: If policies' parameters are varied, a row for each point of the other keys.
            Its `setting` is the one with the best mean there, as `--policy` takes it.
        rank_by: The figure that the order, the intervals and the gains are of.
        engines: For each policy, those that ran it: "compiled", "simpy" or both.
    """

    _occasional_plots = (PLOT_NAMES,)

    def __init__(self, store: Store, ran: int = 0, inputs: Iterable[Path] = ()) -> None:
        self._study = store.study()
        frames = frames_of(store, self._study)
        self._keys: list[str] = self._study["keys"]
        self._policies: list[str] = self._study["policies"]
        self._differences = Differences(self._study, frames.by)
        self._wording = SweepWording(
            by=frames.by,
            time_unit=self._study["time_unit"].replace(VARIED_UNIT, OWN_UNIT),
            values={
                key: list(dict.fromkeys(point["values"][index] for point in self._study["points"]))
                for index, key in enumerate(self._keys)
            },
            units=self._differences.units,
            are_unlike=bool(self._differences.cause),
        )
        self._summary = frames.summary
        self._baseline = frames.baseline
        self._winners = frames.winners
        self._planned = frames.planned
        self._cases = [
            case._replace(point=self._wording.place(point), unit=self._wording.at(point).time_unit)
            for case, point in frames.cases
        ]
        self._ran = ran
        self._inputs = list(inputs)
        self._contests = contests_of(store, self._study, frames.by)
        heat_maps = HeatMaps(frames, self._contests, self._wording, self._policies)
        self._pictures = Pictures(frames, heat_maps, self._policies, self._wording)

        summary = published(dict(frames.summary.items()), taken=frames.results.columns)
        self.results = self._with_units(frames.results)
        self.failures = frames.failures
        self.summary = self._with_units(pd.DataFrame(summary))
        self.best_settings = self._with_units(best_settings(self._contests, self._keys))
        self.rank_by = str(frames.by)
        self.engines = frames.engines

    @property
    def complete(self) -> bool:
        """Whether every run has finished without fault."""
        return len(self.results) == self._planned

    def plot(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """Draws the figure that policies are ranked by along one varied key, with 95% intervals.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys, as in `{"scenario": "fab"}`.
        """
        return self._pictures.means(ax, at or {})

    def plot_gains(
        self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None
    ) -> "Axes":
        """Draws each policy's gain over the baseline along one varied key, with its interval.

        A gain is measured on the same lots. An interval that leaves out 0 shows a real difference.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys.
        """
        return self._pictures.gains(ax, at or {})

    def plot_map(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """Draws the best policy over two varied keys, or a lone policy's heat map.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys.
        """
        if len(self._policies) == 1:
            return self.plot_heat_map(ax, at=at)
        return self._pictures.winners(ax, at or {})

    def plot_heat_map(
        self,
        ax: "Axes | None" = None,
        *,
        at: Mapping[str, Any] | None = None,
        policy: str | None = None,
    ) -> "Axes":
        """Draws one policy's figure over two varied keys, with its best setting marked.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys that act on the policy.
            policy: Its label. By default, the first that takes a varied parameter.
        """
        return self._pictures.heat_map(ax, at or {}, policy)

    def _with_units(self, frame: pd.DataFrame) -> pd.DataFrame:
        units = self._differences.units
        if not units or "time_unit" in frame:
            return frame
        return frame.assign(time_unit=frame[SCENARIO].map(units))

    def _json(self) -> Mapping[str, Any]:
        counts = {
            "runs": self._planned,
            "finished": len(self.results),
            "failed": len(self.failures),
            "ran": self._ran,
        }
        points = self._winners.drop(columns=["level", "capped"])
        frames = {"points": points, "summary": self.summary, "failures": self.failures}
        about = {key: self._study[key] for key in ("scenario", "seed", "time_unit", "keys")}
        records = {name: frame.to_dict("records") for name, frame in frames.items()}
        later = {
            "scenarios": self._wording.values.get(SCENARIO, [self._study["scenario"]]),
            "rank_by": self.rank_by,
            "engines": self.engines,
            "margin": self._study.get("margin"),
            "best_settings": self.best_settings.to_dict("records"),
        }
        return about | counts | records | later

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(SWEEP_FILES, (self.results, self.summary, self.failures), strict=True))

    def _rerun(self) -> Rerun:
        return Rerun(**self._study["rerun"])

    def _page(self, details: bool = False) -> Page:
        policies = counted(len(self._policies), "policy", "policies")
        plots, has_more_plots = self._pictures.for_report
        notes = self._notes()
        if details and has_more_plots:
            notes.append(f"Only the first {MOST_PLOTS} plots of each kind are drawn.")
        where = self._wording.at_points(len(self._winners))
        overloads = lots_behind_overloads(self._summary.to_dict("records"))
        return Page(
            title=f"{self._study['scenario']}: {policies} {where}",
            finding=" ".join([self._finding(), *doubts.short_run_caveats(overloads)]),
            notes=notes,
            warnings=self._warnings(),
            tables=self._tables(details),
            plots=plots,
        )

    def _page_for_a_paper(self) -> Page:
        return replace(self._page(), notes=self._notes(counts_new_runs=False))

    def _finding(self) -> str:
        if self._contests and not self.summary.empty:
            return sweep_contest_finding.finding(self._contests, self._wording)
        facts = (self._winners, self._summary, self._wording)
        if len(self._policies) == 1:
            return sweep_finding.lone_finding(*facts)
        return sweep_finding.finding(*facts, self._study.get("margin"))

    def _tables(self, details: bool) -> list[TextTable]:
        facts = (self._winners, self._summary, self._wording)
        tables = []
        if self._contests:
            tables.append(sweep_contest_page.table(self._contests, self._wording))
        if len(self._contests) != 1:  # a lone contest's table has every mean already
            margin = self._study.get("margin")
            tables.append(sweep_tables.means_table(*facts, self._policies, self.failures, margin))
        if details and len(self._policies) > 1:
            tables.append(sweep_tables.winners_table(*facts))
        if details:
            tables.append(sweep_tables.summary_table(self._summary, self._baseline, self._wording))
        return tables

    def _notes(self, counts_new_runs: bool = True) -> list[str]:
        study = self._study
        wording = self._wording
        capital = wording.preposition.title()
        notes = [study["description"]] if study["description"] else []
        runs = f"{counted(len(self.results), 'run')} with seed {study['seed']}"
        if counts_new_runs:
            runs += f", {self._ran:,} of them new"
        notes.append(
            f"{runs}. {capital} each {wording.point_noun}, all policies meet the same lots."
        )
        if any(not point["is_random"] and point["replications"] == 1 for point in study["points"]):
            notes.append(f"A {wording.point_noun} with nothing random in it ran once.")
        by = wording.by
        notes += self._differences.notes()
        if study.get("objective_varies") and by.key in COSTS:
            notes.append("The objective differs between points, so compare costs only within one.")
        notes += sweep_page.ranking_notes(self._summary, self._baseline)
        if self._contests:
            notes += sweep_contest_page.notes(self._contests, bool(study.get("margin")))
        notes += doubts.notes(self._cases)
        if len({case.point for case in self._cases if case.diagnosis.faults}) > 1:
            notes.append("The report's last table and summary.csv say where each warning applies.")
        return notes + ranking_page.criterion_notes(by) + engine_notes(self.engines)

    def _warnings(self) -> list[str]:
        study = self._study
        by = self._wording.by
        rows = self._summary.to_dict("records")
        warnings = [
            *ranking_page.criterion_warnings(rows, by),
            *sweep_page.failure_warnings(self.failures),
            *sweep_page.selection_warnings(self._winners),
            *study["warnings"],
        ]
        left = self._planned - len(self.results) - len(self.failures)
        if left:
            warnings.append(f"The sweep is unfinished, with {counted(left, 'run')} to go.")
        elif rows:
            warnings += ranking_page.precision_warnings(rows, by.key, study["precision"])
        return warnings + doubts.warnings(self._cases, self._wording.time_unit)
