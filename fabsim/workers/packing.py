"""Turning a task into bytes that a worker can read, without the user's files and on any system."""

import io
import marshal
import pickle
import sys
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PosixPath, WindowsPath
from random import SystemRandom
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle

from fabsim.errors import FabsimError, InputError
from fabsim.ownership import users_module_of
from fabsim.scenario import Scenario
from fabsim.workers.generators import global_generator, name_if_global

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_PACKED: WeakKeyDictionary[Scenario, bytes] = WeakKeyDictionary()


def pack(thing: object) -> bytes:
    """The bytes from which `unpack` makes a copy, in this process or in another."""
    with suppress(Exception):
        return _Packer(copies_modules=True).pack(thing)
    try:
        # A module of the user's that cannot be copied may still be importable on the worker.
        return _Packer(copies_modules=False).pack(thing)
    except Exception as error:
        raise InputError(
            f"A policy or collector cannot be copied to a worker ({error}). Let a policy open its "
            "files and locks in its __init__, and give the class."
        ) from error


def unpack(packed: bytes) -> Any:
    """A fresh copy of what was packed."""
    return pickle.loads(packed)


def objects_in(thing: object) -> list[object]:
    """All that travels with an object, code included, except numbers, texts and plain containers."""
    packer = _Packer(copies_modules=True)
    with suppress(Exception):  # what was found before a part that cannot be packed still counts
        packer.pack(thing)
    return packer.objects


def forget_scenario() -> None:
    """Frees the scenario that this process has kept for its next task."""
    _shared_scenario.cache_clear()


@lru_cache(maxsize=1)
def _shared_scenario(packed: bytes) -> Any:
    """A scenario never changes, so the tasks that follow each other can share one copy."""
    scenario = Scenario.__new__(Scenario)
    vars(scenario).update(unpack(packed))
    return scenario


def _packed_once(scenario: Scenario) -> bytes:
    if scenario not in _PACKED:
        _PACKED[scenario] = pack(vars(scenario))
    return _PACKED[scenario]


def _load_code(bytecode: bytes, python: str) -> Any:
    if python != PYTHON:
        raise FabsimError(
            f"A worker has Python {PYTHON}, and cannot run your code, which was loaded in Python "
            f"{python}. Use the same version on every machine."
        )
    return marshal.loads(bytecode)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """With `copies_modules`, it packs the user's own modules whole, and not just their names."""

    def __init__(self, copies_modules: bool) -> None:
        self.objects: list[object] = []
        self._copies_modules = copies_modules
        self._registered: list[ModuleType] = []
        self._bytes = io.BytesIO()
        super().__init__(self._bytes)

    def pack(self, thing: object) -> bytes:
        try:
            self.dump(thing)
        finally:
            for module in self._registered:
                cloudpickle.unregister_pickle_by_value(module)
        return self._bytes.getvalue()

    def reducer_override(self, thing: Any) -> Any:
        self.objects.append(thing)
        if type(thing) in (PosixPath, WindowsPath):
            # Neither can be made on the other's system. `Path` gives the worker its own kind.
            return Path, (thing.as_posix(),)
        if type(thing) is Scenario:
            return _shared_scenario, (_packed_once(thing),)
        if isinstance(thing, CodeType):
            # cloudpickle would drop the name of the file, which an error message needs.
            return _load_code, (marshal.dumps(thing), PYTHON)
        if isinstance(thing, SystemRandom):
            return type(thing), ()  # it has no state, and refuses to be pickled
        if name := name_if_global(thing):
            # As after `from random import choice`. A copy would escape each run's seeding.
            return global_generator, (name,)
        if self._copies_modules:
            self._register_module_of(thing)
        return super().reducer_override(thing)

    def _register_module_of(self, thing: object) -> None:
        module = users_module_of(thing)
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._registered.append(module)
