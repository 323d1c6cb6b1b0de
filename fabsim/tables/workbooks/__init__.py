"""Reading the rows of a workbook: xlsx, xlsb, xls or ods."""

from fabsim.tables.workbooks.opening import is_workbook, open_sheets
from fabsim.tables.workbooks.worksheet import ROWS_IN_A_SHEET, Rows

__all__ = ["ROWS_IN_A_SHEET", "Rows", "is_workbook", "open_sheets"]
