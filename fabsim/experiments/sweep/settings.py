"""The settings in a stored sweep: which parameters each policy takes, and what each is called."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fabsim.experiments.sweep.grid import Grid, cell
from fabsim.experiments.sweep.parameters import is_parameter, policies_taking
from fabsim.report import Setting
from fabsim.workers import Name

Study = Mapping[str, Any]


def about_settings(grid: Grid) -> dict[str, Any]:
    """What a store must keep, so that the settings of this `grid` can be named."""
    varied = {key: values for key, values in grid.file.vary.items() if is_parameter(key)}
    return {
        "names": {factory.label: factory.spec for factory in grid.factories},
        "labelled": [factory.label for factory in grid.factories if factory.is_labelled],
        "takers": {key: policies_taking(key, grid.factories, grid.name) for key in varied},
        # A point keeps a list as text, which a policy would not take for one.
        "originals": {
            key: {cell(value): value for value in values if cell(value) is not value}
            for key, values in varied.items()
        },
    }


class SettingNames:
    """Names the settings of a stored `study`.

    Attributes:
        are_varied: Whether any policy has several settings, and they can be named.
    """

    def __init__(self, study: Study) -> None:
        about = study.get("settings") or {}
        keys = filter(is_parameter, study["keys"])
        self._names = about.get("names", {})
        self._labelled = about.get("labelled", [])
        self._originals = about.get("originals", {})
        self._takers = about.get("takers") or {key: _likely_takers(study, key) for key in keys}
        has_several = any(_has_several_values(study, key) for key in self._takers)
        self.are_varied = has_several and all(self._takers.values())

    def at(self, values: Mapping[str, Any], policy: str) -> Setting:
        """The setting that a `policy` has at the point with these `values`."""
        keys = {
            key.rpartition(".")[2]: key for key, labels in self._takers.items() if policy in labels
        }
        parameters = {name: self._original(key, values[key]) for name, key in keys.items()}
        spec = _with_parameters(self._names.get(policy, policy), parameters)
        name = _with_parameters(policy, parameters) if policy in self._labelled else spec
        return Setting(name, spec, policy, {key: values[key] for key in keys.values()})

    def _original(self, key: str, value: Any) -> Any:
        return self._originals.get(key, {}).get(value, value)


def _with_parameters(name: str, parameters: Mapping[str, Any]) -> str:
    """The `parameters` join any that the `name` has. It may be a label, so it is not parsed."""
    added = str(Name(None, "", parameters))
    if added and name.endswith(")"):
        return f"{name.removesuffix(')')}, {added.removeprefix('(')}"
    return name + added


def _has_several_values(study: Study, key: str) -> bool:
    index = study["keys"].index(key)
    return len({repr(point["values"][index]) for point in study["points"]}) > 1


def _likely_takers(study: Study, key: str) -> list[str]:
    """Older stores do not say who takes a `key`. It is those whose setup changes with it alone."""
    policies: list[str] = study["policies"]
    if len(policies) == 1:
        return policies
    index = study["keys"].index(key)
    setups = defaultdict(set)
    for point in study["points"]:
        others = repr(point["values"][:index] + point["values"][index + 1 :])
        for policy, setup in point["setups"].items():
            setups[policy, others].add(setup)
    changing = {policy for (policy, _), its_setups in setups.items() if len(its_setups) > 1}
    return [policy for policy in policies if policy in changing]
