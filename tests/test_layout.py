"""The borders between packages. `make lint` holds their order."""

import ast
from importlib import import_module

import pytest

from support import ROOT

PACKAGES = sorted(file.parent.name for file in ROOT.glob("fabsim/*/__init__.py"))
# `fabsim.model` does not load this, so that the checker can be kept from it.
IMPORTED_DIRECTLY = {("fabsim.model", "timing")}


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield from ((node.module, name.name) for name in node.names)
        elif isinstance(node, ast.Import):
            yield from ((name.name, "") for name in node.names)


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
