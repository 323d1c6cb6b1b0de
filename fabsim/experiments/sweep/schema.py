"""The sweep format."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fabsim.report import SCENARIO
from fabsim.scenario import Positive, Replications, Section, Seed
from fabsim.stats import MOST_BY_DEFAULT, Effort, margin_for, parse_share

MOST_POINTS = 20_000
MOST_RUNS = 1_000_000
DISTRIBUTION_KEYS = {"dist", "process"}  # a table with one of these is a single value


class SweepFile(Section):
    """The keys of a sweep file. docs/sweeps.md explains each."""

    description: str = ""
    scenario: Any
    policies: Any = None
    replications: Replications | None = None
    seed: Seed = 1
    baseline: str | None = None
    rank_by: str | None = None
    collectors: list[Any] = Field(default_factory=list)
    precision: Annotated[float | None, BeforeValidator(partial(parse_share, "precision"))] = None
    until_decided: bool = False
    margin: Annotated[float | None, BeforeValidator(partial(parse_share, "margin"))] = None
    max_replications: Replications = MOST_BY_DEFAULT
    time_limit: Positive | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, list[Any]] = Field(default_factory=dict)

    def effort(self, replications: int) -> Effort:
        """What it asks for at a point that has at least so many `replications`."""
        margin = margin_for(self.until_decided, self.margin)
        return Effort(replications, self.max_replications, self.precision, margin)

    @model_validator(mode="after")
    def _margin_has_a_use(self) -> Self:
        margin_for(self.until_decided, self.margin)
        return self

    @field_validator("vary", mode="before")
    @classmethod
    def _lists_by_dotted_key(cls, vary: Any) -> Any:
        if not isinstance(vary, Mapping):
            return vary
        if SCENARIO in vary and not isinstance(vary[SCENARIO], Mapping):
            raise ValueError('list the scenarios above [vary], as in scenario = ["fab", "paper"].')
        return {key: _values_of(key, values) for key, values in dotted(vary).items()}

    @field_validator("set", mode="before")
    @classmethod
    def _by_dotted_key(cls, changes: Any) -> Any:
        return dotted(changes) if isinstance(changes, Mapping) else changes


def dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys, which is how they were written if TOML got them unquoted."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and DISTRIBUTION_KEYS.isdisjoint(value):
            flat |= {f"{key}.{inner}": item for inner, item in dotted(value).items()}
        else:
            flat[key] = value
    return flat


def _values_of(key: str, given: Any) -> list[Any]:
    """A varied key's values as a list, with NumPy's numbers turned into Python's."""
    if isinstance(given, str) or not hasattr(given, "__len__") or not len(given):
        raise ValueError(f'"{key}" should have a list of values, as in [3, 5, 7].')
    if len(given) > MOST_POINTS:
        raise ValueError(f'"{key}" has more values than the limit of {MOST_POINTS:,} points.')
    values = [value.item() if hasattr(value, "item") else value for value in given]
    if len(set(map(repr, values))) < len(values):
        raise ValueError(f'"{key}" has a value twice. Keep one.')
    return values
