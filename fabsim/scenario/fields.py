"""The parts that the scenario format is built from, and plain words for pydantic's errors."""

from collections.abc import Mapping
from math import isnan
from numbers import Integral, Real
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from fabsim.errors import suggest, together
from fabsim.model import LARGEST_NUMBER, parse_duration


def to_number(value: Any, info: ValidationInfo) -> float:
    """A number, or a duration with its unit where the context gives a `time_unit`."""
    if isinstance(value, str) and (time_unit := (info.context or {}).get("time_unit")):
        return parse_duration(value, time_unit)
    if isinstance(value, bool) or not isinstance(value, Real) or isnan(value):
        raise ValueError(f"should be a number, not {shown(value)}.")
    return float(value)


def _to_whole(value: Any) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole:
        raise ValueError(f"should be a whole number, not {shown(value)}.")
    return int(value)


def _to_plain(value: Any) -> Any:
    if isinstance(value, str | bool):
        raise ValueError(f"should be a number, not {shown(value)}.")
    return value


Whole = Annotated[int, BeforeValidator(_to_whole)]
Unbounded = Annotated[float, BeforeValidator(to_number), Field(ge=0)]
Amount = Annotated[Unbounded, Field(le=LARGEST_NUMBER)]
Plain = Annotated[float, BeforeValidator(_to_plain), Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, BeforeValidator(_to_plain), Field(gt=0, le=LARGEST_NUMBER)]


class Section(BaseModel):
    """A TOML table, in which an unknown key or choice is an error that names the nearest one."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_names(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            keys = ", ".join(cls.model_fields)
            raise ValueError(f"should be a table with keys such as {keys}, not {shown(data)}.")
        for key, value in data.items():
            if key not in cls.model_fields:
                raise wrong(key, f"unknown key. {suggest(str(key), cls.model_fields)}")
            choices = get_args(cls.model_fields[key].annotation)
            if choices and all(isinstance(c, str) for c in choices) and value not in choices:
                raise wrong(key, f"{shown(value)} is unknown. {suggest(str(value), choices)}")
        return data


Parsed = TypeVar("Parsed", bound=Section)


def parse(model: type[Parsed], data: Any, place: str, **context: Any) -> Parsed:
    """Validates `data`, and turns each problem into a line with its place, key and cause."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        raise together([_in_words(problem, place) for problem in error.errors()]) from None


def wrong(key: object, message: str) -> PydanticCustomError:
    """An error about one key, for a validator that sees the whole table."""
    return PydanticCustomError("key", "{message}", {"key": str(key), "message": message})


def shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value:.60}"' if isinstance(value, str) else f"{value!r:.60}"


def _in_words(problem: ErrorDetails, place: str) -> str:
    context = problem.get("ctx", {})
    path = [*map(str, problem["loc"]), *([context["key"]] if "key" in context else [])]
    bounds = {"gt": "above", "ge": "at least", "le": "at most"}
    if problem["type"] == "key":
        cause = context["message"]
    elif problem["type"] == "value_error":
        cause = str(context["error"])
    elif problem["type"] == "missing":
        cause = "missing. Add this key."
    elif bound := next((name for name in bounds if name in context), None):
        cause = f"should be {bounds[bound]} {context[bound]:,.15g}, not {shown(problem['input'])}."
    else:
        cause = f"{problem['msg'].removeprefix('Input ')}, not {shown(problem['input'])}."
    return f"{place}, {'.'.join(path)}: {cause}" if path else f"{place}: {cause}"
