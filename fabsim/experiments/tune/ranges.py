"""The values that each parameter may take."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from inspect import Parameter
from math import floor, log, log10
from numbers import Integral, Real
from typing import Any

import numpy as np

from fabsim.errors import InputError, suggest
from fabsim.workers import Factory, parse_value

WIDE = 10  # a range whose ends differ by this factor is searched on a log scale
DIGITS = 3  # that tell a real value from its neighbours
EDGE = 0.05  # the share of a range at each end that counts as its edge
LARGEST = 1e15
_TWO_ENDS = re.compile(r"""([^,"']*?)\.\.(?!\.)([^,"']*)""")
HOW_TO_WRITE = "Write LOW..HIGH, as in 0.1..10, or a list, as in 1,2,5."


@dataclass(frozen=True)
class Span:
    """Every real or whole number from `low` to `high`."""

    low: float
    high: float
    is_whole: bool

    @property
    def is_log(self) -> bool:
        """Whether it is searched on a log scale."""
        return self.low > 0 and self.high >= WIDE * self.low

    @property
    def kind(self) -> str:
        """As a table says it."""
        numbers = "whole numbers" if self.is_whole else "real numbers"
        return f"{numbers}, log scale" if self.is_log else numbers

    def __contains__(self, value: Any) -> bool:
        is_of_kind = _is_number(value) and (not self.is_whole or isinstance(value, Integral))
        return is_of_kind and bool(self.low <= value <= self.high)

    def __str__(self) -> str:
        return f"{self.low}..{self.high}"

    def tidied(self, value: float) -> float:
        """The `value` with few digits, so that what is printed is exactly what was run."""
        if self.is_whole:
            return int(value)
        size = value if self.is_log else self.high - self.low
        rounded = round(value, DIGITS - 1 - floor(log10(size))) + 0.0
        return float(min(max(rounded, self.low), self.high))

    def edge_at(self, value: float) -> str | None:
        """The end that the `value` is near, if any: "lower" or "upper"."""
        if self.is_log:
            place = log(value / self.low) / log(self.high / self.low)
        else:
            place = (value - self.low) / (self.high - self.low)
        if place <= EDGE:
            return "lower"
        return "upper" if place >= 1 - EDGE else None


@dataclass(frozen=True)
class Choices:
    """One of the listed `values`."""

    values: tuple[Any, ...]
    kind = "listed"

    def __contains__(self, value: Any) -> bool:
        return value in self.values

    def __str__(self) -> str:
        return ", ".join(map(str, self.values))

    def edge_at(self, value: Any) -> str | None:
        """As for a `Span`. Only three numbers or more have a middle, and so edges."""
        if len(self.values) < 3 or not all(map(_is_number, self.values)):
            return None
        return {min(self.values): "lower", max(self.values): "upper"}.get(value)


Range = Span | Choices


def ranges_for(factory: Factory, given: Mapping[str, Any]) -> dict[str, Range]:
    """The range of each parameter of a policy, from what the user has `given`."""
    declared = {parameter.name: parameter for parameter in factory.declared_parameters()}
    takes_any = any(each.kind is Parameter.VAR_KEYWORD for each in declared.values())
    if not declared:
        raise InputError(
            f"{factory.label} has no parameters to tune. Give a function or a class that takes "
            "some, as in rule(lot, machine, state, k=1.0)."
        )
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"Give a range for a parameter of {factory.label}, as in --parameter "
            f"{next(iter(declared))}=0.1..10. It has {', '.join(declared)}."
        )
    ranges = {}
    for name, values in given.items():
        if name not in declared and not (takes_any and str(name).isidentifier()):
            hint = suggest(str(name), declared)
            raise InputError(f'{factory.label} has no parameter "{name}". {hint}')
        try:
            ranges[name] = _range(values, is_real=_is_real(declared.get(name)))
        except InputError as error:
            raise InputError(f"Parameter {name}: {error}") from None
    return ranges


def defaults_of(factory: Factory, names: Iterable[str]) -> dict[str, Any]:
    """The values that the policy has as it was given. None stands for one that is not declared."""
    declared = {each.name: each.default for each in factory.declared_parameters()}
    return {name: factory.parameters.get(name, declared.get(name)) for name in names}


def _is_real(parameter: Parameter | None) -> bool:
    if parameter is None:
        return False
    return isinstance(parameter.default, float) or parameter.annotation in (float, "float")


def _range(given: Any, is_real: bool) -> Range:
    if isinstance(given, str):
        given = _parsed(given)
    if isinstance(given, tuple):
        return _span(given, is_real)
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise InputError(f"give (low, high) or a list of values, not {given!r}.")
    values: list[Any] = []
    for value in map(_plain, given):
        if value not in values:
            values.append(value)
    if len(values) < 2:
        raise InputError(f"fewer than two values leave nothing to choose. {HOW_TO_WRITE}")
    return Choices(tuple(values))


def _parsed(text: str) -> tuple[Any, ...] | list[Any]:
    ends = _TWO_ENDS.fullmatch(text)
    try:
        if ends:
            return tuple(parse_value(end.strip()) for end in ends.groups())
        return [parse_value(value.strip()) for value in text.split(",")]
    except InputError:
        raise InputError(f'cannot read "{text}". {HOW_TO_WRITE}') from None


def _span(ends: tuple[Any, ...], is_real: bool) -> Span:
    if len(ends) != 2 or not all(_is_number(end) and abs(end) <= LARGEST for end in ends):
        raise InputError(
            f"a range needs two numbers, each within ±{LARGEST:g}, not {ends}. {HOW_TO_WRITE}"
        )
    low, high = map(_plain, ends)
    if low >= high:
        raise InputError(f"the range {low}..{high} is empty. Put a lower number first.")
    has_whole_ends = isinstance(low, int) and isinstance(high, int)
    return Span(low, high, is_whole=has_whole_ends and not is_real)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _plain(value: Any) -> Any:
    """NumPy's numbers would be written as np.float64(1.0)."""
    return value.item() if isinstance(value, np.generic) else value
