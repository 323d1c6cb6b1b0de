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
    split_label,
)

_THEN_IIP = re.compile(r"(?P<policy>.+?)\s*\+\s*IIP\s*", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Method:
    """How to plan a list of lots.

    Attributes:
        label: Its name in results.
        start: Makes the policy that gives the first schedule.
        improver: What improves that schedule, if anything does.
        starts_with_iip: Whether IIP runs before the improver.
        seconds: Its default time limit. None means as long as LBLS2+IIP takes on the instance.
    """

    label: str
    start: Factory
    improver: Improver | None = None
    starts_with_iip: bool = False
    seconds: float | None = inf


def _sa_s(neighbourhood: str = "insertion") -> Method:
    return Method("SA-S", factory_for("WSPT"), Annealing(neighbourhood), seconds=None)


def _sa_l(neighbourhood: str = "insertion") -> Method:
    annealing = Annealing(neighbourhood)
    return Method("SA-L", factory_for("LBLS2"), annealing, starts_with_iip=True, seconds=60)


def _search() -> Method:
    return Method("search", factory_for("LBLS2"), Search(), starts_with_iip=True, seconds=10)


def _exact() -> Method:
    return Method("exact", factory_for("LBLS2"), Exact(), starts_with_iip=True, seconds=60)


NAMED: dict[str, Callable[..., Method]] = {
    "search": _search,
    "exact": _exact,
    "SA-S": _sa_s,
    "SA-L": _sa_l,
}


def method_for(method: PolicyLike) -> Method:
    """The method that a user asked for.

    Args:
        method: One of the NAMED methods, a policy, or a policy's name followed by "+IIP".
    """
    if isinstance(method, str):
        if match := _THEN_IIP.fullmatch(method):
            factory = factory_for(match["policy"])
            return Method(f"{factory.label}+IIP", factory, IIP())
        if named := _named_method(method):
            return named
    factory = factory_for(method)
    return Method(factory.label, factory)


def _named_method(text: str) -> Method | None:
    """The NAMED method that the text asks for, or None if it asks for a policy."""
    if split_label(text)[0] is not None:  # only a policy can have a label
        return None
    choices = [*NAMED, *policy_names(), *(f"{name}+IIP" for name in policy_names())]
    before_parameters = text.partition("(")[0]
    names_a_file = ":" in text
    if "+" in before_parameters and not names_a_file:
        raise InputError(f'Unknown method "{text}". {suggest(text, choices)}')
    name = parse_name(text)
    if name.source or name.name.casefold() in installed():
        return None
    for label, make in NAMED.items():
        if label.casefold() == name.name.casefold():
            check_parameters(make, name.parameters, label)
            label_with_parameters = str(replace(name, name=label))
            return replace(make(**name.parameters), label=label_with_parameters)
    raise InputError(f'Unknown method "{name.name}". {suggest(name.name, choices)}')
