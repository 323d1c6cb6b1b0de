"""The borders between packages. `make lint` holds their order."""

import ast
import inspect
import re
from functools import cache
from importlib import import_module

import pytest

import fabsim
import policies
from fabsim.experiments.result import Result

from support import ROOT

PACKAGES = sorted(file.parent.name for file in ROOT.glob("fabsim/*/__init__.py"))
# `fabsim.model` does not load this, so that the checker can be kept from it.
IMPORTED_DIRECTLY = {("fabsim.model", "timing")}


@cache
def imports_of(file):
    imports = []
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module:
            imports += [(node.module, name.name) for name in node.names]
        elif isinstance(node, ast.Import):
            imports += [(name.name, "") for name in node.names]
    return imports


@pytest.mark.parametrize("package", [package for package in PACKAGES if package != "cli"])
def test_others_use_only_what_a_package_exports(package):
    home = f"fabsim.{package}"
    allowed = {(home, name) for name in import_module(home).__all__} | IMPORTED_DIRECTLY
    trespasses = [
        f"{file.relative_to(ROOT)}: {module} {name}"
        for file in ROOT.glob("fabsim/**/*.py")
        if not file.is_relative_to(ROOT / "fabsim" / package)
        for module, name in imports_of(file)
        if f"{module}.".startswith(f"{home}.") and (module, name) not in allowed
    ]
    assert trespasses == []


def test_no_module_imports_a_private_name():
    files = [*ROOT.glob("fabsim/**/*.py"), *ROOT.glob("policies/*.py")]
    private = [
        f"{file.relative_to(ROOT)}: {name}"
        for file in files
        for _, name in imports_of(file)
        if name.startswith("_") and not name.startswith("__")
    ]
    assert private == []


def public_callables():
    """Each exported function and class, and each public method that we wrote for such a class."""
    for package in (fabsim, policies):
        for name in package.__all__:
            exported = getattr(package, name)
            if inspect.isfunction(exported):
                yield exported
            elif inspect.isclass(exported) and not issubclass(exported, Exception):
                if not issubclass(exported, Result):  # only fabsim constructs a result
                    yield exported
                for key, member in inspect.getmembers(exported, inspect.isroutine):
                    home = getattr(member, "__module__", None) or ""
                    if not key.startswith("_") and home.startswith(("fabsim", "policies")):
                        yield member


def test_public_docstrings_explain_their_parameters():
    unexplained = [
        f"{function.__qualname__}: {parameter}"
        for function in public_callables()
        for parameter in inspect.signature(function).parameters
        if parameter != "self"
        and not parameter.startswith("_")
        and not re.search(rf"`{parameter}`|^ +\**{parameter}:", inspect.getdoc(function), re.M)
    ]
    assert unexplained == []
