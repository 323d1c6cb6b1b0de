"""What a comparison was asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fabsim.experiments.engines import Engines
from fabsim.report import Rerun, RerunBuilder
from fabsim.scenario import Scenario
from fabsim.stats import Criterion, Effort, Ranking, criterion_for
from fabsim.workers import CollectorFactory, Factory

WORTH_A_WORKER = 20_000  # lots in all


@dataclass(frozen=True)
class Design:
    """The policies, the scenario and the options of a comparison.

    Attributes:
        changed: By label, the scenario of any policy that runs on a changed one.
        spares_overloaded: Whether to stop replicating a policy once it is plainly overloaded.
        keeps_accounts: Whether each run also says where its time went.
        keeps_baseline: Whether to give no gains, rather than another's, if the baseline is unranked.
    """

    scenario: Scenario
    factories: Sequence[Factory]
    collectors: Mapping[str, CollectorFactory]
    seed: int
    baseline: str | None
    effort: Effort
    by: Criterion
    engines: Engines
    changed: Mapping[str, Scenario] = field(default_factory=dict)
    spares_overloaded: bool = False
    keeps_accounts: bool = False
    keeps_baseline: bool = False

    def scenario_of(self, label: str) -> Scenario:
        """What the policy with this `label` runs on."""
        return self.changed.get(label, self.scenario)

    @property
    def first(self) -> int:
        """The replications to begin with. On fixed lots, one shows whether any policy is random."""
        scenarios = [self.scenario, *self.changed.values()]
        return self.effort.first if any(each.contents.is_random for each in scenarios) else 1

    @property
    def is_small(self) -> bool:
        """Whether its runs are likely to take less time than a worker's start."""
        lots_in_all = self.first * len(self.factories) * self.scenario.contents.lot_count
        return self.effort.is_fixed and lots_in_all <= WORTH_A_WORKER

    def _changes_a_log(self) -> bool:
        contents = self.scenario.contents
        has_history = contents.lots is not None and contents.lots.real_completion is not None
        return has_history and bool(contents.overrides)

    def rerun(self, ranking: Ranking) -> Rerun:
        """How to get the comparison again that ended in this `ranking`."""
        builder = RerunBuilder()
        scenario = builder.scenario(self.scenario)
        policies = {factory.label: builder.code(factory) for factory in self.factories}
        is_default = self.by == criterion_for(None, self.scenario.contents.has_objective)
        if self._changes_a_log():
            builder.notes.append(
                "scenario.toml includes what --set changed. Run from there, a change counts as a "
                "correction of the model, so what is said of history may differ."
            )
        words = ["compare", scenario]
        counts: dict[str, Any] = {"replications": ranking.replications}
        if self.effort.margin:  # each policy's number follows from these
            words.append("--until-decided")
            counts = {
                "margin": self.effort.margin,
                "precision": self.effort.precision,
                "replications": self.effort.first,
                "max_replications": self.effort.most,
            }
        return builder.rerun(
            words,
            policy=list(policies.values()),
            baseline=policies.get(self.baseline or ""),
            rank_by=None if is_default else str(ranking.by),
            collector=[builder.code(factory) for factory in self.collectors.values()],
            **counts,
            seed=self.seed,
        )
