"""Reading from a function's bytecode which globals it uses, and which modules it imports."""

import dis
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from types import CodeType, ModuleType

from fabsim.ownership import is_users_file


def global_names(code: CodeType) -> list[str]:
    """The names that the code looks up outside itself, in alphabetical order."""
    return _operands(code, "LOAD_GLOBAL", "LOAD_NAME")


def names_in(code: CodeType) -> set[str]:
    """Every global, attribute and import that the code mentions."""
    return {name for part in _with_inner_code(code) for name in part.co_names}


def users_modules_imported_by(code: CodeType) -> Iterator[ModuleType]:
    """The user's own modules that the code imports as it runs."""
    members = _operands(code, "IMPORT_FROM")  # `from package import name` may name a module
    for name in _operands(code, "IMPORT_NAME"):
        if name and _is_users_package(name.partition(".")[0]):
            for candidate in (name, *(f"{name}.{member}" for member in members)):
                with suppress(ModuleNotFoundError):
                    yield import_module(candidate)


def _is_users_package(name: str) -> bool:
    spec = find_spec(name)
    if spec is None:
        return False
    if spec.submodule_search_locations:
        return any(map(is_users_file, spec.submodule_search_locations))
    return spec.has_location and is_users_file(str(spec.origin))


def _operands(code: CodeType, *operations: str) -> list[str]:
    operands = {
        instruction.argval
        for part in _with_inner_code(code)
        for instruction in dis.get_instructions(part)
        if instruction.opname in operations
    }
    return sorted(operands)


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)
