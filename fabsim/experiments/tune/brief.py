"""What a tuning was asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from fabsim.experiments.engines import Engines
from fabsim.experiments.tune.proposals import Setting
from fabsim.experiments.tune.ranges import Range, defaults_of
from fabsim.scenario import Scenario
from fabsim.stats import Criterion
from fabsim.workers import CollectorFactory, Factory, Name


@dataclass(frozen=True)
class Brief:
    """The checked arguments of `tune`.

    Attributes:
        factory: The policy as it was given, which is what a gain is measured from.
        seconds: The time limit, which may be inf.
        most_tries: How many settings the search may propose.
        replications: Those of the confirmation, for each scenario.
    """

    scenarios: Sequence[Scenario]
    factory: Factory
    ranges: Mapping[str, Range]
    by: Criterion
    collectors: Mapping[str, CollectorFactory]
    seed: int
    seconds: float
    most_tries: int
    replications: int
    engines: Engines

    @property
    def defaults(self) -> Setting:
        """The values that the tuned parameters have in the policy as it was given."""
        return defaults_of(self.factory, self.ranges)

    @property
    def names(self) -> list[str]:
        """The scenarios' names. If some share one, each has its number too."""
        names = [scenario.name for scenario in self.scenarios]
        if len(set(names)) == len(names):
            return names
        return [f"{name} #{number}" for number, name in enumerate(names, 1)]

    @property
    def units(self) -> dict[str, str]:
        """Each scenario's unit of time, by its name."""
        units = (scenario.contents.settings.time_unit for scenario in self.scenarios)
        return dict(zip(self.names, units, strict=True))

    @property
    def time_unit(self) -> str:
        """That of the scenarios, as JSON gives it."""
        units = set(self.units.values())
        return units.pop() if len(units) == 1 else "each scenario's time_unit"

    @property
    def inputs(self) -> list[Path]:
        """The files that the scenarios read."""
        return [file for scenario in self.scenarios for file in scenario.contents.inputs]

    @property
    def lots_in_replication(self) -> int:
        """Those of one run on each scenario."""
        return sum(scenario.contents.lot_count for scenario in self.scenarios)

    def policy_with(self, setting: Setting) -> Factory:
        """The policy with a `setting`, under a label that `--policy` takes."""
        factory = self.factory.with_parameters(setting)
        name = factory.name or Name(None, factory.spec.partition("(")[0], {})
        parameters = factory.parameters
        if isinstance(factory.target, partial) and not factory.name:
            parameters = {**factory.target.keywords, **parameters}
        return replace(factory, label=str(replace(name, parameters=parameters)), is_labelled=False)
