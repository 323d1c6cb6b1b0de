"""Asking Optuna which settings to try next."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import inf, prod
from typing import TYPE_CHECKING, Any

import numpy as np

from fabsim.experiments.tune.ranges import Choices, Range

if TYPE_CHECKING:
    from optuna import Study
    from optuna.distributions import BaseDistribution

Setting = Mapping[str, Any]  # a value for each parameter that is tuned

AT_RANDOM = 16  # settings, before the optimiser follows the results


def every_setting(ranges: Mapping[str, Range], most: int) -> list[Setting]:
    """All the settings that the `ranges` allow, or none if there are more than `most`."""
    if prod(map(_size, ranges.values())) > most:
        return []
    values = [
        each.values if isinstance(each, Choices) else range(int(each.low), int(each.high) + 1)
        for each in ranges.values()
    ]
    return [dict(zip(ranges, chosen, strict=True)) for chosen in product(*values)]


def as_numbers(ranges: Mapping[str, Range], setting: Setting) -> dict[str, float]:
    """A `setting` in these `ranges`, with its place in the list for a listed value of any kind."""
    return {
        name: each.values.index(setting[name]) if isinstance(each, Choices) else setting[name]
        for name, each in ranges.items()
    }


def proposals(
    ranges: Mapping[str, Range], ranked: Sequence[Setting], seed: Sequence[int]
) -> Iterator[Setting]:
    """Promising settings, without end. They depend only on the arguments.

    The sampler is a tree-structured Parzen estimator, which needs only the order of the results.
    That order changes as the leaders get more runs, so each call tells it to a new study.

    Args:
        ranges: What each parameter may be.
        ranked: The settings tried so far, best first.
        seed: Fixes the sampler's random numbers.
    """
    study = _new_study(seed)
    from optuna.trial import create_trial

    distributions = {name: _distribution(each) for name, each in ranges.items()}
    for place, setting in enumerate(ranked):
        values = as_numbers(ranges, setting)
        study.add_trial(create_trial(params=values, distributions=distributions, value=place))
    while True:
        values = study.ask(distributions).params
        yield {name: _from_number(each, values[name]) for name, each in ranges.items()}


def _new_study(seed: Sequence[int]) -> "Study":
    with warnings.catch_warnings():
        # In a notebook, its progress bars ask for a library. We show none of them.
        warnings.filterwarnings("ignore", "IProgress not found")
        import optuna

    (number,) = np.random.SeedSequence(seed).generate_state(1)
    sampler = optuna.samplers.TPESampler(n_startup_trials=AT_RANDOM, seed=int(number))
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)  # it would announce each study
    try:
        return optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _size(values: Range) -> float:
    if isinstance(values, Choices):
        return len(values.values)
    return values.high - values.low + 1 if values.is_whole else inf


def _distribution(values: Range) -> "BaseDistribution":
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

    if isinstance(values, Choices):
        return CategoricalDistribution(range(len(values.values)))
    if values.is_whole:
        return IntDistribution(int(values.low), int(values.high), log=values.is_log)
    return FloatDistribution(values.low, values.high, log=values.is_log)


def _from_number(values: Range, value: Any) -> Any:
    return values.values[value] if isinstance(values, Choices) else values.tidied(value)
