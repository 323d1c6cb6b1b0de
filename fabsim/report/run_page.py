"""What one run has to say."""

from collections.abc import Collection, Mapping
from functools import partial
from math import isfinite, nan

import pandas as pd

from fabsim.engine import Trace
from fabsim.errors import counted
from fabsim.model import Objective
from fabsim.report import plots
from fabsim.report.gantt import gantt, gantt_size
from fabsim.report.page import Plot, TextTable
from fabsim.report.wording import Wording
from fabsim.report.words import listed, number, percent, share
from fabsim.stats import (
    FIGURES,
    Criterion,
    collected,
    cost_figures,
    downtime_share,
    flowtimes,
    has_downtime,
    machine_times,
)

# In a run's table, these say more than the figures' own names.
LABELS = {
    "weighted_flowtime": "Weighted flowtime, all lots ({time})",
    "processing_share": "Machine time processing",
    "family_setup_share": "Machine time in family setups",
    "record_setup_share": "Machine time in record setups",
    "repair_share": "Machine time in repair",
    "maintenance_share": "Machine time in maintenance",
    "downtime_share": "Machine time down",
    "cost": "Cost, all lots",
    "weighted_tardiness": "Weighted tardiness, all lots ({time})",
    "on_time_share": "Dated lots on time",
}
ALWAYS_SHOWN = (
    "weighted_flowtime", "weighted_mean_flowtime", "mean_flowtime",
    "p50_flowtime", "p90_flowtime", "p95_flowtime", "max_flowtime",
    "lots", "family_setups", "record_setups", "throughput", "mean_wip",
    "processing_share", "family_setup_share", "record_setup_share",
)  # fmt: skip
SHOWN_UNLESS_ZERO = ("repair_share", "maintenance_share")
GROUP_COLUMNS = {
    "lots": "Lots",
    "weighted_mean_flowtime": "Weighted mean",
    "mean_flowtime": "Mean",
    "p95_flowtime": "95th percentile",
    "family_setups": "Family setups",
    "record_setups": "Record setups",
    "mean_wip": "Mean work in progress",
}
PART_COLUMNS = {
    "mean_cost": "Mean cost",
    "weighted_tardiness": "Weighted tardiness",
    "on_time_share": "On time",
    "queue_breaches": "Queue breaches",
}


def part_figures(trace: Trace) -> dict[str, float]:
    """The figures of those optional parts that the run's scenario has.

    They come from the trace, since in a run's metrics a collector may have taken their names.
    """
    instance = trace.log.instance
    keys = []
    if instance.objective != Objective():
        keys += ["cost", "mean_cost"]
    if instance.lots.due is not None:
        keys += ["weighted_tardiness", "on_time_share"]
    if instance.lots.queue_limit is not None:
        keys.append("queue_breaches")
    costs = cost_figures(trace, flowtimes(trace)) if keys else {}
    figures = {key: costs[key] for key in keys}
    if has_downtime(instance):
        figures["downtime_share"] = downtime_share(trace)
    return figures


def finding(name: str, figures: Mapping[str, float], parts: Mapping[str, float], unit: str) -> str:
    """One sentence on a run.

    Args:
        name: The policy's label.
        figures: The run's metrics.
        parts: Its `part_figures`.
        unit: The unit of time.
    """
    if figures["stable"] is False:
        return (
            f"{name} is overloaded: its queue keeps growing, "
            "so its flowtimes measure only the run's length."
        )
    means = f"a weighted mean flowtime of {number(figures['weighted_mean_flowtime'])} {unit}"
    if "mean_cost" in parts:
        means = f"a mean cost of {number(parts['mean_cost'])} and {means}"
    record_setups = counted(int(figures["record_setups"]), "record setup")
    family_setups = counted(int(figures["family_setups"]), "family setup")
    sentence = f"{name} gives {means}, with {record_setups} and {family_setups}"
    if clauses := _part_clauses(parts):
        sentence += f"; {listed(clauses)}"
    return f"{sentence}."


def _part_clauses(parts: Mapping[str, float]) -> list[str]:
    clauses = []
    if isfinite(on_time := parts.get("on_time_share", nan)):
        clauses.append(f"{share(on_time)} of dated lots are on time")
    if "queue_breaches" in parts:
        lots = counted(int(parts["queue_breaches"]), "lot")
        clauses.append(f"{lots} waited past a queue limit")
    if down := parts.get("downtime_share"):
        clauses.append(f"machines are down {share(down)} of the time")
    return clauses


def figures_table(figures: Mapping[str, float], parts: Mapping[str, float], unit: str) -> TextTable:
    """A run's main figures by name, and then collectors' by key. The arguments are `finding`'s."""
    outages = [key for key in SHOWN_UNLESS_ZERO if figures[key]]
    shown = {key: figures[key] for key in [*ALWAYS_SHOWN, *outages]} | dict(parts)
    rows = []
    for key, value in shown.items():
        title = Wording(Criterion(key), unit).title
        rows.append((LABELS.get(key, title).format(time=unit), _cell(key, value)))
    rows += [(key, number(figures[key])) for key in collected([figures])]
    return TextTable("", ["Figure", "Value"], rows)


def group_table(frame: pd.DataFrame, parts: Collection[str], unit: str) -> TextTable:
    """The main columns of a `frame` from `Run.by`, and those of these `parts`, with times in `unit`."""
    by = str(frame.index.name)
    columns = GROUP_COLUMNS | {key: name for key, name in PART_COLUMNS.items() if key in parts}
    rows = []
    for group, figures in frame.to_dict("index").items():
        name = group if isinstance(group, str) else f"{group:g}"
        rows.append([name, *(_cell(key, figures[key]) for key in columns)])
    header = [by.title(), *columns.values()]
    return TextTable(f"By {by} (flowtimes in {unit})", header, rows, detail=True)


def _cell(key: str, value: float) -> str:
    return share(value) if FIGURES[key].is_share else number(value)


def machine_table(trace: Trace) -> TextTable:
    """The share of the run that each machine spent on each activity."""
    shares = 100 * machine_times(trace) / trace.length
    header = ["Machine", *(name.replace("_", " ").capitalize() for name in shares.columns)]
    rows = [[str(name), *map(percent, row)] for name, row in shares.iterrows()]
    return TextTable("Each machine's time", header, rows, detail=True)


def trace_plots(trace: Trace, name: str) -> list[Plot]:
    """The plots of a run under the policy with this name."""
    draw_gantt = partial(gantt, trace, start=None, end=None)
    split_size = plots.rows_size(len(trace.log.instance.machines))
    return [
        Plot("gantt", "The schedule", draw_gantt, gantt_size(trace)),
        Plot("wip", "Work in progress", partial(plots.wip, trace, name=name)),
        Plot("time_split", "Each machine's time", partial(plots.time_split, trace), split_size),
    ]
