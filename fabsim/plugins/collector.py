"""Finding the collectors that a user gives."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from fabsim.errors import InputError
from fabsim.plugins.names import check_parameters, parse_name
from fabsim.plugins.usercode import load_object
from fabsim.stats.collectors import Collector

CollectorLike = str | Callable[..., Any]


def collectors_for(given: Iterable[CollectorLike], folder: Path = Path()) -> dict[str, Collector]:
    """The collectors by name, from functions or from texts such as `file.py:name`."""
    collectors: dict[str, Collector] = {}
    for item in [given] if isinstance(given, str) or callable(given) else given:
        name, collector = _load(item, folder) if isinstance(item, str) else (_name(item), item)
        if not callable(collector):
            raise InputError(f"Collector {name} should be a function of one argument, the trace.")
        if name in collectors:
            raise InputError(f"Two collectors are named {name}. Rename one.")
        collectors[name] = collector
    return collectors


def _load(text: str, folder: Path) -> tuple[str, Any]:
    name = parse_name(text)
    if not name.source:
        raise InputError(f'Collector "{text}": write it as file.py:name or module:name.')
    collector = load_object(name.source, name.name, folder)
    if name.parameters and callable(collector):
        check_parameters(collector, name.parameters, text, skip=1)
        collector = partial(collector, **name.parameters)
    return str(name).removeprefix(f"{name.source}:"), collector


def _name(collector: object) -> str:
    return str(getattr(collector, "__name__", type(collector).__name__))
