"""A digest of all that decides what a policy, a collector or a scenario does.

Users' code is followed through its globals, closures and imports, so that a change in a helper or
in a notebook's variable counts. Installed code counts by its name and its package's version. Where
a digest cannot be made to repeat, it differs, and the run is merely done again.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from uuid import uuid4

import numpy as np

from fabsim.ownership import HOME, is_users_file, users_module_of
from fabsim.version import __version__

# What Python itself puts in a module or a class.
_BOOKKEEPING = {
    "__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__dict__",
    "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl", "__doc__", "__warningregistry__",
}  # fmt: skip


@cache
def source_digest(path: Path) -> str:
    """Of a file, or of all the Python in a folder."""
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return hashlib.sha256(
        b"".join(file.read_bytes().replace(b"\r", b"") for file in files)
    ).hexdigest()


def product_digest() -> str:
    return f"{__version__}+{source_digest(HOME / 'fabsim')[:12]}"


def fingerprint(*things: object) -> str:
    return Fingerprint(things).digest


class Fingerprint:
    """`modules` holds the user's own modules that were met on the way."""

    def __init__(self, thing: object) -> None:
        self.modules: set[ModuleType] = set()
        self._hash = hashlib.sha256()
        self._met: dict[int, tuple[int, object]] = {}
        try:
            self._add(thing)
        except Exception:
            self._write(uuid4())
        self.digest = self._hash.hexdigest()

    def _write(self, *values: object) -> None:
        self._hash.update(repr(values).encode(errors="backslashreplace"))

    def _add(self, thing: Any) -> None:
        if (
            thing is None
            or thing is Ellipsis
            or isinstance(thing, int | float | complex | str | bytes)
        ):
            self._write(thing)
        elif type(thing) is tuple:
            self._add_all("tuple", thing)
        elif id(thing) in self._met:
            self._write("again", self._met[id(thing)][0])
        else:
            self._met[id(thing)] = len(self._met), thing
            if module := users_module_of(thing):
                self.modules.add(module)
            self._add_object(thing)

    def _add_all(self, kind: str, parts: Any) -> None:
        self._write(kind)
        for part in parts:
            self._add(part)
        self._write("end")

    def _add_object(self, thing: Any) -> None:
        if isinstance(thing, FunctionType | type | ModuleType) and not _is_users(thing):
            name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
            version = getattr(sys.modules.get(name.partition(".")[0]), "__version__", "")
            self._write(name, getattr(thing, "__qualname__", ""), str(version))
            if isinstance(thing, FunctionType):  # a library's wrapper may hold the user's function
                self._add((getattr(thing, "__wrapped__", None), _closure(thing)))
        elif isinstance(thing, FunctionType):
            used = [
                (name, thing.__globals__[name])
                for name in _names(thing.__code__)
                if name in thing.__globals__
            ]
            parts = (
                thing.__code__,
                thing.__defaults__,
                thing.__kwdefaults__,
                vars(thing),
                _closure(thing),
                used,
            )
            # A worker reads these from their files, which may be newer than what is loaded here.
            imported = [(module, _file_digest(module)) for module in _imported(thing.__code__)]
            self._add_all("function", [*parts, *imported])
        elif isinstance(thing, CodeType):
            self._add_all(
                "code", [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
            )
        elif isinstance(thing, type | ModuleType):
            members = [item for item in vars(thing).items() if item[0] not in _BOOKKEEPING]
            self._add_all("namespace", [getattr(thing, "__bases__", ()), *members])
        elif isinstance(thing, set | frozenset):
            self._write("set", sorted(fingerprint(member) for member in thing))
        elif isinstance(thing, np.ndarray):
            self._write("array", str(thing.dtype), thing.shape)
            self._hash.update(
                repr(thing.tolist()).encode() if thing.dtype.hasobject else thing.tobytes()
            )
        elif type(thing) in {list, dict, type(type.__dict__)}:
            self._add_all("items", thing.items() if isinstance(thing, Mapping) else thing)
        elif isinstance(thing, property):
            self._add(thing.fget)
        elif hasattr(thing, "__wrapped__") and not _is_users(
            type(thing)
        ):  # as a cache or numba makes
            self._add(thing.__wrapped__)
        elif hasattr(thing, "__objclass__"):  # a slot
            self._write(thing.__name__)
        else:
            reduced = thing.__reduce_ex__(4)
            self._add_all("object", [list(p) if isinstance(p, Iterator) else p for p in reduced])


def _is_users(thing: FunctionType | type | ModuleType) -> bool:
    if isinstance(thing, ModuleType):
        return users_module_of(thing) is not None
    if isinstance(
        thing, FunctionType
    ):  # by its code, since functools.wraps lends it another's name
        file = thing.__code__.co_filename
        return not file.startswith("<frozen") and is_users_file(file)
    unimportable = thing.__module__ == "__main__" or thing.__module__ not in sys.modules
    return unimportable or users_module_of(thing) is not None


def _closure(function: FunctionType) -> tuple[Any, ...]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # an empty cell
            values.append(cell.cell_contents)
    return tuple(values)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _operands(code: CodeType, *operations: str) -> list[str]:
    steps = (step for part in _codes(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname in operations})


def _names(code: CodeType) -> list[str]:
    return _operands(code, "LOAD_GLOBAL", "LOAD_NAME")


def _imported(code: CodeType) -> Iterator[ModuleType]:
    """The user's modules that the code imports as it runs."""
    for name in filter(None, _operands(code, "IMPORT_NAME")):
        spec = find_spec(name.partition(".")[0])
        places = (
            [*(spec.submodule_search_locations or [spec.origin or ""] * spec.has_location)]
            if spec
            else []
        )
        if any(place and is_users_file(place) for place in places):
            for module in (name, *(f"{name}.{part}" for part in _operands(code, "IMPORT_FROM"))):
                with suppress(ModuleNotFoundError):
                    yield import_module(module)


def _file_digest(module: ModuleType) -> bytes:
    return hashlib.sha256(Path(module.__file__).read_bytes()).digest() if module.__file__ else b""
