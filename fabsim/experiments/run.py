"""One policy on one replication of a scenario."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.engine import Decision, Journal, Trace, unused_header
from fabsim.errors import InputError
from fabsim.experiments.engines import AUTO, Engines
from fabsim.experiments.figures import figures_in
from fabsim.experiments.longer_runs import judge_one_run
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.overlaps import overlap_warnings, overlapping_lots_in
from fabsim.experiments.replicate import Simulated, simulate
from fabsim.experiments.result import Result
from fabsim.model import Streams, convert
from fabsim.report import (
    Page,
    Rerun,
    RerunBuilder,
    check_folder,
    counted,
    decisions,
    doubts,
    engine_notes,
    gantt,
    plots,
    run_page,
)
from fabsim.scenario import Scenario, ScenarioLike, as_scenario
from fabsim.stats import (
    Course,
    Diagnosis,
    collected,
    course_of,
    diagnose,
    figures_by,
    group_column,
    groups,
    lots_behind_overloads,
    machine_times,
    work_in_progress,
)
from fabsim.workers import (
    CollectorFactory,
    CollectorLike,
    Factory,
    PolicyLike,
    Pool,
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
MOST_DAYS_TO_DUE = 200 * 365  # a later due date stands for "never", and may fit no timestamp
EXPLANATION_FILES = ("decisions.csv", "explanations.csv")


def run(
    scenario: ScenarioLike,
    policy: PolicyLike,
    *,
    seed: int = 1,
    replication: int = 1,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    explain: bool = False,
    engine: str = AUTO,
    out: Folder | None = None,
) -> "Run":
    """Simulates one replication of a scenario under one policy.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        policy: A name from `policies()`, "Name(parameter=value)", "file.py:name", a priority
            function, or a class or an object with a `decide` method.
        seed: Fixes every random draw.
        replication: Which draw of the lots, counted from 1.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
        collectors: Functions of the trace, or their "file.py:name", whose figures join `metrics`.
        explain: Whether to record the reasons for each decision. The run then uses SimPy.
        engine: "simpy", or "compiled" for the list rules. Both give the same result, and "auto"
            chooses whichever ends sooner.
        out: A folder for the tables, the plots and the report.
    """
    scenario = as_scenario(scenario, set)
    factory = factory_for(policy)
    streams = Streams(whole("seed", seed, 0), whole("replication", replication, 1))
    if out is not None:
        names = RUN_FILES + EXPLANATION_FILES if explain else RUN_FILES
        check_folder(Path(out), names, scenario.contents.inputs)
    measures = collectors_for(collectors)
    journal = Journal(0, inf) if explain else None
    engines = Engines(engine)
    if not explain:
        engines.prepare([(factory, scenario.contents.lot_count)], Pool())
    simulated = simulate(scenario, engines.assigned(factory), streams, journal)
    engines.note_run(factory.label, simulated.engine)
    judge = partial(judge_one_run, scenario, factory, streams.seed, engines)
    result = Run(scenario, factory, streams, measures, simulated, journal, engines.warnings, judge)
    if out is not None:
        result.save(out)
    return result


def run_of(scenario: Scenario, streams: Streams, trace: Trace, seconds: float) -> "Run":
    """The result of a run that an agent stepped from outside, so that no policy can repeat it."""
    simulated = Simulated(trace, seconds, scenario.contents.is_random)
    factory = Factory("Agent", target=None, parameters={})
    return Run(scenario, factory, streams, {}, simulated, judge=lambda course: diagnose([course]))


class Run(Result):
    """One run: its figures, its lots and schedule as frames, and its plots.

    Attributes:
        scenario: What was simulated, with any changes made.
        policy: The policy's label.
        seed: The seed of its random draws.
        replication: Which draw of the lots it met.
        trace: The run's `Trace`, which is what a collector is given.
        metrics: The built-in figures, and those of every collector.
        stable: False if the queue kept growing, here or in a longer run that settled a doubt. It is
            None for a finite list of lots.
        engine: Which one ran: "simpy" or "compiled".
    """

    def __init__(
        self,
        scenario: Scenario,
        factory: Factory,
        streams: Streams,
        collectors: Mapping[str, CollectorFactory],
        simulated: Simulated,
        journal: Journal | None = None,
        engine_warnings: Sequence[str] = (),
        judge: Callable[[Course], Diagnosis] | None = None,
    ) -> None:
        self.scenario = scenario
        self.policy = factory.label
        self.seed = streams.seed
        self.replication = streams.replication
        self.trace = simulated.trace
        self.metrics = figures_in(simulated, collectors)
        self._cases = []
        if judge and (course := course_of(self.trace, self.metrics)):
            diagnosis = judge(course)
            self.metrics["stable"] = diagnosis.verdict != "overloaded"
            self._cases.append(doubts.Case(self.policy, diagnosis))
        self.stable: bool | None = self.metrics["stable"]
        self.engine = simulated.engine
        self._engine_warnings = engine_warnings
        self._factory = factory
        self._collectors = collectors
        self._journal = journal
        self._is_random = simulated.is_random
        self._timeline = scenario.contents.timeline
        self._inputs = scenario.contents.inputs
        self._overlapping_lots = overlapping_lots_in(self.trace) if scenario.contents.lots else []

    @property
    def lots(self) -> pd.DataFrame:
        """A row for each lot, in order of arrival."""
        lots = self.trace.lots
        moments = ["ready", "committed", "start", "completion"]
        if self._timeline.origin and self.trace.log.instance.lots.due is not None:
            days = convert(lots["due"].to_numpy(), self.trace.time_unit, "d")
            lots = lots.assign(due=lots["due"].where(abs(days) < MOST_DAYS_TO_DUE))
            moments.append("due")
        return self._timeline.dated(lots, *moments)

    @property
    def schedule(self) -> pd.DataFrame:
        """A row for each activity, by machine and then in time order. Planned downtime has none."""
        activities = self.trace.activities
        done = activities.loc[activities["activity"] != "downtime", SCHEDULE_COLUMNS]
        return self._timeline.dated(done.reset_index(drop=True), "start", "end")

    @property
    def machines(self) -> pd.DataFrame:
        """Each machine's time, split into processing, setups, outages and idle."""
        return machine_times(self.trace)

    @property
    def decisions(self) -> pd.DataFrame:
        """A row for each decision, explained in words. It needs `explain=True`."""
        return self._timeline.dated(decisions.decisions_table(self._recorded_decisions()), "time")

    @property
    def explanations(self) -> pd.DataFrame:
        """A row for each candidate in each decision, with its priority. It needs `explain=True`."""
        return self._timeline.dated(decisions.explanations(self._recorded_decisions()), "time")

    def _recorded_decisions(self) -> list[Decision]:
        if self._journal is None:
            raise InputError("This run kept no explanations. Run it with explain=True.")
        return self._journal.decisions

    def by(self, group: str) -> pd.DataFrame:
        """The figures, every collector's too, with a row for each group of lots.

        Args:
            group: What to group the lots by: "family", "weight", or the header of any of the lots
                table's other columns. Blanks form a group, and many numbers fall into ranges.
        """
        return figures_by(self.trace, group, self._collectors, collected([self.metrics]))

    def wip(self, by: str | None = None) -> pd.DataFrame:
        """The number of lots present from each time on.

        Args:
            by: What the method `by` takes, to count each such group on its own.
        """
        if by is None:
            return self._timeline.dated(work_in_progress(self.trace), "time")
        column = group_column(self.trace, by)
        frames = []
        for name, part in groups(self.trace, column):
            frame = self._timeline.dated(work_in_progress(part), "time")
            frame[unused_header(column, frame.columns)] = name
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)

    def plot_gantt(
        self, ax: "Axes | None" = None, *, start: float | None = None, end: float | None = None
    ) -> "Axes":
        """Draws the schedule, with both kinds of setup and each record's expiry.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            start: The first time shown, in the scenario's unit. The run's start by default.
            end: The last time shown. By default the run's end, or for a run of over 1,000 lots,
                that of about the first 150.
        """
        return gantt(self.trace, ax, start, end)

    def plot_wip(self, ax: "Axes | None" = None) -> "Axes":
        """Draws work in progress over time.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        return plots.wip(self.trace, ax, self.policy)

    def plot_time_split(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each machine's share of processing, setups and idle time.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
        """
        return plots.time_split(self.trace, ax)

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.scenario.name,
            "policy": self.policy,
            "seed": self.seed,
            "replication": self.replication,
            "time_unit": self.trace.time_unit,
            **self.metrics,
            "engine": self.metrics.get("engine", self.engine),  # a collector had the name first
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        frames = {
            "lots.csv": self.lots,
            "schedule.csv": self.schedule,
            "machines.csv": self.machines.reset_index(),
            "by_family.csv": self.by("family").reset_index(),
            "by_weight.csv": self.by("weight").reset_index(),
            "wip.csv": self.wip(),
        }
        if self._journal is not None:
            frames["decisions.csv"] = self.decisions
            frames["explanations.csv"] = self.explanations
        return frames

    def _rerun(self) -> Rerun | None:
        if self._factory.target is None:
            return None
        builder = RerunBuilder()
        return self._rerun_as("run", builder, policy=builder.code(self._factory))

    def _rerun_as(self, command: str, builder: RerunBuilder, **options: Any) -> Rerun:
        """The command with these options, and those that `run` and `schedule` share."""
        collectors = [builder.code(factory) for factory in self._collectors.values()]
        return builder.rerun(
            [command, builder.scenario(self.scenario)],
            **options,
            collector=collectors,
            seed=self.seed,
            replication=self.replication,
        )

    def _page(self, details: bool = False) -> Page:
        unit = self.trace.time_unit
        parts = run_page.part_figures(self.trace)
        tables = [run_page.figures_table(self.metrics, parts, unit)]
        if details:
            own = parts.keys() - collected([self.metrics])
            tables.append(run_page.group_table(self.by("family"), own, unit))
            tables.append(run_page.group_table(self.by("weight"), own, unit))
            tables.append(run_page.machine_table(self.trace))
        notes = warmup_notes(self.scenario)
        if self._is_random:
            notes.insert(0, f"Seed {self.seed}, replication {self.replication}.")
        notes += doubts.notes(self._cases)
        notes += engine_notes({self.policy: [self.engine]})
        warnings = [*self.scenario.contents.warnings, *overlap_warnings(self._overlapping_lots)]
        warnings += self._engine_warnings
        warnings += doubts.warnings(self._cases, unit)
        finding = run_page.finding(self.policy, self.metrics, parts, unit)
        short_runs = doubts.short_run_caveats(lots_behind_overloads([self.metrics]))
        return Page(
            title=f"{self.policy} on {described(self.scenario)}",
            finding=" ".join([finding, *short_runs]),
            notes=notes,
            warnings=warnings,
            tables=tables,
            plots=run_page.trace_plots(self.trace, self.policy),
        )


def described(scenario: Scenario) -> str:
    """The scenario's name and size, for a title."""
    machines = counted(len(scenario.contents.starts), "machine")
    families = counted(len(scenario.contents.families), "family", "families")
    lots = counted(scenario.contents.lot_count, "lot")
    return f"{scenario.name}: {machines}, {families}, {lots}"


def warmup_notes(scenario: Scenario) -> list[str]:
    """A note on the scenario's warm-up, if it has one."""
    warmup = scenario.contents.warmup
    if not warmup:
        return []
    return [f"Means and percentiles leave out a warm-up of {counted(warmup, 'lot')}."]
