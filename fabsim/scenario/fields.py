"""The parts that the scenario format is built from, and plain words for pydantic's errors."""

from collections.abc import Mapping
from datetime import date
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
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from fabsim.errors import suggest, together
from fabsim.model import LARGEST_NUMBER, parse_duration

_LONGEST_SHOWN = 60  # characters of a value in a message
_BOUNDS = {"gt": "above", "ge": "at least", "le": "at most"}  # pydantic's names, and our words


def to_number(value: Any, info: ValidationInfo) -> float:
    """The `value` as a float. It may be a text like "2 h" if `info`'s context has a `time_unit`."""
    time_unit = (info.context or {}).get("time_unit")
    if isinstance(value, str) and time_unit:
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


def _keeping_dates(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return value if isinstance(value, date) else validate(value)


# `Unbounded` and `Amount` may be written with a unit of time. The others may not.
Whole = Annotated[int, BeforeValidator(_to_whole)]
Unbounded = Annotated[float, BeforeValidator(to_number), Field(ge=0)]
Amount = Annotated[Unbounded, Field(le=LARGEST_NUMBER)]
AmountOrDate = Annotated[Amount, WrapValidator(_keeping_dates)]  # `Contents` converts a date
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
            takes_a_word = choices and all(isinstance(choice, str) for choice in choices)
            if takes_a_word and value not in choices:
                raise wrong(key, f"{shown(value)} is unknown. {suggest(str(value), choices)}")
        return data


Parsed = TypeVar("Parsed", bound=Section)


def parse(model: type[Parsed], data: Any, place: str, **context: Any) -> Parsed:
    """Validates a TOML table. Raises InputError, with a line for each problem.

    Args:
        model: The section that the table should be.
        data: The table.
        place: What each line of the error begins with, such as the file's name.
        context: What the validators may need, such as `time_unit`.
    """
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        raise together([_in_words(problem, place) for problem in error.errors()]) from None


def wrong(key: object, message: str) -> PydanticCustomError:
    """An error with this `message` about one `key`, for a validator that sees the whole table."""
    return PydanticCustomError("key", "{message}", {"key": str(key), "message": message})


def shown(value: object) -> str:
    """A value for a message, cut short, and spelled as in TOML if it is a text or a boolean."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{value[:_LONGEST_SHOWN]}"'
    return repr(value)[:_LONGEST_SHOWN]


def _in_words(problem: ErrorDetails, place: str) -> str:
    keys = [str(key) for key in problem["loc"]]
    if problem["type"] == "key":  # made by `wrong`
        keys.append(problem["ctx"]["key"])
    if keys:
        place = f"{place}, {'.'.join(keys)}"
    return f"{place}: {_cause(problem)}"


def _cause(problem: ErrorDetails) -> str:
    context = problem.get("ctx", {})
    if problem["type"] == "key":
        return str(context["message"])
    if problem["type"] == "value_error":
        return str(context["error"])
    if problem["type"] == "missing":
        return "missing. Add this key."
    given = shown(problem["input"])
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"should be {words} {context[bound]:,.15g}, not {given}."
    return f"{problem['msg'].removeprefix('Input ')}, not {given}."
