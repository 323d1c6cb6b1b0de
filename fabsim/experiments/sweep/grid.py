"""A sweep's points, and each policy at each of them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from fabsim.errors import InputError, suggest
from fabsim.experiments.sweep.schema import MOST_POINTS, MOST_RUNS, SweepFile
from fabsim.scenario import TABLES, Scenario, Settings, TableSection, as_scenario, find
from fabsim.workers import (
    Factory,
    collectors_for,
    factories_for,
    fingerprint,
    label_among,
    product_digest,
)


@dataclass(frozen=True)
class Point:
    """`setups` names, for each policy, all that decides its runs here but the replication."""

    values: Mapping[str, Any]
    replications: int
    is_random: bool
    setups: Mapping[str, str]


class Grid:
    """Making one checks every point and every policy, so that nothing fails halfway for bad input."""

    def __init__(self, file: SweepFile, name: str, folder: Path) -> None:
        self.file, self.name, self._folder = file, name, folder
        source = file.scenario
        self.base = as_scenario(
            source
            if not isinstance(source, str | Path) or folder == Path()
            else _beside(source, folder)
        )
        self.base = self.base.set(self._located(file.set))
        self.factories = factories_for(file.policies, folder)
        self.baseline = file.baseline and label_among(file.baseline, self.factories)
        self.collectors = collectors_for(file.collectors, folder)
        self._check_size()
        self._parameters = {key: self._takers(key) for key in file.vary if _is_parameter(key)}
        self._common = fingerprint(
            product_digest(),
            file.seed,
            {name: c.fingerprint().digest for name, c in self.collectors.items()},
        )
        self._factories: dict[tuple[str, str], tuple[Factory, str]] = {}
        self.inputs = set(self.base.contents.inputs)
        self.warnings: set[str] = set()
        self.points = [
            self._point(dict(zip(file.vary, values, strict=True)))
            for values in product(*file.vary.values())
        ]
        self._check_runs(sum(point.replications for point in self.points))

    def scenario(self, values: Mapping[str, Any]) -> Scenario:
        return self.base.set(
            self._located({k: v for k, v in values.items() if k not in self._parameters})
        )

    def factory(self, factory: Factory, values: Mapping[str, Any]) -> tuple[Factory, str]:
        """The policy with its parameters at a point, and its fingerprint."""
        own = {
            key.rpartition(".")[2]: values[key]
            for key, takers in self._parameters.items()
            if factory.label in takers
        }
        if (key := (factory.label, repr(own))) not in self._factories:
            varied = replace(factory, parameters={**factory.parameters, **own})
            varied.build()
            self._factories[key] = varied, varied.fingerprint().digest
        return self._factories[key]

    def _point(self, values: Mapping[str, Any]) -> Point:
        try:
            scenario = self.scenario(values)
            policies = {
                factory.label: self.factory(factory, values)[1] for factory in self.factories
            }
        except InputError as error:
            where = ", ".join(f"{key} = {cell(value)}" for key, value in values.items())
            raise InputError(f"{self.name}, at {where}:\n{error}") from None
        self.inputs.update(scenario.contents.inputs)
        self.warnings.update(scenario.contents.warnings)
        given = scenario_fingerprint(scenario)
        setups = {
            label: fingerprint(self._common, given, policy)[:32]
            for label, policy in policies.items()
        }
        return Point(
            values,
            self.file.replications or scenario.contents.settings.run.replications,
            scenario.contents.is_random,
            setups,
        )

    def _located(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """A table that the sweep names is sought beside the sweep first."""
        return {
            key: (self._folder / value).resolve()
            if key.endswith(".file") and isinstance(value, str) and (self._folder / value).is_file()
            else value
            for key, value in changes.items()
        }

    def _takers(self, key: str) -> list[str]:
        """The policies that `policy.period` or `PeriodicIIP.period` is meant for."""
        owner, _, parameter = key.rpartition(".")
        names = {
            factory.label: factory.label.partition("(")[0].rpartition(":")[2]
            for factory in self.factories
        }
        meant = [
            r for r in self.factories if owner.casefold() in {"policy", names[r.label].casefold()}
        ]
        if not meant:
            hint = suggest(
                key.partition(".")[0], [*Settings.model_fields, "policy", *names.values()]
            )
            raise InputError(
                f'{self.name}, vary: "{key}" is no scenario key or policy parameter. {hint}'
            )
        takers = [factory.label for factory in meant if parameter in factory.parameter_names()]
        if fixed := [factory.label for factory in meant if parameter in factory.parameters]:
            raise InputError(
                f"{self.name}, vary: {fixed[0]} sets {parameter} already. Take it out of the name."
            )
        if not takers:
            known = [name for factory in meant for name in factory.parameter_names()]
            hint = suggest(parameter, known) if known else "They take none."
            raise InputError(
                f'{self.name}, vary: no policy meant by "{key}" has that parameter. {hint}'
            )
        return takers

    def _check_size(self) -> None:
        points = prod(map(len, self.file.vary.values()))
        if points > MOST_POINTS:
            raise InputError(
                f"{self.name}: {points:,} points are past the limit of {MOST_POINTS:,}. Vary less."
            )
        if "run.replications" not in self.file.vary:
            self._check_runs(
                points * (self.file.replications or self.base.contents.settings.run.replications)
            )
        elif self.file.replications:
            raise InputError(f"{self.name}: give replications, or vary run.replications, not both.")

    def _check_runs(self, replications: int) -> None:
        if (runs := replications * len(self.factories)) > MOST_RUNS:
            raise InputError(
                f"{self.name}: {runs:,} runs are past the limit of {MOST_RUNS:,}. Split the study."
            )


def scenario_fingerprint(scenario: Scenario) -> str:
    """Of what it means, and not of its paths, its description or its number of replications."""
    settings = scenario.contents.settings
    lots = {key: value for key, value in settings.lots if key not in TableSection.model_fields}
    rest = {key: value for key, value in settings if key not in {"description", "run", *TABLES}}
    # Settings hold only numbers and words, so their repr is exact.
    meaning = repr(
        (
            rest,
            lots,
            settings.families.seed,
            scenario.contents.families,
            scenario.contents.starts,
            scenario.contents.warmup,
        )
    )
    return fingerprint(meaning, scenario.contents.lots)


def cell(value: Any) -> Any:
    """A varied value as one cell of a table."""
    return value if isinstance(value, int | float | str) else json.dumps(value, default=str)


def _is_parameter(key: str) -> bool:
    return key.partition(".")[0] not in Settings.model_fields


def _beside(source: str | Path, folder: Path) -> Scenario:
    scenario = Scenario.load(find(source, folder))
    scenario.name = str(source)
    return scenario
