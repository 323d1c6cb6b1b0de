"""Changing a scenario's settings by dotted key."""

import tomllib
from collections.abc import Mapping
from typing import Any

from fabsim.errors import InputError

# Setting one of these removes the others beside it.
ALTERNATIVES = (
    {"load", "rate"},
    {"every", "every_work", "every_lots"},
    {"file", "table", "rows", "count"},
)


def parse_override(text: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML or else a string."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f'--set "{text}": write KEY=VALUE, as in workstation.machines=4.')
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def overridden(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the settings with the changes made."""
    changed = dict(settings)
    for key, value in changes.items():
        changed = _with(changed, key.split("."), value, key)
    return changed


def _with(node: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return value
    head, *rest = path
    if isinstance(node, list):
        if not head.isdecimal() or int(head) >= len(node):
            raise InputError(f'{key}: "{head}" should be a position from 0 to {len(node) - 1}.')
        return [_with(v, rest, value, key) if i == int(head) else v for i, v in enumerate(node)]
    table = node if isinstance(node, Mapping) else {}
    replaced = next((group for group in ALTERNATIVES if head in group and not rest), set())
    kept = {name: item for name, item in table.items() if name not in replaced}
    return {**kept, head: _with(table.get(head), rest, value, key)}
