"""What one run has to say."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from fabsim.engine import Trace
from fabsim.report import plots
from fabsim.report.gantt import gantt, gantt_size
from fabsim.report.page import Plot, TextTable
from fabsim.report.words import counted, number, percent
from fabsim.stats import collected, machine_times

TIMES = {
    "weighted_flowtime": "Weighted flowtime, all lots",
    "weighted_mean_flowtime": "Weighted mean flowtime",
    "mean_flowtime": "Mean flowtime",
    "p50_flowtime": "Median flowtime",
    "p90_flowtime": "90th percentile of flowtime",
    "p95_flowtime": "95th percentile of flowtime",
    "max_flowtime": "Longest flowtime",
}
SHARES = {
    "processing_share": "Machine time processing",
    "family_setup_share": "Machine time in family setups",
    "record_setup_share": "Machine time in record setups",
}
OUTAGE_SHARES = {
    "repair_share": "Machine time in repair",
    "maintenance_share": "Machine time in maintenance",
}
GROUP_COLUMNS = {
    "lots": "Lots",
    "weighted_mean_flowtime": "Weighted mean",
    "mean_flowtime": "Mean",
    "p95_flowtime": "95th pct",
    "family_setups": "Family setups",
    "record_setups": "Record setups",
    "mean_wip": "Mean WIP",
}


def finding(name: str, figures: Mapping[str, float], stable: bool | None, unit: str) -> str:
    """One sentence on a run.

    Args:
        name: The policy's label.
        figures: The run's metrics.
        stable: False if its queue kept growing.
        unit: The unit of time.
    """
    if stable is False:
        return (
            f"{name} is overloaded: its queue keeps growing, "
            "so its flowtimes measure only the run's length."
        )
    mean = number(figures["weighted_mean_flowtime"])
    record_setups = counted(int(figures["record_setups"]), "record setup")
    family_setups = counted(int(figures["family_setups"]), "family setup")
    return (
        f"{name} gives a weighted mean flowtime of {mean} {unit}, "
        f"with {record_setups} and {family_setups}."
    )


def figures_table(figures: Mapping[str, float], unit: str) -> TextTable:
    """A run's main `figures` by name, with times in `unit`, and those of users' collectors by key."""
    names = {key: f"{name} ({unit})" for key, name in TIMES.items()}
    names |= {
        "lots": "Lots",
        "family_setups": "Family setups",
        "record_setups": "Record setups",
        "throughput": f"Throughput (lots/{unit})",
        "mean_wip": "Mean work in progress (lots)",
    }
    shares = SHARES | {key: name for key, name in OUTAGE_SHARES.items() if figures[key]}
    rows = []
    for key, value in figures.items():
        if key in shares:
            rows.append((shares[key], percent(100 * value)))
        elif key in names:
            rows.append((names[key], number(value)))
        elif key in collected([figures]):
            rows.append((key, number(value)))
    return TextTable("", ["Figure", "Value"], rows)


def group_table(frame: pd.DataFrame, unit: str) -> TextTable:
    """The main columns of a `frame` from `Run.by`, whose times are in `unit`."""
    by = str(frame.index.name)
    rows = []
    for group, figures in frame.to_dict("index").items():
        name = group if isinstance(group, str) else f"{group:g}"
        rows.append([name, *(number(figures[key]) for key in GROUP_COLUMNS)])
    header = [by.title(), *GROUP_COLUMNS.values()]
    return TextTable(f"By {by} (flowtimes in {unit})", header, rows, detail=True)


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
