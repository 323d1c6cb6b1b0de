"""Results in words, tables, plots and files."""

from fabsim.errors import counted
from fabsim.report import (
    account_page,
    decisions,
    doubts,
    gain_plot,
    history_page,
    history_plots,
    plots,
    ranking_finding,
    ranking_page,
    replay_data,
    run_page,
    sweep_contest_finding,
    sweep_contest_page,
    sweep_finding,
    sweep_heat_map,
    sweep_page,
    sweep_plots,
    sweep_tables,
    sweep_winner_map,
    tuning_plots,
)
from fabsim.report.engine_notes import engine_notes
from fabsim.report.files import (
    REPORT,
    check_folder,
    plots_in,
    protect_inputs,
    refuse_existing,
    write_files,
)
from fabsim.report.fit_plots import FitPlots
from fabsim.report.gantt import gantt
from fabsim.report.html import render
from fabsim.report.key_words import words_for
from fabsim.report.latex import as_latex
from fabsim.report.markdown import as_markdown
from fabsim.report.missed_dates import missed_dates_tables
from fabsim.report.page import Page, Plot, Rerun, TextTable
from fabsim.report.paper_page import paper_tables
from fabsim.report.progress import progress_bar, share_bar
from fabsim.report.quoting import command_line
from fabsim.report.rerun import RerunBuilder
from fabsim.report.sweep_contest import Contest, Fault, Setting, fault_of
from fabsim.report.sweep_wording import EVERY_POLICY, OWN_UNIT, SCENARIO, SweepWording
from fabsim.report.terminal import as_text, plain, rich_page, rich_table
from fabsim.report.wording import Wording
from fabsim.report.words import (
    a_few_of,
    exact_percent,
    listed,
    number,
    percent,
    some,
    written,
)

__all__ = [
    "EVERY_POLICY",
    "OWN_UNIT",
    "REPORT",
    "SCENARIO",
    "Contest",
    "Fault",
    "FitPlots",
    "Page",
    "Plot",
    "Rerun",
    "RerunBuilder",
    "Setting",
    "SweepWording",
    "TextTable",
    "Wording",
    "a_few_of",
    "account_page",
    "as_latex",
    "as_markdown",
    "as_text",
    "check_folder",
    "command_line",
    "counted",
    "decisions",
    "doubts",
    "engine_notes",
    "exact_percent",
    "fault_of",
    "gain_plot",
    "gantt",
    "history_page",
    "history_plots",
    "listed",
    "missed_dates_tables",
    "number",
    "paper_tables",
    "percent",
    "plain",
    "plots",
    "plots_in",
    "progress_bar",
    "protect_inputs",
    "ranking_finding",
    "ranking_page",
    "refuse_existing",
    "render",
    "replay_data",
    "rich_page",
    "rich_table",
    "run_page",
    "share_bar",
    "some",
    "sweep_contest_finding",
    "sweep_contest_page",
    "sweep_finding",
    "sweep_heat_map",
    "sweep_page",
    "sweep_plots",
    "sweep_tables",
    "sweep_winner_map",
    "tuning_plots",
    "words_for",
    "write_files",
    "written",
]
