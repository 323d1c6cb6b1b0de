"""Loading an object that a user names as `file.py:name` or `module:name`."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from fabsim.errors import InputError, describe_exception, suggest
from fabsim.tables.text import read_bytes

MOST_BYTES = 10_000_000
USER_MODULE = "_fabsim_user_file"


def file_of(source: str, folder: Path = Path()) -> Path | None:
    """The file that a source stands for. A module in the folder wins over an installed one."""
    if source.lower().endswith(".py"):
        return folder / Path(source).expanduser()
    beside = folder / f"{source}.py"
    return beside if beside.is_file() else None


def load_object(source: str, name: str, folder: Path = Path()) -> Any:
    file = file_of(source, folder)
    code = read_bytes(file, MOST_BYTES) if file else b""
    # Last on the path, so that the user's modules can be imported but shadow no package.
    if (home := str((file.parent if file else folder).resolve())) not in sys.path:
        sys.path.append(home)
    try:
        module = _execute(code, file) if file else import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source} cannot be loaded: {describe_exception(error)}") from error
    if not hasattr(module, name):
        names = [n for n, v in vars(module).items() if callable(v) or hasattr(v, "decide")]
        hint = suggest(name, names) if names else "Define it there."
        raise InputError(f'{source} has no "{name}". {hint}')
    return getattr(module, name)


def _execute(code: bytes, file: Path) -> ModuleType:
    """Runs the file afresh. Left out of `sys.modules`, its objects travel to workers whole."""
    module = sys.modules[USER_MODULE] = ModuleType(USER_MODULE)  # dataclasses look it up there
    module.__file__ = str(file.resolve())
    try:
        exec(compile(code, str(file), "exec"), vars(module))
    finally:
        del sys.modules[USER_MODULE]
    return module
