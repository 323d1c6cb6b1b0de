"""A digest of all that decides what a policy, a collector or a scenario does.

Users' code is followed through its globals, closures and imports, so that a change in a helper or
in a notebook's variable counts. Installed code counts by its name and its package's version. Any
other object counts by the parts that pickle would save.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from random import SystemRandom
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar
from uuid import uuid4

import cloudpickle

from fabsim.ownership import HOME, is_users_code, users_module_of
from fabsim.version import __version__
from fabsim.workers.bytecode import global_names, users_modules_imported_by
from fabsim.workers.generators import name_if_global

PICKLE_PROTOCOL = 4
DIGITS_IN_VERSION = 12
ATOMS = {type(None), type(Ellipsis), bool, int, float, complex, str, bytes}

# What Python itself puts in a module or a class.
BOOKKEEPING = {
    "__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__dict__",
    "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl", "__doc__", "__warningregistry__",
}  # fmt: skip


@cache
def source_digest(path: Path) -> str:
    """The digest of a file, or of all the Python in a folder, whatever its line endings."""
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    source = b"".join(file.read_bytes() for file in files)
    return hashlib.sha256(source.replace(b"\r", b"")).hexdigest()


def product_digest() -> str:
    """fabsim's version, with a digest of its source."""
    return f"{__version__}+{source_digest(HOME / 'fabsim')[:DIGITS_IN_VERSION]}"


def fingerprint(*things: object) -> str:
    """The digest of some objects, taken together."""
    return Fingerprint(things).digest


class Fingerprint:
    """The digest of an object, and what was found on the way.

    Attributes:
        digest: The same in any process, as long as the object is.
        obstacle: A part of the object that could not be read, if any. `digest` is then random.
        modules: The user's own modules that the object uses.
    """

    def __init__(self, thing: object) -> None:
        self.obstacle: str | None = None
        self.modules: set[ModuleType] = set()
        # Objects by id. Holding them keeps their ids from being used again.
        self._seen: dict[int, tuple[int, object]] = {}
        try:
            self.digest = self._digest(thing).hex()
        except RecursionError:
            self.obstacle = "objects that are nested too deeply"
        if self.obstacle:
            self.digest = uuid4().hex

    def _digest(self, thing: Any) -> bytes:
        if type(thing) in ATOMS:
            return hashlib.sha256(pickle.dumps(thing, PICKLE_PROTOCOL)).digest()
        if type(thing) is tuple:
            return hashlib.sha256(b"".join(map(self._digest, thing))).digest()
        if id(thing) in self._seen:
            position, _ = self._seen[id(thing)]
            return self._digest(("seen before", position))
        self._seen[id(thing)] = (len(self._seen), thing)
        if module := users_module_of(thing):
            self.modules.add(module)
        if isinstance(thing, set | frozenset):
            attributes = getattr(thing, "__dict__", None)
            return self._digest((type(thing), attributes, *self._sorted_digests(thing)))
        try:
            parts = _parts(thing)
        except Exception as error:
            self.obstacle = f"a {type(thing).__name__} ({error})"
            parts = ()  # go on, so that `modules` is complete
        return self._digest(parts)

    def _sorted_digests(self, members: Iterable[object]) -> list[bytes]:
        """A set's order differs between processes, so no member's digest may depend on another's."""
        digests = []
        count = len(self._seen)
        for member in members:
            digests.append(self._digest(member))
            while len(self._seen) > count:
                self._seen.popitem()
        return sorted(digests)


def _parts(thing: Any) -> tuple[Any, ...]:
    """What an object consists of."""
    if type(thing) is list:
        is_flat = ATOMS.issuperset(map(type, thing))  # as a table's long column of names is
        return ("flat list", repr(thing)) if is_flat else ("list", *thing)
    if type(thing) is dict:
        return ("dict", *thing.items())
    if type(thing) is bytearray:
        return ("bytearray", bytes(thing))
    if isinstance(thing, CodeType):
        names = (thing.co_names, thing.co_varnames)
        return ("code", thing.co_code, thing.co_exceptiontable, thing.co_consts, names)
    if isinstance(thing, FunctionType | type | ModuleType):
        return _parts_of_users_code(thing) if is_users_code(thing) else _parts_of_library(thing)
    if isinstance(thing, TypeVar):
        return ("type variable", thing.__name__)  # cloudpickle would give it a random id
    if isinstance(thing, cached_property):
        return ("cached property", thing.func)
    if hasattr(thing, "__wrapped__") and not is_users_code(type(thing)):
        return (type(thing), thing.__wrapped__)  # as functools.cache or numba makes
    if name_if_global(thing) or isinstance(thing, SystemRandom):
        return (type(thing),)  # its present state has no bearing on a run
    return _pickled_parts(thing)


def _parts_of_users_code(thing: FunctionType | type | ModuleType) -> tuple[Any, ...]:
    if not isinstance(thing, FunctionType):
        members = [(name, value) for name, value in vars(thing).items() if name not in BOOKKEEPING]
        return ("namespace", getattr(thing, "__bases__", ()), *members)
    code = thing.__code__
    namespace = thing.__globals__
    used = [(name, namespace[name]) for name in global_names(code) if name in namespace]
    # A worker reads these from their files, which may be newer than what is loaded here.
    imported = [(module, _source(module)) for module in users_modules_imported_by(code)]
    defaults = (thing.__defaults__, thing.__kwdefaults__)
    return ("function", code, defaults, vars(thing), _closure(thing), used, imported)


def _parts_of_library(thing: FunctionType | type | ModuleType) -> tuple[Any, ...]:
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    name = (_with_version(module), getattr(thing, "__qualname__", ""))
    if isinstance(thing, FunctionType):  # a library's wrapper may hold the user's function
        return ("library", name, getattr(thing, "__wrapped__", None), _closure(thing))
    return ("library", name)


def _pickled_parts(thing: Any) -> tuple[Any, ...]:
    """Takes an object apart as pickle does. The table includes what `copyreg` has registered."""
    reducer = cloudpickle.Pickler.dispatch_table.get(type(thing))
    reduced = reducer(thing) if reducer else thing.__reduce_ex__(PICKLE_PROTOCOL)
    if isinstance(reduced, str):  # the name of a global, such as math.sqrt
        return ("global", _with_version(getattr(thing, "__module__", None)), reduced)
    return ("object", *(list(part) if isinstance(part, Iterator) else part for part in reduced))


def _with_version(module: str | None) -> str:
    package = sys.modules.get(str(module).partition(".")[0])
    return f"{module} {getattr(package, '__version__', '')}"


def _closure(function: FunctionType) -> tuple[Any, ...]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # an empty cell
            values.append(cell.cell_contents)
    return tuple(values)


def _source(module: ModuleType) -> bytes:
    return Path(module.__file__).read_bytes() if module.__file__ else b""
