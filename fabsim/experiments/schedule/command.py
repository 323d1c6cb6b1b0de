"""Planning a fixed list of lots."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf, isclose
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.experiments.options import Folder, seconds, whole
from fabsim.experiments.replicate import Simulated
from fabsim.experiments.run import RUN_FILES, Run
from fabsim.experiments.schedule.bound import bound_for, words_on_bound
from fabsim.experiments.schedule.failures import with_present_failures
from fabsim.experiments.schedule.maintenance import DatedMaintenance, dated_maintenance
from fabsim.experiments.schedule.methods import method_for
from fabsim.experiments.schedule.notes import (
    horizon_warnings,
    notes_on_outages,
    notes_on_today,
    unpriced_warnings,
)
from fabsim.experiments.schedule.sheets import operator_sheets
from fabsim.experiments.schedule.solve import Outcome, Solver
from fabsim.model import FLOWTIME, RELATIVE_ERROR, Floats, Streams
from fabsim.report import (
    Page,
    Rerun,
    RerunBuilder,
    TextTable,
    check_folder,
    counted,
    engine_notes,
    listed,
    missed_dates_tables,
    number,
    percent,
    share_bar,
)
from fabsim.scenario import Scenario, ScenarioLike, as_scenario, draw
from fabsim.solvers import NO_LIMIT
from fabsim.stats import machines_down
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
    bound: bool = False,
    seed: int = 1,
    replication: int = 1,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    progress: bool = False,
    out: Folder | None = None,
) -> "Schedule":
    """Plans all of a scenario's lots, knowing them in advance.

    The plan keeps clear of planned downtime, and of calendar maintenance that has a `first` date.
    Ctrl-C returns the best schedule so far.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        method: "search" finds a good schedule at any size, and "exact" proves the best one for
            about a dozen lots. "SA-S" and "SA-L" are the paper's short and long annealing. A policy
            gives its own schedule, and its name with "+IIP" improves that by moving single lots.
        time_limit: The seconds after which to stop. With neither this nor `iterations`,
            "search" takes 10, and "exact" and "SA-L" take up to 60.
        iterations: The steps after which to stop. Unlike a time limit, it makes the result repeat.
        bound: Whether to find a cost that no schedule can beat. That takes some seconds, which
            do not count against the time limit.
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

    instance = with_present_failures(draw(scenario, streams))
    maintenance = dated_maintenance(scenario, instance)
    all_in_view = replace(maintenance.added_to(instance.undisturbed()), lookahead=inf, load=None)
    solver = Solver(all_in_view, chosen, streams, time_limit, iterations)
    if out is not None:
        check_folder(Path(out), [*RUN_FILES, WORKBOOK], scenario.contents.inputs)
    # This comes before the method, so that Ctrl-C here cannot lose a schedule.
    least_cost = bound_for(all_in_view) if bound else None
    if warning := solver.size_warning():
        print(f"Warning: {warning}", file=sys.stderr, flush=True)
    with share_bar(chosen.label, progress and chosen.improver is not None) as show:
        outcome = solver.solve(show)
    outage_notes = notes_on_outages(scenario, instance, maintenance)
    result = Schedule(scenario, solver, measures, outcome, maintenance, outage_notes, least_cost)
    if out is not None:
        result.save(out)
    return result


