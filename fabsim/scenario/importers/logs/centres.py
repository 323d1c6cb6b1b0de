"""The work centres of a whole factory's log, and the one that the user picks."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from fabsim.errors import InputError, comma_separated, suggest
from fabsim.model import folded
from fabsim.scenario.importers.logs.rows import Log

_COMMON = 30  # rows of an activity


def machines_by_step(log: Log, rows: pd.DataFrame) -> dict[str, frozenset[str]]:
    """The machines that did each activity in these `rows` of the `log`, or else each family.

    If the log names no machines, each activity stands for its own.
    """
    step = _step_column(log)
    if "machine" not in log.given:
        names = rows[step].dropna().unique()
        return {name: frozenset([name if step == "activity" else ""]) for name in names}
    pairs = rows[[step, "machine"]].dropna().drop_duplicates()
    by_step = pairs.groupby(step, observed=True)["machine"]
    return {str(name): frozenset(machines) for name, machines in by_step}


def work_centres(log: Log, rows: pd.DataFrame) -> pd.DataFrame:
    """The `activities`, `machines` and number of `rows` of each centre, the busiest first.

    Two activities are of one centre if a machine did both. `rows` are the usable ones of the `log`.
    """
    centres: list[tuple[set[str], set[str]]] = []
    for step, machines in machines_by_step(log, rows).items():
        joined = ({step}, set(machines))
        for centre in [centre for centre in centres if centre[1] & machines]:
            joined[0].update(centre[0])
            joined[1].update(centre[1])
            centres.remove(centre)
        centres.append(joined)
    counts = rows[_step_column(log)].value_counts()
    table = pd.DataFrame(
        [
            (sorted(steps), sorted(machines) if "machine" in log.given else [])
            for steps, machines in centres
        ],
        columns=["activities", "machines"],
    )
    table["rows"] = [int(counts[steps].sum()) for steps in table["activities"]]
    return table.sort_values("rows", ascending=False, kind="stable", ignore_index=True)


def unrelated_activities(log: Log, rows: pd.DataFrame) -> tuple[str, str] | None:
    """Two activities in these `rows` of the `log` that share no machine, if there are any."""
    if "activity" not in log.given:
        return None
    if len(centres := work_centres(log, rows)) > 1:
        return centres["activities"][0][0], centres["activities"][1][0]
    # One shared machine may tie an oven to a lathe. Rare activities may just not have met.
    common = rows[rows.groupby("activity", observed=True)["lot"].transform("size") >= _COMMON]
    one_of_each = {machines: step for step, machines in machines_by_step(log, common).items()}
    pairs = combinations(one_of_each.items(), 2)
    return next(((one, other) for (its, one), (theirs, other) in pairs if not its & theirs), None)


def is_chosen(log: Log, activities: Sequence[str], machines: Sequence[str]) -> "pd.Series[bool]":
    """Which of the `log`'s rows are of these `activities`, on these `machines`. None means any."""
    chosen = pd.Series(True, log.rows.index)
    if activities:
        chosen &= _is_among(log, _step_column(log), activities)
    if machines:
        chosen &= _is_among(log, "machine", machines)
    if not chosen.any():
        raise InputError(
            f"{log.name}: {comma_separated(activities)} never ran on {comma_separated(machines)}. "
            "--list shows what ran where."
        )
    return chosen


def shows_other_steps(log: Log, rows: pd.DataFrame, chosen: "pd.Series[bool]") -> bool:
    """Whether the `log` follows lots beyond one workstation.

    If not, a lot's row before is its last visit here, which may be weeks before its next arrival.
    `rows` are the usable ones, and `chosen` marks those to import among all.
    """
    steps = log.rows[_step_column(log)]
    if not steps[~chosen].dropna().isin(steps[chosen].unique()).all():
        return True
    return "activity" in log.given and len(work_centres(log, rows)) > 1


def _step_column(log: Log) -> str:
    return "activity" if "activity" in log.given else "family"


def _is_among(log: Log, column: str, wanted: Sequence[str]) -> "pd.Series[bool]":
    names = {folded(name): name for name in log.rows[column].cat.categories}
    for name in wanted:
        if folded(name) not in names:
            hint = suggest(name, list(names.values())) if names else "It has no such column."
            raise InputError(
                f'{log.name}: has no {column} "{name}". {hint} --list shows its work centres.'
            )
    return log.rows[column].isin([names[folded(name)] for name in wanted])
