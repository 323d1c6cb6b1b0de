"""Finding a table's cells in a text file, such as CSV or TSV."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.tables.cells import Cells, too_many_rows
from fabsim.tables.columns import Column, Reading
from fabsim.tables.header import HEADER_WITHIN, MOST_COLUMNS, Header, best_header
from fabsim.tables.workbooks import ROWS_IN_A_SHEET

DELIMITERS = ",;\t|"
_SAMPLE_LENGTH = 120_000  # characters, which is under the csv module's limit for one cell
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)', re.IGNORECASE)  # a first line that Excel honours

# Before 3.1, pandas misreads the last digit of some floats unless it is asked not to.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def cells_of_text(
    text: str, name: str, columns: Sequence[Column], reading: Reading, most_rows: int
) -> Cells:
    """The cells, split by the delimiter that gives the best header. Errors call the file `name`."""
    if not text or text.isspace():
        raise InputError(f"{name}: is empty.")
    line_count = text.count("\n")
    if line_count > most_rows + ROWS_IN_A_SHEET:
        raise too_many_rows(name, most_rows)

    samples = first_rows_by_delimiter(text, name)
    headers = {each: best_header(rows, columns, reading) for each, rows in samples.items()}
    delimiter = max(headers, key=lambda each: headers[each].fit)
    header = headers[delimiter]
    places = header.places(name)
    width = max(len(row) for row in samples[delimiter][header.row - 1 :])
    if width > MOST_COLUMNS:
        raise InputError(f"{name}: has more columns than the limit of {MOST_COLUMNS:,}.")

    # With commas between the cells and no quotes, a number cannot hold a comma, so a dot is surely
    # a decimal point. pandas may then read the numbers, which is much quicker.
    has_quotes = '"' in text
    as_text = set(range(width))
    if delimiter == "," and not has_quotes:
        for column in columns:
            heading = places.get(column.name)
            # As a number, a time of day such as 6.30 would lose its zero.
            if heading and column.kind != "text" and not header.date_beside(heading):
                as_text.discard(heading.position)

    frame = _split(text, name, delimiter, header.row, width, as_text)
    has_cells_of_several_lines = has_quotes and header.row + len(frame) < line_count
    if has_cells_of_several_lines:
        _refuse_stray_quotes(frame, header, delimiter, name)
    return Cells(header, frame, delimiter, is_guarded="'" in text)


def first_rows_by_delimiter(text: str, name: str) -> dict[str, list[list[str]]]:
    """The first rows of the `text`, as each delimiter splits them. Errors call the file `name`."""
    declared = _DECLARED_DELIMITER.match(text)
    delimiters = declared[1] if declared else DELIMITERS
    samples = {}
    for delimiter in delimiters:
        sample = io.StringIO(text[:_SAMPLE_LENGTH])
        try:
            rows = csv.reader(sample, delimiter=delimiter, skipinitialspace=True)
            samples[delimiter] = list(islice(rows, HEADER_WITHIN + 1))
        except (csv.Error, ValueError) as error:
            raise InputError(f"{name}: not a table ({error}).") from None
    return samples


def _split(
    text: str, name: str, delimiter: str, header_row: int, width: int, as_text: set[int]
) -> pd.DataFrame:
    """The rows under the header. pandas may read numbers at the positions not in `as_text`."""
    try:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            skiprows=header_row,
            names=range(width + 1),  # one to spare, which shows the rows with a cell too many
            index_col=False,
            dtype=dict.fromkeys(as_text, object),
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **_EXACT_FLOATS,
        )
    except pd.errors.ParserError as error:
        raise _in_our_words(str(error), name) from None
    frame.index += header_row + 1
    return frame


def _in_our_words(message: str, name: str) -> InputError:
    """The error for a `message` of pandas, which counts lines from 1, but rows from 0."""
    place = name
    if line := re.search(r"line (\d+)", message):
        place = f"{name}, row {line[1]}"
    elif row := re.search(r"row (\d+)", message):
        place = f"{name}, row {int(row[1]) + 1}"
    if "fields" in message:
        return InputError(f"{place}: has more cells than the header.")
    return InputError(f"{place}: has a quote that never closes.")


def _refuse_stray_quotes(frame: pd.DataFrame, header: Header, delimiter: str, name: str) -> None:
    """A quoted cell may span lines, but not lines with as many delimiters as a whole row."""
    mark = re.escape(delimiter)
    marks_in_a_row = max(2, len(header.headings) - 1)
    whole_row = rf"\n(?:[^\n{mark}]*{mark}){{{marks_in_a_row}}}"
    for position in frame.columns[:-1]:
        rows = frame.index[frame[position].astype(str).str.contains(whole_row)]
        if len(rows):
            raise InputError(
                f"{name}, row {rows[0]}: a stray quote swallows the rows after it. Remove it."
            )
