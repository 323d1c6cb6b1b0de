"""A scenario from one tool group of the SMT2020 testbed."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import nan
from statistics import fmean
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.scenario.importers.draft import Draft, comment, quoted
from fabsim.scenario.importers.smt2020.row import Row
from fabsim.scenario.importers.smt2020.testbed import Testbed, Visit

CITATION = (
    'D. Kopp, M. Hassoun, A. Kalir and L. Mönch, "SMT2020: A Semiconductor Manufacturing Testbed", '
    "IEEE Transactions on Semiconductor Manufacturing, 2020, doi:10.1109/TSM.2020.3001933"
)
DAY = 1440  # minutes
SIMULATED_DAYS = 100  # long enough for each machine to fail a dozen times
FEWEST_LOTS = 5000
_TO_THOUSANDS = -3  # digits, for `round`
_SHARE_DIGITS = 4


def tool_groups(testbed: Testbed) -> pd.DataFrame:
    """A row for each of the `testbed`'s groups: its figures, and why it is refused, if it is."""
    rows = [
        {"tool_group": name, **_figures(testbed, name), "refused": _refusal(testbed, name) or ""}
        for name in testbed.groups
    ]
    return pd.DataFrame(rows)


def draft_from_group(testbed: Testbed, wanted: str) -> Draft:
    """A scenario of one tool group, with its failures, maintenance and setups.

    Args:
        testbed: The fab.
        wanted: The group's name, in any letter case.
    """
    group = next((name for name in testbed.groups if name.casefold() == wanted.casefold()), None)
    if group is None:
        raise InputError(
            f'{testbed.folder} has no tool group "{wanted}". {suggest(wanted, testbed.groups)}'
        )
    if reason := _refusal(testbed, group):
        raise InputError(f"{group} cannot be modelled: {reason}.")

    visits = testbed.visits[group]
    figures = _figures(testbed, group)
    family_setup = _family_setup(testbed, group)
    assumptions = _assumptions(visits, family_setup)
    sections = [
        comment(
            f"The tool group {group} of {CITATION}.",
            "OUR ASSUMPTIONS:",
            *(f"- {text}" for text in assumptions),
        ),
        _lines(
            "[workstation]",
            f"machines = {figures['machines']}",
            f"family_setup = {family_setup:.6g}",
        ),
        _lots_section(visits, figures["load"]),
        *_family_sections(testbed.groups[group], visits),
        *_failure_sections(testbed, group),
        *_maintenance_sections(testbed, group),
    ]
    return Draft(group, "\n".join(sections), figures, assumptions, testbed.warnings(group))


# What the testbed says of a group


def _refusal(testbed: Testbed, group: str) -> str | None:
    """Why the model cannot represent the group, if it cannot."""
    visits = testbed.visits[group]
    if not visits:
        return "no route visits it"
    if any(visit.step["PTPER"] == "per_batch" for visit in visits):
        return "it runs lots in batches"
    if group.startswith("Delay"):
        return "it is a delay, with no queue"
    return None


def _figures(testbed: Testbed, group: str) -> dict[str, Any]:
    tool = testbed.groups[group]
    visits = testbed.visits[group]
    machines = int(tool.number("STNQTY"))
    busy_machines = sum(visit.rate * _blocking_time(tool, visit) for visit in visits)
    has_load = machines and not _refusal(testbed, group)
    return {
        "machines": machines,
        "families": len({visit.step["DESC"] for visit in visits}),
        "lots_per_day": _lots_per_day(visits),
        "load": busy_machines / machines if has_load else nan,
    }


def _blocking_time(tool: Row, visit: Visit) -> float:
    """How long a lot keeps the next one from its machine."""
    step = visit.step
    if step["BatchInterval"]:
        return step.minutes("BatchInterval", "BatchIntUnits")
    if step["PartInterval"]:
        return visit.pieces * step.minutes("PartInterval", "PartIntUnits")
    processing = step.minutes("PTIME", "PTUNITS")
    if step["PTPER"] == "per_piece":
        processing *= visit.pieces
    loading = tool.minutes("LTIME", "LTUNITS")
    unloading = tool.minutes("ULTIME", "ULTUNITS")
    return processing + loading + unloading


def _family_setup(testbed: Testbed, group: str) -> float:
    """The mean setup time over all lots. A step gives its own, or names a setup in setup.txt."""
    times_by_setup = testbed.setup_times(group)

    def setup_time(visit: Visit) -> float:
        listed = times_by_setup.get(visit.step["SETUP"], [0])
        return visit.step.minutes("STIME", "STUNITS") or fmean(listed)

    return _mean_over_lots(testbed.visits[group], setup_time)


