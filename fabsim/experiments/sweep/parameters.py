"""The varied keys that set a policy's parameter: `policy.period`, or `PeriodicIIP.period`."""

from collections.abc import Iterable, Sequence
from itertools import product

from fabsim.errors import InputError, suggest
from fabsim.report import EVERY_POLICY, SCENARIO
from fabsim.scenario import ScaleSection, Settings
from fabsim.workers import Factory

_SCALE_KEYS = [f"scale.{name}" for name in ScaleSection.model_fields]


def is_parameter(key: str) -> bool:
    """Whether a varied key is meant for policies, and not for the scenario."""
    if key.startswith("scale."):  # a sweep from before that section may have a policy of its name
        return key not in _SCALE_KEYS
    return key != SCENARIO and key.partition(".")[0] not in Settings.model_fields


def refuse_two_meanings(keys: Iterable[str], factories: Sequence[Factory], place: str) -> None:
    """Refuses a key of [scale] that is also the parameter of a policy named scale.

    Args:
        keys: The varied keys.
        factories: All of the sweep's policies.
        place: Where errors say that the keys are.
    """
    for key, factory in product(keys, factories):
        owner, _, parameter = key.partition(".")
        is_namesake = key in _SCALE_KEYS and _bare_name(factory).casefold() == owner
        if is_namesake and parameter in factory.parameter_names():
            raise InputError(
                f'{place}: "{key}" is both a scenario key and a parameter of {factory.label}. '
                f'For the parameter, write "Scale.{parameter}". For the key, rename the policy.'
            )


def policies_taking(key: str, factories: Sequence[Factory], place: str) -> list[str]:
    """The labels of the policies whose parameter a varied key sets.

    Args:
        key: The varied key.
        factories: All of the sweep's policies.
        place: Where errors say that the key is.
    """
    owner, _, parameter = key.rpartition(".")
    meant = [
        factory
        for factory in factories
        if owner.casefold()
        in {EVERY_POLICY, _bare_name(factory).casefold(), factory.label.casefold()}
    ]
    if not meant:
        owners = [*Settings.model_fields, EVERY_POLICY, *map(_bare_name, factories)]
        section = key.partition(".")[0]
        hint = suggest(key, _SCALE_KEYS) if section == "scale" else suggest(section, owners)
        raise InputError(f'{place}: "{key}" is no scenario key or policy parameter. {hint}')
    for factory in meant:
        if parameter in factory.parameters:
            raise InputError(
                f"{place}: {factory.label} sets {parameter} already. Take it out of the name."
            )
    labels = [factory.label for factory in meant if parameter in factory.parameter_names()]
    if not labels:
        known = [name for factory in meant for name in factory.parameter_names()]
        hint = suggest(parameter, known) if known else "They take none."
        raise InputError(f'{place}: no policy meant by "{key}" has that parameter. {hint}')
    return labels


def _bare_name(factory: Factory) -> str:
    """The `rule` of `mine.py:rule(power=2)`."""
    without_parameters = factory.label.partition("(")[0]
    return without_parameters.rpartition(":")[2]
