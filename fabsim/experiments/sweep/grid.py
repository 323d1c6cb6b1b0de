"""A sweep's points, and each policy at each of them."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import product
from math import inf, prod
from pathlib import Path
from typing import Any, NamedTuple

from fabsim.errors import InputError
from fabsim.experiments.setups import code_fingerprint, scenario_fingerprint, setup_of
from fabsim.experiments.sweep.parameters import is_parameter, policies_taking, refuse_two_meanings
from fabsim.experiments.sweep.scenarios import Traits, are_several, scenarios_in
from fabsim.experiments.sweep.schema import MOST_POINTS, MOST_RUNS, SweepFile
from fabsim.report import SCENARIO, words_for
from fabsim.scenario import Scenario
from fabsim.stats import criterion_for
from fabsim.workers import (
    Factory,
    collectors_for,
    factories_for,
    fingerprint,
    generator_warnings,
    label_among,
    product_digest,
)


@dataclass(frozen=True)
class Point:
    """One combination of the varied values.

    Attributes:
        values: The value of each varied key.
        replications: How many the sweep asks for here.
        is_random: Whether the scenario here draws anything.
        lot_count: The number of lots in a run here.
        setups: For each policy, a fingerprint of all that decides its runs here, except the
            replication. The store keeps runs under it.
    """

    values: Mapping[str, Any]
    replications: int
    is_random: bool
    lot_count: int
    setups: Mapping[str, str]


class Variant(NamedTuple):
    """A policy with the parameters that a point gives it, and their fingerprint."""

    factory: Factory
    digest: str


class Grid:
    """A sweep's points. Making it checks them all, so that bad input never fails halfway.

    Args:
        file: The sweep's settings.
        name: What errors call the sweep.
        folder: Where its relative paths start.

    Attributes:
        bases: Each scenario by its label, before any key is varied.
        has_several: Whether they were given as a list or a table. The scenario is then a varied key.
        vary: The values of each varied key.
        traits: Those of each scenario, by its label.
        inputs: The files that any point reads.
        by: What the policies are ranked by.
        warnings: About any point's scenario or policies.
    """

    def __init__(self, file: SweepFile, name: str, folder: Path) -> None:
        self.file = file
        self.name = name
        self._folder = folder
        self.has_several = are_several(file.scenario)
        self.bases = self._bases()
        self.vary: dict[str, list[Any]] = {SCENARIO: list(self.bases)} if self.has_several else {}
        self.vary |= file.vary
        with_due_dates = file.policies is None and self._finds_due_dates()
        self.factories = factories_for(file.policies, folder, with_due_dates)
        self.baseline = file.baseline and label_among(file.baseline, self.factories)
        self.collectors = collectors_for(file.collectors, folder)
        self.inputs = {file for base in self.bases.values() for file in base.contents.inputs}
        self.warnings: set[str] = set()
        self.traits = {label: Traits() for label in self.bases}
        self._has_objective = False
        self._check_size()

        refuse_two_meanings(file.vary, self.factories, f"{name}, vary")
        self._policies_by_key = {
            key: policies_taking(key, self.factories, f"{name}, vary")
            for key in file.vary
            if is_parameter(key)
        }
        self._variants: dict[tuple[str, str], Variant] = {}
        collector_digests = {
            label: self._digest(collector, "any policy")
            for label, collector in self.collectors.items()
        }
        self._shared_digest = fingerprint(product_digest(), file.seed, collector_digests)
        self.points = [
            self._point(dict(zip(self.vary, values, strict=True)))
            for values in product(*self.vary.values())
        ]
        self._check_runs(sum(point.replications for point in self.points))
        self.by = criterion_for(file.rank_by, self._has_objective)
        self._check_figure()
        self._warn_of_bare_times()

    def check_first_runs(self, runs: list[dict[str, Any]]) -> None:
        """Refuses to rank by a figure that these `runs` lack, or that has two meanings in them."""
        has_due_dates = all(traits.has_due_dates for traits in self.traits.values())
        self.by.check_first_runs(runs, has_due_dates, self._has_objective)

    def scenario(self, values: Mapping[str, Any]) -> Scenario:
        """The scenario at the point with these values."""
        changes = {key: values[key] for key in self.file.vary if not is_parameter(key)}
        return self.bases[self._label_at(values)].set(self._located(changes))

    def variants(self, values: Mapping[str, Any]) -> dict[str, Variant]:
        """Each policy by label, as it is at the point with these values."""
        return {factory.label: self._variant(factory, values) for factory in self.factories}

    def _bases(self) -> dict[str, Scenario]:
        bases = scenarios_in(self._folder, self.file.scenario, f"{self.name}, scenario")
        changed = {}
        for label, base in bases.items():
            with self._naming(label):
                changed[label] = base.set(self._located(self.file.set))
        return changed

    def _label_at(self, values: Mapping[str, Any]) -> str:
        label: str = values.get(SCENARIO) or next(iter(self.bases))
        return label

    @contextmanager
    def _naming(self, label: str) -> Iterator[None]:
        """If there are several scenarios, an error in the block says which it is about."""
        try:
            yield
        except InputError as error:
            if not self.has_several:
                raise
            raise InputError(f"{self.name}, at scenario = {label}:\n{error}") from None

    def _check_figure(self) -> None:
        for label, traits in self.traits.items():
            with self._naming(label):
                self.by.check_before_runs(bool(self.collectors), traits.has_due_dates)

    def _warn_of_bare_times(self) -> None:
        """The same number is another time in each scenario, if their units differ."""
        if len({tuple(traits.time_units) for traits in self.traits.values()}) == 1:
            return
        given = {key: [value] for key, value in self.file.set.items()} | self.file.vary
        for key, values in given.items():
            words = words_for(key)
            if words and words.depends_on_time_unit and any(map(_has_bare_number, values)):
                fix = "Vary the load instead." if key.endswith(".rate") else 'Write it as in "2 h".'
                self.warnings.add(
                    f"The scenarios differ in their time unit, and each reads a bare number for "
                    f"{key} in its own. {fix}"
                )

    def _finds_due_dates(self) -> bool:
        """Whether lots have due dates at a scenario's first point, or as any lots key varies."""
        vary = self.file.vary
        first = {key: values[0] for key, values in vary.items()}
        others = [{key: value} for key in vary if key.startswith("lots") for value in vary[key][1:]]
        for label, change in product(self.bases, [{}, *others]):
            with suppress(InputError):  # `_point` will say where it is
                if self.scenario({SCENARIO: label} | first | change).contents.has_due_dates:
                    return True
        return False

    def _variant(self, factory: Factory, values: Mapping[str, Any]) -> Variant:
        parameters = {
            key.rpartition(".")[2]: values[key]
            for key, labels in self._policies_by_key.items()
            if factory.label in labels
        }
        identity = (factory.label, repr(parameters))
        if identity not in self._variants:
            varied = factory.with_parameters(parameters)
            varied.try_out()
            for warning in generator_warnings([varied]):
                self.warnings.add(
                    f"{warning} If the generator starts differently each time, no run is reused."
                )
            self._variants[identity] = Variant(varied, self._digest(varied, "it"))
        return self._variants[identity]

    def _digest(self, factory: Factory, affected: str) -> str:
        digest, warnings = code_fingerprint(factory, affected)
        self.warnings.update(warnings)
        return digest

    def _point(self, values: Mapping[str, Any]) -> Point:
        try:
            scenario = self.scenario(values)
            variants = self.variants(values)
        except InputError as error:
            where = ", ".join(f"{key} = {cell(value)}" for key, value in values.items())
            raise InputError(f"{self.name}, at {where}:\n{error}") from None
        contents = scenario.contents
        self.inputs.update(contents.inputs)
        label = self._label_at(values)
        for warning in contents.warnings:
            self.warnings.add(f"On {label}: {warning}" if self.has_several else warning)
        self.traits[label].add(scenario)
        self._has_objective |= contents.has_objective
        scenario_digest = scenario_fingerprint(scenario)
        setups = {
            policy: setup_of(self._shared_digest, scenario_digest, variant.digest)
            for policy, variant in variants.items()
        }
        replications = self._replications(scenario)
        return Point(values, replications, contents.is_random, contents.lot_count, setups)

    def _replications(self, scenario: Scenario) -> int:
        return self.file.replications or scenario.contents.settings.run.replications

    def _located(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The changes, with the full path of each table that lies beside the sweep file."""
        located = dict(changes)
        for key, value in changes.items():
            names_table = key.endswith(".file") and isinstance(value, str)
            if names_table and (self._folder / value).is_file():
                located[key] = (self._folder / value).resolve()
        return located

    def _check_size(self) -> None:
        points = prod(map(len, self.vary.values()))
        if points > MOST_POINTS:
            raise InputError(
                f"{self.name}: {points:,} points are past the limit of {MOST_POINTS:,}. Vary less."
            )
        if "run.replications" not in self.file.vary:
            points_of_each = points // len(self.bases)
            self._check_runs(points_of_each * sum(map(self._replications, self.bases.values())))
        elif self.file.replications:
            raise InputError(f"{self.name}: give replications, or vary run.replications, not both.")

    def _check_runs(self, replications: int) -> None:
        runs = replications * len(self.factories)
        if runs > MOST_RUNS:
            raise InputError(
                f"{self.name}: {runs:,} runs are past the limit of {MOST_RUNS:,}. Split the study."
            )


def cell(value: Any) -> Any:
    """A varied value as one cell of a table."""
    return value if isinstance(value, int | float | str) else json.dumps(value, default=str)


def _has_bare_number(value: Any) -> bool:
    """Whether a key's value is a number without a unit, or a distribution that has one."""
    if isinstance(value, Mapping):
        return any(_has_bare_number(item) for key, item in value.items() if key != "weights")
    if isinstance(value, list):
        return any(map(_has_bare_number, value))
    return isinstance(value, int | float) and 0 < value < inf
