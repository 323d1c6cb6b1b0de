"""How a sweep's pages and plots write its varied keys and its points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fabsim.errors import counted
from fabsim.report.key_words import KeyWords, is_number, value_words, words_for
from fabsim.report.wording import Wording
from fabsim.report.words import capitalised, listed

SCENARIO = "scenario"  # the key of a sweep over several scenarios
EVERY_POLICY = "policy"  # as in the key policy.period
OWN_UNIT = "each point's time unit"

Point = Mapping[Any, Any]  # the value of some varied keys, among whatever else a row holds


@dataclass(frozen=True)
class SweepWording(Wording):
    """The words for a sweep's figure, and for its points. `time_unit` is OWN_UNIT if they differ.

    Attributes:
        values: Those of each varied key.
        units: Each scenario's unit of time, if there are several scenarios.
        are_unlike: Whether the figure measures different things in different scenarios.
    """

    values: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    are_unlike: bool = False

    @property
    def keys(self) -> list[str]:
        """The varied keys."""
        return list(self.values)

    @property
    def point_noun(self) -> str:
        """What a sentence calls a point."""
        return SCENARIO if self.keys == [SCENARIO] else "point"

    @property
    def preposition(self) -> str:
        """The one that goes before the `point_noun`."""
        return "on" if self.keys == [SCENARIO] else "at"

    def at_points(self, count: int) -> str:
        """As in "at 3 points", or "on 1 scenario"."""
        return f"{self.preposition} {counted(count, self.point_noun)}"

    def at(self, point: Point) -> Self:
        """The wording in the unit of time of a `point`, if that settles it."""
        if "time_unit" in self.values:
            return replace(self, time_unit=point.get("time_unit", self.time_unit))
        return replace(self, time_unit=self.units.get(point.get(SCENARIO, ""), self.time_unit))

    def with_only(self, key: str, value: Any) -> Self:
        """The wording for a plot in which a `key` has only this `value`."""
        return replace(self, values={**self.values, key: [value]})

    def key_name(self, key: str) -> str:
        """As in "record validity"."""
        return self._words(key).name

    def key_title(self, key: str) -> str:
        """For a column or an axis, as in "Record validity (min)"."""
        if key == SCENARIO:
            return "Scenario (time unit)" if self._has_several_units else "Scenario"
        words = words_for(key)
        if words is None:
            return f"Parameter {self._words(key).name}"
        has_numbers = any(map(is_number, self.values[key]))
        return words.title(self.time_unit) if has_numbers else capitalised(words.name)

    def key_value(self, key: str, value: Any) -> str:
        """A `value` under its `key`'s title."""
        if key == SCENARIO:
            return f"{value} ({self.units[value]})" if self._has_several_units else str(value)
        return value_words(value)

    def key_values(self, point: Point) -> list[str]:
        """The cells that say which `point` a row is of."""
        return [self.key_value(key, point[key]) for key in self.values if key in point]

    def phrases(self, point: Point) -> list[str]:
        """One for each key of a `point` but the scenario, as in "load 0.6"."""
        unit = self.at(point).time_unit
        keys = [key for key in self.values if key in point and key != SCENARIO]
        return [self._words(key).phrase(point[key], unit) for key in keys]

    def place(self, point: Point) -> str:
        """As in "on fab at load 0.6 and 3 machines". It is empty if nothing varies."""
        parts = []
        if SCENARIO in point and SCENARIO in self.values:
            parts.append(f"on {point[SCENARIO]}")
        if phrases := self.phrases(point):
            parts.append(f"at {listed(phrases)}")
        return " ".join(parts)

    @property
    def _has_several_units(self) -> bool:
        return len(set(self.units.values())) > 1

    def _words(self, key: str) -> KeyWords:
        """A key that the scenario format lacks is a policy's parameter, which keeps its own name."""
        if key == SCENARIO:
            return KeyWords(SCENARIO)
        if words := words_for(key):
            return words
        owner, _, name = key.rpartition(".")
        namesakes = [other for other in self.values if other.rpartition(".")[2] == name]
        if len(namesakes) > 1 and owner.casefold() != EVERY_POLICY:
            name = f"{owner}'s {name}"
        return KeyWords(name, form=f"{name} = {{}}")