class Schedule(Run):
    """A planned run. It has all that a `Run` has, and `save` adds a workbook of to-do lists.

    Attributes:
        policy: The method's label.
        metrics: A run's figures, with the method's `status` and `iterations`, and the
            `start_weighted_flowtime` and `start_cost` of the schedule that it started from.
            With `bound=True`, `bound` is a cost that no schedule can beat. "exact" adds `optimal`
            and a `bound` too, but these hold only among left-shifted schedules: those in which each
            lot starts as early as its place allows. With both, `bound` is the greater of the two.
    """

    _other_files = (WORKBOOK,)

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver,
        collectors: Mapping[str, CollectorFactory],
        outcome: Outcome,
        maintenance: DatedMaintenance,
        outage_notes: Sequence[str],
        least_cost: float | None = None,
    ) -> None:
        simulated = Simulated(outcome.trace, outcome.seconds, scenario.contents.is_random)
        super().__init__(scenario, solver.method.start, solver.streams, collectors, simulated)
        self.policy = solver.method.label
        self.metrics |= {
            "status": outcome.status,
            "iterations": outcome.steps,
            "start_weighted_flowtime": outcome.start_flowtime,
        }
        if outcome.proof:
            self.metrics |= vars(outcome.proof)
        if least_cost is not None:
            least_cost = min(least_cost, self._cost())  # which only a rounding error could exceed
            self.metrics["bound"] = max(least_cost, self.metrics.get("bound", 0.0))
        self.metrics.setdefault("start_cost", outcome.start_cost)
        self._least_cost = least_cost
        self._solver = solver
        self._outcome = outcome
        self._maintenance = maintenance
        self._allowances = [*notes_on_today(scenario, solver.instance), *outage_notes]

    def _write(self, folder: Path, frames: Mapping[str, pd.DataFrame]) -> None:
        super()._write(folder, frames)
        if len(frames["schedule.csv"]) > MOST_WORKBOOK_ROWS:
            return
        page = self._page()
        warnings = [f"Warning: {warning}" for warning in page.warnings]
        notes = [page.title, page.finding, *warnings, *self._allowances]
        held_lots = self.scenario.contents.held_lots
        sheets = operator_sheets(self.trace, self._maintenance, held_lots, notes)
        write_workbook(sheets, folder / WORKBOOK)

    def _rerun(self) -> Rerun:
        builder = RerunBuilder()
        method = self.policy.replace(self._factory.label, builder.code(self._factory), 1)
        if self._outcome.status != "finished":
            builder.notes.append(
                "It was stopped by the clock, so another run may give another schedule."
            )
        rerun = self._rerun_as(
            "schedule",
            builder,
            method=method,
            time_limit=self._solver.time_limit,
            iterations=self._solver.iterations,
        )
        if self._least_cost is None:
            return rerun
        return replace(rerun, command=f"{rerun.command} --bound")

    def _json(self) -> Mapping[str, Any]:
        log = self.trace.log
        return {
            "method": self.policy,
            **super()._json(),
            "late_lots": log.column("id")[log.tardiness > 0].tolist(),
            "breaching_lots": log.column("id")[log.queue_overrun > 0].tolist(),
            "held_lots": self.scenario.contents.held_lots,
            "machines_down": [start.name for start in machines_down(log.instance)],
        }

    def _page(self, details: bool = False) -> Page:
        page = super()._page(details)
        outcome = self._outcome
        effort = f"{outcome.seconds:.2f} s"
        if outcome.steps:
            effort += f" and {counted(outcome.steps, outcome.steps_are)}"
        on_engine = engine_notes({self.policy: [self.engine]})  # the engine makes no plan
        notes = [note for note in page.notes if note not in on_engine]
        notes += [f"It took {effort}: {outcome.status}.", *self._allowances]
        warnings = [
            *page.warnings,
            *self._maintenance.warnings,
            *horizon_warnings(self.trace, self._maintenance),
        ]
        if self._solver.method.improver:
            warnings += unpriced_warnings(self.trace)
        if outcome.placed_in_haste:
            lots = counted(outcome.placed_in_haste, "lot")
            warnings.append(
                f"It was stopped early, and {lots} just joined the machine free soonest."
            )
        finding = f"{self._words_on_cost()}{self._words_on_dates()}."
        if self._least_cost is not None:
            finding += f" {words_on_bound(self._least_cost, self._cost())}"
        tables = [*page.tables, *self._missed_dates()]
        return replace(page, finding=finding, notes=notes, warnings=warnings, tables=tables)

    def _cost(self) -> float:
        return float(self.trace.log.cost.sum())

    def _words_on_cost(self) -> str:
        cost = self._cost()
        words = f"{self.policy} gives a cost of {number(cost)}"
        if self.trace.log.instance.objective == FLOWTIME:
            unit = self.trace.time_unit
            words = f"{self.policy} gives a weighted flowtime of {number(cost)} {unit}"
        start_cost = self._outcome.start_cost
        if cost and not start_cost:
            words += f", where that of {self._factory.label} is 0"
        elif not isclose(cost, start_cost, rel_tol=RELATIVE_ERROR):
            gain = 100 * (1 - cost / start_cost)
            side = "below" if gain > 0 else "above"
            words += f", {percent(abs(gain))} {side} that of {self._factory.label}"
        if proof := self._outcome.proof:
            words += "; among left-shifted schedules, with setups directly before their lots, "
            if proof.optimal:
                words += "that is proved optimal"
            else:
                words += f"the optimum is at least {number(proof.bound)}"
        return words

    def _words_on_dates(self) -> str:
        log = self.trace.log
        clauses = []
        if log.instance.lots.due is not None:
            clauses.append(f"{_how_many(log.tardiness)} will be late")
        if log.instance.lots.queue_limit is not None:
            clauses.append(f"{_how_many(log.queue_overrun)} will breach a queue limit")
        return f"; {listed(clauses)}" if clauses else ""

    def _missed_dates(self) -> list[TextTable]:
        log = self.trace.log
        missing = (log.tardiness > 0) | (log.queue_overrun > 0)
        lots = {
            "lot": log.column("id")[missing],
            "tardiness": log.tardiness[missing],
            "queue_overrun": log.queue_overrun[missing],
        }
        return missed_dates_tables(pd.DataFrame(lots), self.trace.time_unit)


def _how_many(excesses: Floats) -> str:
    count = int((excesses > 0).sum())
    return counted(count, "lot") if count else "no lot"
