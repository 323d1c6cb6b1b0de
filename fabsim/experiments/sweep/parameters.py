"""The varied keys that set a policy's parameter: `policy.period`, or `PeriodicIIP.period`."""

from collections.abc import Sequence

from fabsim.errors import InputError, suggest
from fabsim.scenario import Settings
from fabsim.workers import Factory

EVERY_POLICY = "policy"


def is_parameter(key: str) -> bool:
    """Whether a varied key is meant for policies, and not for the scenario."""
    return key.partition(".")[0] not in Settings.model_fields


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
        if owner.casefold() in {EVERY_POLICY, _bare_name(factory).casefold()}
    ]
    if not meant:
        owners = [*Settings.model_fields, EVERY_POLICY, *map(_bare_name, factories)]
        hint = suggest(key.partition(".")[0], owners)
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
