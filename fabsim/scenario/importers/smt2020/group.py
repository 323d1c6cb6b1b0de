"""A scenario from one tool group of the SMT2020 testbed."""

from collections.abc import Sequence
from math import inf, nan
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.scenario.importers.draft import Draft, comment, quoted
from fabsim.scenario.importers.smt2020.assumptions import assumptions_for
from fabsim.scenario.importers.smt2020.families import StepFamily, families_of
from fabsim.scenario.importers.smt2020.routes import (
    DAY,
    Visit,
    grouped,
    lots_per_day,
    mean_over_lots,
)
from fabsim.scenario.importers.smt2020.row import Row
from fabsim.scenario.importers.smt2020.setups import Setups
from fabsim.scenario.importers.smt2020.testbed import Testbed

CITATION = (
    'D. Kopp, M. Hassoun, A. Kalir and L. Mönch, "SMT2020: A Semiconductor Manufacturing Testbed", '
    "IEEE Transactions on Semiconductor Manufacturing, 2020, doi:10.1109/TSM.2020.3001933"
)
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
    """A scenario of one tool group, with its setups, queue limits, failures and maintenance.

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
    families = families_of(visits)
    setups = Setups(families, testbed.setup_times(group))
    assumptions = assumptions_for(testbed, group, families)
    sections = [
        comment(
            f"The tool group {group} of {CITATION}.",
            "OUR ASSUMPTIONS:",
            *(f"- {text}" for text in assumptions),
        ),
        _lines("[workstation]", f"machines = {figures['machines']}"),
        _lots_section(visits, figures["load"]),
        *(_family_section(family, testbed.groups[group], setups) for family in families),
        *_setup_sections(setups),
        *_failure_sections(testbed, group),
        *_maintenance_sections(testbed, group),
    ]
    warnings = setups.warnings() + testbed.warnings()
    return Draft(group, "\n".join(sections), figures, assumptions, warnings)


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
    busy_machines = sum(visit.rate * visit.blocking_time(tool) for visit in visits)
    has_load = machines and not _refusal(testbed, group)
    return {
        "machines": machines,
        "families": len(families_of(visits)),
        "lots_per_day": lots_per_day(visits),
        "load": busy_machines / machines if has_load else nan,
    }


# The sections of the scenario's file


def _lots_section(visits: Sequence[Visit], load: float) -> str:
    daily = lots_per_day(visits)
    count = max(FEWEST_LOTS, round(daily * SIMULATED_DAYS, _TO_THOUSANDS))
    # A weight must be above 0, so a priority of 0 counts as 1, and gets the weight 1.
    lowest_priority = min(visit.priority or 1 for visit in visits)
    by_weight = grouped(visits, lambda visit: visit.priority / lowest_priority or 1)
    shares = [round(lots_per_day(own), _SHARE_DIGITS) for own in by_weight.values()]
    return _lines(
        "[lots]",
        f"count = {count:.0f}",
        f"# {daily:.1f} lots a day, a load of {load:.3f}",
        f'arrivals = {{ process = "poisson", rate = {daily / DAY:.10g} }}',
        f'weight = {{ dist = "choice", values = {list(by_weight)}, weights = {shares} }}',
    )


def _family_section(family: StepFamily, tool: Row, setups: Setups) -> str:
    processing = mean_over_lots(family.visits, lambda visit: visit.blocking_time(tool))
    tail = mean_over_lots(family.visits, lambda visit: visit.tail(tool))
    lines = [
        "[[families.rows]]",
        f"family = {quoted(family.name)}",
        f"share = {lots_per_day(family.visits):.8g}  # lots a day",
        f"processing = {processing:.8g}",
    ]
    if tail:
        lines.append(f"tail = {tail:.8g}")
    if family.state:
        lines.append(f"family_setup = {setups.into(family):.8g}  # SETUP {quoted(family.state)}")
    if family.queue_limit < inf:
        remark = "  # an upper bound" if family.limit_is_upper_bound else ""
        lines.append(f"queue_limit = {family.queue_limit:.8g}{remark}")
    return _lines(*lines)


def _setup_sections(setups: Setups) -> list[str]:
    rows = [
        f"    {{ from = {quoted(last)}, to = {quoted(family)}, setup = {setup:.8g} }},"
        for last, family, setup in setups.exceptions()
    ]
    if not rows:
        return []
    heading = comment("The changes that do not take the new family's own family_setup.")
    return [heading + _lines("[setups]", "rows = [", *rows, "]")]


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
    pieces_per_lot = mean_over_lots(testbed.visits[group], lambda visit: visit.pieces)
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
