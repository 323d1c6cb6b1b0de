"""A sweep's scenarios: reading them from its file, and what differs between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from fabsim.errors import InputError
from fabsim.report import some
from fabsim.scenario import Scenario, Settings, as_scenario, find
from fabsim.stats import COSTS, FIGURES, Criterion


def are_several(given: Any) -> bool:
    """Whether a sweep's `scenario` is a list of them or a table by label, and not one's own keys."""
    if not isinstance(given, Mapping):
        return isinstance(given, list | tuple)
    # Every scenario has lots. So a section without any belongs to a scenario, and is not one.
    is_own_key = (key in Settings.model_fields and not _is_scenario(given[key]) for key in given)
    return not any(is_own_key)


def _is_scenario(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "lots" in value
    return isinstance(value, str | PathLike | Scenario)


def scenarios_in(folder: Path, given: Any, place: str) -> dict[str, Scenario]:
    """The scenarios that a sweep file names, by label.

    Args:
        folder: The sweep file's.
        given: What it has for `scenario`.
        place: Where errors say that this is.
    """
    if not are_several(given):
        scenario = _scenario_in(folder, given)
        return {scenario.name: scenario}
    if not given:
        raise InputError(f'{place}: it is empty. Name one or more, as in ["fab", "paper"].')
    entries = given.items() if isinstance(given, Mapping) else [(None, each) for each in given]
    scenarios = {}
    for chosen, source in entries:
        try:
            scenario = _scenario_in(folder, source)
        except InputError as error:
            where = place if chosen is None else f'{place} "{chosen}"'
            raise InputError(f"{where}: {error}") from None
        label = scenario.name if chosen is None else str(chosen)
        if not label.strip():
            raise InputError(f"{place}: {scenario.name} has an empty label. Give it a name.")
        if label in scenarios:
            raise InputError(
                f'{place}: two are called "{label}". Keep one, or give each a label, as in '
                'scenario = { Today = "fab", Planned = "mine" }.'
            )
        scenarios[label] = scenario
    return scenarios


def _scenario_in(folder: Path, source: Any) -> Scenario:
    if folder == Path() or not isinstance(source, str | Path):
        return as_scenario(source)
    scenario = Scenario.load(find(source, folder))
    scenario.name = str(source)
    return scenario


@dataclass
class Traits:
    """What decides the meaning of a scenario's figures, over all of its points.

    Attributes:
        time_units: The different ones that its points have.
        objectives: The same, each as text.
        has_due_dates: Whether lots have them at any point.
    """

    time_units: list[str] = field(default_factory=list)
    objectives: list[str] = field(default_factory=list)
    has_due_dates: bool = False

    def add(self, point: Scenario) -> None:
        """Takes in the scenario as it is at one more `point`."""
        contents = point.contents
        self.time_units = sorted({*self.time_units, contents.settings.time_unit})
        self.objectives = sorted({*self.objectives, repr(contents.objective)})
        self.has_due_dates |= contents.has_due_dates


class Differences:
    """How the scenarios of a stored `study` differ, for the figure that it is ranked `by`.

    Attributes:
        units: Each scenario's unit of time. It is empty for a lone scenario, or if the unit is varied.
        cause: What makes the figure measure different things in them. It is empty if nothing does.
    """

    def __init__(self, study: Mapping[str, Any], by: Criterion) -> None:
        self._traits = {label: Traits(**its) for label, its in study.get("scenarios", {}).items()}
        self._by = by
        self.units = {}
        if "time_unit" not in study["keys"]:
            self.units = {label: its.time_units[0] for label, its in self._traits.items()}
        causes = []
        if len(set(self.units.values())) > 1 and _depends_on_time_unit(by):
            causes.append("time unit")
        if len({tuple(its.objectives) for its in self._traits.values()}) > 1 and by.key in COSTS:
            causes.append("objective")
        self.cause = " and ".join(causes)

    def notes(self) -> list[str]:
        """What a reader must know before comparing one scenario's figures with another's."""
        notes = []
        if self.cause:
            notes.append(
                f"The scenarios differ in their {self.cause}, so compare the "
                f"{self._by.figure.name} only within one."
            )
        undated = [label for label, its in self._traits.items() if not its.has_due_dates]
        if undated and len(undated) < len(self._traits):
            notes.append(f"Lots have no due dates in {some(undated)}, so none is late there.")
        return notes


def _depends_on_time_unit(by: Criterion) -> bool:
    """A cost is counted in time too. Of a collector's figure, fabsim cannot know."""
    is_users = by.is_collected or by.key not in FIGURES
    return is_users or by.key in COSTS or "{time}" in by.figure.unit
