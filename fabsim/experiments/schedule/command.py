"""Planning a fixed list of lots."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

from fabsim.errors import InputError, writing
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
    replacing,
    share_bar,
)
from fabsim.scenario import Scenario, ScenarioLike, as_scenario, draw
from fabsim.solvers import NO_LIMIT
from fabsim.tables import write_workbook
from fabsim.workers import CollectorFactory, CollectorLike, PolicyLike, collectors_for

WORKBOOK = "schedule.xlsx"
MOST_WORKBOOK_ROWS = 20_000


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

    `time_limit` is in seconds. `iterations` takes its place where the result must repeat. Ctrl-C
    returns the best schedule so far.
    """
    scenario, chosen, measures = (
        as_scenario(scenario, set),
        method_for(method),
        collectors_for(collectors),
    )
    streams = Streams(whole("seed", seed, 0), whole("replication", replication, 1))
    if time_limit is not None and iterations is not None:
        raise InputError("Give a time limit or a number of iterations, not both.")
    instance = draw(scenario, streams)
    solver = Solver(
        replace(instance.undisturbed(), lookahead=inf, load=None),
        chosen,
        streams,
        None if time_limit is None else seconds("time_limit", time_limit),
        None if iterations is None else whole("iterations", iterations, 1, NO_LIMIT),
    )
    if out is not None:
        check_folder(Path(out), [*RUN_FILES, WORKBOOK], scenario.contents.inputs)
    if warning := solver.size_warning():
        print(f"Warning: {warning}", file=sys.stderr, flush=True)
    with share_bar(chosen.label, progress and chosen.improver is not None) as show:
        outcome = solver.solve(show)
    result = Schedule(scenario, solver, measures, outcome)
    result._left_out_disturbances = instance.is_disturbed
    if out is not None:
        result.save(out)
    return result


class Schedule(Run):
    """A planned run. Its `metrics` also say how the method ended."""

    _left_out_disturbances = False

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver,
        collectors: Mapping[str, CollectorFactory],
        outcome: Outcome,
    ) -> None:
        simulated = Simulated(outcome.trace, outcome.seconds, scenario.contents.is_random)
        super().__init__(scenario, solver.method.start, solver.streams, collectors, simulated)
        self.policy, self._solver, self._outcome = solver.method.label, solver, outcome
        self.metrics |= {
            "status": outcome.status,
            "iterations": outcome.steps,
            "start_weighted_flowtime": outcome.start_value,
        }

        if outcome.proof:
            self.metrics |= vars(outcome.proof)

    def save(self, folder: Folder) -> None:
        """Writes a run's files, and a workbook with a to-do list for each machine."""
        check_folder(Path(folder), [WORKBOOK], self._inputs)
        super().save(folder)
        whole = self.schedule
        with writing(Path(folder)):
            (Path(folder) / WORKBOOK).unlink(missing_ok=True)
            if len(whole) <= MOST_WORKBOOK_ROWS:
                lists = {
                    name: whole.loc[
                        whole["machine"] == name, ["start", "end", "activity", "lot", "family"]
                    ].assign(done="")
                    for name in self.trace.log.instance.machines
                }
                with replacing(Path(folder) / WORKBOOK) as path:
                    write_workbook([("All machines", whole), *lists.items()], path)

    def _rerun(self) -> Rerun:
        builder, solver = RerunBuilder(), self._solver
        method = self.policy.replace(self._factory.label, builder.code(self._factory), 1)
        if self._outcome.status != "finished":
            builder.notes.append(
                "It was stopped by the clock, so another run may give another schedule."
            )
        return self._command(
            builder,
            "schedule",
            method=method,
            time_limit=solver.time_limit,
            iterations=solver.iterations,
        )

    def _json(self) -> Mapping[str, Any]:
        return {"method": self.policy, **super()._json()}

    def _page(self, details: bool = False) -> Page:
        page, outcome = super()._page(details), self._outcome
        value = self.metrics["weighted_flowtime"]
        finding = (
            f"{self.policy} gives a weighted flowtime of {number(value)} {self.trace.time_unit}"
        )
        if value != outcome.start_value:
            gain = 100 * (1 - value / outcome.start_value)
            side = "below" if gain > 0 else "above"
            finding += f", {percent(abs(gain))} {side} that of {self._factory.label}"
        if proof := outcome.proof:
            proved = (
                "that is proved optimal"
                if proof.optimal
                else f"the optimum is at least {number(proof.bound)}"
            )
            finding += (
                f"; among left-shifted schedules, with setups directly before their lots, {proved}"
            )
        steps = f" and {counted(outcome.steps, outcome.steps_are)}" if outcome.steps else ""
        notes = [*page.notes, f"It took {outcome.seconds:.2f} s{steps}: {outcome.status}."]
        notes += [
            "It plans on expected times, with no failures or maintenance."
        ] * self._left_out_disturbances
        warnings = list(self.scenario.contents.warnings)
        if outcome.placed_in_haste:
            lots = counted(outcome.placed_in_haste, "lot")
            warnings.append(
                f"It was stopped early, and {lots} just joined the machine free soonest."
            )
        return replace(page, finding=f"{finding}.", notes=notes, warnings=warnings)
