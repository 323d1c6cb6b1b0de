"""Comparing the best setting with the defaults, on replications that the search never saw."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fabsim.experiments.compare import ComparisonRunner, Design
from fabsim.experiments.tune.brief import Brief
from fabsim.stats import Effort, Gain, Ranking, gain_over, pooled, risk_among
from fabsim.workers import Factory, Pool


@dataclass(frozen=True)
class Confirmation:
    """A comparison on each scenario.

    Attributes:
        defaults: The label of the policy as it was given.
        tuned: That of the policy with the best setting.
        rankings: By the scenario's name.
        results: A row for each run.
        seen: The scenarios that do not draw their lots, so that the search saw the same ones.
    """

    defaults: str
    tuned: str
    rankings: Mapping[str, Ranking]
    results: list[dict[str, Any]]
    seen: list[str]

    @property
    def names(self) -> list[str]:
        """Those of the scenarios."""
        return list(self.rankings)

    @property
    def scenarios_with_gain(self) -> list[str]:
        """Those in which both policies are ranked."""
        return [name for name, ranking in self.rankings.items() if len(ranking.samples) == 2]

    @cached_property
    def gain(self) -> Gain | None:
        """The tuned policy's, over all the scenarios that have one."""
        rankings = [self.rankings[name] for name in self.scenarios_with_gain]
        if not rankings:
            return None
        count = max(ranking.replications for ranking in rankings)
        # A scenario with nothing random ran once, and would give the same in every replication.
        values = {
            label: np.array([np.resize(ranking.samples[label], count) for ranking in rankings])
            for label in (self.defaults, self.tuned)
        }
        samples = pooled(values, rankings[0].by)
        return gain_over(samples[self.defaults], samples[self.tuned], rankings[0].by)

    def gain_on(self, name: str) -> Gain:
        """The gain in the one of the `scenarios_with_gain` that has this `name`."""
        ranking = self.rankings[name]
        samples = ranking.samples
        return gain_over(samples[self.defaults], samples[self.tuned], ranking.by, self.risk)

    @property
    def risk(self) -> float:
        """That of each scenario's interval, so that they all hold together."""
        return risk_among(len(self.rankings) + 1)

    @property
    def losses(self) -> list[str]:
        """The scenarios in which the tuned policy is shown to be worse."""
        names = self.scenarios_with_gain
        return [name for name in names if self.gain_on(name).interval.high < 0]

    @property
    def cures_overload(self) -> bool:
        """Whether the tuned policy plainly keeps up where the defaults do not."""
        cured = self.overloaded(self.defaults)
        is_ranked = all(self.tuned in ranking.samples for ranking in self.rankings.values())
        is_doubtful = any(name in cured for name in self.doubtful(self.tuned))
        return not self.seen and bool(cured) and is_ranked and not is_doubtful

    @property
    def is_confirmed(self) -> bool:
        """Whether fresh lots show that the tuned policy is the better one."""
        if self.seen or self.overloaded(self.tuned):
            return False
        return self.cures_overload or bool(self.gain and self.gain.interval.low > 0)

    def rows(self, label: str) -> dict[str, Mapping[Any, Any]]:
        """The row of the policy with this `label` in each scenario's ranking."""
        return {name: ranking.row_of(label) for name, ranking in self.rankings.items()}

    def overloaded(self, label: str) -> list[str]:
        """The scenarios in which the policy with this `label` does not keep up."""
        return [name for name, row in self.rows(label).items() if row["stable"] is False]

    def doubtful(self, label: str) -> list[str]:
        """Those in which it is near its capacity."""
        return [name for name, row in self.rows(label).items() if row["doubtful"]]


def confirm(brief: Brief, tuned: Factory, pool: Pool, progress: bool) -> Confirmation:
    """Runs the `tuned` policy and the defaults in the `pool`, just as `compare` would."""
    rankings = {}
    results = []
    seen = []
    for name, scenario in zip(brief.names, brief.scenarios, strict=True):
        design = Design(
            scenario=scenario,
            factories=[brief.factory, tuned],
            collectors=brief.collectors,
            seed=brief.seed,
            baseline=brief.factory.label,
            effort=Effort(brief.replications, most=brief.replications),
            by=brief.by,
            engines=brief.engines,
            spares_overloaded=True,
        )
        runner = ComparisonRunner(design, progress)
        rankings[name] = runner.run(pool)
        results += [{"scenario": name, **row} for row in runner.results()]
        if scenario.contents.lots is not None or not scenario.contents.is_random:
            seen.append(name)
    return Confirmation(brief.factory.label, tuned.label, rankings, results, seen)
