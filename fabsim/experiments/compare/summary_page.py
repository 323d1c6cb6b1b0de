"""A comparison's answer in words and tables, as a terminal or a notebook shows it."""

from collections.abc import Sequence

from fabsim.experiments.compare.record import Record
from fabsim.report import (
    Page,
    Wording,
    counted,
    doubts,
    engine_notes,
    history_page,
    ranking_finding,
    ranking_page,
)
from fabsim.stats import Claim, Ranking, collected, lots_behind_overloads


def summary_page(
    record: Record, ranking: Ranking, wording: Wording, caveats: Sequence[str]
) -> Page:
    """The page of the comparison with this `record`, which gives this `ranking`, without plots.

    The `caveats` are a part of the finding, so that nobody quotes the gain without them.
    """
    history = record.history
    keys = collected(record.evidence.runs)
    cases = doubts.cases_in(ranking)
    lead = ranking_finding.finding(ranking, wording, history, record.baseline)
    short_runs = doubts.short_run_caveats(lots_behind_overloads(ranking.rows))
    idle_cost = history_page.idle_cost(history, wording) if history else []
    return Page(
        title=record.title,
        finding=" ".join([lead, *short_runs, *caveats, *idle_cost]),
        notes=[
            *_notes_on_runs(record, ranking, wording),
            *doubts.notes(cases),
            *ranking_page.criterion_notes(ranking.by),
            *engine_notes(record.engines),
        ],
        warnings=[
            *ranking_page.criterion_warnings(ranking.rows, ranking.by),
            *doubts.warnings(cases, record.time_unit),
            *record.scenario_warnings,
            *ranking_page.precision_warnings(ranking.rows, ranking.by.key, record.effort.precision),
            *ranking_page.selection_warnings(ranking),
            *record.policy_warnings,
            *_baseline_warnings(record.baseline, ranking),
        ],
        tables=[
            *([ranking_page.collectors_table(ranking, keys)] if keys else []),
            ranking_page.ranking_table(ranking, wording, history, keys),
            ranking_page.details_table(ranking, keys, record.time_unit),
        ],
    )


def _notes_on_runs(record: Record, ranking: Ranking, wording: Wording) -> list[str]:
    if ranking.exact:
        marks = f"* marks the {wording.first}"
        runs = f"Nothing in this scenario is random, so each policy ran once. {marks}."
        if record.history and record.history.claim is Claim.GAIN:
            runs += " A gain holds for these lots alone: `fabsim fit` leads to an interval."
        return [runs, *record.warmup_notes]
    count = counted(ranking.replications, "replication")
    if ranking.selection:
        most = max(row["replications"] for row in ranking.rows)
        count = f"{counted(len(record.evidence.runs), 'run')} in {counted(most, 'replication')}"
    runs = f"{count} with seed {record.seed}, in which every policy meets the same lots."
    if 0 < ranking.counted < ranking.replications:
        runs += f" The ranking is by the {ranking.counted:,} in which {ranking.by.key} exists."
    return [runs, *record.warmup_notes, *ranking_page.marks_notes(ranking, wording)]


def _baseline_warnings(baseline: str | None, ranking: Ranking) -> list[str]:
    if baseline is None or baseline == ranking.baseline:
        return []
    cause = "is overloaded" if ranking.row_of(baseline)["stable"] is False else "is not ranked"
    return [f"{baseline} {cause}, so it cannot be the baseline."]
