"""Finding the collectors that a user gives."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fabsim.engine import Trace
from fabsim.errors import InputError
from fabsim.workers.names import check_parameters, parse_name
from fabsim.workers.policy import Factory, factory_named, label_of

CollectorLike = str | Callable[..., Any]


class CollectorFactory(Factory):
    def __call__(self, trace: Trace) -> Any:
        return self.target(trace, **self.parameters)


def collectors_for(
    given: Iterable[CollectorLike], folder: Path = Path()
) -> dict[str, CollectorFactory]:
    """The collectors by name, from functions or from texts such as `file.py:name`."""
    collectors: dict[str, CollectorFactory] = {}
    for item in [given] if isinstance(given, str) or callable(given) else given:
        factory = (
            _load(item, folder) if isinstance(item, str) else Factory(label_of(item), item, {})
        )
        if not callable(factory.target):
            raise InputError(
                f"Collector {factory.label} should be a function of one argument, the trace."
            )
        if factory.label in collectors:
            raise InputError(f"Two collectors are named {factory.label}. Rename one.")
        check_parameters(factory.target, factory.parameters, factory.label, skip=1)
        collectors[factory.label] = CollectorFactory(**vars(factory))
    return collectors


def _load(text: str, folder: Path) -> Factory:
    name = parse_name(text)
    if not name.source:
        raise InputError(f'Collector "{text}": write it as file.py:name or module:name.')
    return replace(factory_named(name, folder), label=str(replace(name, source=None)))
