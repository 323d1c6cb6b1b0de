"""Planning a fixed list of lots."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.experiments.options import Folder, seconds, whole
from fabsim.experiments.replicate import Simulated
from fabsim.experiments.run import RUN_FILES, Run
from fabsim.experiments.schedule.methods import method_for
from fabsim.experiments.schedule.solve import Outcome, Solver
from fabsim.model import Streams
from fabsim.report import (
    Page,
    Rerun,
    RerunBuilder,
    check_folder,
    counted,
    number,
    percent,
    share_bar,
)
from fabsim.scenario import Scenario, ScenarioLike, as_scenario, draw
from fabsim.solvers import NO_LIMIT
from fabsim.tables import write_workbook
from fabsim.workers import CollectorFactory, CollectorLike, PolicyLike, collectors_for

WORKBOOK = "schedule.xlsx"
MOST_WORKBOOK_ROWS = 20_000
TO_DO_COLUMNS = ["start", "end", "activity", "lot", "family"]


def schedule(
    scenario: ScenarioLike,
    method: PolicyLike = "search",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    replication: int = 1,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    progress: bool = False,
    out: Folder | None = None,
) -> "Schedule":
    """Plans all of a scenario's lots, knowing them in advance.

    Ctrl-C returns the best schedule so far.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        method: "search", "exact", "SA-S", "SA-L", a policy, or a policy's name with "+IIP".
        time_limit: The seconds after which to stop.
        iterations: The steps after which to stop. Unlike a time limit, it makes the result repeat.
        seed: Fixes every random draw.
        replication: Which draw of the lots, counted from 1.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
        collectors: Functions of the trace, or their "file.py:name", whose figures join `metrics`.
        progress: Whether to show progress on standard error.
        out: A folder for a run's files, and for a workbook with a to-do list for each machine.
    """
    scenario = as_scenario(scenario, set)
    chosen = method_for(method)
    measures = collectors_for(collectors)
    streams = Streams(whole("seed", seed, 0), whole("replication", replication, 1))
    if time_limit is not None and iterations is not None:
        raise InputError("Give a time limit or a number of iterations, not both.")
    if time_limit is not None:
        time_limit = seconds("time_limit", time_limit)
    if iterations is not None:
        iterations = whole("iterations", iterations, 1, NO_LIMIT)

    instance = draw(scenario, streams)
    all_in_view = replace(instance.undisturbed(), lookahead=inf, load=None)
    solver = Solver(all_in_view, chosen, streams, time_limit, iterations)
    if out is not None:
        check_folder(Path(out), [*RUN_FILES, WORKBOOK], scenario.contents.inputs)
    if warning := solver.size_warning():
        print(f"Warning: {warning}", file=sys.stderr, flush=True)
    with share_bar(chosen.label, progress and chosen.improver is not None) as show:
        outcome = solver.solve(show)
    result = Schedule(scenario, solver, measures, outcome, instance.is_disturbed)
    if out is not None:
        result.save(out)
    return result


class Schedule(Run):
    """A planned run. It has all that a `Run` has, and `save` adds a workbook of to-do lists.

    Attributes:
        policy: The method's label.
        metrics: A run's figures, with the method's `status`, its `iterations`, and the
            `start_weighted_flowtime` that it improved on. "exact" adds `bound` and `optimal`.
    """

    _other_files = (WORKBOOK,)

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver,
        collectors: Mapping[str, CollectorFactory],
        outcome: Outcome,
        left_out_disturbances: bool,
    ) -> None:
        simulated = Simulated(outcome.trace, outcome.seconds, scenario.contents.is_random)
        super().__init__(scenario, solver.method.start, solver.streams, collectors, simulated)
        self.policy = solver.method.label
        self.metrics |= {
            "status": outcome.status,
            "iterations": outcome.steps,
            "start_weighted_flowtime": outcome.start_value,
        }
        if outcome.proof:
            self.metrics |= vars(outcome.proof)
        self._solver = solver
        self._outcome = outcome
        self._left_out_disturbances = left_out_disturbances

    def _write(self, folder: Path, frames: Mapping[str, pd.DataFrame]) -> None:
        super()._write(folder, frames)
        activities = frames["schedule.csv"]
        if len(activities) > MOST_WORKBOOK_ROWS:
            return
        sheets = [("All machines", activities)]
        for machine in self.trace.log.instance.machines:
            to_do = activities.loc[activities["machine"] == machine, TO_DO_COLUMNS]
            sheets.append((machine, to_do.assign(done="")))
        write_workbook(sheets, folder / WORKBOOK)

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        method = self.policy.replace(self._factory.label, builder.code(self._factory), 1)
        if self._outcome.status != "finished":
            builder.notes.append(
                "It was stopped by the clock, so another run may give another schedule."
            )
        return self._rerun_as(
            "schedule",
            builder,
            method=method,
            time_limit=self._solver.time_limit,
            iterations=self._solver.iterations,
        )

    def _json(self) -> Mapping[str, Any]:
        return {"method": self.policy, **super()._json()}

    def _page(self, details: bool = False) -> Page:
        page = super()._page(details)
        outcome = self._outcome
        effort = f"{outcome.seconds:.2f} s"
        if outcome.steps:
            effort += f" and {counted(outcome.steps, outcome.steps_are)}"
        notes = [*page.notes, f"It took {effort}: {outcome.status}."]
        if self._left_out_disturbances:
            notes.append("It plans on expected times, with no failures or maintenance.")
        warnings = list(page.warnings)
        if outcome.placed_in_haste:
            lots = counted(outcome.placed_in_haste, "lot")
            warnings.append(
                f"It was stopped early, and {lots} just joined the machine free soonest."
            )
        return replace(page, finding=self._finding(), notes=notes, warnings=warnings)

    def _finding(self) -> str:
        value = self.metrics["weighted_flowtime"]
        unit = self.trace.time_unit
        sentence = f"{self.policy} gives a weighted flowtime of {number(value)} {unit}"
        if value != self._outcome.start_value:
            gain = 100 * (1 - value / self._outcome.start_value)
            side = "below" if gain > 0 else "above"
            sentence += f", {percent(abs(gain))} {side} that of {self._factory.label}"
        if proof := self._outcome.proof:
            sentence += "; among left-shifted schedules, with setups directly before their lots, "
            if proof.optimal:
                sentence += "that is proved optimal"
            else:
                sentence += f"the optimum is at least {number(proof.bound)}"
        return f"{sentence}."
