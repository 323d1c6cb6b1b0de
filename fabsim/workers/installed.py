"""Policies that installed packages offer through the entry-point group `fabsim.policies`."""

import sys
from functools import cache, reduce
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from fabsim.errors import InputError, describe_exception
from fabsim.ownership import HOME

GROUP = "fabsim.policies"


@cache
def installed() -> dict[str, EntryPoint]:
    """The entry points by lower-case name. No other package can take over one of fabsim's."""
    entries = sorted(entry_points(group=GROUP), key=lambda entry: (not is_ours(entry), entry.name))
    by_name: dict[str, EntryPoint] = {}
    for entry in entries:
        by_name.setdefault(entry.name.casefold(), entry)
    return by_name


def package_of(entry: EntryPoint) -> str:
    """The name of the package that offers an entry point."""
    return entry.dist.name if entry.dist else ""


@cache  # since it reads the package's metadata
def is_ours(entry: EntryPoint) -> bool:
    """Whether fabsim itself offers an entry point."""
    return package_of(entry) == "fabsim"


def load_entry(entry: EntryPoint) -> Any:
    """The policy that an entry point stands for."""
    top, dot, rest = entry.module.partition(".")
    try:
        module = import_module(_unshadowed(top, entry) + dot + rest)
        return reduce(getattr, entry.attr.split("."), module)
    except Exception as error:
        raise InputError(
            f"Policy {entry.name}, from the package {package_of(entry)}, cannot be loaded: "
            f"{describe_exception(error)}"
        ) from error


@cache
def _unshadowed(name: str, entry: EntryPoint) -> str:
    """The name under which the installed module can be imported.

    If a user's own file of that name comes first on the path, this loads it under an alias.
    """
    homes = [str(entry.dist.locate_file(""))] if entry.dist else []
    real = PathFinder.find_spec(name, [*homes, str(HOME)])
    if not (real and real.origin):
        return name
    first = find_spec(name)
    if first and first.origin and Path(first.origin).resolve() == Path(real.origin).resolve():
        return name
    alias = f"_installed_{name}"
    if alias not in sys.modules:
        spec = spec_from_file_location(alias, real.origin)
        assert spec and spec.loader
        sys.modules[alias] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[alias])
    return alias


def source_of(entry: EntryPoint) -> Path:
    """The file or the package that an entry point's code lives in."""
    top = entry.module.partition(".")[0]
    module = import_module(_unshadowed(top, entry))
    file = Path(module.__file__ or "")
    return file.parent if file.name == "__init__.py" else file
