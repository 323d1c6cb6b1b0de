"""Telling users' own code from installed code."""

import site
import sys
from functools import cache
from pathlib import Path
from sysconfig import get_path
from types import FunctionType, ModuleType

HOME = Path(__file__).resolve().parents[1]


@cache
def is_users_file(file: str) -> bool:
    installed = [get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    path = Path(file).resolve()
    folders = [
        *(Path(folder).resolve() for folder in installed),
        HOME / "fabsim",
        HOME / "policies",
    ]
    return "site-packages" not in path.parts and not any(map(path.is_relative_to, folders))


def users_module_of(thing: object) -> ModuleType | None:
    """The user's own imported module that a function or a class comes from, or that this is."""
    if isinstance(thing, FunctionType | type):
        thing = sys.modules.get(thing.__module__)
    if not isinstance(thing, ModuleType):
        return None
    file = getattr(thing, "__file__", None) or ""
    places = [file] if file.endswith(".py") else [] if file else vars(thing).get("__path__", [])
    return thing if any(map(is_users_file, places)) else None
