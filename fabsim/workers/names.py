"""The syntax of `Name`, `Name(parameter=value)` and `file.py:name(parameter=value)`."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import Parameter, signature
from keyword import iskeyword
from math import inf
from typing import Any

from fabsim.errors import InputError, suggest

_WORDS = {"inf": inf, "true": True, "false": False}
_NAME = re.compile(
    r"(?:(?P<source>.+?):)??(?P<name>[\w.-]+)\s*(?:\((?P<parameters>.*)\))?", re.DOTALL
)


@dataclass(frozen=True)
class Name:
    """A parsed name. `source` is the file or module before the colon, if there is one."""

    source: str | None
    name: str
    parameters: Mapping[str, Any]

    def __str__(self) -> str:
        text = f"{self.source}:{self.name}" if self.source else self.name
        written = ", ".join(f"{key}={_written(value)}" for key, value in self.parameters.items())
        return f"{text}({written})" if written else text


def parse_name(text: str) -> Name:
    """Reads a policy's, a collector's or a method's name, without running any of it."""
    match = _NAME.fullmatch(text.strip())
    if not match and text.upper().replace(" ", "").endswith("+IIP"):
        raise InputError(
            f'"{text}" plans a fixed list: use `fabsim schedule`, or the policy PeriodicIIP.'
        )
    if not match or (not match["source"] and match["name"].endswith(".py")):
        raise InputError(
            f'"{text}" is not a name. Write Name, "Name(parameter=value)" or file.py:name.'
        )
    return Name(match["source"], match["name"], _parameters(match["parameters"] or "", text))


def parse_value(text: str) -> Any:
    """Reads one parameter's value, written as it would be in a name."""
    return _parameters(f"value={text}", text)["value"]


def check_parameters(
    target: Callable[..., Any], parameters: Mapping[str, Any], name: str, skip: int = 0
) -> None:
    """Refuses a parameter that the target lacks. Its first `skip` are not the user's to give."""
    accepted = list(signature(target).parameters.values())[skip:]
    if any(parameter.kind is Parameter.VAR_KEYWORD for parameter in accepted):
        return
    known = [parameter.name for parameter in accepted]
    for key in parameters:
        if key not in known:
            hint = suggest(key, known) if known else "It takes none."
            raise InputError(f'{name} has no parameter "{key}". {hint}')


def _parameters(text: str, whole: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"f({text})", mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise ValueError
        parameters = {pair.arg: _value(pair.value) for pair in call.keywords if pair.arg}
        if call.args or len(parameters) != len(call.keywords):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, RecursionError):
        raise InputError(
            f'"{whole}": write each parameter once, as name=value, with a number, a word or a '
            "quoted text for its value."
        ) from None
    return parameters


def _value(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):
        return _WORDS.get(node.id, node.id)
    return ast.literal_eval(node)


def _written(value: Any) -> str:
    is_word = isinstance(value, str) and value.isidentifier() and not iskeyword(value)
    return value if is_word and value not in _WORDS else repr(value)
