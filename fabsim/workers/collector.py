"""Finding the collectors that a user gives."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fabsim.engine.trace import Trace
from fabsim.errors import InputError
from fabsim.workers.names import check_parameters, parse_name
from fabsim.workers.policy import Recipe, label_of, recipe_named

CollectorLike = str | Callable[..., Any]


class CollectorRecipe(Recipe):
    def __call__(self, trace: Trace) -> Any:
        return self.target(trace, **self.parameters)


def collectors_for(
    given: Iterable[CollectorLike], folder: Path = Path()
) -> dict[str, CollectorRecipe]:
    """The collectors by name, from functions or from texts such as `file.py:name`."""
    collectors: dict[str, CollectorRecipe] = {}
    for item in [given] if isinstance(given, str) or callable(given) else given:
        recipe = _load(item, folder) if isinstance(item, str) else Recipe(label_of(item), item, {})
        if not callable(recipe.target):
            raise InputError(
                f"Collector {recipe.label} should be a function of one argument, the trace."
            )
        if recipe.label in collectors:
            raise InputError(f"Two collectors are named {recipe.label}. Rename one.")
        check_parameters(recipe.target, recipe.parameters, recipe.label, skip=1)
        collectors[recipe.label] = CollectorRecipe(**vars(recipe))
    return collectors


def _load(text: str, folder: Path) -> Recipe:
    name = parse_name(text)
    if not name.source:
        raise InputError(f'Collector "{text}": write it as file.py:name or module:name.')
    return replace(recipe_named(name, folder), label=str(replace(name, source=None)))
