"""What a table's columns hold, and the settings for a file that could be read in two ways."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fabsim.errors import InputError
from fabsim.tables.advice import Advice

# The aliases of columns that several tables have.
LOT = "lotid lotname lotno lotnumber lotnr waferlot job jobid id"
FAMILY = (
    "familyname familyid productfamily waferfamily recipefamily recipe recipeid recipename product"
)
MACHINE = "machineid machinename tool toolid toolname equipment equipmentid eqp eqpid"
READY = (
    "readytime readyat readydate arrival arrivaltime arrivaldate arrived release releasetime "
    "releasedate queuein queuedat movein"
)
WEIGHT = "lotweight priorityweight"


@dataclass(frozen=True)
class Column:
    """A column that fabsim looks for in a table.

    Attributes:
        name: Our own header for it.
        kind: What its cells hold. A "time" may be a timestamp, or a duration since the start.
            A "flag" is a yes or a no, and is read as 1 or 0.
        aliases: Other headers for it, separated by spaces. Each is in lower case, without its own
            spaces and punctuation.
        required: Whether a table must have it.
        blank: The value of an empty cell. With None, an empty cell is an error.
        absent: The value in every row if the table lacks the column. With None, `blank` is used.
        positive: Whether 0 is an error.
        signed: Whether values below 0 are allowed.
        allows_infinity: Whether "inf" and "never" are allowed.
        warn_if_absent: Whether to warn if the table lacks it while another column goes unused.
        checks_spelling: Whether a header that is nearly its name is an error.
        is_recent: Whether files from before fabsim knew the column may have it. So that they read
            as they did, it has no say in which row is the header, or in which rows are empty. If
            it is absent, it is left out of the frame.
        is_passed_on: Whether it also counts among the table's other columns.
    """

    name: str
    kind: Literal["text", "number", "duration", "time", "flag"]
    aliases: str = ""
    required: bool = True
    blank: float | str | None = None
    absent: float | None = None
    positive: bool = False
    signed: bool = False
    allows_infinity: bool = False
    warn_if_absent: bool = False
    checks_spelling: bool = True
    is_recent: bool = False
    is_passed_on: bool = False


@dataclass(frozen=True)
class Reading:
    """How to read one table. Where a setting is None, fabsim works it out from the file.

    Attributes:
        time_unit: The unit of the times that come out, and of bare numbers under a plain header.
        timezone: The zone of timestamps that have none.
        columns: The file's header for each of our names. "" says that it has no such column.
        decimal: The decimal mark, "." or ",".
        day_first: Whether 03/04/2026 is the third of April.
        encoding: The encoding of a text file.
        sheet: The sheet of a workbook.
        has_dates: Whether the scenario has a `start`, so that "08:00:00" is surely a time of day.
        distrusted: Our names for columns that are passed over if their header is in any doubt.
        from_options: Whether these settings are a command's options, which advice then names.
        takes_encoding: Whether the user has any way to give the `encoding`.
        is_log: Whether the table tells what happened. One date may then serve several times of
            day, and numbers that are surely dates are read as dates.
    """

    time_unit: str = "min"
    timezone: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    has_dates: bool = False
    distrusted: tuple[str, ...] = ()
    from_options: bool = False
    takes_encoding: bool = True
    is_log: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in {None, ".", ","}:
            raise InputError(f'decimal should be "." or ",", not "{self.decimal}".')

    @property
    def advice(self) -> Advice:
        """How a message tells the user to change these settings."""
        return Advice(self.from_options, self.takes_encoding)
