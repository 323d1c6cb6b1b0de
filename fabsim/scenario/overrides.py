"""Changing a scenario's settings by dotted key."""

import tomllib
from collections.abc import Mapping
from numbers import Real
from typing import Any

from fabsim.errors import InputError

# Setting one of these removes the others beside it.
ALTERNATIVES = (
    {"load", "rate"},
    {"every", "every_work", "every_lots"},
    {"file", "table", "rows", "count"},
)
BESIDE_RESAMPLE = ({"file", "table"},)  # such lots have both a table and a count


def parse_override(text: str) -> tuple[str, Any]:
    """The key and the value of a `text` like KEY=VALUE. The value is TOML, or else a string."""
    key, equals, value = text.partition("=")
    key = key.strip()
    if not equals or not key:
        raise InputError(f'--set "{text}": write KEY=VALUE, as in workstation.machines=4.')
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value.strip()


def overridden(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the `settings` with the `changes`, which are values by dotted key."""
    changed = dict(settings)
    for key, value in changes.items():
        changed = _with(changed, key.split("."), value, key)
    return changed


def differing(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> list[str]:
    """The keys of the `changes`, except those that repeat a number or a text of the `settings`."""
    return [key for key, value in changes.items() if not _is_set_to(settings, key, value)]


def _is_set_to(settings: Mapping[str, Any], key: str, value: Any) -> bool:
    old: Any = settings
    for part in key.split("."):
        old = old.get(part) if isinstance(old, Mapping) else None
    return isinstance(old, Real | str) and isinstance(value, Real | str) and old == value


def _with(node: Any, path: list[str], value: Any, key: str) -> Any:
    """A copy of `node` that has `value` at the end of `path`. An error names the whole `key`."""
    if not path:
        return value
    head, *rest = path
    if isinstance(node, list):
        if not head.isdecimal() or int(head) >= len(node):
            raise InputError(f'{key}: "{head}" should be a position from 0 to {len(node) - 1}.')
        position = int(head)
        items = list(node)
        items[position] = _with(node[position], rest, value, key)
        return items
    table = node if isinstance(node, Mapping) else {}
    removed = set() if rest else _alternatives_to(head, table)
    changed = {name: item for name, item in table.items() if name not in removed}
    changed[head] = _with(table.get(head), rest, value, key)
    return changed


def _alternatives_to(name: str, table: Mapping[str, Any]) -> set[str]:
    groups = BESIDE_RESAMPLE if table.get("resample") else ALTERNATIVES
    return next((group for group in groups if name in group), set())
