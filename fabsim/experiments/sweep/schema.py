"""The sweep format."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from fabsim.scenario import Positive, Replications, Section, Seed
from fabsim.stats import MOST_BY_DEFAULT, parse_precision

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
    precision: Annotated[float | None, BeforeValidator(parse_precision)] = None
    max_replications: Replications = MOST_BY_DEFAULT
    time_limit: Positive | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, list[Any]] = Field(default_factory=dict)

    @field_validator("vary", mode="before")
    @classmethod
    def _lists_by_dotted_key(cls, vary: Any) -> Any:
        if not isinstance(vary, Mapping):
            return vary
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
