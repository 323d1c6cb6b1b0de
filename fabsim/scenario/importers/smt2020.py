"""A scenario from one tool group of the SMT2020 testbed. Times are in minutes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from math import nan
from statistics import fmean
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.scenario.importers.draft import Draft, comment, quoted
from fabsim.scenario.importers.testbed import Record, Testbed, Visit

CITATION = (
    'D. Kopp, M. Hassoun, A. Kalir and L. Mönch, "SMT2020: A Semiconductor Manufacturing '
    'Testbed", IEEE '
    "Transactions on Semiconductor Manufacturing, 2020, doi:10.1109/TSM.2020.3001933"
)
DAY = 1440
SIMULATED_DAYS = 100  # long enough for each machine to fail a dozen times


def tool_groups(testbed: Testbed) -> pd.DataFrame:
    rows = [
        {"tool_group": name, **_figures(testbed, name), "refused": _refusal(testbed, name) or ""}
        for name in testbed.groups
    ]
    return pd.DataFrame(rows)


def draft_from_group(testbed: Testbed, wanted: str) -> Draft:
    group = next((name for name in testbed.groups if name.casefold() == wanted.casefold()), None)
    if group is None:
        raise InputError(
            f'{testbed.folder} has no tool group "{wanted}". {suggest(wanted, testbed.groups)}'
        )
    if reason := _refusal(testbed, group):
        raise InputError(f"{group} cannot be modelled: {reason}.")
    visits, figures = testbed.visits[group], _figures(testbed, group)
    blocked, rate = partial(_blocked, testbed.groups[group]), figures["lots_per_day"] / DAY
    family_setup = _family_setup(testbed, visits)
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

    weights = _by(visits, lambda visit: visit.priority / min(v.priority or 1 for v in visits) or 1)
    shares = [round(DAY * sum(v.rate for v in own), 4) for own in weights.values()]
    parts = [
        comment(
            f"The tool group {group} of {CITATION}.",
            "OUR ASSUMPTIONS:",
            *(f"- {text}" for text in assumptions),
        ),
        f"[workstation]\nmachines = {figures['machines']}\nfamily_setup = {family_setup:.6g}\n",
        f"[lots]\ncount = {max(5000, round(rate * DAY * SIMULATED_DAYS, -3)):.0f}\n"
        f"# {figures['lots_per_day']:.1f} lots a day, a load of {figures['load']:.3f}\n"
        f'arrivals = {{ process = "poisson", rate = {rate:.10g} }}\n'
        f'weight = {{ dist = "choice", values = {list(weights)}, weights = {shares} }}\n',
        *(
            f"[[families.rows]]\nfamily = {quoted(name)}\nshare = "
            f"{DAY * sum(v.rate for v in own):.8g}  # lots a day\n"
            f"processing = {_mean(own, blocked):.8g}\n"
            for name, own in _by(visits, lambda visit: visit.step["DESC"]).items()
        ),
        *_failures(testbed, group),
        *_maintenance(testbed, group, _mean(visits, lambda visit: visit.pieces)),
    ]
    return Draft(group, "\n".join(parts), figures, assumptions)


def _refusal(testbed: Testbed, group: str) -> str | None:
    visits = testbed.visits[group]
    if not visits:
        return "no route visits it"
    if any(visit.step["PTPER"] == "per_batch" for visit in visits):
        return "it runs lots in batches"
    return "it is a delay, with no queue" if group.startswith("Delay") else None


def _figures(testbed: Testbed, group: str) -> dict[str, Any]:
    tool, visits = testbed.groups[group], testbed.visits[group]
    machines, work = (
        int(tool.number("STNQTY")),
        sum(visit.rate * _blocked(tool, visit) for visit in visits),
    )
    return {
        "machines": machines,
        "families": len({visit.step["DESC"] for visit in visits}),
        "lots_per_day": DAY * sum(visit.rate for visit in visits),
        "load": work / machines if machines and not _refusal(testbed, group) else nan,
    }


def _blocked(tool: Record, visit: Visit) -> float:
    """How long a lot keeps the next one from its machine."""
    step = visit.step
    if step["BatchInterval"]:
        return step.minutes("BatchInterval", "BatchIntUnits")
    if step["PartInterval"]:
        return visit.pieces * step.minutes("PartInterval", "PartIntUnits")
    processing = step.minutes("PTIME", "PTUNITS") * (
        visit.pieces if step["PTPER"] == "per_piece" else 1
    )
    return processing + tool.minutes("LTIME", "LTUNITS") + tool.minutes("ULTIME", "ULTUNITS")


def _family_setup(testbed: Testbed, visits: Sequence[Visit]) -> float:
    """The mean over the lots, of a time that the step gives, or else setup.txt."""
    listed = defaultdict(list)
    if any(visit.step["SETUP"] and not visit.step["STIME"] for visit in visits):
        for row in testbed.rows("setup.txt", "NEWSETUP STIME STUNITS"):
            listed[row["NEWSETUP"]].append(row.minutes("STIME", "STUNITS"))
    return _mean(
        visits,
        lambda v: v.step.minutes("STIME", "STUNITS") or fmean(listed[v.step["SETUP"]] or [0]),
    )


def _failures(testbed: Testbed, group: str) -> list[str]:
    rows = testbed.calendars(
        group,
        "down",
        "downcal.txt",
        "DOWNCALNAME DOWNCALTYPE MTTFDIST MTTF MTTFUNITS MTTRDIST MTTR MTTRUNITS",
        "MTTF2 MTTR2",
    )
    if len(rows) > 1 or any(row["DOWNCALTYPE"] != "mttf_by_cal" for row in rows):
        raise InputError(
            f"{group} cannot be modelled: it needs other failures than one kind, by the calendar."
        )
    return [
        f"[failures]\nup_time = {_distribution(row, 'MTTF')}\nrepair = {_distribution(row, 'MTTR')}\n"
        for row in rows
    ]


def _maintenance(testbed: Testbed, group: str, pieces: float) -> list[str]:
    plans = []
    for row in testbed.calendars(
        group,
        "pm",
        "pmcal.txt",
        "PMCALNAME PMCALTYPE MTBPM MTBPMUNITS MTTRDIST MTTR MTTRUNITS",
        "MTTR2",
    ):
        if row["PMCALTYPE"] == "mtbpm_by_pieces":
            every = f"every_lots = {row.number('MTBPM') / pieces:.8g}"
        elif row["PMCALTYPE"] == "mtbpm_by_cal":
            every = f"every = {row.minutes('MTBPM', 'MTBPMUNITS'):.8g}"
        else:
            raise InputError(
                f'{row.place}: maintenance of the type "{row["PMCALTYPE"]}" cannot be modelled.'
            )
        plans.append(
            f"{comment(row['PMCALNAME'])}[[maintenance]]\n{every}\nduration = "
            f"{_distribution(row, 'MTTR')}\n"
        )
    return plans


def _distribution(row: Record, column: str) -> str:
    kind, mean, spread = (
        row[f"{column}DIST"],
        *(row.minutes(name, f"{column}UNITS") for name in (column, f"{column}2")),
    )
    forms = {
        "constant": f"{mean:.8g}",
        "exponential": f'{{ dist = "exponential", mean = {mean:.8g} }}',
        "uniform": f'{{ dist = "uniform", low = {mean - spread:.8g}, high = {mean + spread:.8g} }}',
    }
    if kind not in forms:
        raise InputError(f'{row.place}: unknown distribution "{kind}". {suggest(kind, forms)}')
    return forms[kind]


def _by(visits: Sequence[Visit], key: Callable[[Visit], Any]) -> dict[Any, list[Visit]]:
    groups = defaultdict(list)
    for visit in sorted(visits, key=key):
        groups[key(visit)].append(visit)
    return groups


def _mean(visits: Sequence[Visit], value: Callable[[Visit], float]) -> float:
    return fmean(list(map(value, visits)), [visit.rate for visit in visits])
