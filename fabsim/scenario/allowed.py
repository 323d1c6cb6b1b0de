"""Each lot's own list of the machines that may run it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import suggest
from fabsim.model import folded
from fabsim.tables import Table

COLUMN = "allowed_machines"
_SAMPLE_SIZE = 100
_WORDS_FOR_ANY = {"", "any", "all", "*"}
_BETWEEN_NAMES = r" ,;|/+&\[\](){}'\""  # a data frame may hold a list, with brackets and quotes
_SURELY_BETWEEN_NAMES = r",;|\[\]'\""


def allowed_in(table: Table, machines: Sequence[str]) -> NDArray[np.object_] | None:
    """For each lot of the `table`, the positions of its own `machines`, or None for any.

    The whole is None if no lot has a list. The table notes a fault for each unknown name.
    """
    if COLUMN not in table.given:
        return None
    positions = {folded(name): position for position, name in enumerate(machines)}
    a_name = _pattern_for(machines)

    codes, cells = pd.factorize(table.frame[COLUMN].to_numpy())
    lists = np.full(len(cells), None, dtype=object)
    strangers = {}
    for code, cell in enumerate(cells):
        text = folded(cell)
        if text in _WORDS_FOR_ANY and text not in positions:
            continue
        lists[code] = frozenset(positions[name] for name in a_name.findall(text))
        stranger = _first_name_in(a_name.sub(",", text))
        if stranger or not lists[code]:
            strangers[code] = _as_written(stranger, cell)

    def unknown(row: int) -> str:
        name = strangers[int(codes[row])]
        return (
            f'machine "{name:.60}" is not in the scenario\'s machines. {suggest(name, machines)} '
            f'To ignore these lists, set columns = {{ {COLUMN} = "" }}.'
        )

    table.refuse(np.isin(codes, list(strangers)), unknown, table.headers[COLUMN])
    return lists.take(codes) if any(lists) else None


def lists_machines(cells: NDArray[Any], machines: Sequence[str]) -> bool:
    """Whether some of a column's first distinct `cells` are just names of these `machines`."""
    if cells.dtype != object:
        return False
    a_name = _pattern_for(machines)
    texts = [folded(str(cell)) for cell in pd.unique(cells)[:_SAMPLE_SIZE]]
    return any(a_name.search(text) and not _first_name_in(a_name.sub(",", text)) for text in texts)


def _pattern_for(machines: Sequence[str]) -> re.Pattern[str]:
    """A name may hold a separator itself, so a list is searched for names, the longest first."""
    names = "|".join(map(re.escape, sorted(map(folded, machines), key=len, reverse=True)))
    return re.compile(rf"(?<![^{_BETWEEN_NAMES}])(?:{names})(?![^{_BETWEEN_NAMES}])")


def _first_name_in(rest: str) -> str:
    """The first thing in the `rest` of a list that is more than separators, or else ""."""
    found = re.search(rf"[^{_BETWEEN_NAMES}][^{_SURELY_BETWEEN_NAMES}]*", rest)
    return found[0].rstrip(" /+&") if found else ""


def _as_written(name: str, cell: str) -> str:
    """A folded `name` as the `cell` spells it. If that cannot be found, the whole cell."""
    found = re.search(re.escape(name), cell, re.IGNORECASE)
    return found[0] if name and found else cell
