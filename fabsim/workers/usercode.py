"""Loading an object that a user names as `file.py:name` or `module:name`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from fabsim.errors import InputError, describe_exception, suggest
from fabsim.ownership import source_places, users_module_of
from fabsim.tables import read_bytes

MOST_BYTES = 10_000_000
USER_MODULE = "_fabsim_user_file"
ALIAS_PREFIX = "_fabsim_user_package_"

_added_folders: set[str] = set()  # those that we have put on `sys.path`
_loaded_neighbours: list[str] = []  # modules that the last load imported from its folder


def file_of(source: str, folder: Path = Path()) -> Path | None:
    """The file that a source stands for. A module in the folder wins over an installed one."""
    if source.lower().endswith(".py"):
        return folder / Path(source).expanduser()
    beside = folder / f"{source}.py"
    return beside if beside.is_file() else None


def source_exists(source: str, folder: Path = Path()) -> bool:
    """Whether a source names a file or a module that is there. It runs none of its code."""
    try:
        if file := file_of(source, folder):
            return file.is_file()
        paths = [Path(place, *source.split(".")) for place in (str(folder), *sys.path)]
        return any(path.is_dir() or Path(f"{path}.py").is_file() for path in paths)
    except (OSError, RuntimeError):  # too long for a path, or it starts with ~ and an unknown user
        return False


def file_name_of(module: ModuleType) -> str:
    """Where a user's module belongs, relative to the folder from which it is imported."""
    path = module.__name__.removeprefix(ALIAS_PREFIX).replace(".", "/")
    is_package = hasattr(module, "__path__")
    return f"{path}/__init__.py" if is_package else f"{path}.py"


def load_object(source: str, name: str, folder: Path = Path()) -> Any:
    """The object called `name` in `source`, a file or a module, which is sought in `folder`."""
    file = file_of(source, folder)
    code = read_bytes(file, MOST_BYTES) if file else b""
    home = (file.parent if file else folder).resolve()
    try:
        with _imports_from(home):
            module = _execute(code, file) if file else _import(source, name, home)
    except (Exception, SystemExit) as error:
        cause = describe_exception(error) + _hint_if_hidden(error, home)
        raise InputError(f"{source} cannot be loaded: {cause}") from error
    if not hasattr(module, name):
        names = [
            key
            for key, value in vars(module).items()
            if callable(value) or hasattr(value, "decide")
        ]
        hint = suggest(name, names) if names else "Define it there."
        raise InputError(f'{source} has no "{name}". {hint}')
    return getattr(module, name)


def _execute(code: bytes, file: Path) -> ModuleType:
    """Runs the file afresh. Left out of `sys.modules`, its objects travel to workers whole."""
    module = ModuleType(USER_MODULE)
    module.__file__ = str(file.resolve())
    sys.modules[USER_MODULE] = module  # dataclasses look it up there
    try:
        exec(compile(code, str(file), "exec"), vars(module))
    finally:
        del sys.modules[USER_MODULE]
    return module


def _import(source: str, name: str, folder: Path) -> ModuleType:
    """Imports a module, from the folder even if an installed package has the same name."""
    package, dot, rest = source.partition(".")
    path = folder.joinpath(*source.split("."))
    is_in_folder = path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()
    if is_in_folder and _is_hidden(folder / package):
        module = import_module(_import_under_alias(folder / package) + dot + rest)
        if rest or hasattr(module, name):
            return module
    return import_module(source)


def _is_hidden(own: Path) -> bool:
    """Whether the user has this file or folder, but importing its name finds something else."""
    if not (own.exists() and own.stem.isidentifier()):
        return False
    spec = find_spec(own.stem)
    if spec is None or spec.origin is None:
        return False
    return not Path(spec.origin).resolve().is_relative_to(own.resolve())


def _import_under_alias(package: Path) -> str:
    alias = ALIAS_PREFIX + package.name
    init = package / "__init__.py"
    spec = spec_from_file_location(alias, init) if init.is_file() else ModuleSpec(alias, None)
    assert spec
    spec.submodule_search_locations = [str(package)]
    sys.modules[alias] = module_from_spec(spec)
    if init.is_file() and spec.loader:
        spec.loader.exec_module(sys.modules[alias])
    return alias


def _hint_if_hidden(error: BaseException, folder: Path) -> str:
    if isinstance(error, ImportError) and error.name:
        name = error.name.partition(".")[0]
        for own in (folder / name, folder / f"{name}.py", folder):
            if own.stem == name and _is_hidden(own):
                return f'. An installed module called "{name}" hides your {own}. Rename yours.'
    return ""


@contextmanager
def _imports_from(folder: Path) -> Iterator[None]:
    """Lets a file import its neighbours, and reads them afresh each time, as the file itself is."""
    while _loaded_neighbours:
        sys.modules.pop(_loaded_neighbours.pop(), None)
    _add_to_path(str(folder))
    invalidate_caches()
    loaded_before = set(sys.modules)
    bytecode_setting = sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Python can miss an edit within a second of its cached copy
    try:
        yield
    finally:
        sys.dont_write_bytecode = bytecode_setting
        for name in set(sys.modules) - loaded_before:
            module = users_module_of(sys.modules[name])
            if module and Path(source_places(module)[0]).resolve().is_relative_to(folder):
                _loaded_neighbours.append(name)


def _add_to_path(folder: str) -> None:
    """Puts it after every package, so that it hides none, but before earlier files' folders."""
    if folder in sys.path and folder not in _added_folders:
        return
    original = [entry for entry in sys.path if entry not in _added_folders]
    earlier = [entry for entry in sys.path if entry in _added_folders and entry != folder]
    sys.path[:] = [*original, folder, *earlier]
    _added_folders.add(folder)
