"""Telling users' own code from installed code."""

import site
import sys
from functools import cache
from pathlib import Path, PureWindowsPath
from sysconfig import get_path
from types import FunctionType, ModuleType

HOME = Path(__file__).resolve().parents[1]


@cache
def is_users_file(file: str) -> bool:
    """Whether a file lies outside Python's library, the installed packages and fabsim."""
    path = Path(file).resolve()
    # The name may come from a client on Windows, so either kind of slash parts it.
    if "site-packages" in PureWindowsPath(path).parts:
        return False
    libraries = [get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [*map(Path, libraries), HOME / "fabsim", HOME / "policies"]
    return not any(path.is_relative_to(folder.resolve()) for folder in folders)


def is_users_code(thing: FunctionType | type | ModuleType) -> bool:
    """Whether the user wrote a function, a class or a module, in a file or in a notebook."""
    if isinstance(thing, FunctionType):
        # Judged by its code, since functools.wraps may have given it another's module.
        file = thing.__code__.co_filename
        return not file.startswith("<frozen") and is_users_file(file)
    if users_module_of(thing):
        return True
    if isinstance(thing, ModuleType):
        return False
    return thing.__module__ == "__main__" or thing.__module__ not in sys.modules


def users_module_of(thing: object) -> ModuleType | None:
    """The user's own imported module that a function or a class comes from, or that this is."""
    if isinstance(thing, FunctionType | type):
        thing = sys.modules.get(thing.__module__)
    if isinstance(thing, ModuleType) and any(map(is_users_file, source_places(thing))):
        return thing
    return None


def source_places(module: ModuleType) -> list[str]:
    """A module's Python file, or its folders if it is a package without an __init__.py."""
    file = getattr(module, "__file__", None)
    if not file:
        return list(vars(module).get("__path__", []))
    return [file] if file.endswith(".py") else []
