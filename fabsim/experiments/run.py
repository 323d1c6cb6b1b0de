"""One policy on one replication of a scenario."""

from collections.abc import Iterable, Mapping
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from fabsim.engine import Decision, Journal
from fabsim.errors import InputError
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.replicate import Simulated, simulate
from fabsim.experiments.result import Result
from fabsim.model import Streams
from fabsim.report import (
    Page,
    Rerun,
    RerunBuilder,
    check_folder,
    counted,
    decisions,
    gantt,
    plots,
    run_page,
)
from fabsim.scenario import Scenario, ScenarioLike, as_scenario
from fabsim.stats import groups, machine_times, measure, verdict, work_in_progress
from fabsim.workers import (
    CollectorFactory,
    CollectorLike,
    Factory,
    PolicyLike,
    collectors_for,
    factory_for,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCHEDULE_COLUMNS = ["machine", "activity", "lot", "family", "start", "end"]
RUN_FILES = (
    "lots.csv",
    "schedule.csv",
    "machines.csv",
    "by_family.csv",
    "by_weight.csv",
    "wip.csv",
)


def run(
    scenario: ScenarioLike,
    policy: PolicyLike,
    *,
    seed: int = 1,
    replication: int = 1,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    explain: bool = False,
    out: Folder | None = None,
) -> "Run":
    """Simulates one replication of a scenario under one policy. `explain` records its reasons."""
    scenario, factory = as_scenario(scenario, set), factory_for(policy)
    streams = Streams(whole("seed", seed, 0), whole("replication", replication, 1))
    if out is not None:
        check_folder(Path(out), RUN_FILES, scenario.contents.inputs)
    measures = collectors_for(collectors)
    journal = Journal(0, inf) if explain else None
    result = Run(
        scenario, factory, streams, measures, simulate(scenario, factory, streams, journal)
    )
    result._journal = journal
    if out is not None:
        result.save(out)
    return result


class Run(Result):
    """One run: its figures, its lots and schedule as frames, and its plots.

    `metrics` holds every collector's figures. `stable` is False if the queue kept growing, and None
    for a finite list of lots.
    """

    _journal: Journal | None = None

    def __init__(
        self,
        scenario: Scenario,
        factory: Factory,
        streams: Streams,
        collectors: Mapping[str, CollectorFactory],
        simulated: Simulated,
    ) -> None:
        self.scenario, self.policy, self.trace = scenario, factory.label, simulated.trace
        self.seed = streams.seed
        self.replication = streams.replication
        self.metrics = simulated.figures(collectors)
        self.stable: bool | None = self.metrics["stable"]
        self._factory, self._streams, self._collectors = factory, streams, collectors
        self._timeline = scenario.contents.timeline
        self._is_random, self._inputs = simulated.is_random, scenario.contents.inputs

    @property
    def lots(self) -> pd.DataFrame:
        """A row for each lot, in order of arrival."""
        return self._timeline.dated(self.trace.lots, "ready", "committed", "start", "completion")

    @property
    def schedule(self) -> pd.DataFrame:
        """A row for each activity, by machine and then in time order."""
        return self._timeline.dated(self.trace.activities[SCHEDULE_COLUMNS], "start", "end")

    @property
    def machines(self) -> pd.DataFrame:
        """Each machine's time, split into processing, setups and idle."""
        return machine_times(self.trace)

    @property
    def decisions(self) -> pd.DataFrame:
        """A row for each decision, explained in words."""
        return self._timeline.dated(decisions.decisions_table(self._decided()), "time")

    @property
    def explanations(self) -> pd.DataFrame:
        """A row for each candidate in each decision, with its priority value and that value's terms."""
        return self._timeline.dated(decisions.explanations(self._decided()), "time")

    def _decided(self) -> list[Decision]:
        if self._journal is None:
            raise InputError("This run kept no explanations. Run it with explain=True.")
        return self._journal.decisions

    def by(self, group: Literal["family", "weight"]) -> pd.DataFrame:
        """Every collector's figures for each family or each weight."""
        rows = {name: measure(part, self._collectors) for name, part in groups(self.trace, group)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(group)

    def wip(self, by: Literal["family", "weight"] | None = None) -> pd.DataFrame:
        """The number of lots present from each time on, in all or for each family or weight."""
        if by is None:
            return self._timeline.dated(work_in_progress(self.trace), "time")
        parts = {
            name: self._timeline.dated(work_in_progress(part), "time")
            for name, part in groups(self.trace, by)
        }
        return pd.concat(
            [frame.assign(**{by: name}) for name, frame in parts.items()], ignore_index=True
        )

    def plot_gantt(
        self, ax: "Axes | None" = None, *, start: float | None = None, end: float | None = None
    ) -> "Axes":
        """The schedule, with both kinds of setup and each record's expiry."""
        return gantt(self.trace, ax, start, end)

    def plot_wip(self, ax: "Axes | None" = None) -> "Axes":
        """Work in progress over time."""
        return plots.wip(self.trace, ax, self.policy)

    def plot_time_split(self, ax: "Axes | None" = None) -> "Axes":
        """Each machine's share of processing, setups and idle time."""
        return plots.time_split(self.trace, ax)

    def _json(self) -> Mapping[str, Any]:
        about = {"scenario": self.scenario.name, "policy": self.policy, **vars(self._streams)}
        return about | {"time_unit": self.trace.time_unit} | self.metrics

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        by_name = self.machines, self.by("family"), self.by("weight")
        frames = self.lots, self.schedule, *(frame.reset_index() for frame in by_name), self.wip()
        reasons = (
            {"decisions.csv": self.decisions, "explanations.csv": self.explanations}
            if self._journal
            else {}
        )
        return dict(zip(RUN_FILES, frames, strict=True)) | reasons

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        return self._command(builder, "run", policy=builder.code(self._factory))

    def _command(self, builder: RerunBuilder, name: str, **options: Any) -> Rerun:
        collectors = [builder.code(factory) for factory in self._collectors.values()]
        return builder.rerun(
            [name, builder.scenario(self.scenario)],
            **options,
            collector=collectors,
            **vars(self._streams),
        )

    def _page(self, details: bool = False) -> Page:
        unit = self.trace.time_unit
        tables = [run_page.figures_table(self.metrics, unit)]
        if details:
            tables += [run_page.group_table(self.by(group), unit) for group in ("family", "weight")]
            tables.append(run_page.machine_table(self.trace))
        warnings = self.scenario.contents.warnings
        if self.stable and verdict([self.metrics["queue_growth"]]) == "doubtful":
            warnings.append("The mean is doubtful: the queue is near capacity, and may not settle.")
        draws = f"Seed {self._streams.seed}, replication {self._streams.replication}."
        return Page(
            title=f"{self.policy} on {described(self.scenario)}",
            finding=run_page.finding(self.policy, self.metrics, self.stable, unit),
            notes=[draws] * self._is_random + warmup_notes(self.scenario),
            warnings=warnings,
            tables=tables,
            plots=run_page.trace_plots(self.trace, self.policy),
        )


def described(scenario: Scenario) -> str:
    machines = counted(len(scenario.contents.starts), "machine")
    families = counted(len(scenario.contents.families), "family", "families")
    return f"{scenario.name}: {machines}, {families}, {counted(scenario.contents.lot_count, 'lot')}"


def warmup_notes(scenario: Scenario) -> list[str]:
    warmup = scenario.contents.warmup
    return (
        [f"Means and percentiles leave out a warm-up of {counted(warmup, 'lot')}."]
        if warmup
        else []
    )
