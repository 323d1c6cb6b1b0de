"""The methods that plan a fixed list of lots: a policy's schedule, then some improvement."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

from fabsim.errors import InputError, suggest
from fabsim.solvers import IIP, Annealing, Exact, Improver, Search
from fabsim.workers import (
    Factory,
    PolicyLike,
    check_parameters,
    factory_for,
    installed,
    parse_name,
    policy_names,
)

_THEN_IIP = re.compile(r"(?P<policy>.+?)\s*\+\s*IIP\s*", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Method:
    """`seconds` is its default time. None is as long as LBLS2+IIP takes on the instance."""

    label: str
    start: Factory
    improver: Improver | None = None
    starts_with_iip: bool = False
    seconds: float | None = inf


def _sa_s(neighbourhood: str = "insertion") -> Method:
    return Method("SA-S", factory_for("WSPT"), Annealing(neighbourhood), seconds=None)


def _sa_l(neighbourhood: str = "insertion") -> Method:
    return Method("SA-L", factory_for("LBLS2"), Annealing(neighbourhood), True, seconds=60)


def _search() -> Method:
    return Method("search", factory_for("LBLS2"), Search(), True, seconds=10)


def _exact() -> Method:
    return Method("exact", factory_for("LBLS2"), Exact(), True, seconds=60)


NAMED: dict[str, Callable[..., Method]] = {
    "search": _search,
    "exact": _exact,
    "SA-S": _sa_s,
    "SA-L": _sa_l,
}


def method_for(method: PolicyLike) -> Method:
    then_iip = False
    if isinstance(method, str):
        if match := _THEN_IIP.fullmatch(method):
            method, then_iip = match["policy"], True
        elif named := _named(method):
            return named
    factory = factory_for(method)
    return (
        Method(f"{factory.label}+IIP", factory, IIP())
        if then_iip
        else Method(factory.label, factory)
    )


def _named(text: str) -> Method | None:
    choices = [*NAMED, *policy_names(), *(f"{name}+IIP" for name in policy_names())]
    if "+" in text.partition("(")[0] and ":" not in text:
        raise InputError(f'Unknown method "{text}". {suggest(text, choices)}')
    name = parse_name(text)
    if name.source or name.name.casefold() in installed():
        return None
    for label, make in NAMED.items():
        if label.casefold() == name.name.casefold():
            check_parameters(make, name.parameters, label)
            return replace(make(**name.parameters), label=str(replace(name, name=label)))
    raise InputError(f'Unknown method "{name.name}". {suggest(name.name, choices)}')
