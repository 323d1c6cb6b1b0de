"""A task is a function of no arguments. It travels as bytes, so each run gets its own copy."""

import io
import pickle
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeVar

import cloudpickle

from fabsim.errors import FabsimError, InputError, describe_exception
from fabsim.ownership import users_module_of

Task = Callable[[], Any]
Key = TypeVar("Key")


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of its result."""

    cause: str


class Pool:
    """Somewhere to run tasks. This one runs them in this process, with no time limit."""

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
        """Each task's result or Failure, as they end."""
        for key, task in tasks:
            yield key, perform(pack(task))

    def close(self) -> None:
        """Ends whatever is still running."""


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Packs the user's own modules whole, since a worker may not have their files."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []

    def reducer_override(self, thing: object) -> Any:
        module = users_module_of(thing)
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)
        return super().reducer_override(thing)


def pack(task: Task) -> bytes:
    packed = io.BytesIO()
    packer = _Packer(packed)
    try:
        with suppress(Exception):  # a module that cannot be copied may still be importable there
            packer.dump(task)
            return packed.getvalue()
    finally:
        for module in packer.registered:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(task))
    except Exception as error:
        raise InputError(
            f"A policy or collector cannot be copied to a worker ({error}). Let a policy open its "
            "files and locks in its __init__, and give the class."
        ) from error


def perform(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)()
    except FabsimError as error:
        return Failure(str(error))
    except (Exception, SystemExit) as error:
        return Failure(describe_exception(error))
