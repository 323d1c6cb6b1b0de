"""Reading and writing tables."""

from fabsim.tables.cells import TooLargeError
from fabsim.tables.columns import FAMILY, LOT, MACHINE, READY, WEIGHT, Column, Reading
from fabsim.tables.dates import is_day_first
from fabsim.tables.flags import flag_in
from fabsim.tables.folder import check_replaceable, is_in_use, writing_together
from fabsim.tables.grid import Grid, read_grid_or_list
from fabsim.tables.header import Heading
from fabsim.tables.reader import read_table
from fabsim.tables.surrogates import readable
from fabsim.tables.table import Table
from fabsim.tables.text import read_bytes, read_text
from fabsim.tables.timestamps import parse_timestamp
from fabsim.tables.values import are_bare_dates
from fabsim.tables.workbook_writer import OutputSheet, write_workbook
from fabsim.tables.writer import csv_text, write_csv
from fabsim.tables.zones import zone_named

__all__ = [
    "FAMILY",
    "LOT",
    "MACHINE",
    "READY",
    "WEIGHT",
    "Column",
    "Grid",
    "Heading",
    "OutputSheet",
    "Reading",
    "Table",
    "TooLargeError",
    "are_bare_dates",
    "check_replaceable",
    "csv_text",
    "flag_in",
    "is_day_first",
    "is_in_use",
    "parse_timestamp",
    "read_bytes",
    "read_grid_or_list",
    "read_table",
    "read_text",
    "readable",
    "write_csv",
    "write_workbook",
    "writing_together",
    "zone_named",
]
