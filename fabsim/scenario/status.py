"""Which lots are on hold and which machines are down, in the words of a fab's own systems."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError, comma_separated
from fabsim.model import folded
from fabsim.tables import Table, flag_in


class _Vocabulary(NamedTuple):
    """What a status can say. Each string of words is separated by spaces.

    Attributes:
        stopped: Any one of these in a status says that work cannot go on.
        going: Each of these is a whole status, without its spaces, that says that it can.
        otherwise: What becomes of any other status, and the fix.
    """

    stopped: str
    going: str
    otherwise: str


_OF_LOTS = _Vocabulary(
    stopped="hold held onhold gesperrt 보류 홀드",
    going="wait waiting queue queued inqueue ready active released available ok normal wip "
    "incoming intransit arriving planned notonhold nohold offhold 대기",
    otherwise="Such a lot is planned like any other. To leave it out, write HOLD.",
)
# SEMI E10 has scheduled and unscheduled downtime (SDT, UDT), and non-scheduled time (NST).
_OF_MACHINES = _Vocabulary(
    stopped="down downtime pm maintenance maint repair failed failure fault broken breakdown "
    "sdt udt nst nonscheduled outofservice offline unavailable notavailable shutdown scheddown "
    "unscheddown scheduleddown unscheduleddown wartung defekt 고장",
    going="up idle standby sby productive prd run running busy processing available ready ok "
    "online active 가동 대기",
    otherwise="Such a machine gets work like any other. To give it none, write DOWN.",
)
# Next to one of these, as in "future hold" or "PM done", a word may not describe the present.
_NEGATIONS = {"no", "not", "off", "release", "released", "cleared"}
_DOUBTS_BEFORE = _NEGATIONS | {"future", "due", "next", "after", "post"}
_DOUBTS_AFTER = {"released", "cleared", "due", "done", "complete", "completed"}
_LINKS = {"on", "from", "for", "in", "is"}
_WORD = re.compile(r"[^\W\d_]+")


def without_holds(table: Table) -> tuple[Table, tuple[str, ...]]:
    """The lots `table` without any visit of a lot that is on hold, and the names of those lots."""
    is_held = _are_stopped(table, "status", "hold", _OF_LOTS)
    if not is_held.any():
        return table, ()
    names = table.frame["lot"]
    held = tuple(names[is_held].unique())
    is_kept = ~names.isin(held).to_numpy()
    if not is_kept.any():
        raise InputError(
            f"{table.name}: every lot is on hold, so there is nothing to run. Release some, or "
            'to ignore the holds, set columns = { status = "", hold = "" }.'
        )
    subject = "1 lot is" if len(held) == 1 else f"{len(held):,} lots are"
    table.warnings.append(
        f"{table.name}: {subject} on hold, and left out: {comma_separated(held)}."
    )
    return table.rows(is_kept), held


def are_down(table: Table) -> NDArray[np.bool_]:
    """For each row of the machines `table`, whether the machine is down."""
    return _are_stopped(table, "state", "down", _OF_MACHINES)


def _are_stopped(table: Table, status: str, flag: str, words: _Vocabulary) -> NDArray[np.bool_]:
    """Reads the column of `status` words, and the `flag` column, which may also say yes or no."""

    def in_words(cell: str) -> bool | None:
        return _says_stopped(cell, words)

    def in_flag_or_words(cell: str) -> bool | None:
        said = flag_in(cell)
        return in_words(cell) if said is None else said

    by_status = _read(table, status, in_words, words.otherwise)
    return by_status | _read(table, flag, in_flag_or_words, words.otherwise)


def _read(
    table: Table, column: str, meaning: Callable[[str], bool | None], otherwise: str
) -> NDArray[np.bool_]:
    if column not in table.given:
        return np.zeros(len(table.frame), dtype=bool)
    codes, cells = pd.factorize(table.frame[column].to_numpy())
    meanings = [meaning(cell) for cell in cells]
    unknown = [f'"{cell:.60}"' for cell, each in zip(cells, meanings, strict=True) if each is None]
    if unknown:
        table.warnings.append(
            f"{table.name}, column {table.headers[column]}: fabsim does not know "
            f"{comma_separated(unknown)}. {otherwise}"
        )
    return np.array([bool(each) for each in meanings]).take(codes)


def _says_stopped(status: str, vocabulary: _Vocabulary) -> bool | None:
    """None if the status is not understood."""
    words = _WORD.findall(folded(status))
    whole = "".join(words)
    stopped = vocabulary.stopped.split()
    if not status or whole in vocabulary.going.split():
        return False
    if whole in stopped or not set(stopped).isdisjoint(_undoubted(words)):
        return True
    return None


def _undoubted(words: list[str]) -> Iterator[str]:
    """The `words` that surely describe the present. A reason, as in "down due to", is no doubt."""
    padded = ["", *(word for word in words if word not in _LINKS), "", ""]
    for place in range(len(padded) - 3):
        before, word, after, after_that = padded[place : place + 4]
        gives_a_reason = (after, after_that) == ("due", "to")
        if before not in _DOUBTS_BEFORE and (after not in _DOUBTS_AFTER or gives_a_reason):
            yield word
