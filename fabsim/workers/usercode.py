"""Loading an object that a user names as `file.py:name` or `module:name`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from fabsim.errors import InputError, describe_exception, suggest
from fabsim.ownership import users_module_of
from fabsim.tables import read_bytes

MOST_BYTES = 10_000_000
USER_MODULE = "_fabsim_user_file"

_folders: set[str] = set()
_neighbours: list[str] = []


def file_of(source: str, folder: Path = Path()) -> Path | None:
    """The file that a source stands for. A module in the folder wins over an installed one."""
    if source.lower().endswith(".py"):
        return folder / Path(source).expanduser()
    beside = folder / f"{source}.py"
    return beside if beside.is_file() else None


def load_object(source: str, name: str, folder: Path = Path()) -> Any:
    file = file_of(source, folder)
    code = read_bytes(file, MOST_BYTES) if file else b""
    try:
        with _imports_from((file.parent if file else folder).resolve()):
            module = _execute(code, file) if file else import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source} cannot be loaded: {describe_exception(error)}") from error
    if not hasattr(module, name):
        names = [n for n, v in vars(module).items() if callable(v) or hasattr(v, "decide")]
        hint = suggest(name, names) if names else "Define it there."
        raise InputError(f'{source} has no "{name}". {hint}')
    return getattr(module, name)


@contextmanager
def _imports_from(folder: Path) -> Iterator[None]:
    """Lets a file import its neighbours, and reads them afresh each time, as the file itself is."""
    while _neighbours:
        sys.modules.pop(_neighbours.pop(), None)
    # Last on the path, so that they shadow no package, but before the folders of earlier files.
    if str(folder) not in sys.path or str(folder) in _folders:
        earlier = [entry for entry in sys.path if entry in _folders and entry != str(folder)]
        sys.path[:] = [
            *(entry for entry in sys.path if entry not in _folders),
            str(folder),
            *earlier,
        ]
        _folders.add(str(folder))
    invalidate_caches()
    before, writes_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Python can miss an edit within a second of its cached copy
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes_bytecode
        for name in set(sys.modules) - before:
            module = users_module_of(sys.modules[name])
            if module and Path(
                module.__file__ or next(iter(module.__path__))
            ).resolve().is_relative_to(folder):
                _neighbours.append(name)


def _execute(code: bytes, file: Path) -> ModuleType:
    """Runs the file afresh. Left out of `sys.modules`, its objects travel to workers whole."""
    module = sys.modules[USER_MODULE] = ModuleType(USER_MODULE)  # dataclasses look it up there
    module.__file__ = str(file.resolve())
    try:
        exec(compile(code, str(file), "exec"), vars(module))
    finally:
        del sys.modules[USER_MODULE]
    return module
