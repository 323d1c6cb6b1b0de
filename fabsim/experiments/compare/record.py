"""All that a comparison shows, as plain data that needs neither its scenario nor its policies."""

from dataclasses import dataclass, replace

from fabsim.experiments.compare.design import Design
from fabsim.experiments.compare.evidence import Evidence
from fabsim.experiments.compare.history import history_of
from fabsim.experiments.compare.runner import ComparisonRunner
from fabsim.experiments.run import described, warmup_notes
from fabsim.report import history_plots
from fabsim.stats import Accounts, Criterion, Effort, History, Ranking, accounts_of
from fabsim.workers import generator_warnings


@dataclass(frozen=True)
class Record:
    """What was asked and what was found. It is stored field by field, so a new one needs a default.

    Attributes:
        scenario: Its name.
        title: Its name and size.
        baseline: The one that the user named, if any.
        engines: For each policy, those that ran it.
        history: What really happened, if the scenario knows, without each lot's completion.
        curves: History beside the model, for the plots.
        caveats: The scenario's own.
    """

    scenario: str
    title: str
    time_unit: str
    seed: int
    by: Criterion
    baseline: str | None
    effort: Effort
    evidence: Evidence
    accounts: Accounts
    engines: dict[str, list[str]]
    history: History | None
    curves: history_plots.Curves | None
    caveats: list[str]
    warmup_notes: list[str]
    scenario_warnings: list[str]
    policy_warnings: list[str]


def record_of(design: Design, runner: ComparisonRunner, ranking: Ranking) -> Record:
    """That of the comparison with this `design`, once its `runner` has reached the `ranking`."""
    scenario = design.scenario
    contents = scenario.contents
    history = history_of(scenario, ranking.by, design.seed, ranking.replications)
    return Record(
        scenario=scenario.name,
        title=described(scenario),
        time_unit=contents.settings.time_unit,
        seed=design.seed,
        by=design.by,
        baseline=design.baseline,
        effort=design.effort,
        evidence=runner.evidence(),
        accounts=accounts_of(runner.accounts()),
        engines={policy: sorted(used) for policy, used in runner.engines.items()},
        history=replace(history, replayed_completion=None) if history else None,
        curves=_curves(design, history, runner, ranking) if history else None,
        caveats=list(contents.settings.caveats),
        warmup_notes=warmup_notes(scenario),
        scenario_warnings=list(contents.warnings),
        policy_warnings=[*generator_warnings(design.factories), *design.engines.warnings],
    )


def _curves(
    design: Design, history: History, runner: ComparisonRunner, ranking: Ranking
) -> history_plots.Curves:
    contents = design.scenario.contents
    lots = contents.lots
    assert lots is not None and lots.real_completion is not None
    completions = {history_plots.HISTORY: lots.real_completion}
    if history.replayed_completion is not None:
        completions[history_plots.REPLAY] = history.replayed_completion
    completions |= {policy: runner.completions[policy] for policy in ranking.best[:1]}
    return history_plots.curves_of(lots.ready, completions, contents.timeline)
