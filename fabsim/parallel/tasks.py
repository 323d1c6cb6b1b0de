"""A task is a function of no arguments. It travels as bytes, so each run gets its own copy."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle

from fabsim.errors import FabsimError, InputError, describe_exception

Task = Callable[[], Any]


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of its result."""

    cause: str


def pack(task: Task) -> bytes:
    try:
        packed: bytes = cloudpickle.dumps(task)
    except Exception as error:
        raise InputError(
            f"A policy or collector cannot be copied to a worker ({error}). Let a policy open its "
            "files and locks in its __init__, and give the class."
        ) from error
    return packed


def perform(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)()
    except FabsimError as error:
        return Failure(str(error))
    except (Exception, SystemExit) as error:
        return Failure(describe_exception(error))
