"""The result of a tuning."""

from collections.abc import Mapping
from functools import partial
from math import nan
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.experiments.result import Result
from fabsim.experiments.run import described
from fabsim.experiments.tune.brief import Brief
from fabsim.experiments.tune.confirmation import Confirmation
from fabsim.experiments.tune.finding import finding
from fabsim.experiments.tune.race import Race, replications_on
from fabsim.experiments.tune.ranges import Choices, Span
from fabsim.experiments.tune.runs import Candidate, SearchRuns
from fabsim.experiments.tune.tables import confirmation_table, parameters_table
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    RerunBuilder,
    Wording,
    counted,
    doubts,
    engine_notes,
    ranking_page,
    some,
    tuning_plots,
)
from fabsim.stats import NO_GAIN, gain_columns, lots_behind_overloads
from fabsim.workers import generator_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TUNING_FILES = ("trials.csv", "confirmation.csv")


class Tuning(Result):
    """The best setting that a search found, and what fresh replications show of it.

    Attributes:
        parameters: That setting. It is empty if every candidate failed.
        policy: The policy with that setting, as `--policy` takes it, or None if there is none.
        confirmed: Whether fresh lots show that it is better than the defaults.
        complete: False after Ctrl-C, or if every candidate or the confirmation failed.
        trials: A row for each candidate, with any `error`. Its figures are the search's own, and
            flatter the best.
        results: A row for each run of the confirmation.
        rank_by: The figure that was tuned.
    """

    def __init__(
        self,
        brief: Brief,
        race: Race,
        runs: SearchRuns,
        confirmation: Confirmation | None = None,
        *,
        stopped: bool = False,
        error: str | None = None,
    ) -> None:
        self._brief = brief
        self._race = race
        self._confirmation = confirmation
        self._stopped = stopped
        self._error = error
        self._leader = leader = race.leader
        self._tried = race.tried
        self._runs = runs.tally
        self._wording = Wording(runs.by, brief.time_unit.replace("time_unit", "time unit"))
        self._generator_warnings = generator_warnings([brief.factory])
        self._inputs = brief.inputs
        self.parameters = dict(leader.setting) if leader else {}
        self.policy = brief.policy_with(leader.setting).label if leader else None
        self.confirmed = bool(confirmation and confirmation.is_confirmed)
        self.complete = bool(leader) and not (stopped or error)
        self.trials = pd.DataFrame(map(self._trial, self._tried))
        self.results = pd.DataFrame(confirmation.results if confirmation else [])
        self.rank_by = str(runs.by)

    def plot(self, parameter: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draws each candidate's figure in its first run, in which all met the same lots.

        Args:
            parameter: The one to draw the figure against. By default, it is the order of trying.
            ax: The matplotlib axes to draw on. New ones by default.
        """
        ranges = self._brief.ranges
        if parameter is None:
            dots = [self._dot(each, each.number) for each in self._tried]
            return tuning_plots.search(dots, self._wording, ax)
        if parameter not in ranges:
            raise InputError(f'"{parameter}" was not tuned. {suggest(parameter, ranges)}')
        values = ranges[parameter]
        return tuning_plots.effect(
            [self._dot(each, each.setting[parameter]) for each in self._tried],
            self._wording,
            ax,
            name=parameter,
            is_log=isinstance(values, Span) and values.is_log,
            listed=values.values if isinstance(values, Choices) else (),
        )

    def _dot(self, candidate: Candidate, x: Any) -> tuning_plots.Dot:
        first = self._race.scores[0].get(candidate)
        if candidate.error or first is None:
            return tuning_plots.Dot(x, nan, "failed", runs_more=False, is_best=False)
        rung, latest = self._race.latest(candidate)
        fault = "overloaded" if latest.overloads else ""
        return tuning_plots.Dot(x, first.value, fault, rung > 0, candidate is self._leader)

    def _trial(self, candidate: Candidate) -> dict[str, Any]:
        """A parameter's column has a prefix, since it may have any name."""
        row: dict[str, Any] = {"candidate": candidate.number}
        row |= {f"policy.{name}": value for name, value in candidate.setting.items()}
        row |= {"replications": 0, "value": nan, "first_value": nan, "overloaded": False}
        if not candidate.error:
            rung, score = self._race.latest(candidate)
            row["replications"] = len(replications_on(rung)) if rung else 0
            row["value"] = score.value
            row["first_value"] = self._race.scores[0][candidate].value
            row["overloaded"] = bool(score.overloads)
        return row | {"best": candidate is self._leader, "error": candidate.error}

    def _json(self) -> Mapping[str, Any]:
        brief = self._brief
        confirmation = self._confirmation
        fresh = confirmation if confirmation and not confirmation.seen else None
        return {
            "scenarios": brief.names,
            "seed": brief.seed,
            "time_unit": brief.time_unit,
            "rank_by": self.rank_by,
            "policy": self.policy,
            "parameters": self.parameters,
            "defaults": brief.defaults,
            "confirmed": self.confirmed,
            **gain_columns((fresh and fresh.gain) or NO_GAIN),
            "gain_scenarios": fresh.scenarios_with_gain if fresh else [],
            "defaults_overloaded": fresh.overloaded(fresh.defaults) if fresh else [],
            "replications": brief.replications if fresh else 0,
            "candidates": len(self._tried),
            "failed": len(self._failed),
            "ran": self._runs.ran,
            "reused": self._runs.reused,
            "complete": self.complete,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(TUNING_FILES, (self.trials, self.results), strict=True))

    def _rerun(self) -> Rerun | None:
        """That of the confirmation, since a search against the clock never repeats exactly."""
        brief = self._brief
        is_named = brief.factory.name or isinstance(brief.factory.target, str)
        if not (self._confirmation and is_named and len(brief.scenarios) == 1):
            return None
        builder = RerunBuilder(notes=["This repeats the confirmation, and not the search."])
        return builder.rerun(
            ["compare", builder.scenario(brief.scenarios[0])],
            policy=[builder.code(brief.factory), builder.code(brief.policy_with(self.parameters))],
            rank_by=self.rank_by,
            collector=[builder.code(factory) for factory in brief.collectors.values()],
            replications=brief.replications,
            seed=brief.seed,
        )

    def _page(self, details: bool = False) -> Page:
        brief = self._brief
        tables = [parameters_table(brief, self.parameters)]
        if self._confirmation:
            tables.append(confirmation_table(self._confirmation, brief.units, self._wording))
        plots = [
            Plot(f"effect_{name}", f"The effect of {name}", partial(self.plot, name))
            for name in brief.ranges
        ]
        # A lone parameter's plot is the whole landscape. With several, each blurs the others'.
        search = Plot("search", "The search", lambda ax: self.plot(ax=ax))
        plots.insert(1 if len(plots) == 1 else 0, search)
        where = described(brief.scenarios[0]) if len(brief.names) == 1 else some(brief.names)
        return Page(
            title=f"Tuning {brief.factory.label} on {where}",
            finding=" ".join([self._finding(), *self._caveats]),
            notes=self._notes(),
            warnings=self._warnings(),
            tables=tables,
            plots=plots,
        )

    def _finding(self) -> str:
        if self._confirmation:
            return finding(self._confirmation, self._wording)
        if self._stopped and self.policy:
            return f"Stopped. The best so far is {self.policy}, and no gain is confirmed yet."
        if self._stopped:
            return "Stopped before any candidate had a result."
        if self._error:
            return f"The best setting found is {self.policy}, but its confirmation failed. {self._error}"
        if self._leader is None:
            return f"Every candidate failed. The first: {self._failed[0].error}"
        if overloads := self._race.latest(self._leader)[1].overloads:
            where = f" on {some(overloads)}" if len(self._brief.names) > 1 else ""
            return (
                f"No gain: the defaults are overloaded{where}, and no setting that was tried does "
                "better. Widen the ranges, or lower the load."
            )
        return f"No gain: the search found nothing better than the defaults, {self.policy}."

    @property
    def _caveats(self) -> list[str]:
        every = (each.contents.settings.caveats for each in self._brief.scenarios)
        own = dict.fromkeys(caveat for caveats in every for caveat in caveats)
        return [*doubts.short_run_caveats(self._lots_behind_overloads()), *own]

    def _lots_behind_overloads(self) -> list[float]:
        """Those of the confirmation or, if there was none to make, of the search's leader."""
        if self._confirmation:
            rankings = self._confirmation.rankings.values()
            return lots_behind_overloads(row for ranking in rankings for row in ranking.rows)
        if not (self._leader and self.complete):
            return []
        overloads = self._race.latest(self._leader)[1].overloads
        named = zip(self._brief.names, self._brief.scenarios, strict=True)
        return [scenario.contents.lot_count for name, scenario in named if name in overloads]

    @property
    def _failed(self) -> list[Candidate]:
        return [candidate for candidate in self._tried if candidate.error]

    @property
    def _cases(self) -> list[doubts.Case]:
        rankings = self._confirmation.rankings if self._confirmation else {}
        units = self._brief.units
        return [
            case._replace(policy=f"{case.policy} on {name}", unit=units[name])
            if len(rankings) > 1
            else case
            for name, ranking in rankings.items()
            for case in doubts.cases_in(ranking)
        ]

    def _notes(self) -> list[str]:
        brief = self._brief
        runs = self._runs
        search = f"The search tried {counted(len(self._tried), 'setting')}"
        search += f" in {counted(runs.ran + runs.reused, 'run')}"
        notes = [
            f"{search}, of which {runs.reused:,} were stored." if runs.reused else f"{search}."
        ]
        if self._confirmation and not self._confirmation.seen:
            notes.append(
                f"The figures are from {brief.replications:,} other replications, the same that "
                f"`fabsim compare` runs with seed {brief.seed}."
            )
        return [
            *notes,
            *doubts.notes(self._cases),
            *ranking_page.criterion_notes(self._wording.by),
            *engine_notes({brief.factory.label: sorted(runs.engines)}),
        ]

    def _warnings(self) -> list[str]:
        brief = self._brief
        warnings = [*self._edge_warnings(), *ranking_page.criterion_warnings([], self._wording.by)]
        if self._leader and (failed := self._failed):
            warnings.append(
                f"{len(failed):,} of the candidates failed, and are left out. The first was "
                f"{brief.policy_with(failed[0].setting).label}: {failed[0].error}"
            )
        if self._race.lacked_time:
            warnings.append(
                f"There was time for only {counted(len(self._tried), 'setting')}. Raise "
                "--time-limit, or lower lots.count."
            )
        warnings += doubts.warnings(self._cases, brief.time_unit)
        warnings += [warning for each in brief.scenarios for warning in each.contents.warnings]
        warnings += [*self._generator_warnings, *self._runs.warnings, *brief.engines.warnings]
        return list(dict.fromkeys(warnings))

    def _edge_warnings(self) -> list[str]:
        if self.parameters == self._brief.defaults:
            return []
        ranges = self._brief.ranges
        return [
            f"The best {name}, {value}, is at the {edge} edge of its range, {ranges[name]}. "
            "A better value may lie beyond it."
            for name, value in self.parameters.items()
            if (edge := ranges[name].edge_at(value))
        ]
