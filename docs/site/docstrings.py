"""A Sphinx extension that fits the API reference to our docstrings."""

import inspect
from functools import cached_property
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

import fabsim
import policies

OUR_PACKAGES = ("fabsim.", "policies.")


def is_left_out(app: Sphinx, kind: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Keeps our own methods and properties. A class's docstring describes its other attributes."""
    if isinstance(member, property):
        member = member.fget
    elif isinstance(member, cached_property):
        member = member.func
    member = getattr(member, "__func__", member)  # a class method or a static one
    return skip or not (inspect.isfunction(member) and member.__module__.startswith(OUR_PACKAGES))


def drop_parameter_types(
    app: Sphinx, kind: str, name: str, thing: Any, options: Any, parameters: str, returns: str
) -> tuple[str, str] | None:
    """They are long unions of internal names, and the docstring says the same in words."""
    if parameters in (None, "", "()"):  # a page writes `Run()` for a class that only fabsim makes
        return None
    plain = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(plain)), returns


def describe_rule(
    app: Sphinx, kind: str, name: str, rule: Any, options: Any, lines: list[str]
) -> None:
    """A list rule is an object with no docstring of its own, so its summary and parts stand in."""
    if not isinstance(rule, fabsim.Policy):
        return
    lines[:] = [f"{rule.summary}."]
    parts = [part.__name__ for part in vars(rule).values() if inspect.isfunction(part)]
    if set(parts) <= set(policies.__all__):
        links = " and ".join(f":func:`~policies.{part}`" for part in parts)
        lines.append(f"It is :class:`~policies.{type(rule).__name__}` with {links}.")
    lines.append("")


def put_colons_after_parameters(app: Sphinx, page: nodes.document) -> None:
    """Sphinx puts two hyphens there, and counts on `smartquotes` to make them a dash."""
    for text in list(page.findall(nodes.Text)):
        if text == " -- ":
            text.parent.replace(text, nodes.Text(": "))


def setup(app: Sphinx) -> None:
    """Sphinx calls this once, before it reads any page."""
    app.connect("autodoc-skip-member", is_left_out)
    app.connect("autodoc-process-signature", drop_parameter_types)
    app.connect("autodoc-process-docstring", describe_rule)
    app.connect("doctree-read", put_colons_after_parameters)