def _assumptions(visits: Sequence[Visit], family_setup: float) -> list[str]:
    assumptions = [
        "Lots arrive as a Poisson stream. The testbed gives releases into the fab, not arrivals "
        "at a group.",
        "No family needs a record, since nothing in the testbed expires. To try some, set "
        "families.record_setup.",
        "A lot's weight is its priority over the lowest.",
        "Each step is a family, and takes its mean time. Rework is left out.",
        "Machines take turns at maintenance. A uniform duration is read as MTTR ± MTTR2.",
    ]
    if family_setup:
        assumptions.append(
            "Every change of family takes the group's mean setup. Minimum runs are left out."
        )
    if any(visit.step["BatchInterval"] or visit.step["PartInterval"] for visit in visits):
        assumptions.append(
            "Lots overlap in these tools. Each counts only for the time that it blocks the next."
        )
    return assumptions


def _lots_per_day(visits: Sequence[Visit]) -> float:
    return DAY * sum(visit.rate for visit in visits)


def _mean_over_lots(visits: Sequence[Visit], value: Callable[[Visit], float]) -> float:
    return fmean([value(visit) for visit in visits], weights=[visit.rate for visit in visits])


def _grouped(visits: Sequence[Visit], key: Callable[[Visit], Any]) -> dict[Any, list[Visit]]:
    """The visits by `key`, in its order."""
    groups = defaultdict(list)
    for visit in sorted(visits, key=key):
        groups[key(visit)].append(visit)
    return groups


# The sections of the scenario's file


def _lots_section(visits: Sequence[Visit], load: float) -> str:
    lots_per_day = _lots_per_day(visits)
    count = max(FEWEST_LOTS, round(lots_per_day * SIMULATED_DAYS, _TO_THOUSANDS))
    # A weight must be above 0, so a priority of 0 counts as 1, and gets the weight 1.
    lowest_priority = min(visit.priority or 1 for visit in visits)
    by_weight = _grouped(visits, lambda visit: visit.priority / lowest_priority or 1)
    shares = [round(_lots_per_day(own), _SHARE_DIGITS) for own in by_weight.values()]
    return _lines(
        "[lots]",
        f"count = {count:.0f}",
        f"# {lots_per_day:.1f} lots a day, a load of {load:.3f}",
        f'arrivals = {{ process = "poisson", rate = {lots_per_day / DAY:.10g} }}',
        f'weight = {{ dist = "choice", values = {list(by_weight)}, weights = {shares} }}',
    )


def _family_sections(tool: Row, visits: Sequence[Visit]) -> list[str]:
    sections = []
    for name, own in _grouped(visits, lambda visit: visit.step["DESC"]).items():
        processing = _mean_over_lots(own, lambda visit: _blocking_time(tool, visit))
        sections.append(
            _lines(
                "[[families.rows]]",
                f"family = {quoted(name)}",
                f"share = {_lots_per_day(own):.8g}  # lots a day",
                f"processing = {processing:.8g}",
            )
        )
    return sections


def _failure_sections(testbed: Testbed, group: str) -> list[str]:
    rows = testbed.failures(group)
    if len(rows) > 1 or any(row["DOWNCALTYPE"] != "mttf_by_cal" for row in rows):
        raise InputError(
            f"{group} cannot be modelled: it needs other failures than one kind, by the calendar."
        )
    return [
        _lines(
            "[failures]",
            f"up_time = {_distribution(row, 'MTTF')}",
            f"repair = {_distribution(row, 'MTTR')}",
        )
        for row in rows
    ]


def _maintenance_sections(testbed: Testbed, group: str) -> list[str]:
    pieces_per_lot = _mean_over_lots(testbed.visits[group], lambda visit: visit.pieces)
    sections = []
    for row in testbed.maintenance(group):
        kind = row["PMCALTYPE"]
        if kind == "mtbpm_by_pieces":
            interval = f"every_lots = {row.number('MTBPM') / pieces_per_lot:.8g}"
        elif kind == "mtbpm_by_cal":
            interval = f"every = {row.minutes('MTBPM', 'MTBPMUNITS'):.8g}"
        else:
            raise InputError(f'{row.place}: maintenance of the type "{kind}" cannot be modelled.')
        plan = _lines("[[maintenance]]", interval, f"duration = {_distribution(row, 'MTTR')}")
        sections.append(comment(row["PMCALNAME"]) + plan)
    return sections


def _distribution(row: Row, column: str) -> str:
    """The time whose mean is in `column`, as TOML. The columns beside it give its kind and spread."""
    kind = row[f"{column}DIST"]
    mean = row.minutes(column, f"{column}UNITS")
    spread = row.minutes(f"{column}2", f"{column}UNITS")
    forms = {
        "constant": f"{mean:.8g}",
        "exponential": f'{{ dist = "exponential", mean = {mean:.8g} }}',
        "uniform": f'{{ dist = "uniform", low = {mean - spread:.8g}, high = {mean + spread:.8g} }}',
    }
    if kind not in forms:
        raise InputError(f'{row.place}: unknown distribution "{kind}". {suggest(kind, forms)}')
    return forms[kind]


def _lines(*lines: str) -> str:
    return "\n".join(lines) + "\n"
