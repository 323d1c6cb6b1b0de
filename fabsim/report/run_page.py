"""What one run has to say."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from fabsim.engine import Trace
from fabsim.report import plots
from fabsim.report.gantt import gantt, gantt_size
from fabsim.report.page import Plot, TextTable
from fabsim.report.words import counted, number, percent
from fabsim.stats import BUILT_IN, machine_times

TIMES = {
    "weighted_flowtime": "Weighted flowtime, all lots",
    "weighted_mean_flowtime": "Weighted mean flowtime",
    "mean_flowtime": "Mean flowtime",
    "p50_flowtime": "Median flowtime",
    "p90_flowtime": "90th percentile of flowtime",
    "p95_flowtime": "95th percentile of flowtime",
    "max_flowtime": "Longest flowtime",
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
    if stable is False:
        return (
            f"{name} is overloaded: its queue keeps growing, "
            "so its flowtimes measure only the run's length."
        )
    return (
        f"{name} gives a weighted mean flowtime of {number(figures['weighted_mean_flowtime'])} "
        f"{unit}, with {counted(int(figures['record_setups']), 'record setup')} and "
        f"{counted(int(figures['family_setups']), 'family setup')}."
    )


def figures_table(figures: Mapping[str, float], unit: str) -> TextTable:
    names = {key: f"{name} ({unit})" for key, name in TIMES.items()} | {
        "lots": "Lots",
        "family_setups": "Family setups",
        "record_setups": "Record setups",
        "throughput": f"Throughput (lots/{unit})",
        "mean_wip": "Mean work in progress (lots)",
        "processing_share": "Machine time processing",
        "family_setup_share": "Machine time in family setups",
        "record_setup_share": "Machine time in record setups",
    }
    names |= {
        f"{name}_share": f"Machine time in {name}"
        for name in ("repair", "maintenance")
        if figures[f"{name}_share"]
    }
    rows = [
        (
            names.get(key, key),
            percent(100 * value) if key in names and key.endswith("_share") else number(value),
        )
        for key, value in figures.items()
        if key in names or key not in BUILT_IN
    ]
    return TextTable("", ["Figure", "Value"], rows)


def group_table(frame: pd.DataFrame, unit: str) -> TextTable:
    by = str(frame.index.name)
    rows = [
        [
            name if isinstance(name, str) else f"{name:g}",
            *(number(row[key]) for key in GROUP_COLUMNS),
        ]
        for name, row in frame.to_dict("index").items()
    ]
    return TextTable(
        f"By {by} (flowtimes in {unit})", [by.title(), *GROUP_COLUMNS.values()], rows, detail=True
    )


def machine_table(trace: Trace) -> TextTable:
    shares = 100 * machine_times(trace) / trace.end
    header = ["Machine", *(name.replace("_", " ").capitalize() for name in shares.columns)]
    rows = [[str(name), *map(percent, row)] for name, row in shares.iterrows()]
    return TextTable("Each machine's time", header, rows, detail=True)


def trace_plots(trace: Trace, name: str) -> list[Plot]:
    rows = plots.rows_size(len(trace.log.instance.machines))
    return [
        Plot(
            "gantt", "The schedule", partial(gantt, trace, start=None, end=None), gantt_size(trace)
        ),
        Plot("wip", "Work in progress", partial(plots.wip, trace, name=name)),
        Plot("time_split", "Each machine's time", partial(plots.time_split, trace), rows),
    ]
