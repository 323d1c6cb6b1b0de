"""Finding the collectors that a user gives."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fabsim.engine import Trace
from fabsim.errors import InputError
from fabsim.workers.factory import Factory
from fabsim.workers.names import check_parameters, parse_name
from fabsim.workers.policy import factory_named, label_of

CollectorLike = str | Callable[..., Any]


class CollectorFactory(Factory):
    """A collector, with the same record of its origin that a policy has."""

    def __call__(self, trace: Trace) -> Any:
        """Measures a run."""
        return self.target(trace, **self.parameters)


def collectors_for(
    given: Iterable[CollectorLike], folder: Path = Path()
) -> dict[str, CollectorFactory]:
    """The collectors by name, from functions or from texts such as `file.py:name`."""
    if isinstance(given, str) or callable(given):
        given = [given]
    collectors: dict[str, CollectorFactory] = {}
    for collector in given:
        factory = _factory(collector, folder)
        if not callable(factory.target):
            raise InputError(
                f"Collector {factory.label} should be a function of one argument, the trace."
            )
        if factory.label in collectors:
            raise InputError(f"Two collectors are named {factory.label}. Rename one.")
        check_parameters(factory.target, factory.parameters, factory.label, skip=1)
        collectors[factory.label] = CollectorFactory(**vars(factory))
    return collectors


def _factory(collector: CollectorLike, folder: Path) -> Factory:
    if not isinstance(collector, str):
        return Factory(label_of(collector), collector, {})
    name = parse_name(collector)
    if not name.source:
        raise InputError(f'Collector "{collector}": write it as file.py:name or module:name.')
    label = str(replace(name, source=None))
    return replace(factory_named(name, folder), label=label)
